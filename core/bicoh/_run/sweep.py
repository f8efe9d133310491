"""One pass over the bins of a plan, as named steps. Their values do not depend on the tiles.

The steps are "measure:FIRST:STOP" for each tile and, with multiple testing, "level" and then
"recalibrate:FIRST:STOP" for each tile. They hand their parts on through a shelf: a dict in the
library, the file store in a worker.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from itertools import groupby
from typing import Protocol, TypeAlias

import numpy as np

from bicoh._findings.maps import Maps
from bicoh._model.arrays import Part
from bicoh._model.result import Density
from bicoh._nulls import NULLS, Null
from bicoh._planning.levels import corrected_level, nominal_level
from bicoh._planning.plan import Block, Plan, Tile
from bicoh._run.density import bin_density, nearest_bin
from bicoh._run.estimator import BRIEF_LEVEL, Estimator
from bicoh._transforms import Transform, transform_of
from bicoh._transforms.stft import ShortTimeFourier

Progress: TypeAlias = Callable[[float], object] | None


class Shelf(Protocol):
    """Keeps the part that each step made, under the step's name."""

    def __getitem__(self, step: str, /) -> Part: ...
    def __setitem__(self, step: str, part: Part, /) -> None: ...


class Sweep:
    """Keeps the latest map's transform, so that the next tile reuses it.

    `progress` gets the share of the sweep that this call has done. Raise in it to cancel.
    A sweep `in_brief` tells only whether the signal is coupled, and with what p.
    """

    def __init__(self, plan: Plan, in_brief: bool = False) -> None:
        has_low_level = nominal_level(plan.parameters.alpha) <= BRIEF_LEVEL
        # A correction for multiple testing needs all p-values.
        self.plan, self._in_brief = plan, in_brief and has_low_level and plan.rounds == 1
        self._lock = threading.Lock()
        self._estimator: Estimator | None = None
        self._null: Null | None = None

    def take_spectra(self, plain: "Sweep") -> None:
        """From the same sweep without `limit_bursts`, which is of no use afterwards."""
        estimator, plain._estimator = plain._estimator, None
        if (
            estimator
            and not self.plan.scanned
            and isinstance(estimator.transform, ShortTimeFourier)
        ):
            estimator.transform.limit_bursts(self.plan)
            self._null = plain._null
            self._estimator = Estimator(
                self.plan, estimator.window, self._null, estimator.transform
            )

    @property
    def one_tile(self) -> list[Tile]:
        return [Tile(0, self.plan.block_count)]

    def stages(self, tiles: list[Tile]) -> list[list[str]]:
        """The steps in groups. A step needs all groups before its own, and nothing else."""
        second_round = [["level"], _steps("recalibrate", tiles)] if self.plan.rounds == 2 else []
        return [_steps("measure", tiles), *second_round]

    def run(self, shelf: Shelf, progress: Progress = None, threads: int = 1) -> None:
        """Do every step in this process, with one tile."""
        for number, (step,) in enumerate(self.stages(self.one_tile)):
            self.do(step, self.one_tile, shelf, scaled(progress, 0.5 if number else 0, 1), threads)

    def do(
        self,
        step: str,
        tiles: list[Tile],
        shelf: Shelf,
        progress: Progress = None,
        threads: int = 1,
    ) -> None:
        if step == "level":
            levels = [
                corrected_level(plan.parameters, np.concatenate([v["p_value"] for _, v in some]))
                for plan, some in self._by_resolution(tiles, shelf, ("measure",))
            ]
            shelf[step] = {"levels": np.array(levels)}
            return
        kind, first, stop = step.split(":")
        blocks, is_first = range(int(first), int(stop)), kind == "measure"
        levels = self._levels(None if is_first and self.plan.rounds == 2 else shelf)
        part = self._compute(blocks, levels, is_first, progress, threads)
        shelf[step] = part if is_first else {"b_critical": part["b_critical"]}

    def maps(self, tiles: list[Tile], shelf: Shelf) -> Iterator[Maps]:
        """Those of each resolution, once all steps are done."""
        kinds = ("measure", "recalibrate")[: self.plan.rounds]
        for level, (plan, blocks) in zip(
            self._levels(shelf), self._by_resolution(tiles, shelf, kinds), strict=True
        ):
            maps = Maps(plan, level, self._in_brief)
            for block, values in blocks:
                maps.add(block.window, block.bins, values)
            yield maps

    def transform(self, plan: Plan, window: int | None, threads: int = 1) -> Transform:
        """For one of the resolutions: that of a time window, or with None of the whole range."""
        if window is None and plan.segmentation.window_starts is not None:
            return transform_of(plan, None, threads)
        return self._estimator_of(plan, window or 0, threads).transform

    def density(
        self, level: float, frequencies: tuple[float | None, ...], time: float | None
    ) -> Density:
        window, bins, index = nearest_bin(self.plan, frequencies, time)
        with self._repeatable():
            return bin_density(self._estimator_of(self.plan, window), bins, index, level)

    def _repeatable(self) -> AbstractContextManager[object]:
        kind = NULLS.get(self.plan.parameters.null)
        return kind.repeatable() if kind else nullcontext()

    def _levels(self, shelf: Shelf | None) -> list[float]:
        """The level of each resolution; NaN without a shelf, while it is not known."""
        if shelf is not None and self.plan.rounds == 2:
            return list(map(float, shelf["level"]["levels"]))
        level = math.nan if shelf is None else nominal_level(self.plan.parameters.alpha)
        return [level] * len(self.plan.resolutions)

    def _estimator_of(self, plan: Plan, window: int, threads: int = 1) -> Estimator:
        with self._lock:
            latest, self._estimator = self._estimator, None
            if latest is None or latest.plan is not plan:
                kind, latest = NULLS.get(plan.parameters.null), None
                self._null = kind(plan) if kind else None
            if latest is None or latest.window != window:
                latest = None  # Its memory is free before the next one takes its own.
                latest = Estimator(plan, window, self._null, transform_of(plan, window, threads))
            self._estimator = latest
            return latest

    def _compute(
        self, blocks: range, levels: list[float], graded: bool, progress: Progress, threads: int
    ) -> Part:
        def compute_block(block: int) -> Part:
            resolution, window, bins = self.plan.block(block)
            estimator = self._estimator_of(self.plan.resolutions[resolution], window, threads)
            return estimator.measure(
                bins, levels[resolution], graded=graded, with_p=graded, in_brief=self._in_brief
            )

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
        counts = np.array([len(part.get("candidates", ())) for part in parts])
        return _joined(parts) | {"candidates_in_block": counts}

    def _by_resolution(
        self, tiles: list[Tile], shelf: Shelf, kinds: tuple[str, ...]
    ) -> Iterator[tuple[Plan, Iterator[tuple[Block, Part]]]]:
        """The values of every block. One tile is read at a time."""
        every = (pair for tile in tiles for pair in self._blocks_in(tile, shelf, kinds))
        for resolution, blocks in groupby(every, lambda pair: pair[0].resolution):
            yield self.plan.resolutions[resolution], blocks

    def _blocks_in(
        self, tile: Tile, shelf: Shelf, kinds: tuple[str, ...]
    ) -> Iterator[tuple[Block, Part]]:
        part = {name: v for kind in kinds for name, v in shelf[_steps(kind, [tile])[0]].items()}
        ends, first = part.pop("candidates_in_block").cumsum(), 0
        candidates = np.split(part.pop("candidates", np.empty(0)), ends[:-1])
        for number, its_candidates in zip(range(*tile), candidates, strict=True):
            block = self.plan.block(number)
            some = slice(first, first := first + len(block.bins.cells))
            yield (
                block,
                {name: v[some] for name, v in part.items()} | {"candidates": its_candidates},
            )


def scaled(progress: Progress, done: float, share: float) -> Progress:
    """For a piece of work that is `share` of the whole, and follows `done` of it."""
    return (lambda fraction: progress(done + share * fraction)) if progress else None


def _joined(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in [*parts[0]]}


def _steps(kind: str, tiles: list[Tile]) -> list[str]:
    return [f"{kind}:{tile.first}:{tile.stop}" for tile in tiles]
