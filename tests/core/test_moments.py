"""Skewness, asymmetry, the bispectral density, and the windows that take a parameter."""

import numpy as np
import pytest
from scipy import signal, stats

import bicoh
from tests.core import reference
from tests.core.field_signals import shoaling_swell

RNG = np.random.default_rng(0)
SKEWED = RNG.gamma(2, size=60_000)
PHASE = np.cumsum(0.4 + 0.03 * RNG.normal(size=20_000))
# It rises faster than it falls, and has sharp crests.
WAVE = np.cos(PHASE) + 0.4 * np.cos(2 * PHASE + 1) + 0.05 * RNG.normal(size=PHASE.size)


@pytest.mark.parametrize("nperseg", [15, 16, 18])
def test_bare_segments_give_their_third_moment_exactly(nperseg):
    segments = SKEWED[: 50 * nperseg].reshape(50, -1)
    options = {"window": "boxcar", "detrend": "constant", "overlap": 0, "null": "none"}
    found = bicoh.bicoherence(segments.ravel(), fs=1, nperseg=nperseg, **options).summary
    X = np.fft.fft(segments - segments.mean(axis=1, keepdims=True)) / nperseg
    k, half = np.arange(nperseg) - (nperseg - 1) // 2, nperseg // 2
    # Every triad of the whole plane, less those whose sum wraps around.
    triads = [(a, b) for a in {*k, -half} for b in {*k, -half} if abs(a + b) <= half]
    weights = [0.5 if nperseg in (2 * abs(a), 2 * abs(b), 2 * abs(a + b)) else 1 for a, b in triads]
    third = np.dot(weights, [np.mean(X[:, a] * X[:, b] * X[:, a + b].conj()) for a, b in triads])
    assert found.skewness == pytest.approx(third.real / segments.var(axis=1).mean() ** 1.5)


@pytest.mark.parametrize("window", ["hann", "kaiser", "tukey"])
def test_moments_are_those_of_the_waveform(window):
    found = bicoh.bicoherence(1e-6 * WAVE, fs=5, nperseg=256, window=window).summary
    assert found.skewness == pytest.approx(stats.skew(WAVE), abs=0.01)
    assert found.asymmetry == pytest.approx(stats.skew(signal.hilbert(WAVE).imag), abs=0.01)
    assert found.asymmetry < -0.3 < 0.3 < stats.skew(np.diff(WAVE))


def test_bands_share_the_skewness():
    def skewness(**ranges):
        return bicoh.bicoherence(WAVE, fs=64, nperseg=64, null="none", **ranges).summary.skewness

    assert skewness(f2_range=(0, 4)) + skewness(f2_range=(5, 32)) == pytest.approx(skewness())


def test_the_density_of_white_noise_is_its_third_moment_over_the_rate_squared():
    result = bicoh.bicoherence(SKEWED, fs=50, nperseg=64, null="none")
    density = np.nanmean(result.polyspectrum.real[2:]) * result.summary.density_scale
    assert density == pytest.approx(stats.moment(SKEWED, 3) / 50**2, rel=0.05)


@pytest.mark.parametrize(
    "options", [{"detrend": "none"}, {"time_window": 500}, {"channels": [0, 1]}]
)
def test_no_moments_where_they_would_mislead(options):
    options = {"channels": [0], "fs": 1, "nperseg": 16} | options
    found = bicoh.bicoherence(SKEWED[:4000].reshape(2, -1), **options).summary
    assert found.skewness is found.asymmetry is None
    assert found.density_scale == pytest.approx(0.4 * 16**2)


@pytest.mark.parametrize(
    ("window", "given", "used"),
    [("kaiser", None, 8.6), ("kaiser", 3, 3), ("tukey", None, 0.5), ("tukey", 0, 0)],
)
def test_windows_with_a_parameter(window, given, used):
    x = SKEWED[:900]
    result = bicoh.bicoherence(x, fs=1, nperseg=21, window=window, window_parameter=given)
    assert result.parameters.window_parameter == used
    reference.assert_matches_loop(result, [reference.spectra(x, 21, window=(window, used))] * 3)


@pytest.mark.parametrize("window", ["kaiser", "tukey"])
def test_their_side_lobes_fake_no_coherence_in_a_stop_band(window):
    x = signal.sosfilt(signal.butter(10, 0.1, output="sos"), SKEWED[:20_000] - 2)
    options = {"fs": 2, "nperseg": 128, "window": window, "f1_range": (0.5, 1)}
    assert bicoh.coherence(x[2:], x[:-2], **options, overlap_correction=False).mask.all()
    assert not bicoh.coherence(x[2:], x[:-2], **options).mask.any()


@pytest.mark.parametrize("window", ["hann", "tukey"])
def test_a_parameter_that_does_not_fit_is_refused(window):
    with pytest.raises(bicoh.InputError, match="does not fit") as caught:
        bicoh.bicoherence(WAVE, fs=1, window=window, window_parameter=5)
    assert caught.value.field == "window_parameter"


def test_short_records_of_grouped_waves_have_their_moments():
    records = shoaling_swell(np.random.default_rng(0), 2**16)[0].reshape(32, -1)
    results = [bicoh.bicoherence(x, fs=2, nperseg=256, null="none") for x in records]
    assert sum(result.summary.skewness is None for result in results) <= 3


def test_moments_that_one_burst_would_decide_are_left_out():
    x = SKEWED.copy()
    x[30_000:30_100] *= 30
    summary = bicoh.bicoherence(x, fs=1, nperseg=256, null="none").summary
    assert (summary.skewness, summary.asymmetry) == (None, None)
    assert summary.density_scale
