"""The Celery worker: its one task, its sign of life, and how it starts and stops."""

import logging
import os
import socket
import sys
import warnings
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from redis import RedisError

from bicoh import InputError
from bicoh.backend import warm_up
from bicoh_jobs.broker import TASK, make_celery
from bicoh_jobs.logs import configure_logs
from bicoh_jobs.scratch import sweep_temporary_folders
from bicoh_jobs.settings import read_settings
from bicoh_jobs.state.leases import Leases
from bicoh_worker.runner import Runner

_log = logging.getLogger(__name__)


def main() -> int:
    try:
        settings = read_settings()
        leases = Leases(settings)
    except InputError as error:
        print(f"bicoh: {error}", file=sys.stderr)
        return 1
    configure_logs(settings.log_level)
    # Celery warns of running as root because of pickled messages, which are refused here.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    sweep_temporary_folders()
    _log.info("loading the compiled kernels; the first time, this can take a minute")
    warm_up()  # Before the fork, so that a process that replaces a dead one is ready at once.

    app = make_celery(settings.redis_url)
    runner = Runner(settings, leases, app)

    def step(job_id: str) -> None:
        runner.do_next_step(job_id)

    app.task(step, name=TASK, shared=False)
    app.steps["consumer"].add(_presence(leases))
    # With any receiver here, Celery leaves the logs as they are.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: runner.shut_down(), weak=False)
    app.set_current()
    worker = app.Worker(
        hostname=f"bicoh-{os.getpid()}@{socket.gethostname()}",
        concurrency=settings.worker_processes,
        pool="prefork",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _presence(leases: Leases) -> type:
    class Presence(bootsteps.StartStopStep):  # type: ignore[misc]
        """Runs in the loop that takes messages, so /ready counts only workers that can."""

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
            with suppress(RedisError):
                leases.announce_worker(name)

    return Presence
