"""Peaks, families, intervals, artefacts, scans and the verdict's words."""

import re

import numpy as np
import pytest

import bicoh
from tests.core.signals import coupled, low_passed, narrow_lines, pitched, steep


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def sentences(result):
    return len(re.findall(r"\.(?: [A-Z]|$)", result.summary.verdict_text))


@pytest.mark.parametrize("orders", [range(1, 9), range(2, 9)], ids=["whole", "no fundamental"])
def test_a_pitched_sound_is_one_family_with_a_peak_for_each_triad(orders):
    result = bicoh.bicoherence(pitched(np.random.default_rng(0), 0.0213, orders), fs=10_000)
    summary, first = result.summary, result.summary.families[0]
    assert (summary.verdict, first.kind, first.verdict) == ("coupled", "harmonics", "coupled")
    assert first.frequency == pytest.approx(213, abs=2)
    members = [peak for peak in summary.peaks if peak.family == 0]
    assert (first.peaks, first.b_max) == (len(members), max(peak.b for peak in members))
    found = sorted((round(peak.f1 / 213), round(peak.f2 / 213)) for peak in members)
    assert found == [(m, n) for m in orders for n in orders if n <= m and m + n in orders]
    assert re.search(r"harmonics of (21\d|0\.21)", summary.verdict_text)
    assert sentences(result) == 3


def test_coupling_on_a_steep_slope_has_a_peak():
    x = coupled(np.random.default_rng(3), [0.2, 0.07], noise=3)
    tilted = np.fft.irfft(np.fft.rfft(x) * np.exp(-18 * np.fft.rfftfreq(x.size)))
    peak = bicoh.bicoherence(tilted, fs=1, nperseg=64).summary.peaks[0]
    assert (peak.f1, peak.f2) == pytest.approx((0.2, 0.07), abs=1 / 64)


@pytest.mark.parametrize("normalization", ["kim_powers", "haubrich", "hagihira", "threenorm"])
def test_intervals_cover_the_truth(normalization):
    rng = np.random.default_rng(4)
    options = {"fs": 64, "nperseg": 64, "f1_range": (15, 15), "f2_range": (6, 6)}
    options["normalization"] = normalization
    truth = bicoh.bicoherence(narrow_lines(rng, 0.06, coupled=True, size=10**6, noise=2), **options)
    signals = (narrow_lines(rng, 0.06, coupled=True, size=6000, noise=2) for _ in range(100))
    peaks = [bicoh.bicoherence(x, **options).summary.peaks[0] for x in signals]
    assert np.mean([peak.b_low <= truth.b.item() <= peak.b_high for peak in peaks]) >= 0.86
    assert np.mean([abs(peak.phase) <= peak.phase_error for peak in peaks]) >= 0.86
    widths = [(peak.b_high - peak.b_low, 2 * peak.phase_error) for peak in peaks]
    spreads = np.std([(peak.b, peak.phase) for peak in peaks], axis=0)
    assert np.all(np.mean(widths, axis=0) < 5.5 * spreads)


def interleaved(x):
    even = (-1.0) ** np.arange(x.size)
    return x * (1 + 0.3 * even) + even


@pytest.mark.parametrize(
    ("x", "options", "word"),
    [
        (interleaved(noise(5, 30_000)), {"nperseg": 128}, "Nyquist"),
        (interleaved(noise(5, 30_000)), {"nperseg": 127, "overlap": 0.2}, "Nyquist"),
        (np.tile(noise(6, 3001), 8), {"nperseg": 128}, "repeats itself after about 30"),
        (np.tile(noise(6, 3001), 8) + 0.3 * noise(7, 24_008), {"nperseg": 128}, "repeats itself"),
    ],
)
def test_artefacts_are_named_and_are_no_coupling(x, options, word):
    result = bicoh.bicoherence(x, fs=1, **options)
    assert {peak.verdict for peak in result.summary.peaks} == {"artefact"}
    assert (result.summary.verdict, result.summary.families) == ("none", ())
    assert result.summary.p_value > 0.05
    assert "artefacts" in result.summary.verdict_text
    assert [word in warning for warning in result.warnings if "artefact" in warning] == [True]


def test_steep_spectra_are_seldom_called_coupled():
    rng = np.random.default_rng(8)
    results = [bicoh.bicoherence(steep(rng, 5, 8000), fs=1, nperseg=32) for _ in range(40)]
    assert sum(result.summary.verdict == "coupled" for result in results) <= 7
    assert sum(any("so steep" in w for w in result.warnings) for result in results) > 5


