"""Answers a request: screens the signal, sweeps the bins, and tries what may change the verdict.

A request needs up to four sweeps: as asked, with `clean`, with `limit_bursts`, and with both. A
small job does them in its first step. In a large one, that step and each merge go through the same
reasoning from the top, until they need a sweep whose tiles are not yet measured. They then return
those tiles as new steps. Any process may do any step, and may do it twice.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from bicoh._findings.bursts import bursts_dominate
from bicoh._findings.evidence import Evidence
from bicoh._findings.repair import AfterRepair
from bicoh._model.arrays import Part
from bicoh._model.errors import InputError
from bicoh._model.result import Density, Result
from bicoh._planning import plan_of
from bicoh._planning.plan import Plan
from bicoh._report.faults import faults_named
from bicoh._run.assemble import assemble, input_digest, most_telling, overturned_by_limiting
from bicoh._run.sweep import Progress, Shelf, Sweep, scaled
from bicoh._screening import Screening, screen

START, _MERGE = "start", "merge"
Stages: TypeAlias = list[list[str]]

# Each sweep is named by the options that it adds to the request. This is the order of their use.
_ASKED, _CLEAN, _LIMITED = "", "clean", "limit_bursts"
_BOTH = f"{_LIMITED}+{_CLEAN}"
_SWEEPS = _CLEAN, _ASKED, _BOTH, _LIMITED


class Engine:
    """Keeps the latest sweep, so that the next tile of the same job reuses its transform.

    `progress` gets the share of the whole job that this call has done. Raise in it to cancel.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._lock = threading.Lock()
        self._latest: tuple[str, Sweep] | None = None
        self._screening: Screening | None = None

    def run(self, progress: Progress = None, threads: int = 1) -> Result:
        """Do the whole job in this process."""
        return _Reasoning(self, progress, threads).result()

    def start(self, shelf: Shelf, tile_seconds: float, progress: Progress) -> Result | Stages:
        """The first step. A step of a stage needs all stages before its own, and nothing else."""
        if len(self.plan.tiles(tile_seconds)) <= 1:
            return self.run(progress)
        shelf[START] = self.screening.as_part() | {"tile_seconds": np.array(tile_seconds)}
        return self._go_on(_Tiled(shelf, tile_seconds, measured=0), progress)

    def do(self, step: str, shelf: Shelf, progress: Progress = None) -> Result | Stages:
        """A later step. It gives the result, or else the stages that it adds."""
        start, (name, _, own_step) = shelf[START], step.rpartition("/")
        self._screening = self._screening or Screening.of_part(start)
        tiled = _Tiled(shelf, float(start["tile_seconds"]), _SWEEPS.index(name) + 1)
        if own_step == _MERGE:
            return self._go_on(tiled, progress)
        sweep, share = self.sweep(name), self.share_of(name)
        tiles = sweep.plan.tiles(tiled.seconds)
        sweep.do(own_step, tiles, _Section(shelf, name), scaled(progress, 0, share))
        return []

    def density(
        self,
        level: float,
        f1: float,
        f2: float | None = None,
        f3: float | None = None,
        time: float | None = None,
    ) -> Density:
        """The null of the bin nearest to these frequencies, in the window nearest to `time`."""
        return self.sweep(_ASKED).density(level, (f1, f2, f3), time)

    @property
    def screening(self) -> Screening:
        self._screening = self._screening or screen(self.plan)
        return self._screening

    @property
    def tries_repair(self) -> bool:
        parameters = self.plan.parameters
        return self.screening.has_repairs and not parameters.clean and parameters.null != "none"

    def share_of(self, name: str) -> float:
        """Of the progress. Whether bursts will be limited is not known until the end."""
        if _LIMITED in name:
            return 0
        return 0.5 if self.tries_repair else 1

    def sweep(self, name: str) -> Sweep:
        with self._lock:
            latest, sweep = self._latest or (None, None)
            if sweep is None or latest != name:
                plain = sweep if (latest, name) == (_ASKED, _LIMITED) else None
                self._latest = sweep = None  # Its memory is free before the next one takes its own.
                # Only a scan may return the maps of limited weights.
                in_brief = _LIMITED in name and not self.plan.parameters.scan
                self._latest = name, (sweep := Sweep(self._plan_of(name), in_brief))
                if plain:
                    sweep.take_spectra(plain)
            return sweep

    def _plan_of(self, name: str) -> Plan:
        inputs = self.plan.inputs
        if name != _ASKED:
            inputs = inputs.with_options(dict.fromkeys(name.split("+"), True))
        if inputs.parameters.clean and self.screening.has_repairs:
            try:
                return plan_of(self.screening.repaired(inputs))
            except InputError as error:
                cause = f"clean=true makes gaps of {faults_named(self.screening.faults)}."
                raise InputError(f"{cause} {error}", error.field) from error
        return self.plan if inputs is self.plan.inputs else plan_of(inputs)

    def _go_on(self, tiled: "_Tiled", progress: Progress) -> Result | Stages:
        try:
            return _Reasoning(self, progress, 1, tiled).result()
        except _Unmeasured as needed:
            return needed.stages


