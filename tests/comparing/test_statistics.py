"""Equal coupling is not called different, and different coupling is found and measured."""

import numpy as np
import pytest
from scipy import stats

import bicoh
from benchmarks.comparisons import BAND, LONG, SHORT, group, in_bursts, skewed, triad
from bicoh._comparing.contrast import Side, beyond_chance
from bicoh._comparing.two_groups import TwoGroups
from bicoh._report.comparison import Causes, verdict_text


def compare(a, b, **options):
    return bicoh.compare(a, b, **{"fs": 64, "nperseg": 64, "threads": 1} | options)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_maps_are_those_of_the_analyses_and_the_difference_is_at_the_triad(rng):
    weak, strong = triad(rng, 0.2, LONG), triad(rng, 0.8, LONG)
    result = compare(weak, -10 * strong, **BAND)
    alone = [bicoh.analyze(x, fs=64, nperseg=64, **BAND) for x in (weak, strong)]
    np.testing.assert_allclose([result.b_a, result.b_b], [each.b for each in alone], atol=1e-12)
    np.testing.assert_array_equal(result.difference, result.b_b - result.b_a)
    np.testing.assert_array_equal(result.mask, result.p_value <= 0.025)
    (place,), (band,) = result.summary.differences, result.summary.bands
    assert (result.summary.verdict, band.verdict, place.f1, place.f2) == ("different",) * 2 + (
        14,
        5,
    )
    assert 0 < place.low < place.difference < place.high < 1
    assert abs(place.phase_difference) > 2.7
    assert 70 < place.power_ratio < 140
    assert band.values == pytest.approx([each.summary.bands[0].b for each in alone])
    assert (band.low, band.high) == pytest.approx((place.low, place.high), abs=0.04)
    assert "The power differs too" in result.summary.verdict_text
    swapped = compare(strong, weak).summary.differences[0]
    assert (swapped.low, swapped.high) == pytest.approx((-place.high, -place.low))


def test_two_recordings_have_power_and_intervals_that_cover(rng):
    found = [compare(triad(rng, 0.25), triad(rng, 0.7), **BAND) for _ in range(40)]
    assert sum(np.nanmin(each.p_value) <= 0.05 for each in found) >= 31
    bands = [each.summary.bands[0] for each in found]
    differences = [band.difference for band in bands]
    half_width = np.mean([band.high - band.low for band in bands]) / 2
    assert 1.5 < half_width / np.std(differences) < 3.2


EQUAL = {
    "length": lambda rng: (skewed(rng, SHORT), skewed(rng, LONG)),
    "bursts": lambda rng: (in_bursts(rng, rng.normal(size=8000)), rng.normal(size=8000)),
    "steady lines": lambda rng: (triad(rng, 0, step=0.003), triad(rng, 0, step=0.003)),
    # Permuting the labels alone calls about half of these different.
    "groups": lambda rng: ([skewed(rng, n) for _ in range(6)] for n in (1000, 8000)),
}


@pytest.mark.parametrize("case", EQUAL)
def test_equal_coupling_is_not_different(rng, case):
    verdicts = [compare(*EQUAL[case](rng), **BAND).summary.verdict for _ in range(20)]
    assert verdicts.count("different") <= 3
    assert verdicts.count("none") >= 14


def test_groups_differ_and_their_b_does_not_depend_on_length(rng):
    result = compare(group(rng, 0, 0.3), group(rng, 0.5, 0.9))
    place = result.summary.differences[0]
    assert (place.f1, place.f2, place.low > 0) == (14, 5, True)
    short, long = ([triad(rng, 0, length) for _ in range(20)] for length in (500, 4000))
    raw = np.nanmean([bicoh.analyze(x, fs=64, nperseg=64).b for x in short])
    assert abs(np.nanmean(compare(short, long).difference)) < raw / 5


def test_pairs_show_what_the_spread_between_subjects_hides(rng):
    before, after = (
        [triad(rng, s + gain, LONG) for s in np.linspace(0, 0.8, 8)] for gain in (0, 0.15)
    )
    (paired,), (apart,) = (
        compare(before, after, paired=p, **BAND).summary.bands for p in (True, False)
    )
    assert paired.p_value < 0.02 < 0.1 < apart.p_value
    assert apart.low < 0 < paired.low < paired.difference < paired.high < apart.high


