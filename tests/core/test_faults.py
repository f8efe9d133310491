"""What a result says of the faults of its recording."""

import numpy as np
import pytest
from scipy import signal

import bicoh
from bicoh._planning import make_plan
from tests.core.signals import coupled
from tests.core.tiles import in_tiles

SIZE = 20_000
OPTIONS = {"fs": 1000, "nperseg": 128}


def red(seed=0, size=SIZE):
    return signal.lfilter([0.436], [1, -0.9], np.random.default_rng(seed).normal(size=size))


def triad(seed=0):
    return coupled(np.random.default_rng(seed), (0.2031, 0.0703))


def changed(x, places, value):
    x = x.copy()
    x[places] = value
    return x


def analysed(x, **options):
    return bicoh.analyze(x, **OPTIONS | options)


def kinds(result):
    return {fault.kind for fault in result.summary.faults}


SPIKES = np.random.default_rng(5).choice(SIZE, 60, replace=False)
DROPOUTS = np.arange(SIZE) % 777 < 30
EPOCHS = np.lib.stride_tricks.sliding_window_view(red(), 256)[::32]


@pytest.mark.parametrize(
    ("x", "kind", "words"),
    [
        (changed(red(), SPIKES, red()[SPIKES] + 12), "spikes", "spikes (60 samples)"),
        (changed(red() + 5, DROPOUTS, 0), "flat", "flat stretches"),
        (changed(red(), SPIKES, -9999), "missing_code", "code"),
        (changed(np.sign(red()), SPIKES, -9999), "missing_code", "code"),
        (red(2).clip(max=1), "clipping", "clipping"),
        (np.round(500 * red() + 700) % 2**14, "wrap", "wrap-round"),
        (signal.detrend(EPOCHS).astype("f4"), "shared_samples", "shared between trials"),
        (np.tile(red().reshape(-1, 250), (3, 1)), "shared_samples", "(40000 samples)"),
    ],
)
def test_a_fault_is_named_and_is_no_coupling(x, kind, words):
    result, cleaned = (analysed(x, trials=x.ndim == 2, clean=clean) for clean in (False, True))
    summary = result.summary
    assert kinds(result) == kinds(cleaned) == {kind}
    assert (summary.verdict, cleaned.summary.verdict) == ("undecided", "none")
    assert (summary.suggestion.options, summary.suggestion.verdict) == ({"clean": True}, "none")
    assert words in summary.verdict_text
    assert {peak.verdict for peak in summary.peaks} - {"steady"} == {"artefact"}
    assert any("Use clean=True" in warning for warning in result.warnings)


def test_a_repair_reveals_what_a_glitch_hides_also_in_tiles():
    x = changed(triad(), 7000, 3000)
    result, cleaned, sound = analysed(x), analysed(x, clean=True), analysed(triad())
    (fault,) = result.summary.faults
    assert (fault.kind, fault.channel, fault.samples, fault.times) == ("spikes", "0", 1, (7,))
    assert (result.summary.verdict, result.summary.suggestion.verdict) == ("undecided", "coupled")
    assert result.summary.suggestion.p_value == cleaned.summary.p_value
    np.testing.assert_allclose(cleaned.b, sound.b, atol=0.02)
    recording = bicoh.Recording(format="", channels=(bicoh.Channel(name="0", values=x),))
    tiled, _ = in_tiles(make_plan(recording, bicoh.Parameters(fs=1000, nperseg=1024)))
    whole = analysed(x, nperseg=1024).summary
    assert (tiled.summary.faults, tiled.summary.suggestion) == (whole.faults, whole.suggestion)


def test_a_finding_survives_a_little_clipping_and_no_sample_changes():
    x = triad().clip(max=4)
    result = analysed(x)
    assert (result.summary.verdict, result.summary.suggestion) == ("coupled", None)
    assert "survives the repair of clipping" in result.summary.verdict_text
    assert "No sample was changed." in result.methods()
    np.testing.assert_array_equal(result.b, analysed(x, null="none").b)


