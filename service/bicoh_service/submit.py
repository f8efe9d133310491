"""Takes a job in: body, signal, plan, store, job state, message."""

import hashlib
import logging
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

from anyio import to_thread
from fastapi import Request

from bicoh import InputError
from bicoh.backend import COUPLING, Kind, Simulation, blaming
from bicoh_jobs.job import StoredJob, input_folder, job_folder, new_id, signal_folder
from bicoh_jobs.options import JobOptions
from bicoh_jobs.signals import read_description, stored_bytes
from bicoh_jobs.state.ledger import NewJob, QueueFullError, QuotaError, SignalGoneError
from bicoh_jobs.store import Store
from bicoh_service.backend import Backend, backend_of
from bicoh_service.intake import check
from bicoh_service.intake.body import JSON, MULTIPART, Body, receive, scratch_folder
from bicoh_service.intake.signal import SentInput, read_submission, too_many_inputs, write_file
from bicoh_service.routes.shared import absence, owner_of
from bicoh_service.sandbox import Work

T = TypeVar("T")

_log = logging.getLogger(__name__)


class Idempotency:
    """The Idempotency-Key of a request, if it has one. Each kind of request has its keys apart."""

    def __init__(self, request: Request, kind: str) -> None:
        self._kind, self._given = kind, request.headers.get("idempotency-key", "")
        prefix = "" if kind == COUPLING.noun else f"{kind} "  # As in stored keys.
        scope = f"{prefix}{owner_of(request)} {self._given}"
        self.key = hashlib.sha256(scope.encode()).hexdigest() if self._given else None

    async def fingerprint(self, take: Callable[[], str]) -> str | None:
        return await to_thread.run_sync(take) if self.key else None

    def check(self, id: str, is_same_request: bool) -> None:
        if not is_same_request:
            raise InputError(
                f"Idempotency-Key={self._given[:80]!r} was used for {self._kind} {id}, which had a "
                f"different request; use a new key for each new {self._kind}.",
                "Idempotency-Key",
            )


async def submit(request: Request, kind: Kind) -> StoredJob:
    """The new job, or the one that this request made when it was sent before."""
    backend, owner = backend_of(request), owner_of(request)
    settings, idempotency = backend.settings, Idempotency(request, kind.noun)
    # Before the body, so that a full queue or a lost Redis costs nobody a long upload.
    job = await backend.ledger.admit_job(owner, idempotency.key)
    async with scratch_folder() as scratch:
        receiving = partial(receive, request, scratch, settings, (JSON, MULTIPART))
        if kind.roles:
            body = await receiving(
                settings.max_batch_rows, too_many_inputs(kind, settings), kind.roles
            )
            fingerprint = await idempotency.fingerprint(body.fingerprint_of_all)
        else:
            body = await receiving()
            fingerprint = await idempotency.fingerprint(body.fingerprint)
        job = job or await _create(backend, owner, kind, body, idempotency.key, fingerprint)
    idempotency.check(job.id, job.fingerprint == fingerprint)
    return job


async def _create(
    backend: Backend,
    owner: str,
    kind: Kind,
    body: Body,
    idempotency: str | None,
    fingerprint: str | None,
) -> StoredJob:
    reading = partial(read_submission, kind, body, backend.settings)
    submission = await off_the_loop(backend, "read", reading, bool(body.uploads) or body.is_light)
    request = submission.parameters
    inputs = [await _open(backend, owner, request, each) for each in submission.inputs]
    checked = await _check(backend, request, inputs)
    new = NewJob(
        id=new_id(),
        request=request,
        parameters=checked.parameters,
        warnings=checked.warnings,
        file_names=[each.file_name for each in inputs],
        fingerprint=fingerprint,
        is_short=checked.seconds <= backend.settings.tile_seconds,
        signal_bytes=stored_bytes(sum(each.samples for each in inputs if each.is_own)),
        result_bytes=checked.result_bytes,
        callback=submission.callback,
        label=submission.label,
    )
    folder = job_folder(new.id)
    for sent in submission.inputs:
        if sent.signal or sent.body.content:
            await backend.put_signal(sent.body.scratch, folder, input_folder(new.id, sent.place))
    try:
        job = await backend.ledger.create_job(owner, new, idempotency)
    except (QueueFullError, QuotaError):
        await backend.delete_folders([folder])
        raise
    except SignalGoneError as error:
        await backend.delete_folders([folder])
        raise no_signal(str(error)) from None
    if job.id == new.id:
        _log.info("job accepted", extra={"job_id": job.id, "file_name": job.file_name})
        await backend.sender.send_step(job.id, new.queue)
    else:
        await backend.delete_folders([folder])
    return job


class _Input(NamedTuple):
    """`is_own` says that its samples will be stored with the job."""

    source: Simulation | tuple[Store, str]
    file_name: str | None
    samples: int
    is_own: bool


async def _open(backend: Backend, owner: str, request: JobOptions, sent: SentInput) -> _Input:
    if model := sent.source.simulation:
        return _Input(model, None, model.sample_count, is_own=True)
    with blaming(sent.place, sent.body.file_name):
        if (signal_id := sent.source.signal_id) is not None:
            if not await backend.ledger.get_signal(owner, signal_id):
                raise no_signal(signal_id)
            source = backend.store, signal_folder(signal_id)
            signal = await backend.use_store(partial(read_description, *source))
        else:
            source = Store(str(sent.body.scratch)), "."
            reading = partial(write_file, sent.body, request, backend.settings)
            signal = sent.signal or await backend.sandbox.run("read", reading)
    return _Input(source, signal.file_name, signal.sample_count, is_own=signal_id is None)


async def _check(backend: Backend, request: JobOptions, inputs: list[_Input]) -> check.Checked:
    sources, names = [each.source for each in inputs], [each.file_name for each in inputs]
    checking = partial(check.check_job, request, sources, names, backend.settings)
    light = check.is_light(request, (each.samples for each in inputs))
    if light and not all(each.is_own for each in inputs):
        return await backend.use_store(checking)
    return await off_the_loop(backend, "plan", checking, light)


async def off_the_loop(backend: Backend, work: Work, call: Callable[[], T], light: bool) -> T:
    return await (to_thread.run_sync(call) if light else backend.sandbox.run(work, call))


def no_signal(signal_id: str, field: str = "signal_id") -> InputError:
    detail = f"{absence('signal with signal_id', signal_id)}; upload the file again."
    return InputError(detail, field)
