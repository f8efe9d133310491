"""Where a map may hold a band. It only chooses what is tested, so it may be rough.

Each bin brings its sum in units of its own null. Cumulative sums then give the evidence of any
rectangle at once: about -ln p if the noise is steady, and too much if it has pulses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._simd.lanes import inlined, kernel

# In bins. Narrower rectangles are hardly more than a peak.
_NARROWEST = 4
# Heights grow faster than widths, since neighbouring rows share much of their signal.
_HEIGHT_FACTOR = 4
# A side that reaches down to 0 Hz would have no end on a logarithmic axis.
_LARGEST_WEIGHT = 1.0
# No bin counts for more, so that a peak does not draw a band to itself.
_LARGEST_SCORE = 3.0
_FIRST_ROOM = 4096


class Rectangle(NamedTuple):
    """Rows `top` to `bottom` and columns `left` to `right`, without the last of each."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def length(self) -> int:
        """Of the longer side."""
        return max(self.bottom - self.top, self.right - self.left)

    @property
    def transposed(self) -> "Rectangle":
        return Rectangle(self.left, self.right, self.top, self.bottom)

    def widened(self, bins: int) -> "Rectangle":
        top, bottom, left, right = self
        return Rectangle(max(top - bins, 0), bottom + bins, max(left - bins, 0), right + bins)

    def meets(self, other: "Rectangle") -> bool:
        in_rows = self.top < other.bottom and other.top < self.bottom
        return in_rows and self.left < other.right and other.left < self.right

    def is_continued_by(self, other: "Rectangle") -> bool:
        """Along its longer side. What lies beside that side is only a flank."""
        if self.bottom - self.top > self.right - self.left:
            return self.transposed.is_continued_by(other.transposed)
        return self.top < other.bottom and other.top < self.bottom

    def joined(self, other: "Rectangle") -> "Rectangle":
        (top, _, left, _), (_, bottom, _, right) = map(min, self, other), map(max, self, other)
        return Rectangle(top, bottom, left, right)


class Listed(NamedTuple):
    """Some rectangles of a map. `total_weight` is that of all its rectangles."""

    corners: Integers
    weights: Floats
    evidence: Floats
    total_weight: float

    def above(self, tests: float) -> tuple[Integers, Floats]:
        """Those whose p could be below weight / tests, and their weights."""
        chosen = self.evidence > np.log(tests / self.weights)
        return self.corners[chosen], self.weights[chosen]


class Rectangles:
    """Those of one map whose rows are the slow frequency. They are at least as wide as high.

    They overlap by half, and at least half of each is bins. Each has a claim on the error rate,
    its weight. That is its area on logarithmic axes, so every octave is searched equally hard.
    """

    def __init__(
        self,
        scores: NDArray[np.complex64],
        distances: Sequence[NDArray[np.floating]],
        spread: Floats,
    ) -> None:
        """`scores` is NaN where there is no bin to search. `distances` are those of its rows and
        of its columns from 0 Hz, in bins. `spread` is from `spread_of`."""
        sums = np.zeros(np.add(scores.shape, 1), np.complex128)
        counts = np.zeros(sums.shape, np.int32)
        _accumulate(np.ascontiguousarray(scores), sums, counts)
        self._tables = sums, counts, spread
        self._inverses = 1 / np.maximum(distances[0], 1), 1 / np.maximum(distances[1], 1)

    def listed(self, tests: float) -> Listed:
        """At least those whose p could be below weight / (tests · the sum of all weights)."""
        room, count = 0, _FIRST_ROOM
        while count > room:
            corners, numbers = np.empty((room := count, 4), np.int64), np.empty((2, count))
            count, total = _list_above(*self._tables, *self._inverses, tests, corners, *numbers)
        return Listed(corners[:count], numbers[0, :count], numbers[1, :count], total)

    def trimmed(self, rectangle: Rectangle) -> Rectangle:
        """Move one side after another to where the evidence is greatest.

        It may grow only so far, because pulses would seem to add evidence anywhere.
        """
        top, bottom, left, right = rectangle
        rows, columns = map(len, self._inverses)
        height, width = max(bottom - top, _HEIGHT_FACTOR) // 2, (right - left) // 2
        limits = [max(top - height, 0), min(bottom + height, rows)]
        limits += [max(left - width, 0), min(right + width, columns)]
        corners = np.array(rectangle)
        _trim(*self._tables, np.array(limits), corners)
        return Rectangle(*corners.tolist())


