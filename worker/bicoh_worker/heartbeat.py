"""Renews a lease while its step runs, and stops the step once it should not go on."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from redis import RedisError

from bicoh_jobs.state.leases import Lease, Leases

_GRACE_SECONDS = 2

_log = logging.getLogger(__name__)


class StepStopped(Exception):
    """The job was cancelled, the lease went to another worker, or this one is shutting down."""


class Heartbeat:
    def __init__(
        self,
        leases: Leases,
        lease: Lease,
        lease_seconds: float,
        is_shutting_down: Callable[[], bool],
    ) -> None:
        self.done = 0.0
        self._leases = leases
        self._lease = lease
        self._interval = min(1, lease_seconds / 10)
        self._is_shutting_down = is_shutting_down
        self._lease_lost = False
        self._step_ended = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._step_ended.set()
        self._thread.join()

    def report(self, done: float) -> None:
        """Note the share of the job that this step has done so far. Raises StepStopped."""
        self.done = done
        if self._should_stop():
            raise StepStopped

    def _should_stop(self) -> bool:
        return self._lease_lost or self._is_shutting_down()

    def _beat(self) -> None:
        while not self._should_stop():
            if self._step_ended.wait(self._interval):
                return
            # Through an outage of Redis the work goes on; the leases are extended afterwards.
            with suppress(RedisError):
                self._lease_lost = not self._leases.renew(self._lease, self.done)
        if not self._step_ended.wait(_GRACE_SECONDS):
            self._end_process()

    def _end_process(self) -> None:
        """A long transform or simulation cannot be interrupted. Celery starts a new process."""
        context = {"job_id": self._lease.job_id, "step": self._lease.step}
        _log.info("step stopped by ending its process", extra=context)
        with suppress(RedisError):
            self._leases.release(self._lease)
        os._exit(1)
