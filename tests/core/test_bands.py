"""Coupling that is spread over many bins: named bands, and the search for others."""

import re

import numpy as np
import pytest
from scipy import signal

import bicoh
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._report.spelling import for_python, respelled
from tests.core import reference
from tests.core.signals import bursty, coupled, low_passed, steep
from tests.core.tiles import in_tiles

FS = 500
GAMMA = {"name": "gamma", "f1_range": (60, 92), "f2_range": (6, 10)}


def noise_between(rng, low, high, size):
    hertz = np.fft.rfftfreq(size, 1 / FS)
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * ((low <= hertz) & (hertz <= high)), size)
    return x / x.std()


def rhythms(rng, depth, size=20_000, lag=0.0):
    """A rhythm of 8 Hz, its phase, and noise of 60 to 100 Hz that is strongest `lag` after it."""
    slow = noise_between(rng, 6.5, 9.5, size)
    phase = np.angle(signal.hilbert(slow))
    fast = noise_between(rng, 60, 100, size) * (1 + depth * np.cos(phase - lag))
    return 2 * slow, phase, fast + rng.normal(size=size)


def modulated(rng, depth, **options):
    slow, _, fast = rhythms(rng, depth, **options)
    return slow + fast


def summary(x, **options):
    return bicoh.analyze(x, **{"fs": FS, "nperseg": 256} | options).summary


def found(summary):
    return [band for band in summary.bands if band.name is None]


@pytest.mark.parametrize(
    ("signals", "k1", "k2", "options"),
    [
        ((0, 0, 0), (9, 14), (2, 4), {"channels": [0]}),
        # These two cross the diagonal and the line of Nyquist.
        ((0, 0, 0), (5, 30), (4, 9), {"channels": [0], "f1_range": (20, 25), "null": "none"}),
        ((0, 1, 2), (2, 5), (12, 31), {"channels": [0, 1, 2], "normalization": "hagihira"}),
    ],
)
def test_b_and_biphase_are_the_definition(signals, k1, k2, options):
    x = np.random.default_rng(0).gamma(2, size=(3, 3000)).cumsum(axis=1) % 7
    x[:, 1000:1030] = np.nan
    spectra = [reference.spectra(x[s], 64) for s in signals]
    X, Y, Z = (each / np.sqrt(np.mean(abs(each) ** 2, axis=0)) for each in spectra)
    pairs = [
        (a, b)
        for a in range(k1[0], k1[1] + 1)
        for b in range(k2[0], k2[1] + 1)
        if a + b <= 32 and (b <= a or signals[0] != signals[1])
    ]
    leading = np.array([X[:, a] * Y[:, b] for a, b in pairs])
    last = np.array([Z[:, a + b] for a, b in pairs])
    wanted = np.vdot(last, leading) / np.linalg.norm(leading) / np.linalg.norm(last)
    bands = [{"name": "mine", "f1_range": k1, "f2_range": k2}]
    band = summary(np.ma.masked_invalid(x) * 1e-9, fs=64, nperseg=64, bands=bands, **options).bands[
        0
    ]
    assert band.b * np.exp(1j * band.phase) == pytest.approx(wanted, abs=1e-12)
    assert (band.verdict is None) == (band.p_value is None) == ("null" in options)


@pytest.mark.parametrize(("k1", "k2", "is_complex"), [(20, 7, False), (9, -13, True)])
def test_a_band_of_one_bin_is_that_bin(k1, k2, is_complex):
    x = [1, 1j * is_complex] @ np.random.default_rng(1).gamma(2, size=(2, 3000))
    bands = [{"name": "bin", "f1_range": (k2, k2), "f2_range": (k1, k1)}]
    result = bicoh.analyze(x if is_complex else x.real, fs=64, nperseg=64, bands=bands)
    at, band = np.ix_(result.f2 == k2, result.f1 == k1), result.summary.bands[0]
    assert (band.f1_range, band.f2_range) == ((k1, k1), (k2, k2))
    assert (band.b, band.phase) == pytest.approx((result.b[at].item(), result.phase[at].item()))


def test_weak_modulation_is_found_and_worded():
    rng = np.random.default_rng(2)
    summaries = [summary(modulated(rng, 0.25, lag=1)) for _ in range(10)]
    hits = [each for each in summaries if each.verdict == "coupled" and len(found(each)) == 1]
    assert len(hits) >= 8
    bands = [found(each)[0] for each in hits]
    assert np.median([band.f1_range for band in bands], axis=0) == pytest.approx([56, 96], abs=8)
    assert np.median([band.f2_range for band in bands], axis=0) == pytest.approx([6, 10], abs=2.5)
    assert np.median([band.phase for band in bands]) == pytest.approx(1, abs=0.3)
    for words in ("he phase of ", " Hz modulates ", "95% interval", "biphase", "sharp waveform"):
        assert all(words in each.verdict_text for each in hits)


