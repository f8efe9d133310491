import numpy as np
import pytest

import bicoh

pytestmark = pytest.mark.parametrize("model", ["oscillator", "triad"])


def samples(model, **constants):
    return bicoh.simulate(model, **constants)[0].values


def test_the_seed_decides_the_signal(model):
    np.testing.assert_array_equal(samples(model, seed=5), samples(model, seed=5))
    assert np.std(samples(model, seed=5) - samples(model, seed=6)) > 0.1


def test_snr_is_a_ratio_of_standard_deviations(model):
    clean = samples(model, snr=None, bursts=0)
    noise = samples(model, snr=3, bursts=0) - clean
    assert clean.std() / noise.std() == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    ("constants", "centres"),
    [({}, [3, 6, 9, 12]), ({"bursts": 2, "burst_times": [0, 4.5]}, [0, 4.5])],
)
def test_bursts_are_white_noise_under_gaussian_envelopes(model, constants, centres):
    spread = samples(model, snr=None, bursts=0).std()
    bursts = samples(model, burst_width=0.2, **constants) - samples(model, bursts=0)
    time = np.arange(bursts.size) / 2000
    envelope = sum(np.exp(-((time - centre) ** 2) / (2 * 0.2**2)) for centre in centres)
    inside = envelope > 1e-6
    carrier = bursts[inside] / envelope[inside]
    assert spread / carrier.std() == pytest.approx(0.5, rel=0.05)
    assert abs(np.corrcoef(carrier[1:], carrier[:-1])[0, 1]) < 0.06
    assert np.abs(bursts[~inside]).max() < 1e-4
