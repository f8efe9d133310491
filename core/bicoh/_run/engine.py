"""Runs a plan as named steps. The result is the same however its blocks are grouped into tiles.

The steps are "measure:FIRST:STOP" for each tile; with multiple testing, "level" and then
"recalibrate:FIRST:STOP" for each tile; and last "merge". Any process may do any step, and may do
it twice. Steps hand their parts on through a shelf: a dict here, the file store in a worker.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from bicoh._model.arrays import Part
from bicoh._model.result import Density, Result
from bicoh._nulls import NULLS, Null
from bicoh._planning.levels import corrected_level, nominal_level
from bicoh._planning.plan import Plan, Tile
from bicoh._run.assemble import assemble
from bicoh._run.density import bin_density, nearest_bin
from bicoh._run.estimator import Estimator, joined
from bicoh._transforms import transform_of

Progress: TypeAlias = Callable[[float], object] | None


class Shelf(Protocol):
    """Keeps the part that each step made, under the step's name."""

    def __getitem__(self, step: str, /) -> Part: ...
    def __setitem__(self, step: str, part: Part, /) -> None: ...


class Engine:
    """Keeps the latest map's transform, so that the next tile of the same plan reuses it.

    `progress` gets the share of the whole plan that this call has done. Raise in it to cancel.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._lock = threading.Lock()
        self._estimator: Estimator | None = None

    def stages(self, tiles: list[Tile]) -> list[list[str]]:
        """The steps in groups. A step needs all groups before its own, and nothing else."""
        second_round = [["level"], _steps("recalibrate", tiles)] if self.plan.rounds == 2 else []
        return [_steps("measure", tiles), *second_round, ["merge"]]

    def run(self, progress: Progress = None, threads: int = 1) -> Result:
        """Do every step in this process, with one tile for the whole plan."""
        tiles, shelf = [Tile(0, self.plan.block_count)], dict[str, Part]()

        def report(share: float) -> None:
            if progress:
                progress(share + 0.5 * ("level" in shelf))

        for (step,) in self.stages(tiles):
            result = self.do(step, tiles, shelf, report, threads)
        assert result is not None
        return result

    def do(
        self,
        step: str,
        tiles: list[Tile],
        shelf: Shelf,
        progress: Progress = None,
        threads: int = 1,
    ) -> Result | None:
        """Do one step. The last one returns the result."""
        match step.split(":"):
            case ["measure", first, stop]:
                level = self._level(shelf) if self.plan.rounds == 1 else math.nan
                shelf[step] = self._compute(range(int(first), int(stop)), level, progress, threads)
            case ["level"]:
                p_values = np.concatenate([shelf[s]["p_value"] for s in _steps("measure", tiles)])
                shelf[step] = {"level": np.array(corrected_level(self.plan.parameters, p_values))}
            case ["recalibrate", first, stop]:
                blocks = range(int(first), int(stop))
                part = self._compute(blocks, self._level(shelf), progress, threads)
                shelf[step] = {"b_critical": part["b_critical"]}
            case _:
                return self._merge(tiles, shelf)
        return None

    def density(
        self,
        level: float,
        f1: float,
        f2: float | None = None,
        f3: float | None = None,
        time: float | None = None,
    ) -> Density:
        """The null of the bin nearest to these frequencies, in the window nearest to `time`."""
        window, position = nearest_bin(self.plan, (f1, f2, f3), time)
        with self._repeatable():
            return bin_density(self.plan, self._estimator_of(window), position, level)

    @cached_property
    def _null(self) -> Null | None:
        kind = NULLS.get(self.plan.parameters.null)
        return kind(self.plan) if kind else None

    def _repeatable(self) -> AbstractContextManager[object]:
        return self._null.repeatable() if self._null else nullcontext()

    def _level(self, shelf: Shelf) -> float:
        if self.plan.rounds == 1:
            return nominal_level(self.plan.parameters.alpha)
        return float(shelf["level"]["level"])

    def _estimator_of(self, window: int) -> Estimator:
        with self._lock:
            if self._estimator is None or self._estimator.window != window:
                self._estimator = Estimator(self.plan, window, self._null)
            return self._estimator

    def _compute(self, blocks: range, level: float, progress: Progress, threads: int) -> Part:
        def compute_block(block: int) -> Part:
            window, bins = self.plan.block(block)
            return self._estimator_of(window).measure(bins, level)

        parts = []
        pool = ThreadPoolExecutor(threads) if threads > 1 and len(blocks) > 1 else None
        try:
            with self._repeatable():
                for part in (pool.map if pool else map)(compute_block, blocks):
                    parts.append(part)
                    if progress:
                        progress(len(parts) / (self.plan.block_count * self.plan.rounds))
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
        return joined(parts)

    def _merge(self, tiles: list[Tile], shelf: Shelf) -> Result:
        values = joined([shelf[step] for step in _steps("measure", tiles)])
        if self.plan.rounds == 2:
            values |= joined([shelf[step] for step in _steps("recalibrate", tiles)])
        windowed = self.plan.segmentation.window_starts is not None
        whole = transform_of(self.plan, None) if windowed else self._estimator_of(0).transform
        return assemble(self.plan, values, self._level(shelf), whole)


def _steps(kind: str, tiles: list[Tile]) -> list[str]:
    return [f"{kind}:{tile.first}:{tile.stop}" for tile in tiles]
