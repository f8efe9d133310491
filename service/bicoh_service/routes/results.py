"""What a successful job gives: its arrays, peaks, figure and densities."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import StreamingResponse

from bicoh import Summary
from bicoh.backend import peaks_csv
from bicoh_jobs.job import StoredJob
from bicoh_jobs.store import Store, StoreError, chunks_of
from bicoh_service import exports, openapi
from bicoh_service.backend import backend_of
from bicoh_service.intake.body import scratch_folder
from bicoh_service.problems import Refusal, documented
from bicoh_service.routes.shared import JobId, find_job, query_of
from bicoh_service.schemas import BinQuery, Density, NoQuery, ZoomQuery

router = APIRouter(
    prefix="/v1/jobs/{id}", tags=["results"], responses=documented(401, 403, 404, 409, 422, 503)
)

_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "mat": "application/x-matlab-data",
    "npz": "application/octet-stream",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
}


async def _no_query(request: Request) -> None:
    query_of(request, NoQuery)


def _file_route(name: str, *, converted: bool = True, **options: Any) -> Callable[..., Any]:
    suffix = name.rpartition(".")[2]
    schema = openapi.RESULT_JSON if suffix == "json" else {"type": "string", "format": "binary"}
    success = {"description": "The file.", "content": {_MEDIA_TYPES[suffix]: {"schema": schema}}}
    responses = {200: success} | (documented(507) if converted else {})
    options.setdefault("dependencies", [Depends(_no_query)])
    return router.get(f"/{name}", response_class=Response, responses=responses, **options)


@_file_route("result.npz", converted=False)
async def get_result_npz(id: JobId, request: Request) -> Response:
    """Every array, for `numpy.load` or `bicoh.load`. It needs no pickle.

    `b`, `b_critical`, `p_value`, `phase`, `mask` and `polyspectrum` have the shape (f2, f1). `b` is
    not squared. Bins with f1 + f2 past Nyquist were never measured, and those with f2 > f1 are
    mirror images: both are NaN. `metadata` is a JSON string with the parameters and the summary.
    """
    job, _ = await _successful(request, id)
    size, chunks = await to_thread.run_sync(backend_of(request).store.stream, job.result_key)
    if size != job.result_bytes:
        raise StoreError("The stored result is damaged; send the job again.")
    return _download(job, "result.npz", size, chunks)


@_file_route("result.json")
async def get_result_json(id: JobId, request: Request) -> Response:
    """The real arrays of result.npz as nested lists, with null for NaN."""
    return await _convert(request, id, "result.json", exports.write_json)


@_file_route("result.mat")
async def get_result_mat(id: JobId, request: Request) -> Response:
    """The arrays, parameters and summary for MATLAB."""
    return await _convert(request, id, "result.mat", exports.write_matlab)


@_file_route("peaks.csv", converted=False)
async def get_peaks_csv(id: JobId, request: Request) -> Response:
    """The peaks of the summary, strongest first."""
    job, summary = await _successful(request, id)
    content = peaks_csv(summary).encode()
    return _download(job, "peaks.csv", len(content), iter([content]))


def _add_figure_route(format: Literal["png", "svg", "pdf"]) -> None:
    async def get_figure(id: JobId, request: Request) -> Response:
        """The spectra, b, b_critical and the filtered map with its peaks."""
        draw = partial(exports.write_figure, format, query_of(request, ZoomQuery))
        return await _convert(request, id, f"figure.{format}", draw)

    name, query = f"get_figure_{format}", openapi.query(ZoomQuery)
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
    """ρ(b) under random phases for the bin nearest to these frequencies, and its measured walk."""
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
    raise Refusal(409, f"There is no result, as the job {why}")


async def _convert(
    request: Request, job_id: str, name: str, write: Callable[[Store, StoredJob, IO[bytes]], None]
) -> Response:
    """The file is complete before its first byte is sent, so a failure is never half a reply."""
    job, _ = await _successful(request, job_id)
    if name.startswith("signal.") and not job.is_simulated:
        raise Refusal(404, "This job simulated nothing; its signal is the one that you sent.")
    backend = backend_of(request)
    async with scratch_folder() as scratch:
        path, writing = scratch / name, partial(write, backend.store, job)
        await backend.sandbox.run("export", partial(exports.write_to, path, writing))
        return _download(job, name, path.stat().st_size, chunks_of(path.open("rb")))


def _download(job: StoredJob, name: str, size: int, chunks: Iterator[bytes]) -> Response:
    suffix = name.rpartition(".")[2]
    how = "inline" if suffix in ("json", "pdf", "png", "svg") else "attachment"
    headers = {
        "Content-Length": str(size),
        "Content-Disposition": f'{how}; filename="bicoh-{job.id[:8]}-{name}"',
    }
    return StreamingResponse(chunks, headers=headers, media_type=_MEDIA_TYPES[suffix])
