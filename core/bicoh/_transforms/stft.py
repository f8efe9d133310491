"""The Fourier transforms of a map's segments, and what they give frequency by frequency."""

import math
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import fft

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._model.parameters import Detrend, WindowName
from bicoh._planning.plan import Plan
from bicoh._simd.lanes import WIDTH, empty_rows
from bicoh._transforms.kernels import (
    AMPLITUDE,
    IMAGINARY,
    REAL,
    write_amplitudes,
    write_frames,
    write_planes,
)

# Cosine sums, as scipy.signal defines them. Importing that takes longer than most analyses.
_WINDOW_TERMS = {
    "boxcar": (1.0,),
    "hann": (0.5, -0.5),
    "hamming": (0.54, -0.46),
    "blackman": (0.42, -0.5, 0.08),
    "blackmanharris": (0.35875, -0.48829, 0.14128, -0.01168),
}
_SAMPLES_AT_ONCE = 2**15
# Amplitudes below these are rounding residue: of the stored samples, against the largest of
# them; and of whatever arithmetic made the signal, against its rms once detrended.
_STORAGE_RESIDUE = 4 * np.finfo(np.float64).eps
_ARITHMETIC_RESIDUE = 1e-11


def to_unit(values: Floats, exponent: int) -> None:
    """Undo the rescaling. Past float64's range this gives 0 or inf; b never passes through it."""
    if abs(exponent) < 900:
        values *= math.ldexp(1, exponent)
        return
    with np.errstate(over="ignore", under="ignore"):
        np.ldexp(values, exponent, out=values)


class Spectra:
    """The spectra of every signal over the segments of one map, or with None of the whole range.

    Signal s is divided by 2 ** exponents[s], which is exact and keeps high powers within float64
    in any unit. Its frequency k is row s * frequencies + k of `planes`, as the kernels lay it out,
    and of `powers`, which is Σ |X|² over the segments.
    """

    def __init__(self, plan: Plan, window: int | None) -> None:
        layout = plan.segmentation
        self.hop = layout.hop
        self.taper, shapes = _shapes(
            plan.parameters.window, plan.parameters.detrend, layout.nperseg
        )
        self.frequencies = layout.nperseg // 2 + 1
        segments = layout.segments(window)
        self.starts, self.count = segments.starts, segments.kept
        self.planes = empty_rows(len(plan.signals) * self.frequencies, 3, self.count)
        self.planes[:, :, self.count :] = 0
        self.exponents = [_exponent(trials, self.starts, layout.nperseg) for trials in plan.signals]
        self._norms: dict[int, Floats] = {}
        for signal, trials in enumerate(plan.signals):
            self._transform(signal, trials, shapes)
        self.powers = np.empty(len(self.planes))
        write_amplitudes(self.planes, self.powers)

    def rows(self, signals: tuple[int, ...], bins: tuple[Integers, ...]) -> tuple[Integers, ...]:
        """The rows of `planes` for each factor's signal and integer frequencies."""
        return tuple(
            k + s * self.frequencies if s else k for s, k in zip(signals, bins, strict=True)
        )

    def values(self, rows: Integers) -> Complexes:
        """Shape (rows, segments)."""
        return (
            self.planes[rows, REAL, : self.count] + 1j * self.planes[rows, IMAGINARY, : self.count]
        )

    def products(self, rows: tuple[Integers, ...]) -> Complexes:
        """X1 X2 … conj(Xn) of each segment, for the rows of one bin."""
        factors = self.values(np.concatenate(rows))
        return np.asarray(factors[:-1].prod(axis=0) * factors[-1].conj())

    @property
    def amplitudes(self) -> Floats:
        """Shape (rows, segments)."""
        return self.planes[:, AMPLITUDE, : self.count]

    def norm(self, order: int) -> Floats:
        """(Σ |X| ** order) ** (1 / order) over segments, for each row."""
        if order not in self._norms:
            sums = np.einsum(",".join(["ri"] * order) + "->r", *[self.amplitudes] * order)
            self._norms[order] = sums ** (1 / order)
        return self._norms[order]

    @cached_property
    def residue(self) -> Booleans:
        """For each row, whether it holds nothing but rounding residue."""
        powers = self.powers.reshape(-1, self.frequencies)
        arithmetic = _ARITHMETIC_RESIDUE**2 * powers.sum(axis=1, keepdims=True)
        return np.asarray(
            powers <= np.maximum(arithmetic, _STORAGE_RESIDUE**2 * self.count)
        ).ravel()

    def _transform(self, signal: int, trials: list[Floats], shapes: Floats) -> None:
        nperseg = len(self.taper)
        planes = self.planes[signal * self.frequencies : (signal + 1) * self.frequencies]
        scale = math.ldexp(1, -self.exponents[signal])
        frames = np.zeros((max(_SAMPLES_AT_ONCE // nperseg, WIDTH), shapes.shape[1]))
        done = 0
        for values, all_starts in zip(trials, self.starts, strict=True):
            # Read-only like a mapped file, so that one compiled kernel serves both.
            samples = values.view()
            samples.flags.writeable = False
            for first in range(0, len(all_starts), len(frames)):
                starts = all_starts[first : first + len(frames)]
                write_frames(samples, starts, scale, shapes, nperseg, frames)
                write_planes(fft.rfft(frames[: len(starts), :nperseg]), planes, done)
                done += len(starts)


@lru_cache(maxsize=1)
def _shapes(window: WindowName, detrend: Detrend, length: int) -> tuple[Floats, Floats]:
    """The periodic window, and the rows that `write_frames` takes."""
    angle = np.arange(length) * (2 * np.pi / length)
    taper = np.sum([a * np.cos(n * angle) for n, a in enumerate(_WINDOW_TERMS[window])], axis=0)
    shapes = np.zeros((3, -(-length // WIDTH) * WIDTH))
    if detrend != "none":
        shapes[0, :length] = 1 / math.sqrt(length)
    if detrend == "linear":
        ramp = np.arange(length) - (length - 1) / 2
        shapes[1, :length] = ramp / math.sqrt(np.sum(ramp * ramp))
    shapes[2, :length] = taper / taper.sum()
    return taper, shapes


def _exponent(trials: list[Floats], all_starts: list[Integers], nperseg: int) -> int:
    """Of the largest sample that some segment holds."""
    largest = 0.0
    for values, starts in zip(trials, all_starts, strict=True):
        breaks = (np.flatnonzero(starts[1:] - starts[:-1] > nperseg) + 1).tolist()
        for first, stop in pairwise([0, *breaks, len(starts)] if len(starts) else []):
            covered = values[starts[first] : starts[stop - 1] + nperseg]
            largest = max(largest, covered.max(), -covered.min())
    return max(math.frexp(largest)[1], -1000)
