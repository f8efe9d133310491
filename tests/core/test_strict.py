"""The strict test: lines that keep their phase from segment to segment are not called coupled."""

import numpy as np
import pytest

import bicoh
from tests.core.reference import factors_at, products, spectra
from tests.core.signals import bursty, narrow_lines

BINS = {"fs": 64, "nperseg": 64}
AT_TRIAD = BINS | {"f1_range": (14, 16), "f2_range": (5, 7)}


def memory(trials, bins):
    """v as a plain sum over lags. Each trial is a list of spectra, with NaN for a lost segment."""
    factors = [np.array(factors_at(trial, bins)) for trial in trials]
    count = sum(np.isfinite(each[0]).sum() for each in factors)
    powers = sum(np.nansum(abs(each) ** 2, axis=1) for each in factors)
    filled, v = count / sum(each.shape[1] for each in factors), 1
    for lag in range(1, factors[0].shape[1]):
        pairs = np.hstack([each[:, lag:] * each[:, :-lag].conj() for each in factors])
        share = max(np.isfinite(pairs[0]).sum() / count, filled / 4)
        v += 2 * products(np.nansum(pairs, axis=1) / powers).real / share ** (len(powers) - 1)
    return count / v


@pytest.mark.parametrize(
    ("options", "signals"),
    [
        ({"channels": [0]}, [0, 0, 0]),
        ({"channels": [0, 1, 2]}, [0, 1, 2]),
        ({"channels": [0, 1], "analysis": "coherence"}, [0, 1]),
        ({"channels": [0], "analysis": "tricoherence"}, [0, 0, 0, 0]),
    ],
)
def test_effective_segments_are_the_sum_over_all_lags(options, signals):
    rng = np.random.default_rng(0)
    x = narrow_lines(rng, 0.01, coupled=True, size=4000) + rng.normal(0, 0.3, (3, 4000))
    x += np.cos(2 * np.pi * 27 / 64 * np.arange(4000))
    peaks = bicoh.analyze(x, **BINS, **options).summary.peaks
    peak = min(peaks, key=lambda peak: peak.p_value)
    bins = [round(f) for f in (peak.f1, peak.f2, peak.f3) if f]
    assert peak.effective_segments < 20
    expected = memory([[spectra(x[s], 64) for s in signals]], bins)
    assert peak.effective_segments == pytest.approx(expected)


def test_lags_cross_a_gap_and_run_along_the_trials():
    rng = np.random.default_rng(1)
    x = np.ma.array([narrow_lines(rng, 0.01, coupled=True, size=3200) for _ in range(2)])
    trials = [spectra(trial, 64) for trial in x.data]
    x[0, 1000:1200], trials[0][30:38] = np.ma.masked, np.nan
    (peak,) = bicoh.bicoherence(x, trials=True, **AT_TRIAD).summary.peaks
    within = memory([[X] * 3 for X in trials], [15, 6])
    trials[0][30:] = np.roll(trials[0][30:], -8, axis=0)
    at_each_place = [[X] * 3 for X in np.stack(trials, axis=1)]
    across = np.isfinite(trials)[..., 0].sum() / memory(at_each_place, [15, 6])
    assert across > 1.5
    assert peak.effective_segments == pytest.approx(within / across)


def with_gaps(x):
    return np.ma.masked_where(np.arange(x.size) % 400 > 350, x)


def with_jumps(x):
    kept = np.flatnonzero(np.arange(x.size) % 403 <= 350)
    jumps = tuple((int(i), kept[i] / 64) for i in np.flatnonzero(np.diff(kept) > 1) + 1)
    return bicoh.Channel(name="x", values=x[kept], fs=64, jumps=jumps)


@pytest.mark.parametrize("cut", [np.asarray, with_gaps, with_jumps])
@pytest.mark.parametrize(
    ("step", "coupled", "verdict"), [(0.06, True, "coupled"), (0, True, "steady")]
)
def test_only_wandering_phases_show_coupling(cut, step, coupled, verdict):
    x = narrow_lines(np.random.default_rng(2), step, coupled=coupled)
    summary = bicoh.bicoherence(cut(x), **AT_TRIAD).summary
    assert [(p.f1, p.f2, p.verdict) for p in summary.peaks] == [(15, 6, verdict)]
    assert summary.verdict == verdict


