"""Two recordings: Welch's test of b on Fisher's scale, with the variances of a jackknife."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from bicoh._comparing.contrast import Contrast, Side, interval, welch_freedom
from bicoh._comparing.estimates import fisher
from bicoh._model.arrays import Floats, Integers, Part

# Gaussian signals have a variance of half of `chance`. Tones of constant height have less.
_LEAST_OF_COUPLED = 0.25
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
        is_coupled = [side.is_coupled for side in sides]
        self._least = np.where(is_coupled, _LEAST_OF_COUPLED * chance, by_chance) + _TINY

    def worth_testing(self, places: Integers, tests: int) -> Integers:
        """The jackknife can only raise the variance, so all others have a corrected p of 1."""
        apart = np.diff(fisher(self._b[:, places]), axis=0)[0]
        score = abs(apart) / np.sqrt(self._least[:, places].sum(axis=0))
        return places.compress(2 * special.ndtr(-score) * tests < 1)

    def test(self, places: Integers, tests: int) -> Contrast:
        own = [self._jackknife(n, places, p["variance"][places]) for n, p in enumerate(self._parts)]
        variances, freedoms = map(np.array, zip(*own, strict=True))
        variances = np.maximum(variances, self._least[:, places])
        # A short recording may by chance lack the rare events that the long one shows. So it has
        # at least the variance of a piece of the long one that is equally short.
        longer_by = self._segments[::-1] / self._segments - 1
        variances = np.maximum(variances, variances[::-1] * longer_by[:, None])
        b = self._b[:, places]
        z, freedom = fisher(b), welch_freedom(variances, freedoms)
        score = abs(z[1] - z[0]) / np.sqrt(variances.sum(axis=0))
        # b is a length in the plane, so near 0 its upper tail is heavier than a normal one.
        common = np.average(z, axis=0, weights=1 / variances)
        heavier = np.minimum(np.sqrt(z.max(axis=0) / (common + _TINY)), 1 + 1.25 * score)
        p_value = 2 * special.stdtr(freedom, -score) * heavier * tests
        reach = special.stdtrit(freedom, 0.975) * np.sqrt(variances)
        # The error across the sum's direction lengthens it. The ends are freed of that.
        across = self._least[:, places] * (1 - b * b) ** 2
        low, high = (
            np.sqrt(np.maximum(np.tanh(np.maximum(end, 0)) ** 2 - across, 0))
            for end in (z - reach, z + reach)
        )
        return Contrast(score, p_value, *interval(b, low, high))
