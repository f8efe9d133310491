"""What a successful job gives: its arrays, peaks, figure and densities."""

import io
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import IO, Any, get_args

from fastapi import APIRouter, Depends, Request, Response

from bicoh.backend import COUPLING, WRITERS, FigureFormat, Kind, peaks_csv
from bicoh_jobs.checksum import Checksum, Span
from bicoh_jobs.job import StoredJob
from bicoh_jobs.results import checksum_of_result, read_result
from bicoh_jobs.store import Store
from bicoh_service import exports, openapi
from bicoh_service.backend import backend_of
from bicoh_service.downloads import Reader, download, reader_of
from bicoh_service.intake.body import scratch_folder
from bicoh_service.problems import Refusal, documented
from bicoh_service.routes.shared import JobId, find_job, kind_in, query_of, router_of
from bicoh_service.schemas import BinQuery, CsvQuery, Density, NoQuery


def router_for(kind: Kind) -> APIRouter:
    responses = documented(401, 403, 404, 409, 410, 422, 503)
    router = router_of(kind, "/{id}", tags=["results"], responses=responses)
    add = partial(_add_file_route, router, kind)
    # These two need not load the arrays.
    direct = {".npz": _send_stored, ".csv": _send_peaks}
    for suffix, writer in WRITERS.items():
        endpoint = direct.get(suffix) or _converter(suffix)
        options: dict[str, Any] = {
            "description": writer.description,
            "converted": suffix not in direct,
        }
        if suffix == ".csv":
            options |= {"openapi_extra": openapi.query(CsvQuery), "dependencies": []}
        add(writer.name, endpoint, **options)
    add("methods.txt", get_methods, operation="methods")
    for format in get_args(FigureFormat):
        query = openapi.query(kind.figure_options)
        add(f"figure.{format}", _drawer(format), openapi_extra=query, dependencies=[])
    if kind is COUPLING:
        query = openapi.query(BinQuery)
        router.get("/density", response_model=Density, openapi_extra=query)(get_density)
        add("signal.npz", get_simulated_signal_npz, operation="simulated_signal_npz")
        add("signal.csv", get_simulated_signal_csv, operation="simulated_signal_csv")
    return router


async def _no_query(request: Request) -> None:
    query_of(request, NoQuery)


def _add_file_route(
    router: APIRouter,
    kind: Kind,
    name: str,
    endpoint: Callable[..., Any],
    *,
    operation: str | None = None,
    converted: bool = True,
    **options: Any,
) -> None:
    responses = openapi.file_responses(name, openapi.result_name(kind))
    responses |= documented(416, *([507] if converted else []))
    options.setdefault("dependencies", [Depends(_no_query)])
    prefix = "get" if kind is COUPLING else f"get_{kind.noun}"
    options["name"] = f"{prefix}_{operation or name.replace('.', '_')}"
    router.get(f"/{name}", response_class=Response, responses=responses, **options)(endpoint)
    # Left out of the schema, where it would double the functions of a generated client.
    router.head(f"/{name}", include_in_schema=False, **options)(endpoint)


async def _send_stored(id: JobId, request: Request) -> Response:
    job, _ = await successful(request, id)
    backend = backend_of(request)
    checksum = job.result_checksum or await backend.use_store(
        partial(checksum_of_result, backend.store, job)
    )

    async def read(span: Span) -> AsyncIterator[bytes]:
        reading = partial(read_result, backend.store, job, checksum, span)
        return backend.stream(await backend.use_store(reading))

    return await _download(request, job, "result.npz", checksum, read)


async def _send_peaks(id: JobId, request: Request) -> Response:
    encoding = "utf-8-sig" if query_of(request, CsvQuery).bom else "utf-8"
    job, summary = await successful(request, id)
    file = io.BytesIO(peaks_csv(summary).encode(encoding))
    return await _download(request, job, "peaks.csv", Checksum.of(file), reader_of(lambda: file))


def _converter(suffix: str) -> Callable[..., Any]:
    async def convert(id: JobId, request: Request) -> Response:
        writing = partial(exports.write_result, suffix)
        return await _convert(request, id, WRITERS[suffix].name, writing)

    return convert


async def get_methods(id: JobId, request: Request) -> Response:
    """How the result was computed, as a paragraph for the methods section of a paper."""
    return await _convert(request, id, "methods.txt", exports.write_methods)


def _drawer(format: FigureFormat) -> Callable[..., Any]:
    async def get_figure(id: JobId, request: Request) -> Response:
        """The overview figure. With `panel`, one panel for a paper."""
        options = query_of(request, kind_in(request).figure_options)
        draw = partial(exports.write_figure, format, options)
        return await _convert(request, id, f"figure.{format}", draw)

    return get_figure


async def get_density(id: JobId, request: Request) -> Response:
    """The distribution ρ(b) under random phases, for the bin nearest to these frequencies.

    The reply also has the measured walk: the cumulative sum of the bin's terms over the segments.
    """
    job, summary = await successful(request, id)
    backend, query = backend_of(request), query_of(request, BinQuery)
    computing = partial(exports.density_json, backend.store, job, summary, query)
    return Response(await backend.sandbox.run("density", computing), media_type="application/json")


async def get_simulated_signal_npz(id: JobId, request: Request) -> Response:
    """The signal of a job with `simulation`: the samples `x` and the rate `fs`."""
    return await _convert(request, id, "signal.npz", exports.write_signal_npz)


async def get_simulated_signal_csv(id: JobId, request: Request) -> Response:
    """The signal of a job with `simulation`, in two columns: time and x."""
    return await _convert(request, id, "signal.csv", exports.write_signal_csv)


async def successful(request: Request, job_id: str) -> tuple[StoredJob, Any]:
    job = await find_job(request, job_id)
    if job.summary:
        return job, job.summary
    if job.is_live:
        path = f"/v1/{job.kind.plural}/{job.id}"
        why = f"is {job.status}; wait for it with GET {path} and `Prefer: wait=30`."
    else:
        why = f"has failed: {job.error.detail}" if job.error else "was cancelled; send it again."
    raise Refusal(409, f"There is no result, because the {job.kind.noun} {why}")


async def _convert(
    request: Request, job_id: str, name: str, write: Callable[[Store, StoredJob, IO[bytes]], None]
) -> Response:
    """The file is complete before its first byte is sent, so a failure is never half a reply."""
    job, _ = await successful(request, job_id)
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
