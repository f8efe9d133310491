"""The steps of a job. Each may be done twice, since it writes the same files every time.

A small job ends in "start". A large one goes on to its tiles, "measure:FIRST:STOP", then with
multiple testing to "level" and "recalibrate:FIRST:STOP", and last to "merge".
"""

import io
import json
import tempfile
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from bicoh import InputError, Result, __version__
from bicoh.backend import Engine, Part, Plan, Tile, make_plan, run_simulation, write_npz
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
        kind, *ends = step.split(":")
        if kind == "merge":
            return self._merge(job, engine, tiles)
        if kind == "level":
            level = engine.corrected_level(self._read_parts(job, "measure", tiles))
            self._store.put(f"{job.work_folder}/level.json", json.dumps(level).encode())
            return []
        tile, progress = Tile(*map(int, ends)), _block_counter(engine.plan, report)
        if kind == "measure":
            part = engine.measure(tile, progress)
        else:
            part = engine.recalibrate(tile, self._read_level(job), progress)
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **part)
        self._store.put(_part_key(job, kind, tile), content.getvalue())
        return []

    def _start(self, job: StoredJob, report: Report) -> Finished | Stages:
        parameters = job.request.of_analysis()
        if job.parameters.simulation:
            recording = run_simulation(job.parameters.simulation)
            with temporary_folder() as scratch:
                write_signal(recording, scratch, None)
                put_signal(scratch, self._store, job.signal_folder)
        else:
            recording = open_signal(self._store, job.signal_folder, parameters)
        plan = make_plan(recording, parameters)
        tiles = plan.tiles(self._tile_seconds)
        if len(tiles) <= 1:
            return self._save(job, Engine(plan).run(_block_counter(plan, report)))
        cut = {"version": __version__, "tiles": tiles}
        self._store.put(f"{job.work_folder}/tiles.json", json.dumps(cut).encode())
        measure, recalibrate = (
            [f"{kind}:{tile.first}:{tile.stop}" for tile in tiles]
            for kind in ("measure", "recalibrate")
        )
        return [measure, *([["level"], recalibrate] if plan.rounds == 2 else []), ["merge"]]

    def _merge(self, job: StoredJob, engine: Engine, tiles: list[Tile]) -> Finished:
        parts = self._read_parts(job, "measure", tiles)
        if engine.plan.rounds == 1:
            return self._save(job, engine.merge(parts))
        recalibrated = self._read_parts(job, "recalibrate", tiles)
        return self._save(job, engine.merge(parts, self._read_level(job), recalibrated))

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

    def _read_parts(self, job: StoredJob, kind: str, tiles: list[Tile]) -> list[Part]:
        return [
            dict(np.load(io.BytesIO(self._store.get(_part_key(job, kind, tile))))) for tile in tiles
        ]

    def _read_level(self, job: StoredJob) -> float:
        return float(self._store.get(f"{job.work_folder}/level.json"))


def _part_key(job: StoredJob, kind: str, tile: Tile) -> str:
    return f"{job.work_folder}/{kind}-{tile.first}-{tile.stop}.npz"


def _block_counter(plan: Plan, report: Report) -> Callable[[int], None]:
    return lambda blocks: report(_SHARE_OF_BLOCKS * blocks / (plan.block_count * plan.rounds))
