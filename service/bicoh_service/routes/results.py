"""What a successful job gives: its arrays, peaks, figure and densities."""

import io
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import IO, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse

from bicoh import Parameters, Summary
from bicoh.backend import WRITERS, FigureOptions, job_report, peaks_csv
from bicoh_jobs.checksum import Checksum, Span
from bicoh_jobs.job import StoredJob
from bicoh_jobs.results import checksum_of_result, read_result
from bicoh_jobs.store import Store
from bicoh_service import exports, openapi
from bicoh_service.backend import backend_of
from bicoh_service.downloads import Reader, download, reader_of
from bicoh_service.intake.body import scratch_folder
from bicoh_service.problems import Refusal, documented
from bicoh_service.routes.shared import JobId, find_job, query_of
from bicoh_service.schemas import BinQuery, Density, NoQuery

router = APIRouter(
    prefix="/v1/jobs/{id}",
    tags=["results"],
    responses=documented(401, 403, 404, 409, 410, 422, 503),
)


async def _no_query(request: Request) -> None:
    query_of(request, NoQuery)


def _file_route(name: str, /, *, converted: bool = True, **options: Any) -> Callable[..., Any]:
    responses = openapi.file_responses(name) | documented(416, *([507] if converted else []))
    options.setdefault("dependencies", [Depends(_no_query)])

    def add(endpoint: Callable[..., Any]) -> Callable[..., Any]:
        router.get(f"/{name}", response_class=Response, responses=responses, **options)(endpoint)
        # Left out of the schema, where it would double the functions of a generated client.
        return router.head(f"/{name}", include_in_schema=False, **options)(endpoint)

    return add


async def _send_stored(id: JobId, request: Request) -> Response:
    job, _ = await _successful(request, id)
    backend = backend_of(request)
    checksum = job.result_checksum or await backend.use_store(
        partial(checksum_of_result, backend.store, job)
    )

    async def read(span: Span) -> AsyncIterator[bytes]:
        reading = partial(read_result, backend.store, job, checksum, span)
        return backend.stream(await backend.use_store(reading))

    return await _download(request, job, "result.npz", checksum, read)


async def _send_peaks(id: JobId, request: Request) -> Response:
    job, summary = await _successful(request, id)
    file = io.BytesIO(peaks_csv(summary).encode())
    return await _download(request, job, "peaks.csv", Checksum.of(file), reader_of(lambda: file))


def _add_result_route(suffix: str) -> None:
    writer = WRITERS[suffix]

    async def convert(id: JobId, request: Request) -> Response:
        return await _convert(request, id, writer.name, partial(exports.write_result, suffix))

    # These two need not load the arrays.
    direct = {".npz": _send_stored, ".csv": _send_peaks}
    operation = f"get_{writer.name.replace('.', '_')}"
    _file_route(
        writer.name, converted=suffix not in direct, name=operation, description=writer.description
    )(direct.get(suffix, convert))


for _suffix in WRITERS:
    _add_result_route(_suffix)


@_file_route("methods.txt")
async def get_methods(id: JobId, request: Request) -> Response:
    """How the result was computed, as a paragraph for the methods section of a paper."""
    return await _convert(request, id, "methods.txt", exports.write_methods)


@router.get("/report.json", include_in_schema=False)
async def get_report(id: JobId, request: Request) -> Response:
    """The words and tables of the page. They are no promise to programs."""
    job, summary = await _successful(request, id)
    parameters = Parameters.model_construct(**job.parameter_fields)
    report = await to_thread.run_sync(job_report, parameters, summary)
    return JSONResponse(report | {"files": {each.label: each.name for each in WRITERS.values()}})


@router.get("/request.json", include_in_schema=False)
async def get_request(id: JobId, request: Request) -> Response:
    """For the page's form: the options as they were given, without the defaults."""
    return JSONResponse((await find_job(request, id)).request_fields)


def _add_figure_route(format: Literal["png", "svg", "pdf"]) -> None:
    async def get_figure(id: JobId, request: Request) -> Response:
        """The overview figure with spectra, maps and peaks. With `panel`, one panel for a paper."""
        draw = partial(exports.write_figure, format, query_of(request, FigureOptions))
        return await _convert(request, id, f"figure.{format}", draw)

    name, query = f"get_figure_{format}", openapi.query(FigureOptions)
    _file_route(f"figure.{format}", openapi_extra=query, operation_id=name, dependencies=[])(
        get_figure
    )


_add_figure_route("png")
_add_figure_route("svg")
_add_figure_route("pdf")


@router.get(
    "/density",
    response_model=Density,
    openapi_extra=openapi.query(BinQuery),
)
async def get_density(id: JobId, request: Request) -> Response:
    """The distribution ρ(b) under random phases, for the bin nearest to these frequencies.

    The reply also has the measured walk: the cumulative sum of the bin's terms over the segments.
    """
    job, summary = await _successful(request, id)
    backend, query = backend_of(request), query_of(request, BinQuery)
    computing = partial(exports.density_json, backend.store, job, summary, query)
    return Response(await backend.sandbox.run("density", computing), media_type="application/json")


@_file_route("signal.npz")
async def get_simulated_signal_npz(id: JobId, request: Request) -> Response:
    """The signal of a job with `simulation`: the samples `x` and the rate `fs`."""
    return await _convert(request, id, "signal.npz", exports.write_signal_npz)


@_file_route("signal.csv")
async def get_simulated_signal_csv(id: JobId, request: Request) -> Response:
    """The signal of a job with `simulation`, in two columns: time and x."""
    return await _convert(request, id, "signal.csv", exports.write_signal_csv)


async def _successful(request: Request, job_id: str) -> tuple[StoredJob, Summary]:
    job = await find_job(request, job_id)
    if job.summary:
        return job, job.summary
    if job.is_live:
        why = f"is {job.status}; wait for it with GET /v1/jobs/{job.id} and `Prefer: wait=30`."
    else:
        why = f"has failed: {job.error.detail}" if job.error else "was cancelled; send it again."
    raise Refusal(409, f"There is no result, because the job {why}")


async def _convert(
    request: Request, job_id: str, name: str, write: Callable[[Store, StoredJob, IO[bytes]], None]
) -> Response:
    """The file is complete before its first byte is sent, so a failure is never half a reply."""
    job, _ = await _successful(request, job_id)
    if name.startswith("signal.") and not job.is_simulated:
        raise Refusal(404, "This job has no simulation; its signal is the one that you sent.")
    backend = backend_of(request)
    async with scratch_folder() as scratch:
        path, writing = scratch / name, partial(write, backend.store, job)
        checksum = await backend.sandbox.run("export", partial(exports.write_to, path, writing))
        return await _download(request, job, name, checksum, reader_of(lambda: path.open("rb")))


async def _download(
    request: Request, job: StoredJob, name: str, checksum: Checksum, read: Reader
) -> Response:
    return await download(request, f"bicoh-{job.id[:8]}-{name}", checksum, read)