def test_harmonics_and_modulation_are_two_findings():
    def text(depth):
        slow, phase, fast = rhythms(np.random.default_rng(4), depth, size=40_000)
        harmonic = 0.4 * abs(signal.hilbert(slow)) * np.cos(2 * phase)
        return summary(slow + harmonic + fast, nperseg=512).verdict_text

    with_gamma, alone = text(0.25), text(0)
    assert re.search(r"harmonics of [78]\.\d+ Hz.* modulates [3-6]\d\.\d to 1[0-3]\d", with_gamma)
    assert re.search(r"harmonics of [78]\.\d+ Hz", alone)
    assert "modulates" not in alone


def test_two_triads_are_two_findings_and_no_band():
    rng = np.random.default_rng(4)
    x = coupled(rng, [0.31, 0.052], noise=0.5) + coupled(rng, [0.2, 0.137], noise=0.5)
    result = summary(x, fs=1000)
    assert not found(result)
    assert " + 52" in result.verdict_text or " + 51.9" in result.verdict_text
    assert " + 137" in result.verdict_text or " + 136.9" in result.verdict_text


@pytest.mark.parametrize("phase_first", [False, True])
def test_the_phase_of_one_channel_and_the_amplitude_of_another(phase_first):
    slow, _, fast = rhythms(np.random.default_rng(5), 0.4)
    ranges = ((6, 10), (60, 92)) if phase_first else ((60, 92), (6, 10))
    bands = [{"name": "across", "f1_range": ranges[0], "f2_range": ranges[1]}]
    x = np.array([slow + 0.1 * fast[::-1], fast])
    result = summary(x, channels=[0, 1, 1] if phase_first else [1, 0, 1], bands=bands)
    assert [band.verdict for band in result.bands] == ["coupled", "coupled"]
    slow_range = result.bands[1].f1_range if phase_first else result.bands[1].f2_range
    assert 3 < slow_range[0] <= slow_range[1] < 13


def test_named_bands_are_reported_in_every_time_window_and_in_tiles():
    rng = np.random.default_rng(6)
    x = np.append(modulated(rng, 0), modulated(rng, 0.4))
    other = {"name": "=other", "f1_range": (120, 200), "f2_range": (20, 30)}
    options = {"fs": FS, "nperseg": 256, "time_window": 40, "bands": [GAMMA, other]}
    result = bicoh.analyze(x, **options, exclude=[(3, 4)])
    named = result.summary.bands[:4]
    assert [(band.name, band.time) for band in named] == [
        (name, time) for name in ("gamma", "=other") for time in (20, 60)
    ]
    assert [band.p_value < 1e-3 for band in named] == [False, True, False, False]
    assert {band.time for band in found(result.summary)} == {60}
    assert "'gamma' is coupled; '=other' is not significant" in result.summary.verdict_text
    assert "'=other' (f1 from 120 to 200 Hz" in result.methods()
    tiled, _ = in_tiles(make_plan(as_recording(x), result.parameters))
    assert respelled(tiled, for_python).summary == result.summary


def test_one_trial_that_supplies_a_band_is_named():
    rng = np.random.default_rng(7)
    trials = [modulated(rng, depth, size=8000) for depth in (0, 0, 0, 0.9, 0, 0)]
    result = bicoh.analyze(trials, fs=FS, nperseg=256, trials=True, bands=[GAMMA])
    assert result.summary.bands[0].verdict == "coupled"
    assert any("trial '3'" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.normal(size=6000),
        lambda rng: rng.standard_t(3, 6000),
        lambda rng: bursty(rng, 6000),
        lambda rng: steep(rng, 4, 6000),
        lambda rng: low_passed(rng.normal(size=8000), 0.14),
        lambda rng: modulated(rng, 0, size=6000),
    ],
    ids=["white", "heavy tails", "bursts", "steep", "stop band", "rhythms"],
)
def test_bands_without_coupling_keep_the_error_rate(make):
    rng = np.random.default_rng(8)
    summaries = [summary(make(rng), nperseg=128, bands=[GAMMA]) for _ in range(60)]
    assert sum(each.bands[0].verdict == "coupled" for each in summaries) <= 9
    assert sum(bool(found(each)) for each in summaries) <= 4


def test_a_flat_window_keeps_the_error_rate_of_a_band():
    rng, bands = np.random.default_rng(17), [GAMMA | {"f1_range": (90, 150), "f2_range": (15, 75)}]
    options = {"nperseg": 64, "window": "boxcar", "f1_range": (80, 90), "f2_range": (30, 40)}
    outcomes = [summary(x, **options, bands=bands) for x in rng.normal(size=(400, 3000))]
    assert 0.05 < np.mean([each.bands[0].p_value <= 0.1 for each in outcomes]) < 0.135


