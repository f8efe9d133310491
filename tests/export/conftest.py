import numpy as np
import pytest

import bicoh

KINDS = {
    "bicoherence": {"channels": [0]},
    "cross": {"channels": [0, 1, 2], "normalization": "haubrich"},
    "coherence": {"channels": [0, 1], "analysis": "coherence"},
    "tricoherence in windows": {"channels": [0], "analysis": "tricoherence", "time_window": 1},
    "untested": {"trials": True, "null": "none", "f1_range": (0, 5000)},
    "sampled": {"channels": [0], "null": "monte_carlo", "alpha": 0.9, "realizations": 99},
}


@pytest.fixture(scope="package")
def recording():
    x = bicoh.simulate("triad", duration=2, bursts=0)[0].values
    noise = np.random.default_rng(0).normal(size=(3, x.size))
    names = ["Bθ (µT)", 'probe "2", left', "z"]
    channels = [
        bicoh.Channel(name=name, values=x + row, fs=2000)
        for name, row in zip(names, noise, strict=True)
    ]
    return bicoh.Recording(format="samples", channels=tuple(channels))


@pytest.fixture(scope="package", params=KINDS)
def any_result(request, recording):
    return bicoh.analyze(recording, nperseg=64, **KINDS[request.param])


@pytest.fixture(scope="package")
def result(recording):
    return bicoh.analyze(recording, nperseg=64, channels=[0], f1_range=(0, 5000))
