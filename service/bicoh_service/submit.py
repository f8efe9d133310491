"""Takes a job in: body, signal, plan, store, job state, message."""

import hashlib
import logging
from collections.abc import Callable
from functools import partial
from typing import Literal, TypeVar

from anyio import to_thread
from fastapi import Request

from bicoh import InputError
from bicoh_jobs.job import JobParameters, StoredJob, job_folder, new_id, signal_folder
from bicoh_jobs.signals import read_description, stored_bytes
from bicoh_jobs.state.ledger import NewJob, QueueFullError, QuotaError, SignalGoneError
from bicoh_jobs.store import Store
from bicoh_service.backend import Backend, backend_of
from bicoh_service.intake import check
from bicoh_service.intake.body import JSON, MULTIPART, Body, receive, scratch_folder
from bicoh_service.intake.signal import Submission, read_submission
from bicoh_service.routes.shared import absence, owner_of
from bicoh_service.sandbox import Work

T = TypeVar("T")

_log = logging.getLogger(__name__)


class Idempotency:
    """The Idempotency-Key of a request, if it has one. Jobs and batches have their keys apart."""

    def __init__(self, request: Request, kind: Literal["job", "batch"]) -> None:
        self._kind, self._given = kind, request.headers.get("idempotency-key", "")
        scope = f"{'batch ' * (kind == 'batch')}{owner_of(request)} {self._given}"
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


async def submit(request: Request) -> StoredJob:
    """The new job, or the one that this request made when it was sent before."""
    backend, owner, idempotency = (
        backend_of(request),
        owner_of(request),
        Idempotency(request, "job"),
    )
    # Before the body, so that a full queue or a lost Redis costs nobody a long upload.
    job = await backend.ledger.admit_job(owner, idempotency.key)
    async with scratch_folder() as scratch:
        body = await receive(request, scratch, backend.settings, (JSON, MULTIPART))
        fingerprint = await idempotency.fingerprint(body.fingerprint)
        job = job or await _create(backend, owner, body, idempotency.key, fingerprint)
    idempotency.check(job.id, job.fingerprint == fingerprint)
    return job


async def _create(
    backend: Backend, owner: str, body: Body, idempotency: str | None, fingerprint: str | None
) -> StoredJob:
    reading = partial(read_submission, body, backend.settings)
    submission = await off_the_loop(backend, "read", reading, body.is_light)
    request, checked, file_name = await _check(backend, owner, body, submission)
    own = submission.signal or request.simulation
    new = NewJob(
        id=new_id(),
        request=request,
        parameters=checked.parameters,
        warnings=checked.warnings,
        file_name=file_name,
        fingerprint=fingerprint,
        is_short=checked.seconds <= backend.settings.tile_seconds,
        signal_bytes=stored_bytes(own.sample_count) if own else 0,
        result_bytes=checked.result_bytes,
        callback=submission.callback,
        label=submission.label,
    )
    if submission.signal:
        await backend.put_signal(body.scratch, job_folder(new.id))
    try:
        job = await backend.ledger.create_job(owner, new, idempotency)
    except (QueueFullError, QuotaError):
        await backend.delete_folders([job_folder(new.id)])
        raise
    except SignalGoneError:
        raise no_signal(request.signal_id or "") from None
    if job.id == new.id:
        _log.info("job accepted", extra={"job_id": job.id, "file_name": file_name})
        await backend.sender.send_step(job.id, new.queue)
    else:
        await backend.delete_folders([job_folder(new.id)])
    return job


async def _check(
    backend: Backend, owner: str, body: Body, submission: Submission
) -> tuple[JobParameters, check.Checked, str | None]:
    """The request as it is stored, its plan's outcome, and the name of its file."""
    request, signal, settings = submission.parameters, submission.signal, backend.settings
    if model := request.simulation:
        checking = partial(check.check_simulated, request, model, settings)
        light = check.is_light(request, model.sample_count)
        return request, await off_the_loop(backend, "plan", checking, light), None
    store, folder = Store(str(body.scratch)), "."
    if signal is None:
        signal_id = request.signal_id or ""
        if not await backend.ledger.get_signal(owner, signal_id):
            raise no_signal(signal_id)
        store, folder = backend.store, signal_folder(signal_id)
        signal = await backend.use_store(partial(read_description, store, folder))
    checking = partial(check.check_stored, request, store, folder, settings)
    light = check.is_light(request, signal.sample_count)
    if light and store is backend.store:
        return request, await backend.use_store(checking), signal.file_name
    return request, await off_the_loop(backend, "plan", checking, light), signal.file_name


async def off_the_loop(backend: Backend, work: Work, call: Callable[[], T], light: bool) -> T:
    return await (to_thread.run_sync(call) if light else backend.sandbox.run(work, call))


def no_signal(signal_id: str, field: str = "signal_id") -> InputError:
    detail = f"{absence('signal with signal_id', signal_id)}; upload the file again."
    return InputError(detail, field)
