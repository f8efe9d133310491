import numpy as np
import pytest

import bicoh


@pytest.fixture(scope="package")
def coupled():
    """Coupled at (250, 62.5) Hz, sampled at 2 kHz."""
    return bicoh.simulate("triad", duration=6, bursts=0)[0].values


@pytest.fixture(scope="package")
def noise():
    return np.random.default_rng(0).normal(size=(3, 12_000))


@pytest.fixture(scope="package")
def result(coupled):
    return bicoh.bicoherence(coupled, fs=2000, nperseg=128)