@pytest.mark.parametrize("paired", [False, True])
def test_the_group_test_is_the_larger_of_scipys_two(rng, paired):
    b = np.sqrt(rng.uniform(0.2, 0.5, (12, 1)) + 0.2 * (np.arange(12) > 5)[:, None])
    parts = [{"b": each, "chance": 0 * each, "log_power": each, "is_steady": 0} for each in b]
    sides = [Side.of(half, is_group=True) for half in (parts[:6], parts[6:])]
    test = TwoGroups(sides, lambda: parts, paired, lambda: None)
    halves = np.split(b[:, 0] ** 2, 2)

    def student(x, y, axis=0):
        return (
            stats.ttest_rel(x, y, axis)
            if paired
            else stats.ttest_ind(x, y, axis=axis, equal_var=False)
        )

    permuted = stats.permutation_test(
        halves,
        lambda x, y, axis: student(x, y, axis).statistic,
        permutation_type="samples" if paired else "independent",
    )
    for tests in (1e-9, 20):
        expected = max(student(*halves).pvalue * tests, permuted.pvalue)
        assert test.test(np.array([0]), tests).p_value == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("truth", [0, 0.3, 0.8])
def test_the_bias_of_chance_is_removed(rng, truth):
    x, noise = rng.normal(size=(2, 20_000, 20)) + 1j * rng.normal(size=(2, 20_000, 20))
    y = np.sqrt(truth) * x + np.sqrt(1 - truth) * noise
    scale = np.sum(abs(x) ** 2, axis=1) * np.sum(abs(y) ** 2, axis=1)
    b = abs(np.sum(x * y.conj(), axis=1)) / np.sqrt(scale)
    corrected, _ = beyond_chance(b, np.sum(abs(x * y) ** 2, axis=1) / scale)
    assert corrected.mean() == pytest.approx(truth, abs=0.012)


@pytest.mark.parametrize(("sizes", "paired"), [((3, 3), False), ((1, 30), False), ((5, 5), True)])
def test_too_few_recordings_are_undecided(rng, sizes, paired):
    a, b = group(rng, 0, 0, sizes[0], SHORT), group(rng, 1, 1, sizes[1], SHORT)
    result = compare(a, b, paired=paired)
    assert (result.summary.verdict, result.mask.any()) == ("undecided", False)
    assert "Give at least" in result.summary.verdict_text


def test_a_very_short_recording_is_undecided(rng):
    assert compare(triad(rng, 0.5, 300), triad(rng, 0.5)).summary.verdict == "undecided"


def test_equal_pairs_rule_out_any_difference_in_any_unit(rng):
    subjects = group(rng, 0.1, 0.9, 7, SHORT)
    (band,) = compare(subjects, [1e170 * x for x in subjects], paired=True, **BAND).summary.bands
    assert (band.low, band.high) == pytest.approx((0, 0), abs=1e-3)


def test_none_says_what_a_band_rules_out(rng):
    summary = compare(triad(rng, 0.5), triad(rng, 0.5), **BAND).summary
    assert summary.verdict_text.startswith("No difference was found")
    assert (
        f"outside {summary.bands[0].low:.2f} to {summary.bands[0].high:.2f}" in summary.verdict_text
    )


def test_none_never_rules_out_zero(rng):
    result = compare(triad(rng, 0.5), triad(rng, 0.5), **BAND)
    band = result.summary.bands[0].model_copy(update={"low": 0.02, "high": 0.16})
    summary = result.summary.model_copy(update={"bands": (band,)})
    assert "outside 0.00 to 0.16" in verdict_text(result.parameters, summary, Causes(None, (), 1))


@pytest.mark.parametrize("size", [1, 6])
def test_a_band_of_steady_lines_rules_nothing_out(rng, size):
    lines = [triad(rng, 1, step=0.001) for _ in range(size)]
    summary = compare(list(rng.normal(size=(size, 8000))), lines, **BAND).summary
    assert (summary.bands[0].verdict, summary.bands[0].low is None) == ("undecided", size > 1)
    assert "its lines are steady" in summary.verdict_text


