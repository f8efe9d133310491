"""The strict test's measure of how long the phases of a bin's factors persist.

The paper's null draws a new phase for each segment, but a narrow line keeps its phase for many.
The steps of its triads then point the same way with no coupling. Each row's correlation with
itself, ρ[m] = Σ X[i + m] conj(X[i]) / Σ |X|², tells how much of that to expect.
"""

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from bicoh._model.arrays import Complexes, Floats, Integers, Rows
from bicoh._planning.plan import Plan
from bicoh._simd.lanes import empty_rows
from bicoh._statistics.kernels import add_products
from bicoh._transforms import Sampled
from bicoh._transforms.coefficients import IMAGINARY, REAL, Coefficients

# The FFT works on a few rows side by side, and on any that are left over in another way. So rows
# are transformed in whole groups, and their digits do not depend on who asks. Long rows go
# one by one, since a group of them would not fit into the processor's cache.
_GROUP, _LONG_ROW = 4, 2**15
_VALUES_AT_ONCE = 2**14
# A lag with fewer than this share of the pairs of segments is mostly noise, and is not scaled up
# any further. A steady line loses 3% of its v by that.
_FEWEST_PAIRS = 0.25
# Lags cross a gap unless it is this many times as long as the mean unbroken stretch.
_LONGEST_GAP = 4


class _Runs(NamedTuple):
    """Runs of segments of similar length, as the rows of an array with one slot for each hop.

    `delays` are the samples by which segments lie off their slots, after a jump in time.
    """

    shape: tuple[int, int]
    segments: Integers
    slots: Integers
    delays: Floats


class Lags:
    """Sums over the pairs of segments that are m hops apart in time, within one trial."""

    def __init__(self, plan: Plan, layer: Sampled) -> None:
        self._spectra = spectra = layer.coefficients
        self._cycles_per_sample = layer.hertz(np.arange(len(spectra.planes))) / plan.fs
        timelines = plan.segmentation.timelines
        ticks = [line.ticks_at(s) for line, s in zip(timelines, spectra.starts, strict=True)]
        self._runs = list(self._lay_out(ticks, spectra.hop))
        self.count = max(runs.shape[1] for runs in self._runs)
        self.pairs: Floats = np.arange(self.count, 0.0, -1)
        if len(self._runs) > 1 or self._runs[0].shape != (1, spectra.count):
            self.pairs = self.sums(np.ones((1, spectra.count)))[0].real.round()
        self.filled = spectra.count / sum(math.prod(runs.shape) for runs in self._runs)

    @staticmethod
    def _lay_out(ticks_of_trials: list[Floats], hop: int) -> Iterator[_Runs]:
        return _runs(ticks_of_trials, hop)

    def values(self, rows: Integers) -> Complexes:
        """The coefficients, with the phases that they would have on their slots."""
        values = self._spectra.values(rows)
        for runs in self._runs:
            if runs.delays.any():
                cycles = self._cycles_per_sample[rows, None] * runs.delays
                values[:, runs.segments] *= np.exp(-2j * np.pi * cycles)
        return values

    def sums(self, values: Complexes | Floats) -> Complexes:
        """Σ values[i + m] conj(values[i]) for each row, from m = 0."""
        sums = np.zeros((len(values), self.count * (len(self._runs) > 1)), np.complex128)
        for (count, length), segments, slots, _ in self._runs:
            laid_out = values
            if not (count * length == values.shape[1] and np.array_equal(segments, slots)):
                laid_out = np.zeros((len(values), count * length), np.complex128)
                laid_out[:, slots] = values[:, segments]
            size = fft.next_fast_len(2 * length - 1, real=True)
            parts = fft.fft(laid_out.reshape(-1, count, length), size).view(np.float64)
            parts *= parts
            powers = parts[..., ::2] + parts[..., 1::2]
            del parts
            its = fft.ihfft(powers.sum(axis=1) if count > 1 else powers[:, 0])[:, :length]
            if len(self._runs) == 1:
                return np.asarray(its)
            sums[:, :length] += its
        return sums


