"""What is flagged, in signals whose truth is known."""

import numpy as np
import pytest
from scipy import signal, stats

import bicoh
from tests.core.reference import denominator, each_bin, factors_at, products, spectra
from tests.core.signals import bursty, coupled, skewed, wandering_phase
from tests.core.walk_reference import series_tail

TIME = np.arange(30_000)


def share(results):
    return np.mean([r.summary.bins_significant / r.summary.bins_tested for r in results])


def near(result, f1, f2, reach=6.5):
    return np.outer(abs(result.f2 - f2) <= reach, abs(result.f1 - f1) <= reach)


@pytest.mark.parametrize("null", ["exact", "monte_carlo"])
def test_the_papers_linear_case_loses_its_false_positives(null):
    results = [
        bicoh.bicoherence(bicoh.simulate(nonlinearity=0, seed=seed), null=null, seed=seed)
        for seed in range(4)
    ]
    classic = np.mean([np.sum(r.b**2 > -np.log(0.003) / 116) / 16384 for r in results])
    assert classic > 0.4
    assert 0.001 < share(results) < 0.005


@pytest.mark.parametrize("null", ["exact", "monte_carlo"])
def test_the_papers_nonlinear_case_keeps_its_coupling(null):
    result = bicoh.bicoherence(bicoh.simulate(nonlinearity=1.0, seed=5), null=null)
    assert result.mask[near(result, 150, 45)].any()
    assert result.mask[near(result, 45, 45)].any()
    assert share([result]) < 0.015
    assert any(abs(p.f1 - 150) < 8 and abs(p.f2 - 45) < 8 for p in result.summary.peaks)


