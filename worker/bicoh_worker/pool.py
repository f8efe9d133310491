"""A Celery worker with its pool of processes, and its sign of life."""

import logging
import os
import socket
import warnings
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from redis import RedisError

from bicoh_jobs.broker import make_celery
from bicoh_jobs.settings import Settings
from bicoh_jobs.state.leases import Leases
from bicoh_jobs.state.protocol import QUEUE, SHORT_QUEUE
from bicoh_worker import pool_process
from bicoh_worker.vitals import Vitals

# A spawned process loads the kernels first, and compiles them if they cannot be cached.
_START_SECONDS = 600

_log = logging.getLogger(__name__)


def run_pool(settings: Settings, *, short_only: bool) -> None:
    """The pool for short jobs is kept apart so that it never holds the spectra of a long one."""
    # Celery warns of running as root because of pickled messages, which are refused here.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app, vitals = make_celery(settings.redis_url), Vitals()
    app.conf.update(
        imports=[pool_process.__name__],
        worker_proc_alive_timeout=_START_SECONDS,
        bicoh_setup=pool_process.Setup(settings, vitals, short_only),
    )
    if not short_only:
        app.steps["consumer"].add(_presence(Leases(settings), vitals))
    signals.worker_shutting_down.connect(lambda **_: vitals.stop(), weak=False)
    app.set_current()
    app.Worker(
        hostname=f"bicoh-{os.getpid()}@{socket.gethostname()}",
        queues=[SHORT_QUEUE] if short_only else [SHORT_QUEUE, QUEUE],
        concurrency=1 if short_only else settings.worker_processes,
        pool="prefork",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    ).start()


def _presence(leases: Leases, vitals: Vitals) -> type:
    class Presence(bootsteps.StartStopStep):  # type: ignore[misc]
        """/ready counts a worker while this loop takes messages, and a process can do them."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        _timer: Any = None

        def start(self, consumer: Any) -> None:
            _log.info("worker ready", extra={"processes": consumer.pool.num_processes})
            self._announce(consumer.hostname)
            self._timer = consumer.timer.call_repeatedly(1, self._announce, (consumer.hostname,))

        def stop(self, consumer: Any) -> None:
            if self._timer:
                self._timer.cancel()
                self._timer = None
                with suppress(RedisError):
                    leases.withdraw_worker(consumer.hostname)

        shutdown = stop

        def _announce(self, name: str) -> None:
            if vitals.able_seconds():
                with suppress(RedisError):
                    leases.announce_worker(name)

    return Presence
