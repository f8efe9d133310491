"""Takes a batch in: each file is read, planned and stored in turn, and then the batch starts."""

import json
import logging
from contextlib import suppress
from functools import partial
from itertools import islice

import anyio
from anyio import to_thread
from fastapi import Request
from redis import RedisError

from bicoh import InputError
from bicoh_jobs.batch import StoredBatch
from bicoh_jobs.job import new_id, signal_folder
from bicoh_jobs.signals import stored_bytes
from bicoh_jobs.state.batches import ROWS_AT_ONCE
from bicoh_jobs.state.ledger import QuotaError, SignalGoneError
from bicoh_jobs.state.protocol import QUEUE
from bicoh_jobs.store import DamageError, Store
from bicoh_service.backend import Backend, backend_of
from bicoh_service.intake.body import JSON, MULTIPART, Body, receive, scratch_folder
from bicoh_service.intake.rows import (
    BatchSubmission,
    Planned,
    Planner,
    TooManyRowsError,
    read_batch_submission,
    too_many_rows,
)
from bicoh_service.routes.shared import owner_of
from bicoh_service.schemas import ListedFile
from bicoh_service.submit import Idempotency, no_signal, off_the_loop

_log = logging.getLogger(__name__)


async def submit_batch(request: Request) -> StoredBatch:
    """The new batch, or the one that this request made when it was sent before."""
    backend, owner = backend_of(request), owner_of(request)
    settings, idempotency = backend.settings, Idempotency(request, "batch")
    batch = await backend.batches.admit(owner, idempotency.key)
    async with scratch_folder() as scratch:
        too_many = too_many_rows(settings, "file")
        body = await receive(
            request, scratch, settings, (JSON, MULTIPART), settings.max_batch_rows, too_many
        )
        fingerprint = await idempotency.fingerprint(body.fingerprint_of_all)
        batch = batch or await _create(backend, owner, body, idempotency.key, fingerprint)
    idempotency.check(batch.id, batch.fingerprint == fingerprint)
    return batch


async def _create(
    backend: Backend, owner: str, body: Body, idempotency: str | None, fingerprint: str | None
) -> StoredBatch:
    reading = partial(read_batch_submission, body, backend.settings)
    submission = await off_the_loop(backend, "read", reading, bool(body.uploads) or body.is_light)
    callback = submission.request.callback(backend.settings)
    draft, batch = _Draft(backend, owner, body, submission), None
    try:
        await draft.fill()
        batch = await backend.batches.create(
            owner,
            draft.id,
            idempotency,
            fingerprint=fingerprint,
            name=draft.name,
            label=submission.request.label or None,
            callback=callback,
        )
    finally:
        if batch is None or batch.id != draft.id:
            # If Redis is away, the draft expires by itself.
            with suppress(RedisError), anyio.CancelScope(shield=True):
                await backend.delete_folders(await backend.batches.remove(owner, draft.id))
    if batch.id == draft.id:
        _log.info("batch accepted", extra={"job_id": batch.id, "rows": batch.rows})
        await backend.sender.send_step(batch.id, QUEUE)
    return batch


class _Draft:
    """A batch that is being filled. Its rows pass through a file, so that few are in memory."""

    def __init__(
        self, backend: Backend, owner: str, body: Body, submission: BatchSubmission
    ) -> None:
        self.id = new_id()
        self._backend, self._owner, self._body, self._submission = backend, owner, body, submission
        self._sources = self._rows = self._jobs = 0
        self._first_name: str | None = None
        self._refusal: InputError | None = None

    @property
    def name(self) -> str | None:
        others = f" and {self._sources - 1:,} more" if self._sources > 1 else ""
        return self._first_name and self._first_name + others

    async def fill(self) -> None:
        if samples := self._submission.samples:
            planner, store = self._planner(new_id()), Store(str(self._body.scratch))
            planned = await self._backend.sandbox.run(
                "plan", partial(planner.of_stored, store, ".")
            )
            await self._add(planner, planned, samples.sample_count if planned.jobs else 0)
        for upload in self._body.each_upload():
            await self._add_upload(upload)
        for listed in self._submission.listed:
            await self._add_listed(listed)
        if self._refusal and not self._jobs:
            raise self._refusal

    def _planner(self, signal_id: str, **own: object) -> Planner:
        settings, path = self._backend.settings, self._body.scratch / "rows"
        if (room := settings.max_batch_rows - self._rows) < 1:
            raise too_many_rows(settings, "channels")
        return Planner(
            self._submission.request.model_copy(update=own), signal_id, path, room, settings
        )

    async def _add_upload(self, upload: Body) -> None:
        planner = self._planner(new_id())
        try:
            planned = await self._backend.sandbox.run("read", partial(planner.of_upload, upload))
        except TooManyRowsError:
            raise
        except InputError as error:
            planned = await to_thread.run_sync(planner.of_failure, error, upload.file_name)
        await self._add(planner, planned, planned.sample_count)

    async def _add_listed(self, listed: ListedFile) -> None:
        own = listed.model_dump(include={"channels", "fs"}, exclude_none=True)
        signal_id = listed.signal_id or ""
        backend, planner = self._backend, self._planner(signal_id, **own)
        try:
            if listed.error:
                raise InputError(listed.error, "file")
            if not await backend.ledger.get_signal(self._owner, signal_id):
                raise no_signal(signal_id, "signal_ids")
            planning = partial(planner.of_stored, backend.store, signal_folder(signal_id))
            planned = await backend.sandbox.run("plan", planning)
        except TooManyRowsError:
            raise
        except (InputError, DamageError) as error:
            fault = error if isinstance(error, InputError) else InputError(str(error), "signal_ids")
            planned = await to_thread.run_sync(planner.of_failure, fault, listed.file_name)
        await self._add(planner, planned, 0)

    async def _add(self, planner: Planner, planned: Planned, new_samples: int) -> None:
        """With `new_samples`, the signal is in the scratch folder and has yet to be stored."""
        backend, batches, owner = self._backend, self._backend.batches, self._owner
        if new_samples:
            folder = signal_folder(planner.signal_id)
            await backend.put_signal(self._body.scratch, folder)
            try:
                size = stored_bytes(new_samples)
                await batches.add_upload(owner, self.id, planner.signal_id, size)
            except QuotaError:
                await backend.delete_folders([folder])
                raise
        signal_id = planner.signal_id if planned.jobs else None
        with planner.path.open() as file:
            while rows := [json.loads(line) for line in islice(file, ROWS_AT_ONCE)]:
                try:
                    await batches.add_rows(owner, self.id, self._rows, signal_id, rows)
                except SignalGoneError:
                    raise no_signal(planner.signal_id, "signal_ids") from None
                self._rows += len(rows)
        self._sources += 1
        self._jobs += planned.jobs
        self._first_name = self._first_name or planned.file_name
        self._refusal = self._refusal or planned.refusal
