"""The grid of a real signal's FFT: row k is k · fs / nperseg, from 0 to Nyquist."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.errors import InputError
from bicoh._model.parameters import FrequencyRange, is_past_nyquist

# In rows. It keeps a bin whose frequency was typed as a limit, however that was rounded.
SLACK = 1e-6


def refuse_negative(name: str, limits: FrequencyRange | None) -> None:
    if limits and limits[0] < 0:
        raise InputError(
            f"{name}={list(limits)} is below 0, and a real signal has no negative frequencies; "
            "start at 0.",
            name,
        )


@dataclass(frozen=True)
class LinearGrid:
    fs: float
    nperseg: int

    @property
    def rows(self) -> int:
        return self.nperseg // 2 + 1

    @property
    def resolution(self) -> float:
        return self.fs / self.nperseg

    @property
    def limit(self) -> tuple[float, str]:
        return self.fs / 2, "the Nyquist frequency"

    def hertz(self, rows: ArrayLike) -> Floats:
        return np.asarray(rows, np.float64) * self.resolution

    def row_at(self, hertz: float) -> float:
        return hertz / self.resolution

    def sum_row(self, leading: Sequence[Integers]) -> Integers:
        return sum(leading[1:], leading[0])

    def sum_hertz(self, leading: Sequence[Integers]) -> Floats:
        return self.hertz(self.sum_row(leading))

    def has_bin(self, leading: Sequence[Integers]) -> Booleans:
        return leading[0] < self.rows - sum(leading[1:])

    def rows_within(self, name: str, limits: FrequencyRange | None) -> range:
        if limits is None:
            return range(1, self.rows)
        refuse_negative(name, limits)
        if is_past_nyquist(limits[0], self.fs):
            raise InputError(
                f"{name}={list(limits)} is empty: it lies above the Nyquist frequency; choose "
                f"frequencies below {self.fs / 2:.10g} Hz.",
                name,
            )
        low, high = (min(limit / self.fs, 0.5) * self.nperseg for limit in limits)
        if limits[0] == limits[1]:
            low = high = round(low)
        rows = range(max(math.ceil(low - SLACK), 1), min(math.floor(high + SLACK) + 1, self.rows))
        if not rows:
            raise InputError(
                f"{name}={list(limits)} is empty: bins lie at multiples of "
                f"{self.resolution:.6g} Hz, above 0; widen it, or lengthen nperseg.",
                name,
            )
        return rows

    def trimmed(self, axes: Sequence[range], ordered: bool) -> tuple[range, ...]:
        lows = [axis.start for axis in axes]
        if ordered:
            lows = [max(lows[i:]) for i in range(len(lows))]
        highs: list[int] = []
        for i, axis in enumerate(axes):
            # On an ordered domain, raising an axis may drag the earlier ones from j on with it.
            room = [
                (self.rows - 1 - sum(lows[:j]) - sum(lows[i + 1 :])) // (i - j + 1)
                for j in (range(i + 1) if ordered else [i])
            ]
            highs.append(min(axis[-1], *room, *(highs if ordered else [])))
        return tuple(range(low, high + 1) for low, high in zip(lows, highs, strict=True))

    def count_bins(self, axes: Sequence[range], ordered: bool) -> int:
        if len(axes) == 1:
            return len(axes[0])
        first, second = axes[:2]
        k2 = np.arange(second.start, second.stop)
        low = np.maximum(first.start, k2) if ordered else first.start
        # The line of k2 has room - k3 bins, but no more than its width.
        room, width = self.rows - k2 - low, np.maximum(first.stop - low, 0)
        if len(axes) == 2:
            return int(room.clip(0, width).sum())
        k3_stop = np.maximum(np.minimum(axes[2].stop, k2 + 1), axes[2].start)
        return int((_ramp(room - axes[2].start, width) - _ramp(room - k3_stop, width)).sum())


def _ramp(last: Integers, height: Integers) -> Integers:
    """The sum of min(j, height) over j = 1, 2, …, last."""
    rising = last.clip(0, height)
    return np.asarray(rising * (rising + 1) // 2 + np.maximum(last - height, 0) * height)
