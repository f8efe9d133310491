"""Frequencies that hold only the window's leakage, as a filter's stop band does."""

import numpy as np
import pytest
from scipy import signal

import bicoh
from bicoh._plan import make_plan
from bicoh._selection import as_recording
from bicoh._sidelobes import leaked_shares
from bicoh._spectra import Spectra
from tests.core.reference import spectra
from tests.core.signals import bursty, low_passed

LEAK = "the window leaks"


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.mark.parametrize("window", ["hann", "hamming"])
@pytest.mark.parametrize("nperseg", [64, 65])
def test_shares_are_what_a_second_window_takes_away(nperseg, window):
    x = [low_passed(noise(0, 6000), 0.05), low_passed(noise(1, 6000), 0.1)]
    options = bicoh.Parameters(fs=1, nperseg=nperseg, window=window, analysis="coherence")
    shares = leaked_shares(Spectra(make_plan(as_recording(x), options), None)).reshape(2, -1)
    taper, hann = (signal.get_window(name, nperseg) for name in (window, "hann"))
    for channel, found in zip(x, shares, strict=True):
        once = spectra(channel, nperseg, window=window)
        twice = np.fft.rfft(np.fft.irfft(once, nperseg) * hann)
        kept = np.sum(abs(twice) ** 2, axis=0) / np.sum(abs(once) ** 2, axis=0)
        wanted = 1 - kept * np.sum(taper**2) / np.sum((taper * hann) ** 2)
        assert found[20:].min() > 0.9
        assert not found[:6].any()
        np.testing.assert_allclose(found[found > 0], wanted[found > 0], atol=1e-9)


def test_the_stop_band_of_filtered_noise_has_no_tricoherence():
    x = low_passed(noise(2, 30_000), 0.04)
    plain = bicoh.tricoherence(x, fs=1, overlap_correction=False)
    assert plain.summary.bins_significant > 0.05 * plain.summary.bins_tested
    assert any(LEAK in warning for warning in plain.warnings)
    result = bicoh.tricoherence(x, fs=1)
    assert np.nanmin(result.p_value) > 1e-6
    (warning,) = result.warnings
    assert "cannot be decided" in warning
    assert "to 0.5 Hz" in warning
    assert "glitch" not in warning


def test_coherence_of_the_pass_band_does_not_show_in_the_stop_band():
    x, y = low_passed(noise(3, 12_000) + 0.5 * noise(4, 2, 12_000), 0.05)
    result = bicoh.coherence(x, y, fs=1)
    stop_band = result.f1 > 0.3
    assert result.b[stop_band].min() > 0.5
    assert not result.mask[stop_band].any()
    assert result.mask[result.f1 < 0.08].all()
    assert not bicoh.coherence(x, y, fs=1, f1_range=(0, 0.06)).warnings


def test_skewness_of_the_pass_band_does_not_show_in_the_stop_band():
    x = low_passed(np.random.default_rng(5).gamma(0.02, size=100_000), 0.05)
    plain, result = (
        bicoh.bicoherence(x, fs=1, nperseg=64, overlap_correction=on) for on in (False, True)
    )
    assert plain.mask[:, plain.f1 > 0.3].any()
    assert not result.mask[:, result.f1 > 0.3].any()
    assert result.mask[2, 2]


@pytest.mark.parametrize("noise_level", [0.01, 0.003])
def test_a_clean_peak_loses_its_skirts_whole_and_leaves_no_fragment(noise_level):
    rng = np.random.default_rng(6)
    wander = low_passed(np.cumsum(rng.normal(0, 0.05, (2, 32_000)), axis=1), 0.001, order=4)
    phases = 2 * np.pi * np.outer([38.45, 11.6], np.arange(30_000)) / 512 + wander
    x = np.cos([*phases, sum(phases)]).sum(axis=0) + rng.normal(0, noise_level, 30_000)
    plain, result = (bicoh.bicoherence(x, fs=512, overlap_correction=on) for on in (False, True))
    (peak,) = (peak for peak in result.summary.peaks if peak.p_value < 1e-8)
    assert (peak.f1, peak.f2) == pytest.approx((38.45, 11.6), abs=1)
    assert peak.bins < plain.summary.peaks[0].bins


def test_bursts_and_ring_downs_at_a_segments_edge_are_not_taken_for_leakage():
    rng = np.random.default_rng(7)
    time, phases = np.arange(256), rng.uniform(0, 2 * np.pi, (2, 60, 1))
    modes = 2 * np.pi * np.array([0.23, 0.09])[:, None, None] * time + phases
    rings = np.cos([*modes, sum(modes)]).sum(axis=0) * np.exp(-time / 15)
    options = {"fs": 1, "nperseg": 256, "window": "boxcar", "trials": True}
    result = bicoh.bicoherence(rings + rng.normal(0, 0.01, rings.shape), **options)
    assert result.mask[round(0.09 * 256) - 1, round(0.23 * 256) - 1]
    plan = make_plan(as_recording(bursty(rng)), bicoh.Parameters(fs=1))
    assert not leaked_shares(Spectra(plan, None)).any()
