"""Runs a plan, whole or tile by tile. The result is the same however the blocks are grouped."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from bicoh._model.parameters import Parameters
from bicoh._model.result import Density, Result
from bicoh._nulls.monte_carlo import MonteCarlo
from bicoh._planning.levels import corrected_level, nominal_level
from bicoh._planning.plan import Plan, Tile, make_plan
from bicoh._run.assemble import assemble
from bicoh._run.density import bin_density, nearest_bin
from bicoh._run.estimator import Estimator, Part
from bicoh._simulation import simulate
from bicoh._transforms.stft import Spectra

Progress: TypeAlias = Callable[[int], object] | None


class Engine:
    """Keeps the latest map's spectra, so that the next tile of the same plan reuses them.

    `progress` is called after each block with the count done in that call; raise in it to cancel.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._lock = threading.Lock()
        self._estimator: Estimator | None = None
        self._sampler: MonteCarlo | None = None

    def run(self, progress: Progress = None, threads: int = 1) -> Result:
        """All rounds, in this process. `progress` counts to rounds · block_count."""
        everything = Tile(0, self.plan.block_count)
        parts = [self._compute(everything, self._first_level, progress, threads)]
        if self.plan.rounds == 1:
            return self.merge(parts)
        level = self.corrected_level(parts)
        onward = progress and (lambda done: progress(everything.stop + done))
        return self.merge(parts, level, [self._compute(everything, level, onward, threads)])

    def measure(self, tile: Tile, progress: Progress = None) -> Part:
        """The first round."""
        return self._compute(tile, self._first_level, progress)

    def corrected_level(self, parts: Sequence[Part]) -> float:
        """The level for the second round, from all tiles of the first."""
        return corrected_level(self.plan.parameters, np.concatenate([p["p_value"] for p in parts]))

    def recalibrate(self, tile: Tile, level: float, progress: Progress = None) -> Part:
        """The second round."""
        return {"b_critical": self._compute(tile, level, progress)["b_critical"]}

    def merge(
        self,
        parts: Sequence[Part],
        level: float | None = None,
        recalibrated: Sequence[Part] | None = None,
    ) -> Result:
        """The result, from the parts of every tile in order."""
        values = _joined(parts)
        if recalibrated is not None:
            values["b_critical"] = _joined(recalibrated)["b_critical"]
        windowed = self.plan.segmentation.window_starts is not None
        whole = Spectra(self.plan, None) if windowed else self._estimator_of(0).spectra
        return assemble(self.plan, values, level or self._first_level, whole)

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
        with self._one_blas_thread():
            return bin_density(self.plan, self._estimator_of(window), position, level)

    @property
    def _first_level(self) -> float:
        return nominal_level(self.plan.parameters.alpha) if self.plan.rounds == 1 else math.nan

    def _one_blas_thread(self) -> "threadpool_limits | nullcontext[None]":
        # A matrix product's last digits may depend on how many threads share it.
        sampled = self.plan.parameters.null == "monte_carlo"
        return threadpool_limits(1, "blas") if sampled else nullcontext()

    def _estimator_of(self, window: int) -> Estimator:
        parameters = self.plan.parameters
        with self._lock:
            if self._sampler is None and parameters.null == "monte_carlo":
                segments = self.plan.segmentation.most
                self._sampler = MonteCarlo(segments, parameters.realizations, parameters.seed)
            if self._estimator is None or self._estimator.window != window:
                self._estimator = Estimator(self.plan, window, self._sampler)
            return self._estimator

    def _compute(self, tile: Tile, level: float, progress: Progress, threads: int = 1) -> Part:
        def compute_block(block: int) -> Part:
            window, bins = self.plan.block(block)
            return self._estimator_of(window).measure(bins, level)

        blocks, parts = range(*tile), []
        pool = ThreadPoolExecutor(threads) if threads > 1 and len(blocks) > 1 else None
        try:
            with self._one_blas_thread():
                for part in (pool.map if pool else map)(compute_block, blocks):
                    parts.append(part)
                    if progress:
                        progress(len(parts))
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
        return _joined(parts)


def _joined(parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return dict(parts[0])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no job has to wait for that."""
    recording = simulate(duration=0.1, bursts=0)
    (channel,) = recording.channels
    pair = replace(
        recording, channels=(channel, replace(channel, name="y", values=channel.values[::-1]))
    )
    Engine(make_plan(pair, Parameters(analysis="coherence"))).run()
    Engine(make_plan(recording, Parameters(analysis="tricoherence", null="monte_carlo"))).run()
    engine = Engine(make_plan(recording, Parameters()))
    engine.density(engine.run().summary.p_threshold, 0, 0)
