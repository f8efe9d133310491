"""Takes the next step of a job under a lease, and records how it ended."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from celery import Celery
from redis import RedisError

from bicoh import InputError
from bicoh_jobs.broker import send_step
from bicoh_jobs.causes import system_cause
from bicoh_jobs.job import JobError
from bicoh_jobs.settings import Settings
from bicoh_jobs.state.leases import Finished, Lease, Leases, Send
from bicoh_jobs.store import DamageError, Store, StoreError
from bicoh_worker.heartbeat import Heartbeat, StepStopped
from bicoh_worker.steps import START, OtherVersionError, Steps

_RETRY_SECONDS = 0.25

_log = logging.getLogger(__name__)


class Runner:
    def __init__(
        self,
        settings: Settings,
        leases: Leases,
        celery: Celery,
        is_shutting_down: Callable[[], bool],
    ) -> None:
        self._settings = settings
        self._leases = leases
        self._celery = celery
        self._is_shutting_down = is_shutting_down
        self._store = Store(settings.store_url)
        self._steps = Steps(settings)

    def do_next_step(self, job_id: str) -> None:
        self._wait_for_room(job_id)
        try:
            lease, send = self._leases.claim(job_id)
        except RedisError as error:
            _log.warning("step not claimed", extra={"job_id": job_id, "cause": str(error)})
            return
        if send:
            send_step(self._celery, job_id, send)
        if lease is None:
            return
        try:
            with Heartbeat(
                self._leases, lease, self._settings, self._is_shutting_down
            ) as heartbeat:
                record = self._attempt(lease, heartbeat)
            send = self._keep_trying(record)
        except SystemExit:  # SIGTERM went to this process too, as systemd sends it.
            with suppress(RedisError):
                self._leases.release(lease)
            raise
        if send:
            send_step(self._celery, lease.job_id, send)

    def _wait_for_room(self, job_id: str) -> None:
        """Before the claim, so that a disk that something else has filled uses up no attempts."""
        if not self._store.has_room():
            _log.warning("the disk is full, and the job waits", extra={"job_id": job_id})
            while not (self._store.has_room() or self._is_shutting_down()):
                time.sleep(_RETRY_SECONDS)

    def _attempt(self, lease: Lease, heartbeat: Heartbeat) -> Callable[[], Send]:
        """Do the step. Returns the call that records its end, which may have to wait for Redis."""
        leases, context, began = self._leases, lease.context, time.perf_counter()
        _log.info("step started", extra=context)
        try:
            heartbeat.report(0)
            outcome = self._steps.do(lease.read_job(), lease.step, heartbeat.report)
        except StepStopped:
            _log.info("step stopped", extra=context)
            return partial(leases.release, lease)
        except OtherVersionError:
            _log.info(
                "job restarted from the beginning",
                extra=context | {"cause": "another version of bicoh started it"},
            )
            return partial(leases.start_afresh, lease, None)
        except DamageError as error:
            if lease.step == START:
                _log.error("job failed", extra=context | {"cause": str(error)})
                return partial(leases.fail, lease, JobError(detail=str(error)))
            _log.warning("job restarted from the beginning", extra=context | {"cause": str(error)})
            return partial(leases.start_afresh, lease, str(error))
        except InputError as error:
            _log.info("job failed", extra=context | {"cause": str(error)})
            return partial(leases.fail, lease, JobError(detail=str(error), field=error.field))
        except (StoreError, OSError, MemoryError) as error:
            _log.warning("step attempt failed", extra=context | {"cause": repr(error)})
            return partial(leases.give_up, lease, _reason(error))
        except Exception:
            _log.exception("job failed", extra=context)
            detail = (
                "An internal error occurred in bicoh. The details are in the worker's log, under "
                f"the job id {lease.job_id}."
            )
            return partial(leases.fail, lease, JobError(detail=detail))
        seconds = round(time.perf_counter() - began, 4)
        _log.info("step finished", extra={**context, "seconds": seconds})
        if isinstance(outcome, Finished):
            _log.info("result stored", extra={**context, "bytes": outcome.checksum.size})
            return partial(leases.succeed, lease, outcome)
        return partial(leases.finish, lease, heartbeat.done, outcome)

    def _keep_trying(self, record: Callable[[], Send]) -> Send:
        """Work that is done outlasts an outage of Redis."""
        while True:
            try:
                return record()
            except RedisError:
                if self._is_shutting_down():
                    return None
                time.sleep(_RETRY_SECONDS)


def _reason(error: StoreError | OSError | MemoryError) -> str:
    if isinstance(error, StoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Its worker ran out of memory; narrow start and stop, or the frequency ranges."
    return f"Its worker could not continue: {system_cause(error).words}."
