"""How the steps of wavelet bins depend on each other."""

from functools import cached_property

import numpy as np
from scipy import fft

from bicoh._model.arrays import Booleans, Floats, Integers, Rows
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


class WaveletBand:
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
            is_first = self.hertz(rows[0]) >= self.hertz(rows[1])
            fast, slow = np.where(is_first, rows[:2], rows[1::-1])
            f1, f2, f3 = map(self.hertz, (fast, slow, rows[2]))
            near = np.exp(-((self._cycles * f2) ** 2) / (f1**2 + f3**2)) > _APART
            fast, last, f1, f2, f3 = fast[near], rows[2][near], f1[near], f2[near], f3[near]
            plain = self._summed_lags(f1**2 + f2**2 + f3**2, 0)
            usual = self._summed_lags(2 * f1**2 + f2**2, f2)
            shared, swings = self._shared(fast, last), self._swings(fast, f2)
            change = shared * (2 * swings - usual - plain) / (1 + shared)
            # W(f2) has no mean, unless its power lies where the usable times end.
            cut_off = shared * self._steadiness[slow[near]]
            extra[near] = np.maximum(change, -_MOST_RELIEF * plain) + cut_off
        return {"envelope": extra}

    def steepness_bias(self, rows: Rows) -> Floats:
        return np.zeros(len(rows[0]))

    def is_real(self, rows: Rows) -> Booleans:
        return np.zeros(len(rows[0]), np.bool_)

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

    def _swings(self, rows: Integers, hertz: Floats) -> Floats:
        """The power of each row's envelope |W|² in the filter at a frequency, over Σ |W|⁴."""
        (distinct, places), count = np.unique(rows, return_inverse=True), self._slot_count
        envelopes = np.zeros((len(distinct), count))
        sizes = self.coefficients.planes[distinct, AMPLITUDE, : len(self._slots)]
        envelopes[:, self._slots] = sizes**2 / self._powers[distinct, None]
        powers = abs(fft.fft(envelopes)) ** 2
        below, centres = powers.cumsum(axis=1) - powers, hertz * self._seconds * count
        totals = powers.sum(axis=1)[places]
        widths, shares = np.transpose(_BOXES)[..., None]
        widths = widths * centres / self._cycles
        # The spectrum is periodic, and a box may hold parts of its first and last bin.
        parts, ends = np.modf(np.maximum(centres + 0.5 + np.array([-widths, widths]), 0))
        turns, ends = np.divmod(ends.astype(np.int64), count)
        low, high = turns * totals + below[places, ends] + parts * powers[places, ends]
        means = np.sum(shares * (high - low) / (2 * widths), axis=0)
        return np.asarray(means * count / np.where(totals, totals, np.inf))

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
