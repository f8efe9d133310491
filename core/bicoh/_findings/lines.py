"""The lines of a periodogram: from a pure tone to the broad peak of a swell.

The periodogram is summed in cells of 1, 2, 4, … bins. A line is a pair of cells that stands above
the cells on both sides of it, by more than chance allows.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._simd.lanes import inlined, kernel

# The core is the power within the width. A line's skirts add to it.
_CENTRE, _WIDTH, _POWER, _CORE = range(4)
# In cells. A near flank fits between the teeth of a comb, and a far one is less noisy. A line needs
# the nearest whole above 0 Hz, so it is at most 40% as wide as its frequency.
_FLANKS = 4, 8, 16
_NEAR = _FLANKS[0]
# Whichever flank it passes, a line is so much higher than the nearest. A flat band is not.
_ABOVE_NEAR = 1.4
# Cell i must pass a flank by sqrt(2 log(this · i)) standard deviations. Each octave then has the
# same chance of a false line, and a periodogram of noise has one in about 50.
_CAUTION = 40
# A wide line adds nothing if one narrower line in it has the first share of its power. It is only
# the outline of a comb if several have the second.
_SAME_LINE, _COMB = 2 / 3, 1 / 3
_CENTRING_STEPS = 8


class Line(NamedTuple):
    """In Hz. Most of the line's `power` lies within `width` of its `frequency`."""

    frequency: float
    width: float
    power: float

    def is_at(self, other: "Line") -> bool:
        return abs(self.frequency - other.frequency) <= max(self.width, other.width)

    def divided_by(self, order: int) -> "Line":
        """The fundamental of which this line would be a harmonic."""
        return Line(self.frequency / order, self.width / order, self.power)

    def is_multiple_of(self, other: "Line") -> bool:
        order = max(round(self.frequency / other.frequency), 1)
        miss = abs(self.frequency - order * other.frequency)
        # The centre of a line is known far better than its width.
        return miss <= self.width / 2 + (order + 1) * other.width / 4


class Lines(NamedTuple):
    """The fields of `Line` for each line."""

    frequency: Floats
    width: Floats
    power: Floats

    @classmethod
    def of(cls, periodogram: Floats, step: float, independent: float, contrast: float) -> Self:
        """Bins are `step` Hz apart from 0, and each averages `independent` independent values.

        A line is at least `contrast` times as high as its flanks.
        """
        found = np.empty((4, len(periodogram)))
        found[_POWER] = 0
        _write_lines(periodogram, periodogram.copy(), independent, float(contrast), found)
        centre, width, power = found[:_CORE, np.flatnonzero(found[_POWER] > 0)]
        return cls(centre * step, width * step, power)

    def line(self, index: int) -> Line:
        return Line(*(float(values[index]) for values in self))

    def near(self, frequency: float, reach: float) -> Line | None:
        """The strongest line that comes within `reach` of this frequency."""
        powers = self.power * (abs(self.frequency - frequency) <= reach + self.width)
        return self.line(int(powers.argmax())) if powers.any() else None


@kernel
def _write_lines(
    periodogram: Floats, cells: Floats, independent: float, contrast: float, found: Floats
) -> None:
    """Write each line into the column of `found` that is nearest to it. `cells` is used up."""
    count, size = len(cells), 1
    while count > _NEAR + 2:
        least = max(_ABOVE_NEAR, 1 + 2 / math.sqrt(max(independent * size, 0.5)))
        for i in range(_NEAR, count - 2):
            top, near = (cells[i] + cells[i + 1]) / 2, _flank(cells, count, i, _NEAR)
            if top <= least * near or cells[i - 1] > cells[i + 1] or cells[i + 2] >= cells[i]:
                continue
            for length in _FLANKS:
                ratio = top / _flank(cells, count, i, length)
                deviations = _deviations(ratio, independent * size, length)
                if ratio > contrast and deviations**2 > 2 * math.log(_CAUTION * i):
                    _add_line(periodogram, i * size, size, 2 * (top - near), found)
                    break
        count, size = count // 2, size * 2
        for i in range(count):
            cells[i] = cells[2 * i] + cells[2 * i + 1]


@inlined
def _flank(cells: Floats, count: int, i: int, length: int) -> float:
    """The mean on the higher side of cells i and i + 1. The first and last cells repeat."""
    below = above = 0.0
    for n in range(length):
        below += cells[np.uintp(max(i - 1 - n, 0))]
        above += cells[np.uintp(min(i + 2 + n, count - 1))]
    return max(below, above) / length


@inlined
def _deviations(ratio: float, in_cell: float, length: int) -> float:
    """Of a ratio of two cells to `length` others. Cube roots of chi-squares are nearly normal."""
    of_top, of_flank = 1 / (9 * max(2 * in_cell, 1)), 1 / (9 * max(length * in_cell, 1))
    root = min(ratio, 1e30) ** (1 / 3)
    return float(((1 - of_flank) * root - 1 + of_top) / math.sqrt(of_flank * root**2 + of_top))


@inlined
def _add_line(periodogram: Floats, first: int, size: int, power: float, found: Floats) -> None:
    inside, last, cores, stop = 0, 0, 0.0, first + 2 * size
    for k in range(first, stop):
        if found[_POWER, k] > 0:
            inside, last, cores = inside + 1, k, cores + found[_CORE, k]
    if inside > 1 and cores > _COMB * power:
        return
    if cores > _SAME_LINE * power:
        found[_POWER, last] = max(found[_POWER, last], power)
        return
    # The top of the periodogram, smoothed to the line's width.
    centre, reach = first + size - 0.5, size + 1
    for _ in range(_CENTRING_STEPS):
        total = moment = 0.0
        for k in range(int(centre) - reach + 1, min(int(centre) + reach + 1, len(periodogram))):
            weight = periodogram[k] * (1 - ((k - centre) / reach) ** 2)
            total, moment = total + weight, moment + weight * k
        centre = min(max(moment / total, first - 0.5), stop - 0.5)
    for k in range(first, stop):
        found[_POWER, k] = 0
    line = found[:, min(max(round(centre), first), stop - 1)]
    line[_CENTRE], line[_WIDTH], line[_POWER], line[_CORE] = centre, size, power, power