def test_clean_changes_nothing_in_a_sound_signal():
    result, cleaned = analysed(triad()), analysed(triad(), clean=True)
    assert (result.summary, result.warnings) == (cleaned.summary, ())
    assert "No spikes, dropouts or clipping were found" in result.summary.verdict_text
    np.testing.assert_array_equal(result.b, cleaned.b)


@pytest.mark.parametrize("clean", [False, True])
@pytest.mark.parametrize(
    "x",
    [
        red().clip(max=-1),
        np.round(red()).clip(max=-1),
        np.where(red(1) > -0.6, 9, np.where(red(2) < 2, 5, 5 + red(3) % 1)),
        red().clip(max=-1) + 1j * red(1).clip(max=2),
    ],
    ids=["fine", "few levels", "two rails", "one part"],
)
def test_a_saturated_detector_cannot_be_decided(x, clean):
    result = analysed(x, clean=clean)
    assert (result.summary.verdict, result.summary.suggestion) == ("undecided", None)
    assert "clipping" in result.summary.verdict_text
    if x.dtype.kind != "c":
        assert any("too many to repair" in warning for warning in result.warnings)
    is_changed = clean and any(f.replaced or f.left_out for f in result.summary.faults)
    assert ("and repaired" in result.methods()) == is_changed


def test_the_text_says_where_the_screening_cannot_look():
    digital = analysed(changed(np.sign(red()), SPIKES, 30)).summary.verdict_text
    assert "too few levels to be screened" in digital
    assert "No spikes" not in digital
    jumps = red() + 10 * np.searchsorted(np.sort(SPIKES), np.arange(SIZE))
    assert "jumps of the offset are not screened for" in analysed(jumps).summary.verdict_text


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize(
    ("x", "kind"),
    [(red().clip(max=1), "clipping"), (changed(red(), SPIKES, red()[SPIKES] + 12), "spikes")],
)
def test_trials_may_each_have_a_baseline_and_a_gain_of_their_own(x, kind, spread):
    gains = np.random.default_rng(0).lognormal(0, spread, (50, 1))
    trials = gains * signal.detrend(x.reshape(50, -1), type="constant")
    result = analysed(trials, trials=True, clean=True)
    assert (kinds(result), result.summary.verdict) == ({kind}, "none")
    spoilt = np.count_nonzero(x != red())
    assert sum(f.replaced for f in result.summary.faults) == pytest.approx(spoilt, rel=0.05)
    assert all(len(f.values) == (kind == "clipping") for f in result.summary.faults)


@pytest.mark.parametrize("levels", [1, 3, 30])
def test_chance_ties_at_the_top_of_a_trial_are_no_rail(levels):
    trials = signal.detrend(np.round(levels * red()).reshape(100, -1), type="constant")
    assert not kinds(analysed(trials * np.geomspace(1, 50, 100)[:, None], trials=True))


def test_held_values_are_not_given_as_one_level():
    x = changed(red() + 5, np.r_[3000:3040], 0)
    for first in range(9000, 14_000, 1000):
        x[first : first + 40] = x[first]
    assert "240 samples in flat stretches, the first at 3 s" in analysed(x).warnings[0]


def test_gaps_that_leave_no_segment_are_explained():
    x = changed(red() + 5, np.arange(SIZE) % 200 < 100, 0)
    with pytest.raises(bicoh.InputError, match=r"clean=True makes gaps of flat stretches \(10000"):
        analysed(x, clean=True)


def test_a_repair_that_leaves_nothing_confirms_nothing():
    summary = analysed(changed(red(), np.arange(SIZE) % 1000 < 70, 0), nperseg=1024).summary
    assert summary.verdict == "none"
    assert summary.verdict_text.endswith("which may distort the result.")


def test_the_methods_count_every_change():
    x = changed(changed(triad() + 9, np.r_[100:110, 5000:5200], 0), 9000, 99.9)
    methods = analysed(x, clean=True).methods()
    assert "Of the 210 samples in flat stretches at 0, 10 were replaced by" in methods
    assert "and 200 were treated as gaps." in methods
    assert "The 1 sample with a code for a missing value (99.9) was replaced by" in methods


