"""The lines of a periodogram: from a pure tone to the broad peak of a swell.

The periodogram is summed in cells of 1, 2, 4, … bins. A line is a pair of cells that stands above
the cells on both sides of it, by more than chance allows.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from bicoh._model.arrays import Floats
from bicoh._simd.lanes import inlined, kernel

# The core is the power within the width. A line's skirts add to it.
_CENTRE, _WIDTH, _POWER, _CORE = range(4)
# In cells. The near flank fits between the teeth of a comb, and the far one is less noisy. A line
# needs a whole flank above 0 Hz, so it is at most 40% as wide as its frequency.
_NEAR, _FAR = 4, 16
# The chance that noise passes one flank somewhere in the periodogram.
_BY_CHANCE = 0.05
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

    def is_multiple_of(self, other: "Line") -> bool:
        order = max(round(self.frequency / other.frequency), 1)
        miss = abs(self.frequency - order * other.frequency)
        return miss <= (self.width + order * other.width) / 2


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
        sizes = 2.0 ** np.arange(len(periodogram).bit_length())[:, None]
        freedom = 2 * np.maximum(independent * sizes * [2, _NEAR, _FAR], 1)
        contrasts = special.fdtri(freedom[:, :1], freedom[:, 1:], 1 - _BY_CHANCE / len(periodogram))
        found = np.zeros((len(periodogram), 4))
        _write_lines(periodogram, periodogram.copy(), np.maximum(contrasts, contrast), found)
        centre, width, power = found[found[:, _POWER] > 0, :_CORE].T
        return cls(centre * step, width * step, power)

    def line(self, index: int) -> Line:
        return Line(*(float(values[index]) for values in self))

    def near(self, frequency: float, reach: float) -> Line | None:
        """The strongest line that comes within `reach` of this frequency."""
        powers = self.power * (abs(self.frequency - frequency) <= reach + self.width)
        return self.line(int(powers.argmax())) if powers.any() else None


@kernel
def _write_lines(periodogram: Floats, cells: Floats, contrasts: Floats, found: Floats) -> None:
    """Write each line into the row of `found` that is nearest to it. `cells` is used up."""
    count, size = len(cells), 1
    for level in range(len(contrasts)):
        for i in range(_NEAR, count - 2):
            top, near = (cells[i] + cells[i + 1]) / 2, _flank(cells, count, i, _NEAR)
            if top <= contrasts[level, 1] * near / 2 or cells[i - 1] > cells[i + 1]:
                continue
            if cells[i + 2] >= cells[i]:
                continue
            if top > contrasts[level, 0] * near or (
                top > contrasts[level, 1] * _flank(cells, count, i, _FAR)
            ):
                _add_line(periodogram, i * size, size, 2 * (top - near), found)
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
def _add_line(periodogram: Floats, first: int, size: int, power: float, found: Floats) -> None:
    inside, last, cores, stop = 0, 0, 0.0, first + 2 * size
    for k in range(first, stop):
        if found[k, _POWER] > 0:
            inside, last, cores = inside + 1, k, cores + found[k, _CORE]
    if inside > 1 and cores > _COMB * power:
        return
    if cores > _SAME_LINE * power:
        found[last, _POWER] = max(found[last, _POWER], power)
        return
    # The top of the periodogram, smoothed to the line's width.
    centre, reach = first + size - 0.5, size + 1
    for _ in range(_CENTRING_STEPS):
        total = moment = 0.0
        for k in range(int(centre) - reach + 1, min(int(centre) + reach + 1, len(found))):
            weight = periodogram[k] * (1 - ((k - centre) / reach) ** 2)
            total, moment = total + weight, moment + weight * k
        centre = min(max(moment / total, first - 0.5), stop - 0.5)
    for k in range(first, stop):
        found[k, _POWER] = 0
    row = found[min(max(round(centre), first), stop - 1)]
    row[_CENTRE], row[_WIDTH], row[_POWER], row[_CORE] = centre, size, power, power
