"""Spectra of a signal and of a band's envelope, as fine as the recording allows.

They come from the samples and not from the map, so their lines depend neither on the transform nor
on its segments.
"""

import math
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from bicoh._findings.lines import Line, Lines
from bicoh._model.arrays import Complexes, Floats, Samples
from bicoh._model.parameters import BURST_CAP
from bicoh._planning.plan import Plan

# These bound the time and the memory. Of a longer recording, evenly spread frames are used.
_LONGEST_FRAME, _MOST_SAMPLES = 2**18, 2**21
# Of a frame: a shorter stretch would blur the lines, and each end fades over the second share.
_SHORTEST_STRETCH, _FADED = 0.25, 0.15
# Bursts make neighbouring bins alike. They show in the energies of this many parts of a frame.
_PARTS = 16
# How many times higher than its flanks a line is at least. Noise alone gives an envelope humps.
_CONTRAST, _ENVELOPE_CONTRAST = 2, 4
# A line with less of the power in a range of frequencies does not stand for that range.
_TELLING_SHARE = 0.2
_NARROW_SHARE = 0.1
# A band is whitened by the mean power in cells of a quarter of an octave, and of at least 4 bins.
_CELL_RATIO, _CELL_BINS = 2**0.25, 4
# A band ends where its gain falls to this share of the largest.
_FAINT = 0.02
# A tone is cut to this many times its cell's rms, or the beats of a few would fill the envelope.
_TALLEST = 3
# The taper makes neighbouring bins alike, so their sum varies this much more.
_TAPER_VARIANCE = 1.2
# In samples. After whitening, a resonance has died away by this lag.
_RINGING = 32


class Envelope(NamedTuple):
    """`periodogram` is that of the envelope over its mean, in bins `step` Hz apart from 0.

    The whitened signal was weighted by `gains`, as far apart from the frequency `lowest`.
    """

    periodogram: Floats
    lines: Lines
    step: float
    lowest: float
    gains: Floats


