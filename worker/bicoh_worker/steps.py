"""The steps of a job. Each may be done twice, since it writes the same files every time.

A small job ends in "start". A large one goes on to the steps that the engine of its kind names.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from bicoh import Recording, __version__
from bicoh.backend import Outcome, Signal, run_simulation, validated, write_npz
from bicoh_jobs.engines import Engines, check_signals_again, signals_of
from bicoh_jobs.job import StoredJob
from bicoh_jobs.options import Source
from bicoh_jobs.scratch import temporary_folder
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import put_signal, write_signal
from bicoh_jobs.state.leases import Finished
from bicoh_jobs.store import Store
from bicoh_worker.work_folder import WorkFolder

START = "start"
# What is left is for merging and storing, so that only a job that has ended shows 1.
_SHARE_OF_BLOCKS = 0.99

Report: TypeAlias = Callable[[float], None]
Stages: TypeAlias = list[list[str]]


class OtherVersionError(Exception):
    """Another version of bicoh cut this job up, and its tiles may hold something else."""


class Steps:
    def __init__(self, settings: Settings) -> None:
        self._store = Store(settings.store_url)
        self._tile_seconds = settings.tile_seconds
        self._engines = Engines()

    def do(self, job: StoredJob, step: str, report: Report) -> Finished | Stages:
        """The result, or else the stages of steps that this one adds."""
        if step == START:
            return self._start(job, report)
        if job.tiled_by != __version__:
            raise OtherVersionError
        work, parameters = WorkFolder(self._store, job.work_folder), job.request.of_analysis()
        engine = self._engines.get(self._store, job, parameters)
        outcome = engine.do(step, work, _before_merge(report))
        if not isinstance(outcome, Outcome):
            return outcome
        check_signals_again(self._store, job, parameters)
        return self._save(job, outcome)

    def _start(self, job: StoredJob, report: Report) -> Finished | Stages:
        signals = signals_of(self._store, job)
        for each in job.inputs:
            if each.simulation is not None:
                report(0)
                recording = self._simulate(each.simulation, each.folder)
                if len(signals) == 1:  # It need not come back from the store.
                    signals = [Signal(None, lambda _, its=recording: its)]  # type: ignore[misc]
        engine = job.kind.engine(job.request.of_analysis(), signals)
        work = WorkFolder(self._store, job.work_folder)
        outcome = engine.start(work, self._tile_seconds, _before_merge(report))
        return self._save(job, outcome) if isinstance(outcome, Outcome) else outcome

    def _simulate(self, fields: dict[str, Any], folder: str) -> Recording:
        model = validated(Source, {"simulation": fields}).simulation
        assert model is not None
        recording = run_simulation(model)
        with temporary_folder() as scratch:
            write_signal(recording, scratch, None)
            put_signal(scratch, self._store, folder)
        return recording

    def _save(self, job: StoredJob, result: Outcome) -> Finished:
        sources = [
            {"file_name": each.file_name, "simulation": each.simulation} for each in job.inputs
        ]
        origin = {"job_id": job.id} | ({"inputs": sources} if job.kind.roles else sources[0])
        size = sum(array.nbytes for array in result.arrays().values())
        writing = partial(write_npz, result, extra_metadata=origin)
        checksum = self._store.write(job.result_key, writing, size)
        parameters = job.parameters.resolved_as(result.parameters)
        return Finished(parameters, result.summary, result.warnings, checksum)


def _before_merge(report: Report) -> Report:
    return lambda share: report(_SHARE_OF_BLOCKS * share)
