"""The grid of a complex signal's FFT: multiples of fs / nperseg that ascend through 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.errors import InputError
from bicoh._model.parameters import FrequencyRange
from bicoh._planning.grids.linear import SLACK


@dataclass(frozen=True)
class SignedGrid:
    """No bin has a frequency of 0, nor one of fs / 2, whose sign cannot be told."""

    fs: float
    nperseg: int

    @property
    def rows(self) -> int:
        return self.nperseg

    @property
    def resolution(self) -> float:
        return self.fs / self.nperseg

    @property
    def limit(self) -> tuple[float, str]:
        return self.fs / 2, "the Nyquist frequency"

    @property
    def _zero(self) -> int:
        return self.nperseg // 2

    @property
    def _inner(self) -> range:
        return range(1 - self.nperseg % 2, self.nperseg)

    def hertz(self, rows: ArrayLike) -> Floats:
        return (np.asarray(rows, np.float64) - self._zero) * self.resolution

    def row_at(self, hertz: float) -> float:
        return hertz / self.resolution + self._zero

    def sum_row(self, leading: Sequence[Integers]) -> Integers:
        return sum((rows - self._zero for rows in leading[1:]), leading[0])

    def sum_hertz(self, leading: Sequence[Integers]) -> Floats:
        return self.hertz(self.sum_row(leading))

    def has_bin(self, leading: Sequence[Integers]) -> Booleans:
        sums = self.sum_row(leading)
        inside = (sums >= self._inner.start) & (sums < self._inner.stop)
        for rows in (*leading, sums):
            inside &= rows != self._zero
        return inside

    def rows_within(self, name: str, limits: FrequencyRange | None) -> range:
        if limits is None:
            return self._inner
        low, high = (self.row_at(min(max(limit, -self.fs), self.fs)) for limit in limits)
        if limits[0] == limits[1]:
            low = high = round(low)
        first = max(math.ceil(low - SLACK), self._inner.start)
        last = min(math.floor(high + SLACK), self._inner[-1])
        if not (rows := range(first + (first == self._zero), last + (last != self._zero))):
            raise InputError(
                f"{name}={list(limits)} is empty: bins lie at multiples of {self.resolution:.6g} "
                f"Hz inside ±{self.fs / 2:.10g} Hz, and not at 0; move or widen it.",
                name,
            )
        return rows

    def trimmed(self, axes: Sequence[range], ordered: bool) -> tuple[range, ...]:
        if len(axes) == 1:
            return tuple(axes)
        second, low, high, counts = self._lines(axes, ordered)
        if not (has := counts > 0).any():
            return range(0), range(0)
        return range(low[has].min(), high[has].max() + 1), range(
            second[has][0], second[has][-1] + 1
        )

    def count_bins(self, axes: Sequence[range], ordered: bool) -> int:
        if len(axes) == 1:
            return len(axes[0]) - (self._zero in axes[0])
        return int(self._lines(axes, ordered)[-1].sum())

    def _lines(self, axes: Sequence[range], ordered: bool) -> tuple[Integers, ...]:
        """The rows of f2, and for each the lowest and highest row of f1 and the count of bins."""
        first, second = axes[0], np.arange(axes[1].start, axes[1].stop)
        shift = second - self._zero
        low = np.maximum(first.start, self._inner.start - shift)
        low = np.maximum(low, second) if ordered else low
        high = np.minimum(first.stop, self._inner.stop - shift) - 1
        counts = np.maximum(high - low + 1, 0)
        for hole in (self._zero, self._zero - shift):
            counts -= (low <= hole) & (hole <= high)
        return second, low, high, counts * (shift != 0)
