"""Two recordings: Welch's test of b on Fisher's scale, with the variances of a jackknife."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from bicoh._comparing.contrast import Contrast, Side, interval, welch_freedom
from bicoh._comparing.estimates import fisher
from bicoh._model.arrays import Floats, Integers, Part

# Gaussian signals have a variance of half of `chance`. Tones of constant height have less.
_LEAST_OF_COUPLED = 0.25
_RAYLEIGH = np.sqrt(np.pi / 2)
_TINY = 1e-24


class TwoRecordings:
    """`jackknife` takes the number of a recording, some places and their variance factors."""

    smallest_p = 0.0

    def __init__(
        self,
        sides: Sequence[Side],
        parts: Sequence[Part],
        segments: Sequence[int],
        jackknife: Callable[[int, Integers, Floats], tuple[Floats, Integers]],
    ) -> None:
        self._parts, self._jackknife, self._segments = parts, jackknife, np.array(segments)
        self._b = np.array([side.b for side in sides])
        chance = np.array([part["chance"] for part in parts], np.float64)
        # The b of steady lines may be anything by chance, however alike their blocks are.
        by_chance = chance / 2 / np.maximum((1 - self._b**2) ** 2, _TINY)
        self._by_chance = np.where([side.is_coupled for side in sides], 0, by_chance)
        self._least = np.maximum(_LEAST_OF_COUPLED * chance, self._by_chance) + _TINY

    def worth_testing(self, places: Integers, tests: int) -> Integers:
        """The jackknife can only raise the variance, so all others have a corrected p of 1."""
        apart = np.diff(fisher(self._b[:, places]), axis=0)[0]
        score = abs(apart) / np.sqrt(self._least[:, places].sum(axis=0))
        return places.compress(2 * special.ndtr(-score) * tests < 1)

    def test(self, places: Integers, tests: int) -> Contrast:
        own = [self._jackknife(n, places, p["variance"][places]) for n, p in enumerate(self._parts)]
        measured, freedoms = map(np.array, zip(*own, strict=True))
        # A short recording may by chance lack the rare events that the long one shows. So it has
        # at least the variance of a piece of the long one that is equally short.
        longer_by = self._segments[::-1] / self._segments - 1
        known = np.maximum(measured[::-1] * longer_by[:, None], self._by_chance[:, places])
        variances = np.maximum(measured, known) + _TINY
        # Only what exceeds that rests on the few blocks of a short recording.
        freedoms = np.minimum(
            freedoms / np.maximum(1 - known / variances, _TINY) ** 2, freedoms.max(axis=0)
        )
        p_value, score = self._p_values(
            places, np.maximum(variances, self._least[:, places]), freedoms
        )
        return Contrast(score, p_value * tests, *self._interval(places, variances, freedoms))

    def _p_values(
        self, places: Integers, variances: Floats, freedoms: Floats
    ) -> tuple[Floats, Floats]:
        z = fisher(self._b[:, places])
        score = abs(z[1] - z[0]) / np.sqrt(variances.sum(axis=0))
        # b is a length in the plane, so near 0 its upper tail is heavier than a normal one. It is
        # at most that of Rayleigh's distribution.
        common = np.average(z, axis=0, weights=1 / variances)
        heavier = np.minimum(np.sqrt(z.max(axis=0) / (common + _TINY)), 1 + _RAYLEIGH * score)
        p_value = 2 * special.stdtr(welch_freedom(variances, freedoms), -score)
        return p_value * np.maximum(heavier, 1), score

    def _interval(self, places: Integers, variances: Floats, freedoms: Floats) -> list[Floats]:
        """Around the difference without its bias, but wide enough to hold the measured one."""
        b = self._b[:, places]
        reach = special.stdtrit(welch_freedom(variances, freedoms), 0.975) * np.sqrt(variances)
        # The error across the sum's direction lengthens it.
        across = self._least[:, places] * (1 - b * b) ** 2
        low, high = (np.tanh(np.maximum(fisher(b) + step, 0)) for step in (-reach, reach))
        squares = np.maximum([b * b - 2 * across, low * low - across, high * high - across], 0)
        low, high = interval(*np.sqrt(squares))
        return [np.minimum(low, b[1] - b[0]), np.maximum(high, b[1] - b[0])]
