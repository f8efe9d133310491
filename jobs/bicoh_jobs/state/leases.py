"""The worker's side of the job state. A method that returns `send` asks for a message there."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import redis
from pydantic import BaseModel
from pydantic_core import to_json
from redis.backoff import NoBackoff
from redis.retry import Retry

from bicoh import __version__
from bicoh_jobs.checksum import Checksum
from bicoh_jobs.job import JobError, StoredJob, briefly
from bicoh_jobs.options import JobOptions
from bicoh_jobs.redis_url import client_options
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol

_BARRIER = "|"

# The name of a queue, or None.
Send: TypeAlias = str | None


@dataclass(frozen=True)
class Lease:
    """The right to do one step of a job, for as long as it is renewed."""

    job_id: str
    step: str
    token: str
    fields: dict[str, str]

    @property
    def context(self) -> dict[str, str]:
        """For the log."""
        return {"job_id": self.job_id, "step": self.step}

    def read_job(self) -> StoredJob:
        return protocol.decode_job(self.fields)


@dataclass(frozen=True)
class Finished:
    """What the record of a job keeps of its result."""

    parameters: JobOptions
    summary: BaseModel
    warnings: tuple[str, ...]
    checksum: Checksum


class Leases:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        usual: dict[str, Any] = {
            "socket_timeout": protocol.TIMEOUT_SECONDS,
            "socket_connect_timeout": protocol.TIMEOUT_SECONDS / 2,
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        }
        pool = redis.ConnectionPool(**usual | client_options(protocol.redis_url(settings)))
        client = redis.Redis.from_pool(pool)
        self._script = client.register_script(protocol.SCRIPT)

    def claim(self, job_id: str) -> tuple[Lease | None, Send]:
        """The next step of a job or of a batch's rows, if there is one, and `send` for this id."""
        token = secrets.token_hex(8)
        reply = self._call("claim", id=job_id, token=token)
        held = reply.get("lease")
        lease = Lease(held["id"], held["step"], token, held["job"]) if held else None
        return lease, reply["send"] or None

    def renew(self, lease: Lease, done: float) -> bool:
        """Whether the lease still stands. `done` is the share of the job that the step has done."""
        return bool(self._on(lease, "renew", done=done))

    def finish(self, lease: Lease, done: float, stages: Sequence[Sequence[str]]) -> Send:
        """Close a step and add stages of steps, each to begin when the last has ended: `send`."""
        steps = [step for stage in stages for step in (_BARRIER, *stage)]
        return self._on(lease, "finish", done=done, next_steps=steps, version=__version__)

    def start_afresh(self, lease: Lease, damage: str | None) -> Send:
        """Drop all work on the job and begin again: `send`. Damage uses up an attempt."""
        return self._on(lease, "start_afresh", damage=damage)

    def succeed(self, lease: Lease, finished: Finished) -> None:
        fields = {
            "progress": 1,
            "parameters": finished.parameters.model_dump_json(),
            "summary": finished.summary.model_dump_json(),
            "warnings": json.dumps(finished.warnings),
            "result_bytes": str(finished.checksum.size),
            "result_checksum": finished.checksum.model_dump_json(),
        }
        kind = finished.parameters.kind
        cells = kind.row_cells(finished.parameters, finished.summary, finished.warnings)
        fields["cells"] = to_json(cells, inf_nan_mode="null").decode()
        if "batch_id" not in lease.fields:
            fields["brief"] = briefly(kind, finished.summary).model_dump_json()
        self._on(lease, "end_job", status="successful", fields=fields)

    def fail(self, lease: Lease, error: JobError) -> None:
        self._on(lease, "end_job", status="failed", fields={"error": error.model_dump_json()})

    def give_up(self, lease: Lease, reason: str) -> None:
        """Have the step tried again shortly. If that was the last attempt, `reason` is shown."""
        self._on(lease, "give_up", reason=reason)

    def release(self, lease: Lease) -> Send:
        """Hand a step back without using up an attempt: `send`."""
        return self._on(lease, "release")

    def announce_worker(self, name: str) -> None:
        """Count this worker as running for the next five seconds."""
        self._call("announce_worker", name=name)

    def withdraw_worker(self, name: str) -> None:
        self._call("withdraw_worker", name=name)

    def _on(self, lease: Lease, operation: str, **arguments: object) -> Send:
        held = {"id": lease.job_id, "step": lease.step, "token": lease.token}
        return self._call(operation, **held, **arguments) or None

    def _call(self, operation: str, **arguments: object) -> Any:
        call = protocol.encode_call(self._settings, operation, arguments)
        return json.loads(self._script(args=call))