def test_a_band_that_differs_is_named_although_the_groups_are_too_small(rng):
    summary = compare(group(rng, 0, 0.1, 4), group(rng, 0.9, 1, 4), **BAND).summary
    assert (summary.verdict, summary.bands[0].verdict) == ("undecided", "different")
    assert "the band 'triad' differs" in summary.verdict_text


@pytest.mark.parametrize("options", [{}, {"f1_range": (25, 28)} | BAND])
@pytest.mark.parametrize("gain", [0.1, 1])
def test_a_difference_that_only_noise_makes_is_named_at_any_gain(rng, gain, options):
    quiet = triad(rng, 0.95, LONG)
    noisy = gain * (triad(rng, 0.95, LONG) + 2 * rng.normal(size=LONG))
    for a, b, side in (quiet, noisy, "a"), (noisy, quiet, "b"):
        text = compare(a, b, **options).summary.verdict_text
        assert f"Noise may explain this: in recording {side}" in text
    summary = compare(quiet, gain * triad(rng, 0.1, LONG), **options).summary
    assert (summary.verdict, "Noise may" in summary.verdict_text) == ("different", False)


def test_a_difference_that_rests_on_a_fault_is_undecided(rng):
    sound, spiky = rng.normal(size=(2, 30_000))
    spiky[rng.choice(30_000, 200)] += 25
    result = compare({"sound": sound}, {"spiky": spiky})
    summary = result.summary
    assert (summary.verdict, summary.differences, result.mask.any()) == ("undecided", (), False)
    assert (summary.suggestion.options, summary.suggestion.verdict) == ({"clean": True}, "none")
    assert "'spiky': spikes" in summary.verdict_text
    assert [[f.kind for f in each.faults] for each in summary.recordings] == [[], ["spikes"]]
    assert result.warnings[0].startswith("In 'spiky'")
    assert compare(sound, spiky, clean=True).summary.verdict == "none"


def test_a_difference_that_survives_the_repair_stands(rng):
    weak, strong = triad(rng, 0, LONG), triad(rng, 1, LONG)
    weak[[3000, 9000]] += 30
    summary = compare(weak, strong).summary
    assert (summary.verdict, summary.recordings[0].faults[0].kind) == ("different", "spikes")


def test_bursts_that_only_scale_the_signal_make_no_difference(rng):
    steady, scaled = triad(rng, 0.9, 200_000), triad(rng, 0.9, 200_000)
    scaled *= 1 + 3 * np.cos(np.arange(200_000) / 500) ** 60
    result = compare(steady, scaled, **BAND)
    summary = result.summary
    assert summary.p_value < 0.01
    assert (summary.verdict, summary.bands[0].verdict) == ("undecided", "undecided")
    assert ("bursts alone" in summary.verdict_text, result.mask.any()) == (True, False)
    assert compare(triad(rng, 0, 60_000), scaled).summary.verdict == "different"


def test_a_burst_that_hides_a_difference_is_named(rng):
    weak, strong = triad(rng, 0, LONG), triad(rng, 1, LONG)
    strong[5000:5400] += 60 * np.hanning(400) * rng.normal(size=400)
    summary = compare(weak, strong).summary
    assert (summary.verdict, summary.suggestion.options) == ("undecided", {"limit_bursts": True})
    assert compare(weak, strong, limit_bursts=True).summary.p_value == summary.suggestion.p_value
    assert compare(weak, strong, **BAND).summary.bands[0].verdict == "undecided"


def test_a_difference_that_needs_both_shorter_segments_and_an_option_is_suggested(rng):
    a, b = skewed(rng, 60_000), rng.normal(size=60_000)
    a[rng.choice(len(a), 12)] += 300 * (-1) ** np.arange(12)
    cleaned = compare(a, b, nperseg=None, clean=True)
    assert (cleaned.summary.verdict, cleaned.parameters.nperseg) == ("different", 256)
    summary = compare(a, b, nperseg=None).summary
    assert (summary.verdict, summary.suggestion.verdict) == ("undecided", "different")
