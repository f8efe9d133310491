"""The steps of a job. Each may be done twice, since it writes the same files every time.

A small job ends in "start". A large one goes on to the steps that the core's engine names.
"""

import io
import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from bicoh import InputError, Result, __version__
from bicoh.backend import Engine, Part, Tile, make_plan, run_simulation, write_npz
from bicoh_jobs.engines import Engines
from bicoh_jobs.job import JobParameters, StoredJob
from bicoh_jobs.scratch import temporary_folder
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import open_signal, put_signal, write_signal
from bicoh_jobs.store import Store

_RESULT_BYTES_IN_MEMORY = 2**24
# What is left is for merging and storing, so that only a job that has ended shows 1.
_SHARE_OF_BLOCKS = 0.99

Report: TypeAlias = Callable[[float], None]
Stages: TypeAlias = list[list[str]]


class Finished(NamedTuple):
    parameters: JobParameters
    result: Result
    size: int


class Steps:
    def __init__(self, settings: Settings) -> None:
        self._store = Store(settings.store_url)
        self._tile_seconds = settings.tile_seconds
        self._engines = Engines()

    def do(self, job: StoredJob, step: str, report: Report) -> Finished | Stages:
        """The result, or else the stages of steps that this one adds."""
        if step == "start":
            return self._start(job, report)
        tiles = self._read_tiles(job)
        engine = self._engines.get(self._store, job, job.request.of_analysis())
        result = engine.do(step, tiles, _StoredParts(self._store, job), _before_merge(report))
        return self._save(job, result) if result else []

    def _start(self, job: StoredJob, report: Report) -> Finished | Stages:
        parameters = job.request.of_analysis()
        if job.parameters.simulation:
            recording = run_simulation(job.parameters.simulation)
            with temporary_folder() as scratch:
                write_signal(recording, scratch, None)
                put_signal(scratch, self._store, job.signal_folder)
        else:
            recording = open_signal(self._store, job.signal_folder, parameters)
        engine = Engine(make_plan(recording, parameters))
        tiles = engine.plan.tiles(self._tile_seconds)
        if len(tiles) <= 1:
            return self._save(job, engine.run(_before_merge(report)))
        cut = {"version": __version__, "tiles": tiles}
        self._store.put(f"{job.work_folder}/tiles.json", json.dumps(cut).encode())
        return engine.stages(tiles)

    def _save(self, job: StoredJob, result: Result) -> Finished:
        simulation = job.parameters.simulation
        origin = {
            "job_id": job.id,
            "file_name": job.file_name,
            "simulation": simulation and simulation.model_dump(mode="json"),
        }
        small = sum(array.nbytes for array in result.arrays().values()) < _RESULT_BYTES_IN_MEMORY
        with io.BytesIO() if small else tempfile.TemporaryFile() as file:
            write_npz(result, file, origin)
            size = file.tell()
            file.seek(0)
            self._store.put(job.result_key, file)
        return Finished(job.parameters.resolved_as(result.parameters), result, size)

    def _read_tiles(self, job: StoredJob) -> list[Tile]:
        cut = json.loads(self._store.get(f"{job.work_folder}/tiles.json"))
        if cut["version"] != __version__:
            raise InputError(
                f"bicoh {cut['version']} began this job, and its tiles cannot be mixed with those "
                f"of bicoh {__version__}; send the job again."
            )
        return [Tile(*ends) for ends in cut["tiles"]]


@dataclass(frozen=True)
class _StoredParts:
    """The engine's shelf, in the job's work folder."""

    store: Store
    job: StoredJob

    def __getitem__(self, step: str) -> Part:
        return dict(np.load(io.BytesIO(self.store.get(self._key(step)))))

    def __setitem__(self, step: str, part: Part) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **part)
        self.store.put(self._key(step), content.getvalue())

    def _key(self, step: str) -> str:
        return f"{self.job.work_folder}/{step.replace(':', '-')}.npz"


def _before_merge(report: Report) -> Report:
    return lambda share: report(_SHARE_OF_BLOCKS * share)
