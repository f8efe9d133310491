"""Keeps the spectra of recent jobs in memory, between their tiles or their density requests."""

import threading

from bicoh import Parameters
from bicoh.backend import Engine, Plan, make_plan
from bicoh_jobs.job import StoredJob
from bicoh_jobs.signals import open_signal
from bicoh_jobs.store import Store

_MOST_JOBS = 8
_MOST_BYTES = 2**30
_IDLE_SECONDS = 60


class Engines:
    """The last job is always kept, and earlier ones while they are small. Idleness drops all."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, int], Engine] = {}
        self._timer: threading.Timer | None = None

    def get(self, store: Store, job: StoredJob, parameters: Parameters) -> Engine:
        kept, self._kept = self._kept, {}
        if self._timer:
            self._timer.cancel()
        # After a restart, what was kept may have come from a damaged signal.
        key = job.id, job.restarts
        if not (engine := kept.pop(key, None)):
            # An engine takes its memory at its first use, which is after the others have gone.
            engine = Engine(
                make_plan(open_signal(store, job.signal_folder, parameters), parameters)
            )
            room = _MOST_BYTES - _size(engine.plan)
            while kept and (
                len(kept) >= _MOST_JOBS or sum(_size(each.plan) for each in kept.values()) > room
            ):
                del kept[next(iter(kept))]
        self._kept = kept | {key: engine}
        self._timer = threading.Timer(_IDLE_SECONDS, self._drop_all)
        self._timer.daemon = True
        self._timer.start()
        return engine

    def _drop_all(self) -> None:
        self._kept = {}


def _size(plan: Plan) -> int:
    return plan.working_bytes + sum(values.nbytes for trials in plan.signals for values in trials)
