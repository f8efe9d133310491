"""The short-time Fourier transform: one FFT for each detrended, tapered segment."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import fft

from bicoh._model.arrays import Booleans, Floats, Integers, Rows, Samples
from bicoh._model.parameters import Detrend, WindowName
from bicoh._planning.domain import Bins
from bicoh._planning.plan import Plan
from bicoh._simd.lanes import WIDTH, empty_rows
from bicoh._transforms.coefficients import Coefficients
from bicoh._transforms.stft.kernels import write_frames, write_planes
from bicoh._transforms.stft.leakage import Leakage
from bicoh._transforms.stft.overlap import Overlap
from bicoh._transforms.stft.power import power_spectra
from bicoh._transforms.stft.side_lobes import leaked_shares, locked_share
from bicoh._transforms.stft.windows import Window, window_of

# Frames of this many samples stay in the processor's cache from detrending to transposing.
_SAMPLES_AT_ONCE = 2**15
# Fewer such batches take less time than it does to start a thread.
_BATCHES_FOR_A_THREAD = 4
# These many steps give their correlation to 1%.
_SAMPLED_STEPS, _SAMPLED_BINS = 2**14, 256


class ShortTimeFourier:
    def __init__(self, plan: Plan, window: int | None, threads: int = 1) -> None:
        self.plan, layout, parameters = plan, plan.segmentation, plan.parameters
        self._window, shapes = _shapes(
            parameters.window, parameters.window_parameter, parameters.detrend, layout.nperseg
        )
        self.taper, self.main_lobe = self._window.taper, self._window.main_lobe
        segments, rows = layout.segments(window), plan.domain.grid.rows
        planes = empty_rows(len(plan.signals) * rows, 3, segments.kept)
        exponents = [_exponent(trials, segments.starts, layout.nperseg) for trials in plan.signals]
        for signal, trials in enumerate(plan.signals):
            its_planes = planes[signal * rows : (signal + 1) * rows]
            scale = math.ldexp(1, -exponents[signal])
            _transform(trials, segments.starts, scale, shapes, layout.nperseg, its_planes, threads)
        self.coefficients = Coefficients(planes, segments.starts, layout.hop, exponents)
        self._power: dict[str, Any] | None = None
        self._is_whole = window is None or layout.window_starts is None
        if parameters.limit_bursts:
            self.limit_bursts(plan)

    def limit_bursts(self, plan: Plan) -> None:
        """Become the transform of this plan, which differs at most by `limit_bursts`."""
        self.plan = plan
        # These two describe the signal itself, and need its own amplitudes.
        _ = self.leaked_shares
        self._power = self.power_spectra() if self._is_whole else None
        self.coefficients.limit_bursts()
        for name in ("_overlap", "_leakage"):
            vars(self).pop(name, None)

    def layer(self, bins: Bins) -> tuple[Self, Rows]:
        return self, bins.rows

    def leaks(self, bins: Bins) -> dict[str, Floats]:
        return self.biases(bins.rows) | {"steepness": self.steepness_bias(bins.rows)}

    @property
    def fourier(self) -> Self:
        return self

    def hertz(self, rows: Integers) -> Floats:
        return self.plan.domain.grid.hertz(rows % self.coefficients.frequencies)

    @cached_property
    def leaked_shares(self) -> Floats:
        """For each row, the share of its power that leaked from far frequencies."""
        return leaked_shares(self.coefficients, self._window)

    @property
    def overlapping_lags(self) -> int:
        return (len(self.taper) - 1) // self.coefficients.hop

    def overlap(self, rows: Rows) -> Floats:
        factors = self._overlap.variance_factor(rows)
        if self.plan.parameters.limit_bursts:
            return np.maximum(factors, self._common_overlap)
        return factors

    def aligned_overlap(self, rows: Rows) -> Floats:
        return self._overlap.aligned_factor(rows)

    def biases(self, rows: Rows) -> dict[str, Floats]:
        biases = {"drift": self._leakage.extra_variance(rows)}
        if self.leaked_shares.any():
            # Twice the largest squared bias, so that it passes not even alpha = 0.5.
            locked = locked_share(self.leaked_shares, rows)
            biases["side lobes"] = 2 * self.coefficients.count * locked
        return biases

    def steepness_bias(self, rows: Rows) -> Floats:
        return 2 * self.coefficients.count * locked_share(self._leakage.shares_from_below, rows)

    def is_real(self, rows: Rows) -> Booleans:
        frequencies = self.coefficients.frequencies
        if len(rows) > 2:
            # No other frequency can be added to Nyquist.
            return np.zeros(len(rows[0]), np.bool_)
        at_nyquist = 2 * (rows[0] % frequencies) == len(self.taper)
        return np.asarray(at_nyquist & (frequencies < len(self.taper)))

    def power_spectra(self) -> dict[str, Any]:
        self._power = self._power or power_spectra(self.plan, self.coefficients, self.taper)
        return self._power

    @cached_property
    def _overlap(self) -> Overlap:
        return Overlap(self.coefficients, self.taper)

    @cached_property
    def _common_overlap(self) -> float:
        count = self.coefficients.count
        bins = self.plan.domain.spread_bins(min(_SAMPLED_BINS, _SAMPLED_STEPS // max(count, 1) + 1))
        return self._overlap.common_factor(bins.rows) if count else 1

    @cached_property
    def _leakage(self) -> Leakage:
        return Leakage(self.coefficients, self.plan.domain)


def _transform(
    trials: list[Samples],
    all_starts: list[Integers],
    scale: float,
    shapes: Floats,
    nperseg: int,
    planes: Floats,
    threads: int,
) -> None:
    at_once, batches, done = max(_SAMPLES_AT_ONCE // nperseg, WIDTH), [], 0
    for values, starts in zip(trials, all_starts, strict=True):
        firsts = range(0, len(starts), at_once)
        batches += [(values, starts[first : first + at_once], done + first) for first in firsts]
        done += len(starts)

    def transform(share: int) -> None:
        frames = np.zeros((at_once, shapes.shape[1]))

        def framed(values: Floats, starts: Integers) -> Floats:
            # Read-only like a mapped file, so that one compiled kernel serves both.
            samples = np.ascontiguousarray(values).view()
            samples.flags.writeable = False
            write_frames(samples, starts, scale, shapes, nperseg, frames)
            return frames[: len(starts), :nperseg]

        first, stop = (len(batches) * n // shares for n in (share, share + 1))
        for values, starts, first_segment in batches[first:stop]:
            if values.dtype.kind == "c":
                covered, offsets = values[starts[0] : starts[-1] + nperseg], starts - starts[0]
                both = framed(covered.real, offsets).astype(np.complex128)
                both.imag = framed(covered.imag, offsets)
                spectra = fft.fftshift(fft.fft(both, overwrite_x=True), axes=1)
            else:
                spectra = fft.rfft(framed(values, starts))
            write_planes(np.ascontiguousarray(spectra), planes, first_segment)

    if (shares := max(min(threads, done // (at_once * _BATCHES_FOR_A_THREAD)), 1)) == 1:
        transform(0)
    else:
        with ThreadPoolExecutor(shares) as pool:
            list(pool.map(transform, range(shares)))


@lru_cache(maxsize=1)
def _shapes(
    name: WindowName, parameter: float | None, detrend: Detrend, length: int
) -> tuple[Window, Floats]:
    """The window, and the rows that `write_frames` takes."""
    window = window_of(name, parameter, length)
    shapes = np.zeros((3, -(-length // WIDTH) * WIDTH))
    if detrend != "none":
        shapes[0, :length] = 1 / math.sqrt(length)
    if detrend == "linear":
        ramp = np.arange(length) - (length - 1) / 2
        shapes[1, :length] = ramp / math.sqrt(np.sum(ramp * ramp))
    shapes[2, :length] = window.taper / window.taper.sum()
    return window, shapes


def _exponent(trials: list[Samples], all_starts: list[Integers], nperseg: int) -> int:
    """Of the largest sample that some segment holds."""
    largest = 0.0
    for values, starts in zip(trials, all_starts, strict=True):
        breaks = (np.flatnonzero(starts[1:] - starts[:-1] > nperseg) + 1).tolist()
        for first, stop in pairwise([0, *breaks, len(starts)] if len(starts) else []):
            covered = values[starts[first] : starts[stop - 1] + nperseg].view(np.float64)
            largest = max(largest, covered.max(), -covered.min())
    return max(math.frexp(largest)[1], -1000)
