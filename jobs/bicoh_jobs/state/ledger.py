"""The service's side of the job state. A call ends within the timeout, or raises RedisError."""

import json
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from pydantic import BaseModel

from bicoh.backend import Kind, Status
from bicoh_jobs.callback import Target
from bicoh_jobs.job import FORMAT_VERSION, StoredJob
from bicoh_jobs.options import JobOptions, inputs_in
from bicoh_jobs.settings import MIB, Settings
from bicoh_jobs.state import protocol
from bicoh_jobs.state.connection import Connection
from bicoh_jobs.store import DamageError

T = TypeVar("T")

_EPOCH = datetime.fromtimestamp(0, UTC)


class QueueFullError(Exception):
    """As many jobs are live as the settings allow, in all or for this key."""


class QuotaError(Exception):
    """The key has stored as much as the settings allow."""


class SignalGoneError(Exception):
    """A signal of a new job was deleted while the job was being checked. It holds its id."""


class SignalDates(BaseModel):
    created: datetime
    expires: datetime


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which records of a list are wanted. `cursor` is where the last reply ended."""

    label: str | None = None
    status: Status | None = None
    since: datetime | None = None
    cursor: str | None = None
    limit: int | None = None

    @property
    def arguments(self) -> dict[str, object]:
        """A record's place is finer than its `created`, so `since` is rounded up to match that."""
        since = self.since and -((_EPOCH - self.since) // timedelta(milliseconds=1)) * 1000
        return vars(self) | {"since": None if since is None else str(since)}


@dataclass(frozen=True, kw_only=True)
class NewJob:
    id: str
    request: JobOptions
    parameters: JobOptions
    warnings: tuple[str, ...]
    file_names: Sequence[str | None]
    fingerprint: str | None
    is_short: bool
    signal_bytes: int
    # As planned. They count against the quota from now on, so that a queue of jobs cannot pass it.
    result_bytes: int
    callback: Target | None = None
    label: str | None = None

    @property
    def fields(self) -> dict[str, Any]:
        """Of its hash."""
        kind, (first, *others) = self.request.kind, self.file_names
        uploaded = {dict(each)["signal_id"] for _, each in inputs_in(kind, dict(self.request))}
        fields = {
            "format_version": FORMAT_VERSION,
            "kind": kind.name,
            "request": self.request.model_dump_json(exclude_unset=True),
            "parameters": self.parameters.model_dump_json(),
            "warnings": json.dumps(self.warnings),
            "signal_id": " ".join(sorted(uploaded - {None})) or None,
            "file_name": f"{first} and {len(others):,} more" if first and others else first,
            "file_names": json.dumps(self.file_names) if others else None,
            "label": self.label,
            "fingerprint": self.fingerprint,
            "short": 1 if self.is_short else None,
            "signal_bytes": str(self.signal_bytes),
        }
        present = {name: value for name, value in fields.items() if value is not None}
        return present | callback_fields(self.callback)

    @property
    def queue(self) -> str:
        return protocol.SHORT_QUEUE if self.is_short else protocol.QUEUE


@dataclass(frozen=True)
class DueCallback:
    """`key` is "job:ID" or "batch:ID", and `fields` is its hash."""

    key: str
    receiver: str
    fields: dict[str, str]

    @property
    def attempts(self) -> int:
        """This one included."""
        return int(self.fields["callback_attempts"])


def callback_fields(target: Target | None) -> dict[str, Any]:
    return {"callback_url": target.url, "callback_receiver": target.receiver} if target else {}


class Ledger:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._connection = Connection(settings)
        self.call = self._connection.call

    async def close(self) -> None:
        await self._connection.close()

    async def admit_job(self, owner: str, idempotency: str | None) -> StoredJob | None:
        """The job that was made under this key, if any. Else there must be room for a new one."""
        reply = await self.admission("admit_job", owner, None, idempotency=idempotency)
        return protocol.decode_job(reply["job"]) if "job" in reply else None

    async def admit_signal(self, owner: str) -> None:
        await self.admission("admit_signal", owner, None)

    async def reserve(self, folder: str) -> None:
        """Call before writing into a new folder of the store, so that no crash can strand it."""
        await self.call("reserve", folder=folder)

    async def create_job(self, owner: str, job: NewJob, idempotency: str | None) -> StoredJob:
        """The new job, or the one that took the idempotency key first."""
        size = job.signal_bytes + job.result_bytes
        reply = await self.admission(
            "create_job", owner, size, id=job.id, fields=job.fields, idempotency=idempotency
        )
        return protocol.decode_job(reply["job"])

    async def get_job(self, kind: Kind, owner: str, job_id: str) -> StoredJob | None:
        fields = await self.call("get_job", kind=kind.name, owner=owner, id=job_id)
        return protocol.decode_job(fields) if fields else None

    async def list_jobs(
        self, kind: Kind, owner: str, selection: Selection, brief: bool
    ) -> tuple[list[StoredJob], str | None]:
        """With `brief`, a summary may come without its longest list."""
        return await self.page(
            "list_jobs", protocol.decode_job, owner, selection, kind=kind.name, brief=brief
        )

    async def lines_of_table(self, owner: str, selection: Selection) -> AsyncIterator[str]:
        """The jobs that have ended, oldest first, as lines for `decode_job_row`, many at a time."""
        arguments = selection.arguments
        while (reply := await self.call("read_ended_jobs", owner=owner, **arguments))["cursor"]:
            yield "".join(f"{job}\n" for job in reply["jobs"])
            arguments["cursor"] = reply["cursor"]

    async def dismiss_job(self, kind: Kind, owner: str, job_id: str) -> StoredJob | None:
        fields = await self.call("dismiss_job", kind=kind.name, owner=owner, id=job_id)
        return protocol.decode_job(fields) if fields else None

    async def remove_job(self, kind: Kind, owner: str, job_id: str) -> list[str]:
        """Forget an ended job. Returns the folders of the store that nothing needs any more."""
        return list(await self.call("remove_job", kind=kind.name, owner=owner, id=job_id) or ())

    async def create_signal(self, owner: str, signal_id: str, size: int) -> SignalDates:
        return SignalDates(**await self.admission("create_signal", owner, size, id=signal_id))

    async def get_signal(self, owner: str, signal_id: str) -> SignalDates | None:
        fields = await self.call("get_signal", owner=owner, id=signal_id)
        return SignalDates(**fields) if fields else None

    async def list_signals(
        self, owner: str, selection: Selection
    ) -> tuple[list[tuple[str, SignalDates]], str | None]:
        return await self.page(
            "list_signals", lambda item: (item[0], SignalDates(**item[1])), owner, selection
        )

    async def remove_signal(self, owner: str, signal_id: str) -> list[str]:
        """Forget a signal. Returns its folder, unless a job still needs it."""
        return list(await self.call("remove_signal", owner=owner, id=signal_id) or ())

    async def claim_callbacks(
        self, busy: Mapping[str, int], most: int, most_each: int, seconds: float
    ) -> list[DueCallback]:
        """Nobody else gets them for `seconds`. A receiver's `busy` count towards `most_each`."""
        limits = {"most": most, "most_each": most_each, "hold": round(1000 * seconds)}
        return [
            DueCallback(**due) for due in await self.call("claim_callbacks", busy=busy, **limits)
        ]

    async def record_callback(
        self, due: DueCallback, detail: str, delivered: bool, pause_seconds: float | None
    ) -> None:
        """With a pause, it is tried again after that, unless the time for retries is over."""
        await self.call(
            "record_callback",
            key=due.key,
            receiver=due.receiver,
            detail=detail,
            delivered=delivered,
            pause=pause_seconds and round(1000 * pause_seconds),
            period=round(1000 * self._settings.callback_retry_seconds),
        )

    async def recover(self) -> tuple[list[tuple[str, str]], list[dict[str, object]]]:
        """Take back lapsed leases. Returns the messages to send (job, queue) and the lost steps."""
        reply = await self.call("recover")
        return [(job_id, queue) for job_id, queue in reply["send"]], list(reply["lost"])

    async def expire(self) -> list[str]:
        """Forget what has expired. Returns folders to delete and then pass to `forget_folder`."""
        return list(await self.call("expire"))

    async def forget_folder(self, folder: str) -> None:
        await self.call("forget_folder", folder=folder)

    async def probe(self) -> None:
        """A Redis that is full or read-only still answers, so write something."""
        await self.call("probe")

    async def statistics(self) -> dict[str, int]:
        return {name: int(value) for name, value in (await self.call("statistics")).items()}

    def ended_jobs(self) -> AsyncIterator[str]:
        """The id of each job as it ends, for as long as the connection lasts."""
        return self._connection.messages(protocol.ENDED_CHANNEL)

    async def ended_among(self, job_ids: Iterable[str]) -> list[str]:
        return list(await self.call("ended_among", ids=list(job_ids)))

    async def page(
        self,
        operation: str,
        decode: Callable[[Any], T],
        owner: str,
        selection: Selection,
        **more: object,
    ) -> tuple[list[T], str | None]:
        """The newest of the selected records, and the cursor of the next page."""
        arguments = selection.arguments | more
        while "sorted_to" in (page := await self.call(operation, owner=owner, **arguments)):
            arguments |= page
        records = []
        for item in page["items"]:
            with suppress(DamageError):  # It is logged, and must not hide the others.
                records.append(decode(item))
        return records, page["cursor"] or None

    async def admission(
        self, operation: str, owner: str, size: int | None, **arguments: object
    ) -> Any:
        """`size` is None while the body of the request has not come."""
        settings = self._settings
        limits = {
            "most_jobs": settings.max_queued_jobs,
            "most_own_jobs": settings.max_jobs_per_key,
            "most_bytes": settings.max_bytes_per_key,
        }
        reply = await self.call(operation, owner=owner, bytes=size or 1, **limits, **arguments)
        match reply.get("refusal"):
            case "jobs":
                raise QueueFullError(
                    "The queue is full (BICOH_MAX_QUEUED_JOBS); "
                    "wait for jobs to end, or cancel some."
                )
            case "own_jobs":
                raise QueueFullError(
                    f"Your key is at its limit of {settings.max_jobs_per_key:,} for accepted and "
                    "running jobs (BICOH_MAX_JOBS_PER_KEY); wait for one to end, or cancel one."
                )
            case "bytes":
                more = f", and this request needs {size / MIB:,.2f} MiB more" if size else ""
                raise QuotaError(
                    f"Your key has stored {int(reply['used']) / MIB:,.2f} MiB. Its quota is "
                    f"{(settings.max_bytes_per_key or 0) / MIB:,.2f} MiB "
                    f"(BICOH_MAX_BYTES_PER_KEY){more}; delete jobs and signals, or send a smaller "
                    "request."
                )
            case "no_signal":
                raise SignalGoneError(reply.get("signal_id"))
        return reply
