"""The service's side of the job state. A call ends within the timeout, or raises RedisError."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import redis.asyncio as redis
from pydantic import BaseModel
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from bicoh_jobs.job import FORMAT_VERSION, JobParameters, StoredJob
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol


class QueueFullError(Exception):
    """As many jobs are live as the settings allow."""


class SignalGoneError(Exception):
    """The signal of a new job was deleted while the job was being checked."""


class SignalDates(BaseModel):
    created: datetime
    expires: datetime


@dataclass(frozen=True, kw_only=True)
class NewJob:
    id: str
    request: JobParameters
    parameters: JobParameters
    warnings: tuple[str, ...]
    file_name: str | None
    fingerprint: str | None


class Ledger:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        pool = redis.BlockingConnectionPool.from_url(
            **protocol.connection_options(settings),
            # One more try replaces a connection that a restart of Redis has closed.
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        )
        self._redis = redis.Redis.from_pool(pool)
        self._script = self._redis.register_script(protocol.SCRIPT)

    async def close(self) -> None:
        await self._redis.aclose()

    async def admit(self, idempotency: str | None) -> StoredJob | None:
        """The job that was made under this key, if any. Else there must be room for a new one."""
        reply = await self._admission("admit", idempotency=idempotency)
        return protocol.decode_job(reply["job"]) if "job" in reply else None

    async def reserve(self, folder: str) -> None:
        """Call before writing into a new folder of the store, so that no crash can strand it."""
        await self._call("reserve", folder=folder)

    async def create_job(self, owner: str, job: NewJob, idempotency: str | None) -> StoredJob:
        """The new job, or the one that took the idempotency key first."""
        fields = {
            "format_version": FORMAT_VERSION,
            "request": job.request.model_dump_json(exclude_unset=True),
            "parameters": job.parameters.model_dump_json(),
            "warnings": json.dumps(job.warnings),
            "signal_id": job.request.signal_id,
            "file_name": job.file_name,
            "fingerprint": job.fingerprint,
        }
        present = {name: value for name, value in fields.items() if value is not None}
        reply = await self._admission(
            "create_job", owner=owner, id=job.id, fields=present, idempotency=idempotency
        )
        return protocol.decode_job(reply["job"])

    async def get_job(self, owner: str, job_id: str) -> StoredJob | None:
        fields = await self._call("get_job", owner=owner, id=job_id)
        return protocol.decode_job(fields) if fields else None

    async def list_jobs(
        self, owner: str, limit: int, cursor: str | None
    ) -> tuple[list[StoredJob], str | None]:
        """The newest jobs before `cursor`, and the cursor of the next page."""
        page = await self._call("list_jobs", owner=owner, limit=limit, cursor=cursor)
        return [protocol.decode_job(fields) for fields in page["jobs"]], page["cursor"] or None

    async def dismiss_job(self, owner: str, job_id: str) -> StoredJob | None:
        fields = await self._call("dismiss_job", owner=owner, id=job_id)
        return protocol.decode_job(fields) if fields else None

    async def remove_job(self, owner: str, job_id: str) -> list[str]:
        """Forget an ended job. Returns the folders of the store that nothing needs any more."""
        return list(await self._call("remove_job", owner=owner, id=job_id) or ())

    async def create_signal(self, owner: str, signal_id: str) -> SignalDates:
        return SignalDates(**await self._call("create_signal", owner=owner, id=signal_id))

    async def get_signal(self, owner: str, signal_id: str) -> SignalDates | None:
        fields = await self._call("get_signal", owner=owner, id=signal_id)
        return SignalDates(**fields) if fields else None

    async def remove_signal(self, owner: str, signal_id: str) -> list[str]:
        """Forget a signal. Returns its folder, unless a job still needs it."""
        return list(await self._call("remove_signal", owner=owner, id=signal_id) or ())

    async def recover(self) -> tuple[list[str], list[dict[str, object]]]:
        """Take back lapsed leases. Returns the jobs that need a message, and the lost steps."""
        reply = await self._call("recover")
        return list(reply["send"]), list(reply["lost"])

    async def expire(self) -> list[str]:
        """Forget what has expired. Returns folders to delete and then pass to `forget_folder`."""
        return list(await self._call("expire"))

    async def forget_folder(self, folder: str) -> None:
        await self._call("forget_folder", folder=folder)

    async def statistics(self) -> dict[str, int]:
        return {name: int(value) for name, value in (await self._call("statistics")).items()}

    async def ended_jobs(self) -> AsyncIterator[str]:
        """The id of each job as it ends, for as long as the connection lasts."""
        async with self._redis.pubsub(ignore_subscribe_messages=True) as channel:
            await channel.subscribe(protocol.ENDED_CHANNEL)
            while True:
                if message := await channel.get_message(timeout=30):
                    yield message["data"]
                else:
                    await channel.ping()

    async def _admission(self, operation: str, **arguments: object) -> Any:
        reply = await self._call(operation, most_jobs=self._settings.max_queued_jobs, **arguments)
        if refusal := reply.get("refusal"):
            raise QueueFullError if refusal == "full" else SignalGoneError
        return reply

    async def _call(self, operation: str, **arguments: object) -> Any:
        call = protocol.encode_call(self._settings, operation, arguments)
        try:
            # One deadline for all of it: waiting for a connection, connecting and retrying.
            async with asyncio.timeout(protocol.TIMEOUT_SECONDS):
                return json.loads(await self._script(args=call))
        except TimeoutError:
            raise redis.TimeoutError("Redis did not answer in time.") from None
