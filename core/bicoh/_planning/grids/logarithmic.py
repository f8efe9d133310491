"""The grid of wavelets: frequencies of 2 ** (k / voices) Hz, with finer rows between for sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.errors import InputError
from bicoh._model.parameters import FrequencyRange

# A sum goes to the nearest row. With this many rows in an octave for each cycle of the wavelet,
# that is within a fourteenth of its bandwidth.
_ROWS_PER_CYCLE = 5
# Nyquist lies this many bandwidths above the highest row, where the power has fallen to 2%.
_BELOW_NYQUIST = 2
# In voices. It keeps a bin whose frequency was typed as a limit, however that was rounded.
_SLACK = 1e-3


def highest_frequency(fs: float, cycles: float) -> float:
    return fs / 2 / (1 + _BELOW_NYQUIST / cycles)


@dataclass(frozen=True)
class LogarithmicGrid:
    """Row 0 is at 2 ** (first / voices) Hz, and every `fine`-th row is on the axes."""

    voices: int
    fine: int
    first: int
    rows: int

    @classmethod
    def of(cls, fs: float, cycles: float, voices: int, lowest: float) -> Self:
        fine, highest = math.ceil(_ROWS_PER_CYCLE * cycles / voices), highest_frequency(fs, cycles)
        first = math.floor(voices * math.log2(min(lowest, highest)))
        return cls(
            voices, fine, first, math.floor(fine * (voices * math.log2(highest) - first)) + 1
        )

    @property
    def resolution(self) -> float:
        return float(self.hertz(self.fine) - self.hertz(0))

    @property
    def limit(self) -> tuple[float, str]:
        return float(f"{self.hertz(self.rows - 1):.4g}"), "the highest wavelet frequency"

    def hertz(self, rows: ArrayLike) -> Floats:
        return np.exp2((self.first + np.asarray(rows, np.float64) / self.fine) / self.voices)

    def row_at(self, hertz: float) -> float:
        return float(self._rows_at(hertz)) if hertz > 0 else -math.inf

    def sum_row(self, leading: Sequence[Integers]) -> Integers:
        return np.rint(self._rows_at(self.sum_hertz(leading))).astype(np.int64)

    def sum_hertz(self, leading: Sequence[Integers]) -> Floats:
        return sum(map(self.hertz, leading[1:]), self.hertz(leading[0]))

    def has_bin(self, leading: Sequence[Integers]) -> Booleans:
        return self.sum_row(leading) < self.rows

    def rows_within(self, name: str, limits: FrequencyRange | None) -> range:
        assert limits is not None
        low, high = (self.row_at(limit) / self.fine for limit in limits)
        if limits[0] == limits[1]:
            low = high = round(low)
        stop = min(math.floor(high + _SLACK) * self.fine + 1, self.rows)
        if not (rows := range(math.ceil(low - _SLACK) * self.fine, stop, self.fine)):
            raise InputError(
                f"{name}={list(limits)} is empty: the wavelet frequencies are 1/{self.voices} of "
                f"an octave apart and end at {self.hertz(self.rows - 1):.4g} Hz; give a range "
                "that contains one of them.",
                name,
            )
        return rows

    def trimmed(self, axes: Sequence[range], ordered: bool) -> tuple[range, ...]:
        used = np.nonzero(self._inside(axes, ordered))
        return tuple(
            axis[its.min() : its.max() + 1] if len(its) else range(0)
            for axis, its in zip(axes, used, strict=True)
        )

    def count_bins(self, axes: Sequence[range], ordered: bool) -> int:
        return int(self._inside(axes, ordered).sum())

    def _inside(self, axes: Sequence[range], ordered: bool) -> Booleans:
        leading = np.ix_(*(np.asarray(axis) for axis in axes))
        return self.has_bin(leading) & ((leading[0] >= leading[-1]) | (not ordered))

    def _rows_at(self, hertz: ArrayLike) -> Floats:
        return np.asarray((self.voices * np.log2(hertz) - self.first) * self.fine)