class TrialLags(Lags):
    """Sums over the pairs of segments that are m trials apart, at the same place in their trials.

    Trials that were cut from one recording, one after another, share its steady lines.
    """

    @staticmethod
    def _lay_out(ticks_of_trials: list[Floats], hop: int) -> Iterator[_Runs]:
        counts = [len(ticks) for ticks in ticks_of_trials]
        slots = np.concatenate([np.arange(count) for count in counts])
        places = slots * len(counts) + np.repeat(np.arange(len(counts)), counts)
        # The ends of a few long trials would leave most of the array empty.
        length = min(max(counts), 2 * math.ceil(len(slots) / len(counts)))
        segments = np.flatnonzero(slots < length)
        yield _Runs((length, len(counts)), segments, places[segments], np.zeros(len(segments)))


def _runs(ticks_of_trials: list[Floats], hop: int) -> Iterator[_Runs]:
    ticks = np.concatenate(ticks_of_trials)
    if len(ticks_of_trials) == 1 and np.all(ticks[1:] - ticks[:-1] == hop):
        every = np.arange(len(ticks))
        yield _Runs((1, len(ticks)), every, every, np.zeros(len(ticks)))
        return
    hops = np.diff(ticks, prepend=-np.inf) / hop
    hops[np.cumsum([0, *(len(each) for each in ticks_of_trials if len(each))])[:-1]] = np.inf
    stretches = np.count_nonzero(abs(hops - 1) > 0.5)
    # Where time jumps backwards or by less than a hop, two segments could share a slot.
    begins = (hops < 1 - 1e-6) | (hops > 1 + _LONGEST_GAP * len(ticks) / stretches)
    run = begins.cumsum() - 1
    since = ticks - ticks[begins][run]
    slots = np.floor(since / hop + 0.5).astype(np.int64)
    lengths = np.maximum.reduceat(slots, np.flatnonzero(begins)) + 1
    sizes = np.ceil(np.log2(lengths))
    for size in np.unique(sizes):
        alike = sizes == size
        segments, length = np.flatnonzero(alike[run]), int(lengths[alike].max())
        places = (alike.cumsum() - 1)[run[segments]] * length + slots[segments]
        delays = (since - slots * hop)[segments].round(3)
        yield _Runs((int(alike.sum()), length), segments, places, delays)


class PhaseMemory:
    """Finds ρ of a row when a bin first needs it. Threads may share it."""

    def __init__(self, lags: Lags, spectra: Coefficients, factors: int) -> None:
        self._lags, self._spectra = lags, spectra
        # Each ρ is too small by the share of the pairs that its lag has. The product should be
        # so only once.
        shares = np.maximum(lags.pairs[1:] / spectra.count, _FEWEST_PAIRS * lags.filled)
        self._weights = shares ** (1 / factors - 1)
        self._planes = empty_rows(len(spectra.planes), 2, lags.count - 1)
        self._group = 1 if spectra.count > _LONG_ROW else _GROUP
        self._known = np.zeros(-(-len(spectra.planes) // self._group), np.bool_)
        self._lock = threading.Lock()

    def variance_factor(self, rows: Rows) -> Floats:
        """v = 1 + 2 Σ Re(ρ1[m] ρ2[m] … conj(ρn[m])): the same product as the map's, over lags."""
        with self._lock:
            wanted, size = np.zeros_like(self._known), self._group
            wanted[np.concatenate(rows) // size] = True
            groups = np.flatnonzero(wanted & ~self._known)
            # The last row fills up the last group.
            new = np.minimum(groups[:, None] * size + np.arange(size), len(self._planes) - 1)
            at_once = max(_VALUES_AT_ONCE // (size * self._spectra.count), 1)
            for first in range(0, len(new), at_once):
                self._correlate(new[first : first + at_once].ravel())
            self._known |= wanted
        sums = np.zeros(len(rows[0]), np.complex128)
        add_products(self._planes, rows, sums, np.zeros(len(sums)))
        return np.maximum(1 + 2 * sums.real, 1)

    def _correlate(self, rows: Integers) -> None:
        powers = np.where(self._spectra.residue[rows], np.inf, self._spectra.powers[rows])
        weighted = self._lags.sums(self._lags.values(rows))[:, 1:]
        weighted *= self._weights
        weighted /= powers[:, None]
        self._planes[rows, :, len(self._weights) :] = 0
        self._planes[rows, REAL, : len(self._weights)] = weighted.real
        self._planes[rows, IMAGINARY, : len(self._weights)] = weighted.imag
