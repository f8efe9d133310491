"""The paper's null: the walk's distribution sampled with random phases."""

import math

import numpy as np

from bicoh._arrays import Floats

# Walks are summed in float32. One within its rounding of the measured length counts as a tie.
_ROUNDING = 2e-6
_LENGTHS_AT_ONCE = 2**18


class MonteCarlo:
    """One phase for each segment and draw serves every bin, and depends on the seed alone."""

    def __init__(self, segments: int, realizations: int, seed: int) -> None:
        self._realizations = realizations
        self._directions = np.empty((segments, 2 * realizations), np.float32)
        generator = np.random.default_rng(seed)
        for row in self._directions:
            angles = generator.random(realizations, np.float32) * np.float32(2 * np.pi)
            np.cos(angles, out=row[:realizations])
            np.sin(angles, out=row[realizations:])

    @property
    def batch(self) -> int:
        """How many walks to test at a time."""
        return max(_LENGTHS_AT_ONCE // self._realizations, min(2**23 // self._realizations, 32), 1)

    def test(self, steps: Floats, lengths: Floats, level: float) -> tuple[Floats, Floats]:
        """As `exact_test`: p = (1 + exceedances) / (R + 1), and the order statistic to match."""
        count = self._realizations
        scales = np.maximum(steps.max(axis=1), np.finfo(np.float64).tiny)
        relative = (steps[:, : len(self._directions)] / scales[:, None]).astype(np.float32)
        # Products of such steps would be subnormal, which is slow on some processors.
        relative[relative < 1e-15] = 0
        ends = relative @ self._directions[: relative.shape[1]]
        ends *= ends
        squares = ends[:, :count] + ends[:, count:]
        scales *= 1 + _ROUNDING
        beyond = squares >= ((lengths / scales) ** 2).astype(np.float32)[:, None]
        p_values = (1 + beyond.sum(axis=1, dtype=np.int32)) / (count + 1)
        if math.isnan(level):
            return p_values, np.full(len(steps), np.nan)
        rank = math.floor(level * (count + 1))
        rank += ((rank + 1) / (count + 1) <= level) - (rank / (count + 1) > level)
        position = max(count - rank, 0)
        squares.partition(position, axis=1)
        return p_values, np.sqrt(squares[:, position].astype(np.float64)) * scales