def test_coupling_survives_a_digitisers_tone_and_may_sum_to_nyquist_without_one():
    x = interleaved(coupled(np.random.default_rng(9), [0.2, 0.07]))
    assert bicoh.bicoherence(x, fs=1).summary.verdict == "coupled"
    x = coupled(np.random.default_rng(9), [0.3, 0.19])
    assert bicoh.bicoherence(x, fs=1, nperseg=64).summary.peaks[0].verdict == "coupled"


def test_a_scan_finds_what_the_default_misses_and_pays_for_the_search():
    x = noise(10, 2, 30_000)
    x[1] += 0.06 * x[0]
    plain, scanned = (bicoh.coherence(x, fs=1, scan=on) for on in (False, True))
    assert (plain.summary.verdict, plain.summary.scan) == ("none", None)
    assert "scan=True" in plain.summary.verdict_text
    assert [each.nperseg for each in scanned.summary.scan] == [32, 64, 128, 256, 512, 1024]
    assert scanned.summary.verdict == "coupled"
    alone = bicoh.coherence(x, fs=1, nperseg=scanned.parameters.nperseg)
    np.testing.assert_array_equal(scanned.p_value, alone.p_value)
    assert scanned.summary.p_value == min(each.p_value for each in scanned.summary.scan)
    assert scanned.summary.p_value == pytest.approx(
        6 * bicoh.coherence(x, fs=1, nperseg=32).summary.p_value
    )
    assert bicoh.analyze(x, **scanned.parameters.model_dump()).summary == scanned.summary
    assert bicoh.density(scanned, x, f1=0.25).b in scanned.b


def test_a_scan_prefers_the_finest_decisive_resolution_and_skips_what_cannot_be():
    x = coupled(np.random.default_rng(11), [0.2, 0.07], size=6000)
    result = bicoh.bicoherence(x, fs=1, scan=True, nperseg=100, f2_range=(0.065, 0.08))
    assert [each.nperseg for each in result.summary.scan] == [64, 100, 128]
    assert result.parameters.nperseg == 128


def test_a_scan_of_noise_is_seldom_coupled_and_then_keeps_the_default():
    results = [bicoh.bicoherence(x, fs=1, scan=True) for x in noise(12, 60, 4000)]
    quiet = [result for result in results if result.summary.verdict == "none"]
    assert len(quiet) >= 51
    assert {result.parameters.nperseg for result in quiet} == {64}
    assert "scan=True" not in quiet[0].summary.verdict_text


def glitched(height=1e4):
    x = noise(13, 8000)
    x[4040] += height
    return x


@pytest.mark.parametrize(
    ("x", "options", "verdict", "words"),
    [
        (noise(14, 8000), {"null": "none"}, None, "Nothing was tested"),
        (noise(14, 500), {"nperseg": 128}, "undecided", "about 4 separate segments"),
        (glitched(), {}, "undecided", "spikes (1 sample)"),
        (glitched(1000), {"overlap": 0.75}, "undecided", "spikes (1 sample)"),
        (low_passed(noise(15, 20_000), 0.08), {}, "none", "could not be decided"),
        (bicoh.simulate(nonlinearity=1.0), {}, "steady", "The frequencies add up"),
        (bicoh.simulate("triad"), {"time_window": 7.5}, "coupled", "in 2 of 2 time windows"),
    ],
)
def test_the_text_says_what_was_found(x, options, verdict, words):
    result = bicoh.bicoherence(x, fs=2000, **options)
    assert result.summary.verdict == verdict
    assert words in result.summary.verdict_text
    assert 1 <= sentences(result) <= 3


def test_a_few_undecidable_bins_get_no_warning():
    results = [bicoh.coherence(*x, fs=1, nperseg=128, alpha=0.9999) for x in noise(16, 5, 2, 1280)]
    assert any(result.summary.bins_undecidable for result in results)
    assert not any(result.warnings for result in results)


def test_a_leaky_window_is_named():
    x = low_passed(noise(17, 20_000), 0.03) + 1e-3 * noise(18, 18_000)
    (warning,) = bicoh.bicoherence(x, fs=1, window="boxcar").warnings
    assert "window='hann'" in warning
    assert "glitch" not in warning


@pytest.mark.parametrize("copies", [(0, 7), (0, 2, 4, 6)])
def test_simultaneous_probes_are_warned_of_wherever_they_lie_in_the_list(copies):
    x = noise(19, 8, 4000)
    assert not bicoh.bicoherence(x, fs=1, trials=True, nperseg=64).warnings
    x[list(copies)] += 2 * noise(20, 4000)
    warnings = bicoh.bicoherence(x, fs=1, trials=True, nperseg=64).warnings
    assert any("trials are coherent" in warning for warning in warnings)
