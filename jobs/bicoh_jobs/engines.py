"""Keeps the spectra of recent jobs in memory, between their tiles or their density requests."""

import threading

from bicoh._engine import Engine
from bicoh._parameters import Parameters
from bicoh._plan import make_plan
from bicoh_jobs.job import StoredJob
from bicoh_jobs.signals import open_signal, read_description
from bicoh_jobs.store import Store

_MOST_JOBS = 8
_MOST_SAMPLES = 2**25
_IDLE_SECONDS = 60


class Engines:
    """The last job is always kept, and earlier ones while they are small. Idleness drops all."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Engine, int]] = {}
        self._timer: threading.Timer | None = None

    def get(self, store: Store, job: StoredJob, parameters: Parameters) -> Engine:
        kept, self._kept = self._kept, {}
        if self._timer:
            self._timer.cancel()
        if not (entry := kept.pop(job.id, None)):
            size = read_description(store, job.signal_folder).sample_count
            while kept and (
                len(kept) >= _MOST_JOBS or size + sum(e[1] for e in kept.values()) > _MOST_SAMPLES
            ):
                del kept[next(iter(kept))]
            plan = make_plan(open_signal(store, job.signal_folder, parameters), parameters)
            entry = (Engine(plan), size)
        self._kept = kept | {job.id: entry}
        self._timer = threading.Timer(_IDLE_SECONDS, self._drop_all)
        self._timer.daemon = True
        self._timer.start()
        return entry[0]

    def _drop_all(self) -> None:
        self._kept = {}
