"""Signals with known couplings. Frequencies are in cycles per sample."""

import numpy as np
from scipy import signal


def skewed(seed, *shape):
    return np.random.default_rng(seed).gamma(2, size=shape)


def bursty(rng, size=30_000):
    time = np.linspace(0, 15, size)
    envelope = np.exp(-((time - rng.uniform(1, 14, (4, 1))) ** 2) / 0.02).sum(axis=0)
    return rng.normal(size=size) * (1 + 10 * envelope)


def low_passed(x, edge, order=8):
    """Without the start, where the filter rings."""
    return signal.sosfilt(signal.butter(order, edge, fs=1, output="sos"), x)[..., 2000:]


def wandering_phase(rng, frequency, size):
    return 2 * np.pi * frequency * np.arange(size) + np.cumsum(rng.normal(0, 0.1, size))


def coupled(rng, frequencies, size=20_000, noise=1.0):
    """Tones that wander freely, and one more that follows the sum of their phases."""
    phases = [wandering_phase(rng, frequency, size) for frequency in frequencies]
    return np.cos([*phases, sum(phases)]).sum(axis=0) + noise * rng.normal(size=size)


def narrow_lines(rng, step, *, coupled, size=12_000, bins=(15, 6), noise=0.5):
    """Lines in two of 64 bins and at their sum, whose phases wander by `step` rad a sample."""
    turns = np.outer([*bins, sum(bins)], np.arange(size)) / 64 + rng.random((3, 1))
    first, second, free = 2 * np.pi * turns + rng.normal(0, step, (3, size)).cumsum(axis=1)
    third = first + second if coupled else free
    return np.cos([first, second, third]).sum(axis=0) + rng.normal(0, noise, size)


def steep(rng, exponent, size=30_000):
    """Gaussian noise whose power falls as f ** -exponent."""
    frequencies = np.maximum(np.arange(2 * size + 1), 1)
    spectrum = [1, 1j] @ rng.normal(size=(2, frequencies.size)) * frequencies ** (-exponent / 2)
    return np.fft.irfft(spectrum)[:size]


def pitched(rng, pitch, orders=range(1, 9), size=40_000):
    """A sung vowel or a bowed string: harmonics of one pitch that wavers."""
    phase = 2 * np.pi * pitch * np.arange(size) + np.cumsum(rng.normal(0, 0.02, size))
    partials = [np.cos(n * phase + rng.uniform(0, 2 * np.pi)) / n**0.5 for n in orders]
    return np.sum(partials, axis=0) + rng.normal(0, 0.3, size)
