"""Mains hum: a narrow line at 50 or 60 Hz, or harmonics that only it could have."""

import math

import numpy as np
from scipy import fft

from bicoh._model.arrays import Floats, Integers

_LONGEST_SECONDS, _SHORTEST_SECONDS, _MOST_SPECTRA = 2.0, 0.5, 6
_HARMONICS, _HIGHEST = np.arange(1, 8), 450
# Faster samples are averaged down to about this rate.
_RATE = 2000
# The fundamental may be 1% off. Without it, harmonics must be nearer.
_OFF, _HARMONIC_OFF = 0.01, 0.002
# Against the largest step. It keeps rounding error from forming lines.
_LEAST_POWER = 1e-12
# The bins past the window's main lobe with which a line is compared.
_BESIDE = np.arange(3, 9)


def find_mains(x: Floats, fs: float, edges: Integers) -> float | None:
    """50, 60 or None. Piece i of the samples is edges[i] to edges[i + 1] - 1."""
    lengths, factor = np.diff(edges) - 1, max(int(fs // _RATE), 1)
    size = int(min(_LONGEST_SECONDS * fs, lengths.max())) // factor
    if fs <= 100 or size * factor < _SHORTEST_SECONDS * fs:
        return None
    size = fft.prev_fast_len(size, real=True)
    span, counts = size * factor, lengths // (size * factor)
    chosen = np.unique(np.arange(_MOST_SPECTRA) * counts.sum() // _MOST_SPECTRA)
    pieces = np.searchsorted(counts.cumsum(), chosen, "right")
    firsts = edges[pieces] + (chosen - (counts.cumsum() - counts)[pieces]) * span
    frames = np.array([x[first : first + span] for first in firsts])
    frames = frames.reshape(-1, size, factor).sum(axis=2) if factor > 1 else frames
    steps = np.diff(frames)
    if not np.isfinite(largest := max(steps.max(), -steps.min())):
        largest = np.abs(np.nan_to_num(steps, copy=False)).max()
    steps /= largest or 1
    spectra = fft.rfft(steps, size)[:, : int(_HIGHEST * span / fs)]
    # A Hann window mixes three frequencies.
    spectra = 2 * spectra[:, 1:-1] - spectra[:, :-2] - spectra[:, 2:]
    power = np.append(0, (spectra.real**2 + spectra.imag**2).sum(axis=0)) + _LEAST_POWER
    # Noise passes this about once in a million bins.
    contrast = 4 + 26 / len(frames)
    best, found = 0.0, None
    for mains in (50.0, 60.0):
        harmonics = _HARMONICS[(_HARMONICS * mains * span / fs) + 2 < len(power)]
        centres = harmonics * mains * span / fs
        near = (centres.round().astype(np.int64)[:, None] + np.arange(-2, 3)).clip(
            max=len(power) - 2
        )
        peaks = near[np.arange(len(near)), power[near].argmax(axis=1)]
        floors = [
            power.take(peaks[:, None] + side * _BESIDE, mode="clip").mean(axis=1)
            for side in (-1, 1)
        ]
        heights = power[peaks] / np.maximum(*floors)
        if not np.any(heights > contrast):
            continue
        low, top, high = np.sqrt(power[peaks + np.arange(-1, 2)[:, None]])
        off = np.abs((peaks + 2 * (high - low) / (low + 2 * top + high)) / centres - 1)
        is_line = (heights > contrast) & (off <= np.where(harmonics == 1, _OFF, _HARMONIC_OFF))
        if math.gcd(*harmonics[is_line]) == 1 and heights[is_line].max() > best:
            best, found = heights[is_line].max(), mains
    return found