@pytest.mark.parametrize("hop", [16, 8])
def test_p_values_are_those_of_the_measured_steps_corrected_for_overlap(hop):
    x, overlap = np.random.default_rng(0).normal(size=900), 1 - hop / 32
    result = bicoh.bicoherence(x, fs=32, nperseg=32, overlap=overlap, f2_range=(3, 16))
    X, taper = spectra(x, 32, overlap=overlap), signal.get_window("hann", 32)

    def over_factors(values, lag, bins):
        rho = np.sum(values[lag:] * values[:-lag].conj(), axis=0) / np.sum(abs(X) ** 2, axis=0)
        return products(factors_at([rho[None]] * 3, bins))[0].real

    for index, bins in each_bin(result):
        v = aligned = 1
        for lag in range(1, 32 // hop):
            most = taper[lag * hop :] @ taper[: -lag * hop] / (taper @ taper)
            v += 2 * np.clip(over_factors(X, lag, bins), 0, most)
            aligned += 2 * over_factors(abs(X), lag, bins)
        factors = factors_at([X] * 3, bins)
        steps = abs(products(factors)) / denominator(factors)
        lengths = np.array([result.b[index], result.b_critical[index]])
        growth = v
        if overlap > 0.5:
            s, n = (lengths / steps.sum()) ** 2, steps.sum() ** 2 / np.sum(steps**2)
            stiffness = max((v - 1) / (n - v), (v - 1) / (aligned - v) / 2)
            growth = s + (1 - s) * v * (1 + stiffness * s)
        tails = series_tail(steps, lengths / np.sqrt(growth), terms=200)
        np.testing.assert_allclose(tails, [result.p_value[index], 0.003], rtol=0.01)


def test_monte_carlo_samples_the_exact_distribution():
    options = {"fs": 1, "nperseg": 32, "alpha": 0.99}
    x = bursty(np.random.default_rng(1), 2000)
    exact = bicoh.bicoherence(x, **options)
    sampled = bicoh.bicoherence(x, null="monte_carlo", realizations=100_000, **options)
    np.testing.assert_allclose(sampled.p_value, exact.p_value, atol=0.01)
    np.testing.assert_allclose(sampled.b_critical, exact.b_critical, rtol=0.02)


def test_monte_carlo_follows_its_seed_and_counts_exceedances():
    first, again, other = (
        bicoh.bicoherence(
            skewed(2, 9000), fs=1, null="monte_carlo", realizations=9, alpha=0.9, seed=seed
        )
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first.b_critical, again.b_critical)
    assert not np.array_equal(first.b_critical, other.b_critical, equal_nan=True)
    assert set(first.p_value[np.isfinite(first.b)]) <= {n / 10 for n in range(1, 11)}
    assert np.array_equal(first.mask, first.p_value == 0.1)
    assert first.mask.any()


@pytest.mark.parametrize("overlap", [0, 0.5, 0.75])
def test_white_noise_is_flagged_at_the_stated_rate(overlap):
    noise = np.random.default_rng(3).normal(size=(6, 30_000))
    assert 0.0018 < share(bicoh.bicoherence(x, fs=1, overlap=overlap) for x in noise) < 0.0038
    if overlap == 0.75:
        assert (
            share([bicoh.bicoherence(noise[0], fs=1, overlap=0.75, overlap_correction=False)])
            > 0.015
        )


def test_coherence_is_not_flagged_too_often_at_nyquist_where_spectra_are_real():
    noise = np.random.default_rng(4).normal(size=(1000, 2, 200))
    options = {"fs": 8, "nperseg": 8, "overlap": 0, "f1_range": (4, 4), "alpha": 0.98}
    # Unstretched, the planar walk would flag 5%.
    assert share(bicoh.coherence(pair, **options) for pair in noise) < 0.02


def tone(amplitude, frequency):
    return amplitude * np.sin(2 * np.pi * frequency * TIME)


@pytest.mark.parametrize(
    ("added", "options"),
    [
        (1e-5 * TIME**2, {}),
        (tone(10, 0.05), {"nperseg": 200}),
        (tone(30, 10 / 256), {}),
        (tone(5, 50 / 256) + 1e-3 * TIME**2, {}),
        (TIME, {"detrend": "constant"}),
        (0.05 * TIME, {"nperseg": 256, "window": "boxcar", "detrend": "constant"}),
        (tone(8, 0.0227), {"analysis": "tricoherence"}),
        (tone(8, 0.0227) + tone(8, 0.0751), {"analysis": "tricoherence"}),
        (np.stack([tone(10, 10 / 256), tone(10, 20 / 256)]), {"analysis": "coherence"}),
        (np.outer([1e-3, 2e-3], TIME**2), {"analysis": "coherence"}),
    ],
)
def test_what_leaks_into_the_lowest_bins_is_not_taken_for_coupling(added, options):
    x = added + np.random.default_rng(5).normal(size=added.shape)
    options = {"fs": 1, "channels": [0, 1] if x.ndim == 2 else [0]} | options
    assert np.nanmin(bicoh.analyze(x, overlap_correction=False, **options).p_value) < 1e-9
    assert np.nanmin(bicoh.analyze(x, **options).p_value) > 1e-7


@pytest.mark.parametrize("low", [4, 6])
def test_steady_lines_just_above_the_lowest_bins_are_not_taken_for_leakage(low):
    x = sum(tone(1, k / 64) for k in (low, 20, 20 + low))
    x += np.random.default_rng(5).normal(size=x.size)
    assert bicoh.bicoherence(x, fs=64, nperseg=64).mask[low - 1, 19]


def test_real_coupling_to_the_lowest_bin_is_found():
    rng = np.random.default_rng(6)
    x = coupled(rng, [20 / 64, 1 / 64], noise=0.5)
    assert bicoh.bicoherence(x, fs=64, nperseg=64).mask[0, 19]


@pytest.mark.parametrize("options", [{}, {"time_window": 3}])
def test_a_peak_on_the_flank_of_a_line_in_the_lowest_bins_is_warned_of(options):
    def outcome(seed, nperseg):
        triad = bicoh.simulate("triad", duration=3, bursts=0, linewidth=0.6, seed=int(seed))
        result = bicoh.bicoherence(triad, nperseg=nperseg, f1_range=(200, 300), **options)
        displaced = any(62.5 < peak.f2 <= 125 for peak in result.summary.peaks[:1])
        return displaced, any("too high: b is larger at 62.5 Hz" in w for w in result.warnings)

    seeds = np.random.default_rng(14).integers(2**31, size=40)
    warned = [warned for displaced, warned in (outcome(s, 64) for s in seeds) if displaced]
    assert len(warned) > 2
    assert all(warned)
    assert not any(any(outcome(seed, 128)) for seed in seeds[:10])


def test_a_glitch_is_not_flagged_and_the_result_says_why():
    x = np.random.default_rng(7).normal(size=30_000)
    x[10_100] += 1e4
    result = bicoh.bicoherence(x, fs=1)
    assert np.nanmedian(result.b) > 0.99
    assert not result.mask.any()
    assert result.summary.bins_undecidable > 0.9 * result.summary.bins_tested
    assert any("cannot be decided" in warning for warning in result.warnings)


def test_uncoupled_signals_seldom_list_a_peak():
    rng = np.random.default_rng(8)
    results = [bicoh.bicoherence(bursty(rng, 8000), fs=1, alpha=0.95) for _ in range(200)]
    assert sum(bool(result.summary.peaks) for result in results) <= 22


@pytest.mark.parametrize("null", ["exact", "monte_carlo"])
def test_a_peak_is_its_regions_strongest_bin_with_an_exact_p(null):
    x = coupled(np.random.default_rng(9), [30 / 128, 11 / 128])
    result = bicoh.bicoherence(x, fs=128, nperseg=128, null=null)
    peak = result.summary.peaks[0]
    assert (peak.f1, peak.f2, peak.f_sum) == (30, 11, 41)
    assert (peak.b, peak.b_critical) == (result.b[10, 29], result.b_critical[10, 29])
    assert peak.p_value == 1e-12
    assert abs(peak.phase) < 0.2
    assert 7 <= peak.bins <= result.mask[near(result, 30, 11, 4)].sum() + 3


@pytest.mark.parametrize("seed", range(5))
def test_the_peak_of_strong_lines_is_at_their_centre_and_not_on_a_flank(seed):
    x = sum(tone(30, k / 128) for k in (30.2, 11.15, 41.35))
    x += np.random.default_rng(seed).normal(size=x.size) * np.where(TIME % 9000 < 300, 30, 1)
    peaks = bicoh.bicoherence(x, fs=128, nperseg=128).summary.peaks
    assert (30, 11) in [(peak.f1, peak.f2) for peak in peaks]


def test_tricoherence_finds_cubic_coupling_that_bicoherence_cannot():
    x = coupled(np.random.default_rng(10), [21 / 128, 12 / 128, 5 / 128], size=30_000)
    peak = bicoh.tricoherence(x, fs=128).summary.peaks[0]
    assert (peak.f1, peak.f2, peak.f3, peak.f_sum) == (21, 12, 5, 38)
    assert np.nanmin(bicoh.bicoherence(x, fs=128, nperseg=128).p_value) > 1e-7


def test_cross_bicoherence_tells_which_channel_has_which_tone():
    rng = np.random.default_rng(11)
    slow, fast = (wandering_phase(rng, k / 64, 9000) for k in (5, 18))
    x, y, z = np.cos([slow, fast, slow + fast]) + rng.normal(size=(3, 9000))
    result = bicoh.bicoherence(x, y, z, fs=64, nperseg=64)
    assert (result.summary.peaks[0].f1, result.summary.peaks[0].f2) == (5, 18)
    assert bicoh.bicoherence(x, x, z, fs=64, nperseg=64).summary.bins_tested == 256


@pytest.mark.parametrize("method", ["fdr", "bonferroni"])
@pytest.mark.parametrize(("null", "realizations"), [("exact", 2000), ("monte_carlo", 6000)])
def test_multiple_testing_moves_the_critical_value(method, null, realizations):
    x = coupled(np.random.default_rng(12), [15 / 64, 6 / 64], size=4000)
    options = {"fs": 64, "nperseg": 64, "alpha": 0.95, "null": null, "realizations": realizations}
    plain = bicoh.bicoherence(x, **options)
    corrected = bicoh.bicoherence(x, multiple_testing=method, **options)
    p = plain.p_value[np.isfinite(plain.b)]
    adjusted = stats.false_discovery_control(p) if method == "fdr" else p * p.size
    np.testing.assert_array_equal(corrected.p_value, plain.p_value)
    assert np.array_equal(corrected.mask[np.isfinite(plain.b)], adjusted <= 0.05)
    assert np.array_equal(corrected.mask, corrected.b >= corrected.b_critical)
    assert corrected.mask[5, 14]
    direct = bicoh.bicoherence(x, **options | {"alpha": 1 - corrected.summary.p_threshold})
    np.testing.assert_allclose(corrected.b_critical, direct.b_critical, rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "place", "index"),
    [
        ({}, {"f1": 6.2, "f2": 14.9}, (5, 14)),
        ({"null": "monte_carlo", "normalization": "hagihira"}, {"f1": 15, "f2": 6}, (5, 14)),
        ({"multiple_testing": "fdr", "overlap": 0.75}, {"f1": 20, "f2": 3}, (2, 19)),
        ({"analysis": "tricoherence"}, {"f1": 9, "f2": 4, "f3": 2}, (1, 3, 8)),
        ({"time_window": 30}, {"f1": 15, "f2": 6, "time": 50}, (1, 5, 14)),
    ],
)
def test_the_density_of_a_bin_belongs_to_its_result(options, place, index):
    x = coupled(np.random.default_rng(13), [15 / 64, 6 / 64], size=4000)
    result = bicoh.analyze(x, fs=64, nperseg=64, alpha=0.9, **options)
    density = bicoh.density(result, x, **place)
    assert (density.f1, density.b) == (result.f1[index[-1]], result.b[index])
    assert density.b_critical == result.b_critical[index]
    assert density.p_value == result.p_value[index]
    end = complex(*density.walk[-1])
    assert end == pytest.approx(density.b * np.exp(1j * result.phase[index]))
    assert len(density.walk) == result.summary.segments + 1
    beyond = density.grid >= density.b_critical
    tail = np.trapezoid(density.density[beyond], density.grid[beyond])
    assert tail == pytest.approx(result.summary.p_threshold, rel=0.3)
