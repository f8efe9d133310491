"""Make, follow, list, cancel and remove batches, and get their table and figure."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Request, Response
from redis import RedisError

from bicoh_jobs.batch import StoredBatch
from bicoh_jobs.state.batches import BatchGoneError
from bicoh_jobs.store import DamageError
from bicoh_service import exports, openapi
from bicoh_service.backend import backend_of
from bicoh_service.problems import Refusal, documented
from bicoh_service.routes.shared import (
    BatchId,
    absence,
    cancel,
    next_page,
    owner_of,
    query_of,
    root_of,
    selection_of,
    wait_for,
)
from bicoh_service.routes.tables import send_table
from bicoh_service.schemas import TABLE_OUTPUTS, Batch, BatchPage, CsvQuery, ListQuery, NoQuery
from bicoh_service.submit_batch import submit_batch
from bicoh_service.waiting import TooManyWaitersError

router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=documented(401, 403, 503))

_MEANINGS = {
    "table": (
        "One row for each analysis, in the order of the input. The verdicts are corrected for the "
        "number of rows. The table can be read while the batch runs."
    ),
    "figure": (
        "A figure that compares the rows: their corrected p-values, their coupling strength and "
        "their peaks."
    ),
}


@router.post(
    "",
    status_code=201,
    responses={201: openapi.created("batch")} | documented(400, 410, 413, 415, 422, 429, 507),
    openapi_extra=openapi.NEW_BATCH,
)
async def create_batch(request: Request, response: Response) -> Batch:
    """Analyse many files, signals or channels with the same parameters, as the rows of one table.

    Each row is a job. An unreadable file or a constant channel makes only its own row fail. The
    batch is refused only if no row can run.
    """
    query_of(request, NoQuery)
    batch = await submit_batch(request)
    request.state.job_id = batch.id
    # The batch is accepted, and the client has to learn its id.
    with suppress(RedisError, TooManyWaitersError):
        get = backend_of(request).batches.get
        batch = await wait_for(request, response, batch.id, get, batch) or batch
    reply = Batch.of(batch, root_of(request))
    response.headers["Location"] = reply.links["self"]
    return reply


@router.get("", responses=documented(422), openapi_extra=openapi.query(ListQuery))
async def list_batches(request: Request) -> BatchPage:
    """Your batches, newest first, a page at a time."""
    page, batches = query_of(request, ListQuery), backend_of(request).batches
    stored, cursor = await batches.page(owner_of(request), selection_of(page))
    shown = [Batch.of(batch, root_of(request)) for batch in stored]
    return BatchPage(batches=shown, next=next_page(request, "batches", page, cursor))


@router.get("/{id}", responses=documented(404, 410), openapi_extra={"parameters": [openapi.PREFER]})
async def get_batch(id: BatchId, request: Request, response: Response) -> Batch:
    """The status and progress of a batch, and its rows counted by their status."""
    batch = await wait_for(request, response, id, backend_of(request).batches.get)
    return Batch.of(_found(request, id, batch), root_of(request))


@router.post("/{id}/cancel", responses=documented(404, 410, 507))
async def cancel_batch(id: BatchId, request: Request) -> Batch:
    """Cancel the rows that have not ended. The other rows, and an ended batch, stay as they are."""
    batch = await cancel(request, "batch", id, backend_of(request).batches.dismiss)
    return Batch.of(_found(request, id, batch), root_of(request))


@router.delete(
    "/{id}",
    response_model=Batch,
    response_description="The batch was accepted or running. It is now dismissed, unless it had "
    "just ended.",
    responses={204: {"description": "The batch had ended, and is removed."}} | documented(404, 507),
)
async def delete_batch(id: BatchId, request: Request) -> Batch | Response:
    """Cancel the rows that have not ended, or remove an ended batch with its jobs and files."""
    backend, owner = backend_of(request), owner_of(request)
    try:
        if _found(request, id, await backend.batches.get(owner, id)).is_live:
            return await cancel_batch(id, request)
    except DamageError:  # A record that cannot be shown is cancelled and removed in one go.
        with suppress(DamageError):
            await backend.batches.dismiss(owner, id)
    await backend.delete_folders(await backend.batches.remove(owner, id))
    return Response(status_code=204)


def _add_file_route(name: str) -> None:
    kind, _, suffix = name.partition(".")
    model = CsvQuery if suffix == "csv" else NoQuery

    async def get_file(id: BatchId, request: Request) -> Response:
        query, batches = query_of(request, model), backend_of(request).batches
        batch = _found(request, id, await batches.get(owner_of(request), id))
        lines = batches.rows(owner_of(request), batch)
        write = partial(exports.write_batch_file, name)
        try:
            return await send_table(request, f"bicoh-{batch.id[:8]}-{name}", lines, write, query)
        except BatchGoneError:
            raise _absent(id) from None

    router.get(
        f"/{{id}}/{name}",
        operation_id=f"get_batch_{kind}_{suffix}",
        summary=f"Get Batch {kind.title()}",
        description=_MEANINGS.get(kind),
        include_in_schema=name in TABLE_OUTPUTS,
        response_class=Response,
        openapi_extra=openapi.query(model),
        responses=openapi.file_responses(name, "BatchTable") | documented(404, 410, 416, 422, 507),
    )(get_file)
    router.head(f"/{{id}}/{name}", include_in_schema=False)(get_file)


# The report has the words of the page. They are no promise to programs.
for _name in (*TABLE_OUTPUTS, "report.json"):
    _add_file_route(_name)


def _found(request: Request, batch_id: str, batch: StoredBatch | None) -> StoredBatch:
    if batch is None:
        raise _absent(batch_id)
    request.state.job_id = batch.id
    return batch


def _absent(batch_id: str) -> Refusal:
    return Refusal(404, f"{absence('batch', batch_id)}; GET /v1/batches lists yours.")