@pytest.mark.parametrize("options", [{}, {"overlap": 0}, {"time_window": 90}, {"trials": True}])
def test_free_narrow_lines_fool_the_papers_test_and_not_the_strict_one(options):
    rng = np.random.default_rng(3)
    count, size = (12, 1000) if "trials" in options else (1, 12_000)
    verdicts = []
    for _ in range(60):
        x = [narrow_lines(rng, 0.02, coupled=False, size=size) for _ in range(count)]
        verdicts.append(bicoh.bicoherence(x, **AT_TRIAD, **options).summary.verdict)
    assert verdicts.count("steady") > 15
    assert verdicts.count("coupled") <= 7


def test_noise_free_steady_tones_are_steady():
    x = narrow_lines(np.random.default_rng(4), 0, coupled=True, noise=1e-7)
    assert bicoh.bicoherence(x, **AT_TRIAD).summary.verdict == "steady"


def test_each_time_window_is_judged_by_its_own_segments():
    rng = np.random.default_rng(5)
    x = np.r_[narrow_lines(rng, 0, coupled=True), narrow_lines(rng, 0.06, coupled=True)]
    peaks = bicoh.bicoherence(x, time_window=12_000 / 64, **AT_TRIAD).summary.peaks
    assert [p.verdict for p in sorted(peaks, key=lambda p: p.time)] == ["steady", "coupled"]


@pytest.mark.parametrize("options", [{}, {"overlap": 0.75}, {"null": "monte_carlo"}])
def test_strict_draws_the_map_and_leaves_b_and_the_verdict(options):
    rng = np.random.default_rng(6)
    x = narrow_lines(rng, 0, coupled=True) + narrow_lines(rng, 0.06, coupled=True, bins=(18, 10))
    plain, strict = (bicoh.bicoherence(x, strict=on, **BINS, **options) for on in (False, True))
    np.testing.assert_array_equal(plain.b, strict.b)
    np.testing.assert_array_equal(strict.mask, strict.b >= strict.b_critical)
    assert not np.any(strict.p_value < 0.99 * plain.p_value)
    assert (plain.mask[5, 14], strict.mask[5, 14], strict.mask[9, 17]) == (True, False, True)
    graded = [[(p.f1, p.f2, p.verdict) for p in r.summary.peaks] for r in (plain, strict)]
    assert graded[0] == graded[1]
    assert {(15, 6, "steady"), (18, 10, "coupled")} <= set(graded[0])
    density = bicoh.density(strict, x, f1=15, f2=6)
    assert np.trapezoid(density.density, density.grid) == pytest.approx(1, abs=0.01)
    assert density.b_critical == strict.b_critical[5, 14]


def test_the_summarys_p_is_the_least_strict_one_times_the_bins():
    x = narrow_lines(np.random.default_rng(7), 0.06, coupled=True, noise=5)
    plain, strict = (bicoh.bicoherence(x, strict=on, **BINS) for on in (False, True))
    assert 1e-9 < plain.summary.p_value < 1
    # The search for bands takes a fifth of the error rate.
    assert plain.summary.p_value == pytest.approx(np.nanmin(strict.p_value) * 256 / 0.8, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "least"), [({"strict": True}, 0.0012), ({"overlap": 0.75}, 0.001)]
)
def test_bursts_are_not_tested_far_too_strictly(options, least):
    rng = np.random.default_rng(8)
    summaries = [bicoh.bicoherence(bursty(rng), fs=1, **options).summary for _ in range(6)]
    assert least < np.mean([s.bins_significant / s.bins_tested for s in summaries]) < 0.0045


@pytest.mark.parametrize("name", ["strict", "scan"])
def test_it_needs_a_null(name):
    with pytest.raises(bicoh.InputError, match=f"{name}=True needs p-values") as refusal:
        bicoh.bicoherence(np.arange(99.0) % 7, fs=1, null="none", **{name: True})
    assert refusal.value.field == name
