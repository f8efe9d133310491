"""The worker's side of the job state. A method that returns `send` asks for a message."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bicoh import Result
from bicoh_jobs.job import JobError, JobParameters, StoredJob
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol

_BARRIER = "|"


@dataclass(frozen=True)
class Lease:
    """The right to do one step of a job, for as long as it is renewed."""

    job_id: str
    step: str
    token: str
    fields: dict[str, str]

    def read_job(self) -> StoredJob:
        return protocol.decode_job(self.fields)


class Leases:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        client = redis.Redis.from_url(
            **protocol.connection_options(settings),
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        )
        self._script = client.register_script(protocol.SCRIPT)

    def claim(self, job_id: str) -> tuple[Lease | None, bool]:
        """The next step of a job, if it has one, and `send`."""
        token = secrets.token_hex(8)
        if reply := self._call("claim", id=job_id, token=token):
            return Lease(job_id, reply["step"], token, reply["job"]), reply["send"]
        return None, False

    def renew(self, lease: Lease, done: float) -> bool:
        """Whether the lease still stands. `done` is the share of the job that the step has done."""
        return self._on(lease, "renew", done=done)

    def finish(self, lease: Lease, done: float, stages: Sequence[Sequence[str]]) -> bool:
        """Close a step and add stages of steps, each to begin when the last has ended: `send`."""
        steps = [step for stage in stages for step in (_BARRIER, *stage)]
        return self._on(lease, "finish", done=done, next_steps=steps)

    def succeed(self, lease: Lease, parameters: JobParameters, result: Result, size: int) -> None:
        fields = {
            "progress": 1,
            "parameters": parameters.model_dump_json(),
            "summary": result.summary.model_dump_json(),
            "warnings": json.dumps(result.warnings),
            "result_bytes": str(size),
        }
        self._on(lease, "end_job", status="successful", fields=fields)

    def fail(self, lease: Lease, error: JobError) -> None:
        self._on(lease, "end_job", status="failed", fields={"error": error.model_dump_json()})

    def give_up(self, lease: Lease, reason: str) -> None:
        """Have the step tried again shortly. If that was the last attempt, `reason` is shown."""
        self._on(lease, "give_up", reason=reason)

    def release(self, lease: Lease) -> bool:
        """Hand a step back without using up an attempt: `send`."""
        return self._on(lease, "release")

    def announce_worker(self, name: str) -> None:
        """Count this worker as running for the next five seconds."""
        self._call("announce_worker", name=name)

    def withdraw_worker(self, name: str) -> None:
        self._call("withdraw_worker", name=name)

    def _on(self, lease: Lease, operation: str, **arguments: object) -> bool:
        held = {"id": lease.job_id, "step": lease.step, "token": lease.token}
        return bool(self._call(operation, **held, **arguments))

    def _call(self, operation: str, **arguments: object) -> Any:
        call = protocol.encode_call(self._settings, operation, arguments)
        return json.loads(self._script(args=call))
