"""A process of a pool: Celery's one task, and the proof that the process can do it.

On macOS such a process is spawned and not forked. It then has only what Celery imports by name, and
what the configuration of the Celery app holds.
"""

import threading
import time
from dataclasses import dataclass
from functools import cache

from billiard import get_start_method
from celery import current_app, shared_task, signals

from bicoh.backend import warm_up
from bicoh_jobs.broker import TASK
from bicoh_jobs.logs import configure_logs
from bicoh_jobs.settings import Settings
from bicoh_jobs.state.leases import Leases
from bicoh_jobs.store import Store, StoreError
from bicoh_worker.runner import Runner
from bicoh_worker.vitals import Vitals

# Each proof is a write to the store, and is repeated when half of its time has passed.
_LEASES_OF_PROOF = 2
_LOOK_SECONDS = 1


@dataclass(frozen=True)
class Setup:
    settings: Settings
    vitals: Vitals
    short_only: bool


@shared_task(name=TASK)  # type: ignore[untyped-decorator]
def step(job_id: str) -> None:
    _runner().do_next_step(job_id)


@cache
def _runner() -> Runner:
    setup: Setup = current_app.conf.bicoh_setup
    return Runner(setup.settings, Leases(setup.settings), current_app, setup.vitals.is_stopping)


def _prepare(**_: object) -> None:
    setup: Setup = current_app.conf.bicoh_setup
    if get_start_method() != "fork":
        configure_logs(setup.settings.log_level)
        warm_up()
    _runner()
    if TASK in current_app.tasks and not setup.short_only:
        threading.Thread(target=_keep_vouching, args=(setup,), daemon=True).start()


def _keep_vouching(setup: Setup) -> None:
    """While this process lives, and could store a result."""
    store = Store(setup.settings.store_url)
    seconds = _LEASES_OF_PROOF * setup.settings.lease_seconds
    while True:
        if setup.vitals.able_seconds() < seconds / 2:
            try:
                store.put("ready", b"ready\n")
            except StoreError:  # It is logged.
                setup.vitals.vouch(0)
            else:
                setup.vitals.vouch(seconds)
        time.sleep(_LOOK_SECONDS)


signals.worker_process_init.connect(_prepare)
# With any receiver here, Celery leaves the logs as they are.
signals.setup_logging.connect(lambda **_: None, weak=False)
