"""The maps of one resolution, filled block by block so that nothing else need be held."""

import math
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._model.arrays import Booleans, Floats, Part
from bicoh._planning.domain import Bins
from bicoh._planning.plan import Plan
from bicoh._statistics.kernels import add_along_sums

# A bin that could be a peak. `p_value` is the exact one of the paper's test.
CANDIDATE = np.dtype(
    [
        ("window", np.int32),
        ("cell", np.int32),
        ("p_value", np.float64),
        ("p_strict", np.float64),
        ("effective_segments", np.float64),
        ("is_locked", np.bool_),
    ]
)
Candidates: TypeAlias = NDArray[np.void]

# Coupling is called broad from this share of the bins, unless the map is a small zoom.
_BROAD_SHARE, _SMALL_MAP = 0.15, 200
_MEASURED = {"b": np.nan, "phase": np.nan, "polyspectrum": complex(np.nan, np.nan)}
_TESTED = {"b_critical": np.nan, "p_value": np.nan, "mask": False, "undecidable": False}
_NOT_IN_BRIEF = "phase", "b_critical", "undecidable"
_FOR_FINDINGS = "undecidable", "score"


class Maps:
    """`maps[name]` has the shape (time windows, cells). `level` is the mask's largest p.

    `in_brief`, they hold only what decides whether a signal is coupled. See `Estimator`.
    """

    def __init__(self, plan: Plan, level: float, in_brief: bool = False) -> None:
        self.plan, self.level, self.is_tested = plan, level, plan.parameters.null != "none"
        shape = plan.segmentation.maps, math.prod(plan.domain.shape)
        filled = _MEASURED | _TESTED if self.is_tested else _MEASURED
        self._maps = {
            name: np.full(shape, empty)
            if name in filled and not (in_brief and name in _NOT_IN_BRIEF)
            else np.broadcast_to(empty, shape)
            for name, empty in (_TESTED | _MEASURED).items()
        }
        if plan.searches_bands:
            self._maps["score"] = np.full(shape, np.nan, np.complex64)
        self._candidates = [np.empty(0, CANDIDATE)]
        self._totals = np.zeros((shape[0], plan.domain.grid.rows, 3))
        self._sums, self._step = (plan.domain.grid.rows, 0), plan.domain.axes[0].step

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._maps[name]

    def add(self, window: int, bins: Bins, values: Part) -> None:
        mask = np.zeros(len(bins.cells), np.bool_)
        if "b_critical" in values:
            mask, critical = decide(values, self.level)
            values = values | {
                "b_critical": critical,
                "undecidable": critical > values["b_largest"],
            }
        elif self.is_tested:
            mask = values["p_value"] <= self.level
        if self.is_tested:
            values = values | {"mask": mask}
            self._candidates.append(values["candidates"].copy())
        for name in self._maps.keys() & values.keys():
            self._maps[name][window][bins.cells] = values[name]
        # A grid may have rows between those of its axes.
        sums = (bins.grid_rows[-1] + self._step // 2) // self._step
        add_along_sums(values["b"][None], mask[None], sums, self._totals[window, None])
        self._sums = min(self._sums[0], sums.min()), max(self._sums[1], sums.max())

    def take_candidates(self) -> Candidates:
        """Hands them over, since there may be as many as there are bins."""
        candidates, self._candidates = np.concatenate(self._candidates), []
        return candidates

    @cached_property
    def defined(self) -> int:
        """The number of bins that have a b."""
        return int(self._totals[..., 0].sum())

    @cached_property
    def significant(self) -> int:
        return int(np.count_nonzero(self["mask"])) if self.is_tested else 0

    @property
    def is_broad(self) -> bool:
        return self.plan.domain.size > _SMALL_MAP and self.significant > _BROAD_SHARE * self.defined

    @cached_property
    def undecidable(self) -> int:
        return int(np.count_nonzero(self["undecidable"])) if self.is_tested else 0

    def arrays(self) -> dict[str, Any]:
        """The fields of a `Result` that hold the maps, their axes and their summed curves."""
        domain, times = self.plan.domain, self.plan.segmentation.window_centres
        shape = domain.shape if times is None else (len(times), *domain.shape)
        low, high = self._sums
        totals = self._totals[0 if times is None else slice(None), low : high + 1]
        counts, every, significant = np.moveaxis(totals, -1, 0)
        divisors = np.where(counts, counts, np.nan)
        return {
            "time": times,
            **domain.axes_in_hertz(),
            **{
                name: m.reshape(shape)
                for name, m in self._maps.items()
                if name not in _FOR_FINDINGS
            },
            "f_sum": domain.grid.hertz(np.arange(low, high + 1) * self._step),
            "summed_b2": every / divisors,
            "summed_b2_significant": significant / divisors,
            "summed_bins": counts.astype(np.int64),
        }

    def total_b2(self) -> tuple[float, float]:
        """The mean of b², and the same with the bins outside the mask counted as 0."""
        totals = self._totals[:, self._sums[0] : self._sums[1] + 1]
        return totals[..., 1].sum() / self.defined, totals[..., 2].sum() / self.defined


def decide(values: Part, level: float) -> tuple[Booleans, Floats]:
    """The mask, and b_critical.

    p-values decide, so the mask is the same under every normalisation. b_critical is found apart
    from them: where a b lies within the null's tolerance of it, it moves to agree.
    """
    b, critical = values["b"], values["b_critical"].copy()
    mask = values["p_value"] <= level
    close = np.flatnonzero(mask != (b >= critical))
    critical[close] = np.where(mask[close], b[close], np.nextafter(b[close], np.inf))
    return mask, critical
