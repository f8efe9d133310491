"""Two groups, with the recording as the unit. A difference must pass two tests of one t.

Permuting the labels is exact if the recordings are alike in every way, but fails where one group is
shorter or burstier. Student's distribution allows for that, but not for any shape of the spread.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import special

from bicoh._comparing.contrast import Contrast, Side, beyond_chance, interval, welch_freedom
from bicoh._model.arrays import Floats, Integers, Part

MOST_PERMUTATIONS = 2000
_PLACES_AT_ONCE = 128
# Single precision is twice as quick, and its rounding must not part equal values of t.
_TIE = 1e-3
_TINY = 1e-12


def permutations(first: int, second: int, paired: bool) -> int:
    return 2**first if paired else math.comb(first + second, first)


def smallest_p(first: int, second: int, paired: bool) -> float:
    """Groups of equal size have each t twice. A group of one has no variance."""
    if min(first, second) < 2:
        return 1
    every = permutations(first, second, paired)
    return max((2 if first == second else 1) / every, 1 / MOST_PERMUTATIONS)


class TwoGroups:
    """`parts` reads those of all recordings, first side a. `alive` may raise to cancel."""

    def __init__(
        self,
        sides: Sequence[Side],
        parts: Callable[[], Iterable[Part]],
        paired: bool,
        alive: Callable[[], object],
    ) -> None:
        self._parts, self._paired, self._alive = parts, paired, alive
        self._sizes = first, second = sides[0].size, sides[1].size
        self._b = np.array([side.b for side in sides])
        self.smallest_p = smallest_p(first, second, paired)

    def test(self, places: Integers, tests: int) -> Contrast:
        if self.smallest_p == 1:
            ones = np.ones(len(places))
            return Contrast(0 * ones, ones, -ones, ones)
        both: Any = np.empty((2, sum(self._sizes), len(places)), np.float32)
        values, floors = both
        for number, part in enumerate(self._parts()):
            values[number], floors[number] = beyond_chance(
                part["b"][places], part["chance"][places]
            )
        floors += _TINY
        sides = slice(self._sizes[0]), slice(self._sizes[0], None)
        means = np.array([values[side].mean(axis=0, dtype=float) for side in sides])
        sides_values = [values[side] for side in sides]
        if self._paired:
            values, floors = values[sides[1]] - values[sides[0]], np.add(*np.split(floors, 2))
        # A few recordings may agree by chance, but not beyond the errors that each has.
        variance, freedom = self._variance(values, floors)
        score = abs(means[1] - means[0]) / np.sqrt(variance)
        p_value = 2 * special.stdtr(freedom, -score) * tests
        if p_value.min() < 1:
            largest = np.sort(self._largest_scores(values, floors))
            rarer = np.searchsorted(largest, score * (1 - _TIE))
            p_value = np.maximum(p_value, np.maximum(1 - rarer / len(largest), self.smallest_p))
        variance, freedom = self._variance(values, np.full((len(values), 1), _TINY))
        variances = (
            np.array([each.var(axis=0, ddof=1) / len(each) for each in sides_values]) + _TINY
        )
        reach = special.stdtrit(freedom, 0.975) * np.sqrt(variances)
        low, high = np.sqrt(np.maximum(means - reach, 0)), np.sqrt(np.maximum(means, 0) + reach)
        if self._paired:
            # Lopsided ends would not cancel between the sides, as the spread of the subjects does.
            half = reach / (2 * self._b[:, places] + _TINY)
            even = self._b[:, places] - half, self._b[:, places] + half
            low, high = np.where(np.all(means > reach, axis=0), even, (low, high))
        correlation = (variances.sum(axis=0) - variance) / (2 * np.sqrt(variances.prod(axis=0)))
        return Contrast(score, p_value, *interval(self._b[:, places], low, high, correlation))

    def _variance(self, values: Floats, floors: Floats) -> tuple[Floats, Floats]:
        """Of the difference of the means, with its degrees of freedom."""
        edges = [] if self._paired else [self._sizes[0]]
        parts = list(zip(np.split(values, edges), np.split(floors, edges), strict=True))
        sizes = np.array([[len(own)] for own, _ in parts])
        spreads = [np.maximum(own.var(axis=0, ddof=1), least.mean(axis=0)) for own, least in parts]
        return np.sum(spreads / sizes, axis=0), welch_freedom(spreads / sizes, sizes - 1.0)

    def _largest_scores(self, values: Floats, floors: Floats) -> Floats:
        """The largest t over the places, for each permutation."""
        largest = np.zeros(len(self._labels), np.float32)
        squared_scores = self._flipped if self._paired else self._relabelled
        for first in range(0, values.shape[1], _PLACES_AT_ONCE):
            self._alive()
            some = slice(first, first + _PLACES_AT_ONCE)
            squares = squared_scores(values[:, some], floors[:, some])
            np.maximum(largest, squares.max(axis=1), out=largest)
        return np.sqrt(largest, dtype=np.float64)

    def _flipped(self, values: Floats, floors: Floats) -> Floats:
        count = len(values)
        squares = np.square((2 * self._labels - 1) @ values / count)
        spread = (np.mean(values**2, axis=0) - squares) / (count - 1)
        return np.asarray(squares / np.maximum(spread, floors.mean(axis=0) / count))

    def _relabelled(self, values: Floats, floors: Floats) -> Floats:
        values = values - values.mean(axis=0)
        means, variance = [], 0
        for labels, count in zip((self._labels, 1 - self._labels), self._sizes, strict=True):
            shares = labels / count
            means.append(shares @ values)
            spread = (shares @ values**2 - means[-1] ** 2) / (count - 1)
            variance = variance + np.maximum(spread, shares @ (floors / count))
        return np.asarray((means[1] - means[0]) ** 2 / variance)

    @cached_property
    def _labels(self) -> Floats:
        """A row for each permutation, the true one first: 1 for side a, or for a flipped pair."""
        first, second = self._sizes
        order = np.arange(first if self._paired else first + second)
        if permutations(first, second, self._paired) <= MOST_PERMUTATIONS:
            if self._paired:
                return np.array([*product((0, 1), repeat=first)], np.float32)
            chosen = np.array([*combinations(order, first)])
            return np.asarray((chosen[:, :, None] == order).any(axis=1), np.float32)
        draws = np.random.default_rng(0).random((MOST_PERMUTATIONS, len(order)))
        draws[0] = order + 1
        return np.asarray(draws < 0.5 if self._paired else draws.argsort() < first, np.float32)
