"""Make, follow, list, cancel and remove jobs."""

from contextlib import suppress

from fastapi import APIRouter, Request, Response
from redis import RedisError

from bicoh.backend import validated
from bicoh_jobs.store import DamageError
from bicoh_service import openapi
from bicoh_service.backend import backend_of
from bicoh_service.problems import documented
from bicoh_service.routes.shared import (
    JobId,
    cancel,
    find_job,
    found,
    next_page,
    owner_of,
    query_of,
    root_of,
    selection_of,
    wait_for,
)
from bicoh_service.schemas import BriefQuery, Job, JobListQuery, JobPage
from bicoh_service.submit import submit
from bicoh_service.waiting import TooManyWaitersError

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(401, 403, 503))


@router.post(
    "",
    status_code=201,
    responses={201: openapi.created("job")} | documented(400, 410, 413, 415, 422, 429, 507),
    openapi_extra=openapi.NEW_JOB,
)
async def create_job(request: Request, response: Response) -> Job:
    """Analyse a signal: a `file`, inline `samples`, an uploaded `signal_id` or a `simulation`.

    The request is checked first, and no job is created if it is not valid. Input that is usable but
    questionable is analysed, and the job has `warnings`. With `Prefer: wait=30`, the reply to a
    short job already contains its final state.
    """
    query = query_of(request, BriefQuery)
    job = await submit(request)
    request.state.job_id = job.id
    # The job is accepted, and the client has to learn its id.
    with suppress(RedisError, TooManyWaitersError):
        get = backend_of(request).ledger.get_job
        job = await wait_for(request, response, job.id, get, job) or job
    reply = Job.of(job, root_of(request), query.brief)
    response.headers["Location"] = reply.links["self"]
    return reply


@router.get("", responses=documented(422), openapi_extra=openapi.query(JobListQuery))
async def list_jobs(request: Request) -> JobPage:
    """Your jobs, newest first, a page at a time. The rows of batches are left out."""
    page, ledger = query_of(request, JobListQuery), backend_of(request).ledger
    jobs, cursor = await ledger.list_jobs(owner_of(request), selection_of(page), page.brief)
    shown = [Job.of(job, root_of(request), page.brief) for job in jobs]
    return JobPage(jobs=shown, next=next_page(request, "jobs", page, cursor))


@router.get("/{id}", responses=documented(404, 410, 422), openapi_extra=openapi.ONE_JOB)
async def get_job(id: JobId, request: Request, response: Response) -> Job:
    """The status, progress and, once it has succeeded, the summary of a job."""
    # Anything else in the URL is ignored, and released clients may rely on that.
    query = validated(BriefQuery, {"brief": request.query_params.get("brief") or False})
    job = await wait_for(request, response, id, backend_of(request).ledger.get_job)
    return Job.of(found(request, id, job), root_of(request), query.brief)


@router.post("/{id}/cancel", responses=documented(404, 410, 507))
async def cancel_job(id: JobId, request: Request) -> Job:
    """Cancel a job that is accepted or running. A job that has ended is returned unchanged."""
    job = await cancel(request, "job", id, backend_of(request).ledger.dismiss_job)
    return Job.of(found(request, id, job), root_of(request))


@router.delete(
    "/{id}",
    response_model=Job,
    response_description="The job was accepted or running. It is now dismissed, unless it had just "
    "ended.",
    responses={204: {"description": "The job had ended, and is removed."}} | documented(404, 507),
)
async def delete_job(id: JobId, request: Request) -> Job | Response:
    """Cancel a job that is accepted or running, or remove an ended job with its files."""
    backend, owner = backend_of(request), owner_of(request)
    try:
        if (await find_job(request, id)).is_live:
            return await cancel_job(id, request)
    except DamageError:  # A record that cannot be shown is cancelled and removed in one go.
        with suppress(DamageError):
            await backend.ledger.dismiss_job(owner, id)
    await backend.delete_folders(await backend.ledger.remove_job(owner, id))
    return Response(status_code=204)