def test_intervals_cover_the_truth():
    rng = np.random.default_rng(9)
    options = {"bands": [GAMMA], "f1_range": (80, 80), "f2_range": (8, 8)}
    truth = summary(modulated(rng, 0.3, size=600_000), **options).bands[0].b
    bands = [summary(modulated(rng, 0.3, size=10_000), **options).bands[0] for _ in range(60)]
    assert sum(band.b_low <= truth <= band.b_high for band in bands) >= 50
    assert sum(abs(band.phase) <= band.phase_error < 1 for band in bands) >= 50
    assert np.mean([band.b_high - band.b_low for band in bands]) < truth


def test_a_pure_tone_that_modulates_is_steady():
    tone = np.cos(2 * np.pi * 9.3 / FS * np.arange(20_000))
    x = tone + np.random.default_rng(10).normal(size=20_000) * (1 + 0.1 * tone)
    result = summary(x, bands=[GAMMA | {"f1_range": (20, 240), "f2_range": (9, 10)}])
    assert (result.verdict, result.bands[0].verdict) == ("steady", "steady")
    assert "locked in a band: the phase of 9.30 Hz modulates" in result.verdict_text


def test_a_steady_band_shares_the_error_rate_of_the_whole_result():
    tone, rng = np.cos(2 * np.pi * 9.3 / FS * np.arange(6000)), np.random.default_rng(13)
    bands = [GAMMA | {"f1_range": (20, 240), "f2_range": (9, 10)}]
    options = {"bands": bands, "f1_range": (80, 80), "f2_range": (40, 40)}
    signals = (tone + rng.normal(size=6000) * (1 + 0.04 * tone) for _ in range(100))
    outcomes = [summary(x, **options) for x in signals]
    assert {each.verdict for each in outcomes if each.bands[0].verdict == "steady"} >= {
        "steady",
        "none",
    }


def test_the_text_names_no_frequency_above_nyquist():
    slow, phase, _ = rhythms(rng := np.random.default_rng(14), 0)
    x = slow + rng.normal(size=len(slow)) * (1 + 0.4 * np.cos(phase))
    assert 235 < float(re.search(r"modulates \S+ to (\S+)", summary(x).verdict_text)[1]) <= FS / 2


def test_a_small_p_beside_none_is_explained():
    rng = np.random.default_rng(15)
    signals = (coupled(rng, [0.25, 0.09], size=8000, noise=4) for _ in range(20))
    outcomes = [summary(x, multiple_testing="bonferroni", alpha=0.99999) for x in signals]
    hidden = [each for each in outcomes if each.verdict == "none" and each.p_value <= 0.05]
    assert hidden
    assert all("It is no peak" in each.verdict_text for each in hidden)


def test_a_fault_beyond_repair_leaves_no_band_coupled():
    result = summary(np.random.default_rng(16).normal(size=20_000).clip(max=0.5), bands=[GAMMA])
    assert {result.verdict, *(band.verdict for band in result.bands)} == {"undecided"}


def test_a_band_in_a_stop_band_is_undecided():
    x = low_passed(np.random.default_rng(11).normal(size=9000), 0.02, order=12)
    band = summary(x, bands=[GAMMA | {"f1_range": (150, 200)}]).bands[0]
    assert (band.verdict, band.b, band.p_value) == ("undecided", None, None)


def test_spikes_make_a_named_band_undecided():
    x = np.random.default_rng(12).normal(size=20_000)
    x[300::400] += 15
    result = summary(x, bands=[GAMMA])
    assert (result.verdict, result.bands[0].verdict) == ("undecided", "undecided")
    assert not found(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"transform": "wavelet", "nperseg": None}, "bands does not apply to transform='wavelet'"),
        ({"analysis": "tricoherence"}, "bands does not apply to analysis='tricoherence'"),
        ({"antisymmetrize": True}, "bands does not apply to antisymmetrize=True"),
        ({"bands": [GAMMA, GAMMA]}, "'gamma' twice"),
        ({"bands": [GAMMA | {"f2_range": (6, 7)}]}, "'gamma' holds no bin.*lengthen nperseg"),
        ({"bands": [GAMMA | {"f1_range": (260, 300)}]}, "'gamma' holds no bin.*Nyquist"),
        ({"bands": [GAMMA | {"f1_range": (92, 60)}]}, "low end first"),
        ({"bands": [{"f1_range": (60, 92), "f2_range": (6, 10)}]}, "name.* is missing"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(bicoh.InputError, match=words) as refusal:
        summary(np.random.default_rng(0).normal(size=3000), **{"bands": [GAMMA]} | options)
    assert refusal.value.field.startswith("bands")
    assert "_range=" not in str(refusal.value)
