"""The stored result of a job, checked before any of it is used."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from bicoh import InputError, load
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span
from bicoh_jobs.job import StoredJob
from bicoh_jobs.store import DamageError, Store, StoreError, damage_to

# A span up to this size is read once and held. A larger one is read twice.
_MOST_HELD_BYTES = 4 * BLOCK_BYTES


def checksum_of_result(store: Store, job: StoredJob) -> Checksum:
    """A result of format 1 has none, and gets one here if it passes the checks of its own zip."""
    if job.result_checksum:
        return job.result_checksum
    with _damage(), store.open(job.result_key, _as_recorded(job)) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                is_whole = archive.testzip() is None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            is_whole = False
        if not is_whole:
            raise DamageError("is damaged")
        return Checksum.of(file)


def read_result(store: Store, job: StoredJob, checksum: Checksum, span: Span) -> Iterator[bytes]:
    """All of the span is checked in this call, since a reply that has begun cannot be refused."""
    with _damage():
        chunks = store.read(job.result_key, checksum, span)
        if span[1] - span[0] <= _MOST_HELD_BYTES:
            return iter(list(chunks))
        for _ in chunks:
            pass
    return store.read(job.result_key, checksum, span)


def load_result(store: Store, job: StoredJob) -> Any:
    with _damage(), store.open(job.result_key, _as_recorded(job)) as file:
        try:
            return load(file)
        except InputError as error:
            if job.result_checksum:  # It is as it was written, so by a later version.
                raise StoreError(f"The stored result cannot be opened: {error}") from None
            raise DamageError("is damaged") from error


def _as_recorded(job: StoredJob) -> Checksum:
    return job.result_checksum or Checksum(size=job.result_bytes or 0, blocks=None)


def _damage() -> AbstractContextManager[None]:
    return damage_to("result", "send the job again, with a new Idempotency-Key if it had one")
