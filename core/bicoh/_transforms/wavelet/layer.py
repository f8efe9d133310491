"""How the steps of wavelet bins depend on each other."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers, Rows
from bicoh._planning.plan import Plan
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL, Coefficients
from bicoh._transforms.wavelet.kernels import write_cross_powers

# The correlation of the steps has fallen below 0.5% after this many hops.
_LAGS = np.arange(1, 5)
# A filter's power as a stack of boxes: half widths in standard deviations, and shares of the area.
_BOXES = (0.5, 0.14), (1.0, 0.46), (1.6, 0.35), (2.4, 0.05)
# Below this squared correlation of two filters, what they share changes v by under 1%.
_APART = 0.003
# The shared part is an estimate, which may not take away more of the variance than this.
_MOST_RELIEF = 0.75
_VALUES_AT_ONCE = 2**14


class _Near(NamedTuple):
    """The bins whose filters at f1 + f2 and at the higher of f1 and f2 share their signal.

    Attributes:
        fast: The row of the higher frequency, and `slow` that of the lower.
        shared: The squared correlation of the two filters' coefficients.
        plain: The variance factor of steady noise, if the filters shared nothing.
        usual: Twice the envelope's swings in steady noise.
    """

    chosen: Booleans
    fast: Integers
    slow: Integers
    shared: Floats
    plain: Floats
    usual: Floats

    def variance(self, swings: Floats, memory: Floats | int) -> Floats:
        """The measured swings replace those of steady noise. `memory` scales the rest."""
        rest = memory * (self.plain - self.shared * self.usual)
        variance = (rest + 2 * self.shared * swings) / (1 + self.shared)
        return np.maximum(variance, (1 - _MOST_RELIEF) * self.plain)


class WaveletLayer:
    """`hertz` is that of each signal's rows; `slots` are the times among `slot_count` even ones."""

    overlapping_lags = len(_LAGS)

    def __init__(
        self, plan: Plan, spectra: Coefficients, hertz: Floats, slots: Integers, slot_count: int
    ) -> None:
        self.coefficients, self._hertz, self._slots = spectra, hertz, slots
        self._slot_count, self._cycles = slot_count, plan.parameters.cycles
        self._seconds = spectra.hop / plan.fs

    def hertz(self, rows: Integers) -> Floats:
        return self._hertz[rows % len(self._hertz)]

    def overlap(self, rows: Rows) -> Floats:
        """For noise whose spectrum is flat within each filter."""
        return self._summed_lags(sum(self.hertz(row) ** 2 for row in rows), 0)

    def aligned_overlap(self, rows: Rows) -> Floats:
        return np.asarray(1 + 2 * self._of_amplitudes[np.array(rows)].prod(axis=0).sum(axis=1))

    def biases(self, rows: Rows) -> dict[str, Floats]:
        """Where f2 is below the bandwidth at f1, the filters at f1 and f1 + f2 share their signal.

        The steps are then |W(f1)|² W(f2). The mean of that envelope cancels in the sum, which
        shortens the walk. Its swings at f2, as of a burst shorter than 1 / f2, lengthen it.
        """
        extra = np.zeros(len(rows[0]))
        if len(rows) == 3:
            near = self._near(rows)
            variance = near.variance(self._swings_in_filter(near.fast, self.hertz(near.slow)), 1)
            # W(f2) has no mean, unless its power lies where the usable times end.
            cut_off = near.shared * self._steadiness[near.slow]
            extra[near.chosen] = variance - near.plain + cut_off
        return {"envelope": extra}

    def strict_variance(self, rows: Rows, memory: Floats) -> Floats:
        """`memory` is the measured sum over lags, divided by `overlap`.

        The envelope's swings are taken at the frequencies that W(f2) really has. A rhythm and an
        unrelated modulation may both be much narrower than the filter at f2, or lie on its flank.
        """
        variance = memory * self.overlap(rows)
        if len(rows) == 3:
            near = self._near(rows)
            swings = self._swings_in_spectrum(near.fast, near.slow)
            own = near.variance(swings, np.minimum(memory[near.chosen], 1))
            relief = np.minimum(own - near.plain, 0)
            variance[near.chosen] = np.maximum(own, variance[near.chosen] + relief)
        return variance

    def steepness_bias(self, rows: Rows) -> Floats:
        return np.zeros(len(rows[0]))

    def is_real(self, rows: Rows) -> Booleans:
        return np.zeros(len(rows[0]), np.bool_)

    def _near(self, rows: Rows) -> _Near:
        is_first = self.hertz(rows[0]) >= self.hertz(rows[1])
        fast, slow = np.where(is_first, rows[:2], rows[1::-1])
        f1, f2, f3 = map(self.hertz, (fast, slow, rows[2]))
        chosen = np.exp(-((self._cycles * f2) ** 2) / (f1**2 + f3**2)) > _APART
        fast, slow, last = fast[chosen], slow[chosen], rows[2][chosen]
        f1, f2, f3 = f1[chosen], f2[chosen], f3[chosen]
        plain = self._summed_lags(f1**2 + f2**2 + f3**2, 0)
        usual = self._summed_lags(2 * f1**2 + f2**2, f2)
        return _Near(chosen, fast, slow, self._shared(fast, last), plain, usual)

    def _summed_lags(self, squares: Floats | int, turning: Floats | int) -> Floats:
        """The correlation of a product of wavelets whose f² add to `squares`, over all lags."""
        angles = 2 * np.pi * self._seconds * _LAGS[:, None]
        terms = np.exp(-squares * (angles / (2 * self._cycles)) ** 2) * np.cos(angles * turning)
        return np.asarray(1 + 2 * terms.sum(axis=0))

    def _shared(self, rows: Integers, others: Integers) -> Floats:
        """The squared correlation of pairs of rows."""
        pairs, places = np.unique(rows * len(self._powers) + others, return_inverse=True)
        squares = np.empty(len(pairs))
        write_cross_powers(self.coefficients.planes, *np.divmod(pairs, len(self._powers)), squares)
        return squares[places] / self._powers[rows] / self._powers[others]

    def _swings_in_filter(self, rows: Integers, hertz: Floats) -> Floats:
        """The power of each row's envelope |W|² in the filter at a frequency, over Σ |W|⁴."""
        (distinct, places), count = np.unique(rows, return_inverse=True), self._slot_count
        powers = self._spectra(self._envelopes(distinct))
        below, centres = powers.cumsum(axis=1) - powers, hertz * self._seconds * count
        widths, shares = np.transpose(_BOXES)[..., None]
        widths = widths * centres / self._cycles
        # The spectrum is periodic, and a box may hold parts of its first and last bin.
        parts, ends = np.modf(np.maximum(centres + 0.5 + np.array([-widths, widths]), 0))
        turns, ends = np.divmod(ends.astype(np.int64), count)
        low, high = turns + below[places, ends] + parts * powers[places, ends]
        return np.asarray(count * np.sum(shares * (high - low) / (2 * widths), axis=0))

    def _swings_in_spectrum(self, rows: Integers, others: Integers) -> Floats:
        """The same, with the measured spectrum of another row in place of the filter."""
        fast, fast_places = np.unique(rows, return_inverse=True)
        slow, slow_places = np.unique(others, return_inverse=True)
        powers, sums = self._spectra(self._envelopes(fast)), np.empty((len(slow), len(fast)))
        at_once = -(-_VALUES_AT_ONCE // self._slot_count)
        for first in range(0, len(slow), at_once):
            weights = self._spectra(self.coefficients.values(slow[first : first + at_once]))
            sums[first : first + at_once] = np.einsum("sk,fk->sf", weights, powers)
        return np.asarray(self._slot_count * sums[slow_places, fast_places])

    def _envelopes(self, rows: Integers) -> Floats:
        return self.coefficients.planes[rows, AMPLITUDE, : len(self._slots)] ** 2

    def _spectra(self, values: Floats | Complexes) -> Floats:
        """Each frequency's share of the power, for rows of values at the usable times."""
        laid_out = np.zeros((len(values), self._slot_count), values.dtype)
        laid_out[:, self._slots] = values
        waves = fft.fft(laid_out, overwrite_x=True)
        powers = waves.real**2 + waves.imag**2
        totals = powers.sum(axis=1, keepdims=True)
        return np.asarray(powers / np.where(totals, totals, np.inf))

    @cached_property
    def _powers(self) -> Floats:
        return np.where(self.coefficients.residue, np.inf, self.coefficients.powers)

    @cached_property
    def _steadiness(self) -> Floats:
        sums = self.coefficients.planes[:, REAL : IMAGINARY + 1].sum(axis=2)
        return np.asarray((sums * sums).sum(axis=1) / self._powers)

    @cached_property
    def _of_amplitudes(self) -> Floats:
        sizes = self.coefficients.planes[:, AMPLITUDE]
        sums = [np.einsum("ri,ri->r", sizes[:, lag:], sizes[:, :-lag]) for lag in _LAGS]
        return np.asarray(np.transpose(sums) / self._powers[:, None])
