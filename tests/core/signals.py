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
