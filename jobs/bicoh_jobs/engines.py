"""Keeps the spectra of recent jobs in memory, between their tiles or their density requests."""

import threading
from functools import partial

from bicoh import Parameters
from bicoh.backend import Signal, Steps
from bicoh_jobs.job import StoredJob
from bicoh_jobs.signals import open_signal
from bicoh_jobs.store import Store

_MOST_JOBS = 8
_MOST_BYTES = 2**30
_IDLE_SECONDS = 60


def signals_of(store: Store, job: StoredJob) -> list[Signal]:
    return [Signal(each.file_name, partial(open_signal, store, each.folder)) for each in job.inputs]


def check_signals_again(store: Store, job: StoredJob, parameters: Parameters) -> None:
    """A mapped file shows damage that came after it was opened. A copy from S3 cannot."""
    if store.is_local:
        job.kind.plan(parameters, signals_of(store, job))


class Engines:
    """The last job is always kept, and earlier ones while they are small. Idleness drops all."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, int], tuple[Steps, int]] = {}
        self._timer: threading.Timer | None = None

    def get(self, store: Store, job: StoredJob, parameters: Parameters) -> Steps:
        kept, self._kept = self._kept, {}
        if self._timer:
            self._timer.cancel()
        # After a restart, what was kept may have come from a damaged signal.
        key = job.id, job.restarts
        if not (sized := kept.pop(key, None)):
            # An engine takes its memory at its first use, which is after the others have gone.
            engine = job.kind.engine(parameters, signals_of(store, job))
            sized = engine, job.kind.held_bytes(engine)
            room = _MOST_BYTES - sized[1]
            while kept and (
                len(kept) >= _MOST_JOBS or sum(size for _, size in kept.values()) > room
            ):
                del kept[next(iter(kept))]
        self._kept = kept | {key: sized}
        self._timer = threading.Timer(_IDLE_SECONDS, self._drop_all)
        self._timer.daemon = True
        self._timer.start()
        return sized[0]

    def _drop_all(self) -> None:
        self._kept = {}
