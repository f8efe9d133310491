"""The antisymmetrised cross-bicoherence cancels a source that reaches several sensors."""

import numpy as np
import pytest

import bicoh
from tests.core.reference import denominator, each_bin, factors_at, products, spectra
from tests.core.signals import skewed, wandering_phase
from tests.core.walk_reference import series_tail

OPTIONS = {"fs": 64, "nperseg": 64, "channels": [0, 1, 1], "antisymmetrize": True}


@pytest.mark.parametrize("normalization", ["kim_powers", "haubrich", "hagihira", "threenorm"])
def test_b_and_p_are_the_definition(normalization):
    x = skewed(0, 3, 900)
    options = {"nperseg": 16, "channels": [0, 1, 2], "normalization": normalization}
    result = bicoh.bicoherence(x, overlap_correction=False, **OPTIONS | options)
    X, Y, Z = (spectra(row, 16) for row in x)
    below_diagonal = [(index, bins) for index, bins in each_bin(result) if bins[0] > bins[1]]
    assert len(below_diagonal) == result.summary.bins_tested == np.isfinite(result.b).sum() == 12
    for index, bins in below_diagonal:
        own, swapped = factors_at([X, Y, Z], bins), factors_at([Y, X, Z], bins)
        terms = products(own) - products(swapped)
        scale = denominator(own, normalization) + denominator(swapped, normalization)
        assert result.polyspectrum[index] == pytest.approx(terms.mean())
        assert result.b[index] == pytest.approx(abs(terms.sum()) / scale)
        (tail,) = series_tail(abs(terms), [abs(terms.sum())], terms=100)
        assert result.p_value[index] == pytest.approx(tail, rel=0.01)


def test_mixed_pulses_are_cancelled_and_the_plain_map_suggests_it():
    rng = np.random.default_rng(1)
    pulses = rng.exponential(size=(2, 30_000)) * (rng.random((2, 30_000)) < 0.02)
    mixed = np.array([[1, 0.6], [0.5, 1]]) @ pulses + rng.normal(0, 0.05, pulses.shape)
    plain = bicoh.bicoherence(mixed, **OPTIONS | {"antisymmetrize": False})
    assert any("antisymmetrize=True" in warning for warning in plain.warnings)
    result = bicoh.bicoherence(mixed, **OPTIONS)
    assert result.summary.bins_significant < 0.03 * result.summary.bins_tested
    assert not any("antisymmetrize" in warning for warning in result.warnings)
    delayed = [mixed[0, 9:], mixed[1, :-9]]
    warnings = bicoh.bicoherence(delayed, **OPTIONS | {"antisymmetrize": False}).warnings
    assert not any("antisymmetrize" in warning for warning in warnings)


def test_proportional_channels_leave_no_b():
    with pytest.raises(bicoh.InputError, match="proportional"):
        bicoh.bicoherence(np.outer([1, 0.3], skewed(5, 3000)), **OPTIONS)


def test_one_channel_that_drives_another_is_found():
    rng = np.random.default_rng(2)
    fast, slow = (wandering_phase(rng, k / 64, 12_000) for k in (15, 6))
    x = np.array([np.cos(slow), np.cos(fast) + np.cos(fast + slow)]) + rng.normal(size=(2, 12_000))
    result = bicoh.bicoherence(x, **OPTIONS)
    peak = result.summary.peaks[0]
    assert (peak.f1, peak.f2, peak.verdict) == (15, 6, "coupled")
    assert peak.b_low < peak.b < peak.b_high
    assert bicoh.density(result, x, f1=15, f2=6).b == peak.b


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
def test_steady_lines_in_either_product_are_steady(order):
    rng = np.random.default_rng(3)
    x = np.cos(2 * np.pi * np.outer([15, 6, 21], np.arange(12_000)) / 64)
    result = bicoh.bicoherence(x + rng.normal(size=x.shape), **OPTIONS | {"channels": order})
    peak = result.summary.peaks[0]
    assert (peak.f1, peak.f2, peak.verdict) == (15, 6, "steady")


@pytest.mark.parametrize(
    "options",
    [{"channels": [0]}, {"channels": [0, 1]}, {"channels": [0, 1], "analysis": "coherence"}],
)
def test_it_needs_two_different_leading_channels(options):
    with pytest.raises(bicoh.InputError, match="first two differ") as refusal:
        bicoh.analyze(skewed(4, 2, 999), **OPTIONS | options)
    assert refusal.value.field == "antisymmetrize"
