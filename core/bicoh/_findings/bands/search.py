"""The search of one map for bands that say more than its peaks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from bicoh._findings.bands.estimate import graded, numbers_of, place_of
from bicoh._findings.bands.rectangles import Rectangle, Rectangles, spread_of, tight
from bicoh._findings.maps import Maps
from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.parameters import WindowName
from bicoh._model.summary import FALSE_VERDICT_RATE, Band
from bicoh._nulls.band_test import BandTest, band_test
from bicoh._planning.domain import Domain
from bicoh._statistics.band_sum import BandSum, walk_ratios
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.stft.leakage import MAIN_LOBE
from bicoh._transforms.stft.windows import window_of

# A search tests at most this many rectangles.
_MOST_TRIES = 10
# The skirts of a triad's lines reach this share of its higher frequency, and at least so many bins.
_SKIRT, _LEAST_SKIRT = 0.4, 3
_SAME_PHASE = math.pi / 4
# A line is this many times as high as the median of these bins, on each side of it.
_LINE_CONTRAST, _FLANKS = 1.5, np.outer([1, -1], range(2, 9))


class _Peak(NamedTuple):
    cell: Rectangle
    reach: Rectangle
    phase: float
    is_of_lines: bool

    def explains(self, band: Rectangle, phase: float) -> bool:
        """A band that lies around its lines, or is a small one at its edge with its biphase."""
        if self.is_of_lines and band.meets(self.cell):
            return True
        is_small = band.widened(1).meets(self.reach) and band.length <= self.reach.length
        return is_small and _are_alike(phase, self.phase)


class _Passed(NamedTuple):
    """`tests` is the factor on its p-values."""

    rectangle: Rectangle
    phase: float
    test: BandTest
    tests: float

    def is_beside(self, other: "_Passed") -> bool:
        is_near = self.rectangle.widened(2 * MAIN_LOBE).meets(other.rectangle)
        return self.rectangle.meets(other.rectangle) or (
            is_near and _are_alike(self.phase, other.phase)
        )

    def joined(self, later: "_Passed") -> "_Passed":
        if not self.rectangle.is_continued_by(later.rectangle):
            return self
        return self._replace(rectangle=self.rectangle.joined(later.rectangle))


def _are_alike(phase: float, other: float) -> bool:
    return abs(math.remainder(phase - other, math.tau)) < _SAME_PHASE


class BandSearch:
    """`tests` is the factor on a band's p-value for all that the verdict looks at beside this map.

    Attributes:
        p_value: The least p of the strict test among the rectangles that were tried, corrected.
    """

    def __init__(
        self, maps: Maps, window: int, transform: Callable[[], ShortTimeFourier], tests: float
    ) -> None:
        self._plan, self._window, self._transform_of = maps.plan, window, transform
        self._tests, self.p_value = tests, 1.0
        domain, parameters = maps.plan.domain, maps.plan.parameters
        self._spread = _spread(
            parameters.window, parameters.window_parameter, maps.plan.segmentation.nperseg
        )
        zero = domain.grid.row_at(0)
        self._distances = [abs(np.arange(a.start, a.stop) - zero) for a in reversed(domain.axes)]
        self._scores = maps["score"][window].reshape(domain.shape)
        self._peaks: list[_Peak] = []
        self._may_be_tall = not domain.ordered or parameters.iq

    def leave_out(self, cells: Integers) -> None:
        self._scores.ravel()[cells] *= 0

    def heed_peaks(self, cells: Integers) -> None:
        """Leave out what surrounds a triad of lines, since the lines' skirts are coupled too."""
        domain, powers = self._plan.domain, self._transform.coefficients.powers
        first, second, at_sum = domain.bins_at(cells.astype(np.int64)).rows
        rows, columns = np.unravel_index(cells, domain.shape)
        of_rows, of_columns = self._distances[0][rows], self._distances[1][columns]
        fast = np.where(of_rows <= of_columns, first, second)
        of_lines = np.logical_or(*_are_at_lines(np.array([fast, at_sum]), powers, domain.grid.rows))
        skirts = np.maximum(_SKIRT * np.maximum(of_rows, of_columns), _LEAST_SKIRT).astype(int)
        phases = np.angle(self._scores[rows, columns])
        for n, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            cell = Rectangle(row, row + 1, column, column + 1)
            reach = cell.widened(int(skirts[n]) if of_lines[n] else MAIN_LOBE)
            self._peaks.append(_Peak(cell, reach, phases[n], of_lines[n]))
            if of_lines[n]:
                self._scores[reach.cells] *= 0

    def bands(self) -> Iterator[Band]:
        found: list[_Passed] = []
        for passed in self._passing():
            # Two earlier ones may both be continued by it.
            for earlier in [each for each in found if each.is_beside(passed)][::-1]:
                found.remove(earlier)
                passed = earlier.joined(passed)
            found.append(passed)
        for rectangle, phase, test, tests in found:
            if not self._is_explained(rectangle, phase):
                domain = self._domain(rectangle)
                numbers = numbers_of(BandSum(self._transform, domain), test)
                place = place_of(self._plan, domain, self._window)
                yield Band(name=None, **place, **numbers, **graded(test, tests))

    def _is_explained(self, rectangle: Rectangle, phase: float) -> bool:
        return any(peak.explains(rectangle, phase) for peak in self._peaks)

    def _passing(self) -> Iterator[_Passed]:
        """Best first, and trimmed. None is tested with the bins of an earlier one."""
        used, passes, tries = abs(self._scores) > 0, list[Rectangle](), 0
        is_bin = used.copy()
        for rectangle, tests, trimmed in self._promising(used):
            if tries == _MOST_TRIES:
                return
            if any(map(rectangle.meets, passes)) or not used[rectangle.cells].any():
                continue
            band = BandSum(self._transform, self._domain(rectangle), used[rectangle.cells])
            test, tries = band_test(band, FALSE_VERDICT_RATE / tests), tries + 1
            self.p_value = min(self.p_value, test.p_strict * tests)
            if graded(test, tests)["verdict"] in ("coupled", "steady"):
                rectangle, phase = tight(trimmed(rectangle), is_bin), np.angle(band.terms.sum())
                used[rectangle.cells] = False
                if not self._is_explained(rectangle, phase):
                    passes.append(rectangle)
                    yield _Passed(rectangle, phase, test, tests)

    def _promising(
        self, used: Booleans
    ) -> Iterator[tuple[Rectangle, float, Callable[[Rectangle], Rectangle]]]:
        """Those whose p may be below 1, best first, with the factor on it and how to trim them."""
        turns = [Rectangles(self._scores, self._distances, self._spread)]
        if self._may_be_tall:
            turns.append(Rectangles(self._scores.T, self._distances[::-1], self._spread))
        lists = [each.listed(self._tests) for each in turns]
        tests, found = self._tests * sum(each.total_weight for each in lists), []
        for is_tall, (rectangles, weights) in enumerate(each.above(tests) for each in lists):
            if len(weights):
                ratios = walk_ratios(
                    self._transform,
                    self._plan.domain,
                    1 - is_tall,
                    used.T if is_tall else used,
                    rectangles,
                )
                merits = ratios - np.log(tests / weights)
                found += [
                    (merits[n], is_tall, rectangles[n], weights[n])
                    for n in np.flatnonzero(merits > 0)
                ]
        for _, is_tall, corners, weight in sorted(found, key=lambda each: -each[0]):
            rectangle, trim = Rectangle(*corners.tolist()), turns[is_tall].trimmed
            if is_tall:
                yield rectangle.transposed, tests / weight, partial(_transposed, trim)
            else:
                yield rectangle, tests / weight, trim

    @cached_property
    def _transform(self) -> ShortTimeFourier:
        return self._transform_of()

    def _domain(self, rectangle: Rectangle) -> Domain:
        (first, second), (rows, columns) = self._plan.domain.axes, rectangle.cells
        return replace(self._plan.domain, axes=(first[columns], second[rows]))


def _transposed(change: Callable[[Rectangle], Rectangle], rectangle: Rectangle) -> Rectangle:
    return change(rectangle.transposed).transposed


@lru_cache(maxsize=8)
def _spread(name: WindowName, parameter: float | None, length: int) -> Floats:
    return spread_of(window_of(name, parameter, length).taper)


def _are_at_lines(rows: Integers, powers: Floats, frequencies: int) -> Booleans:
    """For some rows of the coefficients, whether they or a neighbour are a line of their signal."""
    centres = np.add.outer(rows % frequencies, (-1, 0, 1)).clip(0, frequencies - 1)
    around = (centres[..., None, None] + _FLANKS).clip(0, frequencies - 1)
    firsts = (rows - rows % frequencies)[..., None]
    flanks = np.sort(powers[firsts[..., None, None] + around])[..., _FLANKS.shape[1] // 2]
    are_lines = powers[firsts + centres] > _LINE_CONTRAST * flanks.max(axis=-1)
    return np.asarray(are_lines.any(axis=-1))