class FineSpectrum:
    """Of one signal, from the first to the last of some time windows, or with None of all time."""

    def __init__(self, plan: Plan, signal: int, windows: tuple[int, int] | None = None) -> None:
        frames = sorted(_frames(plan, signal, windows), key=len)
        self._length = fft.next_fast_len(len(frames[-1]), real=True)
        self._step, self._runs = plan.fs / self._length, list[tuple[slice, int]]()
        values, done = np.zeros((len(frames), self._length), frames[0].dtype), 0
        for row, frame in zip(values, frames, strict=True):
            row[: len(frame)] = frame
        parts = values.view(np.float64)
        parts *= math.ldexp(1, -max(math.frexp(max(parts.max(), -parts.min()))[1], -1000))
        for length, alike in groupby(map(len, frames)):
            self._runs.append((rows := slice(done, done := done + len([*alike])), length))
            _detrend_and_taper(values[rows, :length])
        if plan.parameters.limit_bursts:
            _limit_bursts(values, plan.segmentation.nperseg // 2)
        self._independent = _independent_frames(np.diff(values).view(np.float64))
        self._zero = self._length // 2 if plan.parameters.iq else 0
        self._spectra = fft.fftshift(fft.fft(values), axes=1) if self._zero else fft.rfft(values)
        self._periodogram = _summed_squares(self._spectra)

    @cached_property
    def lines(self) -> Lines:
        options = self._step, self._independent, _CONTRAST
        above = Lines.of(self._periodogram[self._zero :], *options)
        if not self._zero:
            return above
        below = Lines.of(self._periodogram[self._zero :: -1].copy(), *options)
        return Lines(*np.hstack([below._replace(frequency=-below.frequency), above]))

    def power_within(self, low: float, high: float) -> float:
        first, last = (round(f / self._step) + self._zero for f in (low, high))
        return float(self._periodogram[max(first, 0) : max(last + 1, 0)].sum())

    def line_within(self, low: float, high: float) -> Line | None:
        """The line that stands for this range of frequencies, if there is one."""
        line = self.lines.near((low + high) / 2, (high - low) / 2)
        return line if line and line.power > _TELLING_SHARE * self.power_within(low, high) else None

    def p_of_second_harmonic(self, line: Line) -> float:
        """Of the coherence of a broad line's square with the signal. A narrow line has too few
        bins for a small p.
        """
        centre, reach = round(line.frequency / self._step), math.ceil(line.width / self._step)
        own, double = (
            self._spectra[:, max(self._zero + n * (centre - reach), 0) :][:, : 2 * n * reach + 1]
            for n in (1, 2)
        )
        terms = fft.ifft(fft.fft(own, 4 * reach + 1) ** 2)[:, : double.shape[1]] * double.conj()
        by_chance = _TAPER_VARIANCE * np.vdot(terms, terms).real
        return math.exp(-(abs(terms.sum()) ** 2) / by_chance) if by_chance else 1

    def repetition(self, longest: float) -> float:
        """The whitened signal's largest correlation with itself, up to a lag in seconds."""
        whitened = self._periodogram * self._whitening(0, len(self._periodogram)) ** 2
        sums = abs(fft.ifft(whitened, self._length))
        lags = slice(_RINGING, int(longest * self._step * self._length))
        return float(sums[lags].max(initial=0) / sums[0])

    def envelope(self, ranges: Floats, weights: Floats) -> Envelope:
        """Of the whitened signal in some ranges of frequency, shape (2, ranges).

        Each range has an rms in proportion to its weight.
        """
        bins = np.rint(ranges / self._step).astype(np.int64) + self._zero
        firsts, lasts = bins.clip(0, len(self._periodogram) - 1)
        heights, first = weights / np.sqrt(lasts + 1 - firsts), int(firsts.min())
        edges = np.append(firsts, lasts + 1) - first
        gains = np.bincount(edges, np.append(heights, -heights)).cumsum()
        kept = np.flatnonzero(gains > _FAINT * gains.max())
        gains, first = gains[kept[0] : kept[-1] + 1] / gains.max(), first + int(kept[0])
        band = self._spectra[:, first : first + len(gains)]
        whitening = self._whitening(first, len(gains))
        own = np.sqrt(self._periodogram[first : first + len(gains)])
        whitening /= np.maximum(own * whitening / _TALLEST, 1)
        band = (band * (gains * whitening)).astype(np.complex64)
        # Twice the band's width holds the envelope's spectrum.
        length = fft.next_fast_len(2 * len(gains) + _PARTS, real=True)
        sizes, squared_means = abs(fft.ifft(band, length)), np.finfo(np.float64).tiny
        for rows, samples in self._runs:
            taper = _shapes(max(samples * length // self._length, 2))[0]
            sizes[rows, len(taper) :] = 0
            sums = sizes[rows].sum(axis=1, dtype=np.float64)
            sizes[rows, : len(taper)] -= np.outer(sums / taper.sum(), taper)
            squared_means += sums @ sums
        periodogram = _summed_squares(fft.rfft(sizes)) / np.float64(squared_means)
        lines = Lines.of(periodogram, self._step, _independent_frames(sizes), _ENVELOPE_CONTRAST)
        return Envelope(periodogram, lines, self._step, (first - self._zero) * self._step, gains)

    def _whitening(self, first: int, count: int) -> Floats:
        edges = [0]
        while edges[-1] < count:
            width = (_CELL_RATIO - 1) * abs(first + edges[-1] - self._zero)
            edges.append(min(edges[-1] + max(int(width), _CELL_BINS), count))
        sums = np.add.reduceat(self._periodogram[first : first + count], edges[:-1])
        rms = np.sqrt(sums / np.diff(edges)) + np.finfo(np.float32).tiny
        return 1 / np.interp(np.arange(count), np.add(edges[:-1], edges[1:]) / 2, rms)


def lines_in_band(
    plan: Plan, f1_range: tuple[float, float], f2_range: tuple[float, float]
) -> tuple[float | None, float | None]:
    """The line in the slower range, of the signal or else of the envelope, and in the other."""
    signals = plan.domain.signals[:2]
    if abs(sum(f1_range)) < abs(sum(f2_range)):
        f1_range, f2_range, signals = f2_range, f1_range, signals[::-1]
    spectra = {signal: FineSpectrum(plan, signal) for signal in set(signals)}
    fast, slow = (
        spectra[signals[0]].line_within(*f1_range),
        spectra[signals[1]].line_within(*f2_range),
    )
    if slow is None:
        ends = np.add.outer(f1_range, [0, *f2_range])
        envelope = spectra[signals[0]].envelope(np.array([[ends.min()], [ends.max()]]), np.ones(1))
        slow = envelope.lines.near(abs(sum(f2_range)) / 2, (f2_range[1] - f2_range[0]) / 2)
    # A hump as wide as the band is the band itself.
    is_narrow = fast and fast.width < _NARROW_SHARE * (f1_range[1] - f1_range[0])
    return slow.frequency if slow else None, fast.frequency if fast and is_narrow else None


def _frames(plan: Plan, signal: int, windows: tuple[int, int] | None) -> list[Samples]:
    """The unbroken stretches of all trials, cut so that none is longer than the typical one."""
    layout = plan.segmentation
    firsts, lasts = (layout.spans_of(window) for window in windows or (None, None))
    stretches = [
        values[stretch.start : stretch.stop]
        for values, timeline, first, last in zip(
            plan.signals[signal], layout.timelines, firsts, lasts, strict=True
        )
        for stretch in timeline.stretches(range(first.start, last.stop))
        if len(stretch) >= layout.nperseg
    ]
    lengths = np.sort([len(stretch) for stretch in stretches])
    typical = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    longest, frames = min(int(typical), max(_LONGEST_FRAME, layout.nperseg)), list[Samples]()
    for stretch in stretches:
        count = -(-len(stretch) // longest)
        if (length := len(stretch) // count) >= _SHORTEST_STRETCH * longest:
            frames.extend(stretch[n * length : (n + 1) * length] for n in range(count))
    return frames[:: -(-len(frames) * longest // max(_MOST_SAMPLES, longest))]


@lru_cache(maxsize=2)
def _shapes(length: int) -> Floats:
    """A taper that keeps a steep spectrum from leaking; the unit vectors of mean and slope."""
    ramp = np.arange(length) - (length - 1) / 2
    rise = np.minimum((length / 2 - abs(ramp)) / (_FADED * length), 1)
    mean = np.full(length, length**-0.5)
    return np.array([rise * rise * (3 - 2 * rise), mean, ramp / np.sqrt(ramp @ ramp)])


def _detrend_and_taper(frames: Samples) -> None:
    shapes = _shapes(frames.shape[1])
    frames -= (frames @ shapes[1:].T) @ shapes[1:]
    frames *= shapes[0]


def _limit_bursts(frames: Samples, block: int) -> None:
    """Turn down each block of samples that is far louder than the usual one."""
    starts = np.arange(0, frames.shape[1] - 1, block)
    sizes = np.sqrt(np.add.reduceat(abs(np.diff(frames)) ** 2, starts, axis=1))
    cap = BURST_CAP * np.median(sizes[sizes > 0])
    # The gain of a burst also holds at the ends of its block.
    louder = np.maximum(sizes, np.roll(sizes, 1, axis=1))
    for frame, gains in zip(frames, cap / np.maximum(louder, cap), strict=True):
        frame *= np.interp(np.arange(len(frame)), starts, gains)


def _independent_frames(frames: NDArray[np.floating[Any]]) -> float:
    """How many frames of steady noise would give a periodogram that is as smooth."""
    parts = frames[:, : frames.shape[1] // _PARTS * _PARTS].reshape(len(frames), _PARTS, -1)
    energies = np.einsum("fpi,fpi->fp", parts, parts).ravel().astype(np.float64)
    return float(energies.sum() ** 2 / (_PARTS * (energies @ energies) or 1))


def _summed_squares(spectra: Complexes) -> Floats:
    squares = np.einsum("fk,fk->k", spectra.real, spectra.real, dtype=np.float64)
    squares += np.einsum("fk,fk->k", spectra.imag, spectra.imag, dtype=np.float64)
    return np.asarray(squares)
