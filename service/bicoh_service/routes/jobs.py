"""Make, follow, list, cancel and remove jobs, of every kind of analysis."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Request, Response
from redis import RedisError

from bicoh.backend import Kind, validated
from bicoh_jobs.store import DamageError
from bicoh_service import openapi
from bicoh_service.backend import backend_of
from bicoh_service.problems import documented
from bicoh_service.routes.shared import (
    JobId,
    cancel,
    find_job,
    found,
    kind_in,
    next_page,
    owner_of,
    query_of,
    root_of,
    router_of,
    selection_of,
    wait_for,
)
from bicoh_service.schemas import MODELS, BriefQuery, Job, JobListQuery, reply_of
from bicoh_service.submit import submit
from bicoh_service.waiting import TooManyWaitersError

_CREATION = (
    "The request is checked first, and nothing is created if it is not valid. Input that is usable "
    "but questionable is analysed, and the reply has `warnings`. With `Prefer: wait=30`, the reply "
    "to a short job already contains its final state."
)


def router_for(kind: Kind) -> APIRouter:
    router = router_of(kind, tags=[kind.plural], responses=documented(401, 403, 503))
    noun, models = kind.noun, MODELS[kind.name]
    router.post(
        "",
        name=f"create_{noun}",
        description=f"{kind.__doc__}\n\n{_CREATION}",
        status_code=201,
        response_model=models.reply,
        responses={201: openapi.created(noun)} | documented(400, 410, 413, 415, 422, 429, 507),
        openapi_extra=openapi.new_job(kind),
    )(create_job)
    router.get(
        "",
        name=f"list_{kind.plural}",
        response_model=models.page,
        responses=documented(422),
        openapi_extra=openapi.query(JobListQuery),
    )(list_jobs)
    router.get(
        "/{id}",
        name=f"get_{noun}",
        response_model=models.reply,
        responses=documented(404, 410, 422),
        openapi_extra=openapi.ONE_JOB,
    )(get_job)
    router.post(
        "/{id}/cancel",
        name=f"cancel_{noun}",
        response_model=models.reply,
        responses=documented(404, 410, 507),
    )(cancel_job)
    router.delete(
        "/{id}",
        name=f"delete_{noun}",
        response_model=models.reply,
        response_description="The job was accepted or running. It is now dismissed, unless it had "
        "just ended.",
        responses={204: {"description": "The job had ended, and is removed."}}
        | documented(404, 507),
    )(delete_job)
    return router


async def create_job(request: Request, response: Response) -> Job:
    query = query_of(request, BriefQuery)
    job = await submit(request, kind_in(request))
    request.state.job_id = job.id
    # The job is accepted, and the client has to learn its id.
    with suppress(RedisError, TooManyWaitersError):
        get = partial(backend_of(request).ledger.get_job, job.kind)
        job = await wait_for(request, response, job.id, get, job) or job
    reply = reply_of(job, root_of(request), query.brief)
    response.headers["Location"] = reply.links["self"]
    return reply


async def list_jobs(request: Request) -> dict[str, object]:
    """Your jobs, newest first, a page at a time. The rows of batches are left out."""
    page, ledger = query_of(request, JobListQuery), backend_of(request).ledger
    kind = kind_in(request)
    jobs, cursor = await ledger.list_jobs(kind, owner_of(request), selection_of(page), page.brief)
    shown = [reply_of(job, root_of(request), page.brief) for job in jobs]
    return {kind.plural: shown, "next": next_page(request, kind.plural, page, cursor)}


async def get_job(id: JobId, request: Request, response: Response) -> Job:
    """The status, progress and, once it has succeeded, the summary of a job."""
    # Anything else in the URL is ignored, and released clients may rely on that.
    query = validated(BriefQuery, {"brief": request.query_params.get("brief") or False})
    get = partial(backend_of(request).ledger.get_job, kind_in(request))
    job = await wait_for(request, response, id, get)
    return reply_of(found(request, id, job), root_of(request), query.brief)


async def cancel_job(id: JobId, request: Request) -> Job:
    """Cancel a job that is accepted or running. A job that has ended is returned unchanged."""
    dismiss = partial(backend_of(request).ledger.dismiss_job, kind_in(request))
    job = await cancel(request, "job", id, dismiss)
    return reply_of(found(request, id, job), root_of(request))


async def delete_job(id: JobId, request: Request) -> Job | Response:
    """Cancel a job that is accepted or running, or remove an ended job with its files."""
    backend, owner, kind = backend_of(request), owner_of(request), kind_in(request)
    try:
        if (await find_job(request, id)).is_live:
            return await cancel_job(id, request)
    except DamageError:  # A record that cannot be shown is cancelled and removed in one go.
        with suppress(DamageError):
            await backend.ledger.dismiss_job(kind, owner, id)
    await backend.delete_folders(await backend.ledger.remove_job(kind, owner, id))
    return Response(status_code=204)