@dataclass(frozen=True)
class _Tiled:
    """Of `_SWEEPS`, the first `measured` are on the shelf, as far as they are needed."""

    shelf: Shelf
    seconds: float
    measured: int


class _Unmeasured(Exception):
    def __init__(self, stages: Stages) -> None:
        self.stages = stages


@dataclass(frozen=True)
class _Section:
    """The part of a shelf that belongs to one sweep."""

    shelf: Shelf
    name: str

    def __getitem__(self, step: str) -> Part:
        return self.shelf[_step(self.name, step)]

    def __setitem__(self, step: str, part: Part) -> None:
        self.shelf[_step(self.name, step)] = part


class _Reasoning:
    """From the sweeps to one result."""

    def __init__(
        self, engine: Engine, progress: Progress, threads: int, tiled: _Tiled | None = None
    ) -> None:
        self._engine, self._progress, self._threads, self._tiled = engine, progress, threads, tiled
        self._parameters, self._done = engine.plan.parameters, 0.0
        self._has_bursts: dict[str, bool] = {}

    def result(self) -> Result:
        result = self._assembled(self._heeding_faults(_ASKED, _CLEAN))
        summary, parameters = result.summary, self._parameters
        # Where a repair changes the verdict, the bursts of the repaired signal are what matters.
        plain = _CLEAN if summary.suggestion else _ASKED
        if (summary.suggestion or summary).verdict == "coupled" or not self._tries_limiting(plain):
            return result
        if summary.suggestion:
            return overturned_by_limiting(result, self._heeding_faults(_BOTH))
        limited = self._heeding_faults(_LIMITED, _BOTH)
        # Limited amplitudes would falsify the energy transfer.
        if parameters.scan and not parameters.depth and limited.verdict == "coupled":
            return self._assembled(limited)
        return overturned_by_limiting(result, limited)

    def _tries_limiting(self, name: str) -> bool:
        if self._parameters.null == "none" or self._parameters.limit_bursts:
            return False
        if name not in self._has_bursts:
            sweep = self._engine.sweep(name)
            spectra = sweep.transform(sweep.plan, None, self._threads).fourier
            self._has_bursts[name] = bursts_dominate(spectra)
        return self._has_bursts[name]

    def _weightings(self, name: str) -> int:
        """How many share the error rate. Only a scan may return limited weights unasked.

        It depends on the sweep alone, so a suggestion has the p of the request that it suggests.
        """
        is_limited = _LIMITED in name or self._parameters.limit_bursts
        return 2 if self._parameters.scan and (is_limited or self._tries_limiting(name)) else 1

    def _heeding_faults(self, name: str, with_repair: str | None = None) -> Evidence:
        engine = self._engine
        repaired = self._after_repair(with_repair) if with_repair and engine.tries_repair else None
        evidence = self._evidence(name)
        evidence.heed(engine.screening, repaired)
        return evidence

    def _assembled(self, evidence: Evidence) -> Result:
        digest = partial(input_digest, self._engine.plan)
        if self._threads == 1:
            return assemble(evidence, digest)
        # The rest of the merge keeps only one thread busy.
        with ThreadPoolExecutor(1) as pool:
            return assemble(evidence, pool.submit(digest).result)

    def _after_repair(self, name: str) -> AfterRepair:
        try:
            return self._evidence(name).after_repair()
        except InputError:
            return AfterRepair.nothing_left()

    def _evidence(self, name: str) -> Evidence:
        sweep, tiled, weightings = self._engine.sweep(name), self._tiled, self._weightings(name)
        tiles = sweep.plan.tiles(tiled.seconds) if tiled else sweep.one_tile
        shelf: Shelf = _Section(tiled.shelf, name) if tiled else {}
        if not tiled:
            share = self._engine.share_of(name)
            sweep.run(shelf, scaled(self._progress, self._done, share), self._threads)
            self._done += share
        elif _SWEEPS.index(name) >= tiled.measured:
            stages = [*sweep.stages(tiles), [_MERGE]]
            raise _Unmeasured([[_step(name, step) for step in stage] for stage in stages])
        transform = partial(sweep.transform, threads=self._threads)
        return most_telling(sweep.plan, sweep.maps(tiles, shelf), transform, weightings)


def _step(sweep: str, step: str) -> str:
    return f"{sweep}/{step}" if sweep else step