def test_only_the_analysed_samples_are_screened():
    x = changed(red(), [500, 9000, 15_000], [70, 80, 90])
    (fault,) = analysed(x, start=1, exclude=[[8.9, 9.1]]).summary.faults
    assert fault.times == (15,)


def test_each_fault_names_its_channel_and_trial():
    x = red(size=40 * 2 * 200).reshape(2, 40, 200)
    channels = [
        bicoh.Channel(
            name=f"{name}[{trial}]",
            values=changed(values, 3, 50) if (name, trial) == ("y", 7) else values,
        )
        for name, trials in zip("xy", x, strict=True)
        for trial, values in enumerate(trials)
    ]
    recording = bicoh.Recording(format="", channels=tuple(channels))
    result = analysed(recording, analysis="coherence", channels=["x", "y"], trials=True)
    assert [(f.channel, f.times) for f in result.summary.faults] == [("y[7]", (0.003,))]


def test_both_parts_of_a_complex_signal_are_repaired():
    x = red(1) + 1j * red(2)
    spoilt = changed(x, [300, 8000, 12_000], [90, 70j, 60 - 80j])
    cleaned = analysed(spoilt, clean=True)
    assert [(f.kind, f.samples, f.replaced) for f in cleaned.summary.faults] == [("spikes", 3, 3)]
    np.testing.assert_allclose(cleaned.b, analysed(x).b, atol=0.03)


def test_a_stimulus_that_all_trials_share_is_no_fault():
    pairs = np.stack([np.tile(red(1, 300), (30, 1)), red(2, 9000).reshape(30, 300)], axis=1)
    assert not kinds(analysed(pairs, analysis="coherence", channels=[0, 1], trials=True))


def hum(frequency):
    wander = np.random.default_rng(3).normal(0, 0.01, SIZE).cumsum()
    phase = 2 * np.pi * frequency * np.arange(SIZE) / 1000 + wander
    return 4 * np.cos(phase) + 3 * np.cos(2 * phase)


@pytest.mark.parametrize(
    ("frequency", "mains"), [(50.1, (50,)), (59.8, (60,)), (55, ()), (100, ())]
)
def test_mains_is_named_and_left_in(frequency, mains):
    result = analysed(red() + hum(frequency), clean=True)
    assert tuple(v for fault in result.summary.faults for v in fault.values) == mains
    assert ("probably mains hum" in result.summary.verdict_text) == bool(mains)
    assert result.summary.peaks[0].verdict != "artefact"


def test_peaks_of_the_mains_come_after_other_findings():
    offsets = np.random.default_rng(0).integers(2000, size=16)
    trials = [triad(seed)[:2000] + hum(50)[at:][:2000] for seed, at in enumerate(offsets)]
    summary = analysed(np.array(trials), trials=True, nperseg=256).summary
    first, *others = (peak for peak in summary.peaks if peak.verdict == "coupled")
    assert first.f1 == pytest.approx(203, abs=4)
    assert any(peak.b > first.b and abs(peak.f1 - 50) < 4 for peak in others)
    assert "multiples of 50 Hz come last" in summary.verdict_text


@pytest.mark.parametrize(
    ("coupled_ones", "words"),
    [({4}, "from trial '4',"), ({2, 7}, "trials '2' and '7'"), (range(10), None)],
)
def test_trials_that_supply_a_peak_are_named(coupled_ones, words):
    x = np.array([(triad(n) if n in coupled_ones else red(n))[:5000] for n in range(10)])
    result = analysed(x, trials=True)
    assert result.summary.verdict == "coupled"
    assert [words in w for w in result.warnings if "pooled" in w] == ([True] if words else [])


N = np.arange(8000.0)


@pytest.mark.parametrize(
    "options",
    [{"window": "blackmanharris"}, {"transform": "wavelet", "voices": 4, "nperseg": None}],
)
@pytest.mark.parametrize(
    "x",
    [
        N**2,
        (N / 4000 - 1) ** 5,
        np.sin(N / 3000),
        np.float32((N / 10) ** 2),
        np.round((N / 10) ** 2),
    ],
)
def test_rounding_error_is_no_coupling(x, options):
    assert analysed(x, **options).summary.verdict in ("none", "undecided")