def spread_of(taper: Floats) -> Floats:
    """For each number of bins side by side, the variance of their sum for each bin."""
    shared = abs(fft.fft(taper * taper) / np.sum(taper * taper))[: len(taper) // 2] ** 2
    shared = np.pad(shared, (0, len(taper) - len(shared)))
    totals = np.cumsum(2 * shared.cumsum() - 1)
    return np.append(1, totals / np.arange(1, len(totals) + 1))


def tight(rectangle: Rectangle, is_bin: Booleans) -> Rectangle:
    """Without outer rows and columns that hold no bin."""
    inside = is_bin[rectangle.cells]
    rows, columns = (np.flatnonzero(inside.any(axis=axis)).tolist() for axis in (1, 0))
    top, _, left, _ = rectangle
    return Rectangle(top + rows[0], top + rows[-1] + 1, left + columns[0], left + columns[-1] + 1)


@kernel
def _accumulate(scores: NDArray[np.complex64], sums: Complexes, counts: NDArray[np.int32]) -> None:
    for row in range(scores.shape[0]):
        total, count = 0j, 0
        sums_above, its_sums = sums[row, 1:], sums[row + 1, 1:]
        counts_above, its_counts = counts[row, 1:], counts[row + 1, 1:]
        for column in range(scores.shape[1]):
            score = scores[row, column]
            square = score.real**2 + score.imag**2
            if square > _LARGEST_SCORE**2:
                score *= _LARGEST_SCORE / math.sqrt(square)
            if not np.isnan(square):
                total, count = total + score, count + 1
            its_sums[column] = sums_above[column] + total
            its_counts[column] = counts_above[column] + count


@inlined
def _evidence(
    sums: Complexes, counts: NDArray[np.int32], spread: Floats, corners: tuple[int, int, int, int]
) -> tuple[float, int]:
    """With the number of bins."""
    # Unsigned indices need no test for a negative one.
    top, bottom = np.uintp(corners[0]), np.uintp(corners[1])
    left, right = np.uintp(corners[2]), np.uintp(corners[3])
    count = counts[bottom, right] - counts[top, right] - counts[bottom, left] + counts[top, left]
    total = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    variance = max(count, 1) * spread[bottom - top] * spread[right - left]
    return (total.real**2 + total.imag**2) / variance, count


@kernel
def _list_above(
    sums: Complexes,
    counts: NDArray[np.int32],
    spread: Floats,
    row_inverses: Floats,
    column_inverses: Floats,
    tests: float,
    rectangles: Integers,
    weights: Floats,
    evidences: Floats,
) -> tuple[int, float]:
    """Writes as many as there is room for. Returns their number and the sum of all weights.

    The sum so far stands in for that of all weights, so a few too many are written.
    """
    rows, columns = sums.shape[0] - 1, sums.shape[1] - 1
    found, total, height = 0, 0.0, 1
    while height <= 2 * rows:
        for top in range(0, rows, max(height // 2, 1)):
            bottom, width = min(top + height, rows), max(height, _NARROWEST)
            of_rows = min((bottom - top) * row_inverses[(top + bottom) // 2], _LARGEST_WEIGHT)
            least = math.log(tests * total / _LARGEST_WEIGHT)
            while width <= 2 * columns:
                for left in range(0, columns, width // 2):
                    right = min(left + width, columns)
                    evidence, count = _evidence(sums, counts, spread, (top, bottom, left, right))
                    if 2 * count > height * width:
                        of_columns = (right - left) * column_inverses[np.uintp((left + right) // 2)]
                        weight = of_rows * min(of_columns, _LARGEST_WEIGHT)
                        total += weight
                        if evidence > least and evidence > math.log(tests * total / weight):
                            if found < len(weights):
                                row = rectangles[found]
                                weights[found], evidences[found] = weight, evidence
                                row[0], row[1], row[2], row[3] = top, bottom, left, right
                            found += 1
                width *= 2
        height *= _HEIGHT_FACTOR
    return found, total


@kernel
def _trim(
    sums: Complexes, counts: NDArray[np.int32], spread: Floats, limits: Integers, corners: Integers
) -> None:
    best, has_moved = 0.0, True
    while has_moved:
        has_moved = False
        for side in range(4):
            kept, other, limit = corners[side], corners[side ^ 1], limits[side]
            for place in range(other + 1, limit + 1) if side % 2 else range(limit, other):
                corners[side] = place
                sides = corners[0], corners[1], corners[2], corners[3]
                evidence, _ = _evidence(sums, counts, spread, sides)
                if evidence > best:
                    best, kept, has_moved = evidence, place, True
            corners[side] = kept
