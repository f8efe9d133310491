"""What only the web page asks of a job. These routes are no promise to programs."""

from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from bicoh.backend import WRITERS, Kind, ReadOptions, job_report
from bicoh_jobs.options import inputs_in
from bicoh_jobs.signals import SignalDescription, open_channels, write_signal
from bicoh_jobs.store import Store
from bicoh_service.backend import backend_of
from bicoh_service.intake.body import scratch_folder
from bicoh_service.routes.results import successful
from bicoh_service.routes.shared import JobId, find_job, owner_of, router_of
from bicoh_service.routes.signals import keep_signal


def router_for(kind: Kind) -> APIRouter:
    router = router_of(kind, "/{id}", include_in_schema=False)
    router.get("/report.json")(get_report)
    router.get("/request.json")(get_request)
    router.post("/repeatable")(make_repeatable)
    return router


async def get_report(id: JobId, request: Request) -> Response:
    """The words and tables of the page."""
    job, summary = await successful(request, id)
    parameters = job.kind.options.model_construct(**job.parameter_fields)
    report = await to_thread.run_sync(job_report, parameters, summary)
    return JSONResponse(report | {"files": {each.label: each.name for each in WRITERS.values()}})


async def get_request(id: JobId, request: Request) -> Response:
    """For the page's form: the options as they were given, without the defaults."""
    return JSONResponse((await find_job(request, id)).request_fields)


async def make_repeatable(id: JobId, request: Request) -> Response:
    """A request that repeats the job. Samples that no signal_id can name become a new signal."""
    job, backend, owner = await find_job(request, id), backend_of(request), owner_of(request)
    given = deepcopy(job.request_fields)
    fields: dict[str, Any] = {n: v for n, v in given.items() if n not in ReadOptions.model_fields}
    for stored, (_, own) in zip(job.inputs, inputs_in(job.kind, fields), strict=True):
        uploaded = own.get("signal_id")
        if stored.simulation or (uploaded and await backend.ledger.get_signal(owner, uploaded)):
            continue
        await backend.ledger.admit_signal(owner)
        async with scratch_folder() as scratch:
            copying = partial(_copy, backend.store, stored.folder, scratch, stored.file_name)
            signal = await backend.sandbox.run("read", copying)
            own["signal_id"] = (await keep_signal(request, scratch, signal)).id
    return JSONResponse(fields)


def _copy(store: Store, folder: str, scratch: Path, name: str | None) -> SignalDescription:
    recording = open_channels(store, folder, lambda outline: range(len(outline.channels)))
    return write_signal(recording, scratch, name)
