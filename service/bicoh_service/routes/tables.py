"""The table and the figure over a caller's jobs, and how any table is sent."""

import codecs
from collections.abc import AsyncIterator, Callable
from functools import partial
from pathlib import Path
from typing import IO

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from bicoh.backend import check_room
from bicoh_service import exports, openapi
from bicoh_service.backend import backend_of
from bicoh_service.downloads import download, reader_of
from bicoh_service.intake.body import scratch_folder
from bicoh_service.problems import documented
from bicoh_service.routes.shared import owner_of, query_of, selection_of
from bicoh_service.schemas import TABLE_OUTPUTS, CsvTableQuery, TableQuery

router = APIRouter(prefix="/v1", tags=["jobs"], responses=documented(401, 403, 416, 422, 503, 507))

_MEANINGS = {
    "table": (
        "One row for each of your jobs that has ended, oldest first. The columns are those of a "
        "batch, with `created` and `label`. The verdicts are corrected for the number of rows."
    ),
    "figure": "The rows of the table over time: their p-values, their strength and their peaks.",
}


async def send_table(
    request: Request,
    file_name: str,
    lines: AsyncIterator[str],
    write: Callable[[Path, IO[bytes]], None],
    query: BaseModel,
) -> Response:
    """The lines pass through a file to `write` in the sandbox, so that few are in memory."""
    start = codecs.BOM_UTF8 if dict(query).get("bom") else b""
    async with scratch_folder() as scratch:
        rows, path = scratch / "rows", scratch / file_name
        with rows.open("wb") as file:
            async for text in lines:
                if file.tell():  # A long table needs about as much room again when it is written.
                    await to_thread.run_sync(check_room, scratch, file.tell())
                await to_thread.run_sync(file.write, text.encode())
        writing = partial(exports.write_to, path, partial(write, rows), start)
        checksum = await backend_of(request).sandbox.run("table", writing)
        return await download(request, file_name, checksum, reader_of(lambda: path.open("rb")))


def _add_route(name: str) -> None:
    kind, _, suffix = name.partition(".")
    model = CsvTableQuery if suffix == "csv" else TableQuery

    async def get_file(request: Request) -> Response:
        query = query_of(request, model)
        lines = backend_of(request).ledger.lines_of_table(owner_of(request), selection_of(query))
        write = partial(exports.write_jobs_file, name)
        return await send_table(request, f"bicoh-jobs-{name}", lines, write, query)

    router.get(
        f"/{name}",
        operation_id=f"get_jobs_{kind}_{suffix}",
        summary=f"Get Jobs {kind.title()}",
        description=_MEANINGS[kind],
        response_class=Response,
        openapi_extra=openapi.query(model),
        responses=openapi.file_responses(name, "JobTable"),
    )(get_file)
    router.head(f"/{name}", include_in_schema=False)(get_file)


for _name in TABLE_OUTPUTS:
    _add_route(_name)
