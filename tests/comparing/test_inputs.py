"""What can be compared, with which bins, and what is refused."""

import numpy as np
import pytest
from scipy import signal

import bicoh
from benchmarks.comparisons import BAND, LONG, group, skewed, triad
from bicoh._comparing.engine import ComparisonEngine
from bicoh._model.comparison_options import ComparisonParameters
from bicoh._planning.channels import as_recording
from bicoh._planning.comparison import Recordings
from bicoh._planning.inputs import Signal

rng = np.random.default_rng(1)
WEAK, STRONG = triad(rng, 0.1, LONG), triad(rng, 0.9, LONG)
OPTIONS = {"fs": 64, "nperseg": 64}


def test_stretches_channels_and_trials_of_one_recording():
    expected = bicoh.compare(WEAK, STRONG, **OPTIONS).difference
    joined, both = np.concatenate([WEAK, STRONG]), np.array([WEAK, STRONG])
    for a, b in [
        ({"source": joined, "stop": 250}, {"source": joined, "start": 250}),
        ({"source": both, "channels": 0}, {"samples": both, "channels": ["1"]}),
        ({"source": joined, "exclude": [[250, 500]]}, STRONG),
    ]:
        np.testing.assert_allclose(bicoh.compare(a, b, **OPTIONS).difference, expected, atol=1e-12)
    trials = joined.reshape(20, -1)
    halves = ({"source": trials, "channels": range(n, n + 10)} for n in (0, 10))
    a, b = ({**half, "channels": [*half["channels"]]} for half in halves)
    assert bicoh.compare(a, b, trials=True, **OPTIONS).summary.verdict == "different"


@pytest.mark.parametrize("kind", [float, complex])
def test_different_rates_get_the_same_bins(kind):
    noise = rng.normal(size=LONG)
    x, y = (
        signal.hilbert(each) + 1j * noise if kind is complex else each for each in (WEAK, STRONG)
    )
    wide = {"bands": [{"name": "to the edge", "f1_range": (20, 32), "f2_range": (3, 8)}]}
    faster = {"source": signal.resample(y, len(y) * 5 // 2), "fs": 160}
    result, usual = (bicoh.compare(b, x, **OPTIONS, **wide) for b in (faster, y))
    assert [each.nperseg for each in result.summary.recordings] == [160, 64]
    np.testing.assert_array_equal(result.f1, usual.f1)
    np.testing.assert_array_equal(np.isnan(result.b_a), np.isnan(usual.b_a))
    assert np.nanmedian(abs(result.b_a - usual.b_a)) < 0.002
    place = result.summary.differences[0]
    assert (place.f1, place.f2, round(place.power_ratio)) == (14, 5, 1)
    assert result.summary.bands[0].b_a == pytest.approx(usual.summary.bands[0].b_a, abs=0.003)
    assert "sampled at 64 Hz or 160 Hz" in result.methods()


def test_rates_that_do_not_match_name_a_length_that_does():
    odd = {"source": STRONG, "fs": 70.4}
    with pytest.raises(bicoh.InputError, match=r"bins cannot match.*use nperseg=60"):
        bicoh.compare(WEAK, odd, **OPTIONS)
    recordings = bicoh.compare(WEAK, odd, fs=64).summary.recordings
    assert [each.nperseg for each in recordings] == [260, 286]


def test_the_default_nperseg_is_that_of_the_shorter_recording():
    usual = bicoh.analyze(WEAK[:4000], fs=1).parameters.nperseg
    assert bicoh.compare(STRONG, WEAK[:4000], fs=1).parameters.nperseg == usual


def test_shorter_segments_are_tried_by_default_and_share_the_error_rate():
    rng = np.random.default_rng(0)
    a, b = skewed(rng, 60_000), rng.normal(size=60_000)
    result, chosen = bicoh.compare(a, b, fs=1), bicoh.compare(a, b, fs=1, nperseg=256)
    assert (result.summary.verdict, result.summary.nperseg_tried) == ("different", (1024, 256))
    assert result.summary.p_value == pytest.approx(2 * chosen.summary.p_value)
    assert "segments of 1024 and 256" in result.methods()


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({"analysis": "coherence", "channels": [0, 1]}, (32,)),
        ({"channels": [0, 1, 1], "antisymmetrize": True}, (16, 31)),
        ({"analysis": "tricoherence", "channels": [1], "f3_range": (4, 5)}, (2, 11, 21)),
    ],
)
def test_other_analyses(options, shape):
    a, b = np.array([WEAK, STRONG]), np.array([STRONG, np.roll(STRONG, 3) + WEAK / 2])
    result = bicoh.compare(a, b, **OPTIONS, **options)
    assert result.b_b.shape == shape
    np.testing.assert_allclose(result.b_b, bicoh.analyze(b, **OPTIONS, **options).b, atol=1e-12)
    assert result.summary.verdict == ("none" if len(shape) == 3 else "different")
    assert result.plot().axes
    assert result.methods()


def test_a_bad_file_in_a_group_is_named(tmp_path):
    for name in "pq":
        np.save(tmp_path / f"{name}.npy", WEAK)
    (tmp_path / "r.npy").write_bytes((tmp_path / "p.npy").read_bytes()[:999])
    with pytest.raises(bicoh.InputError, match=r"^In b\[2\] \('r.npy'\): "):
        bicoh.compare([WEAK, STRONG], tmp_path, **OPTIONS)
    result = bicoh.compare([WEAK, STRONG], [tmp_path / "p.npy", tmp_path / "q.npy"], **OPTIONS)
    assert result.warnings[0].startswith("'p.npy', 'q.npy' come from one signal")


@pytest.mark.parametrize(
    ("a", "b", "is_shared"),
    [
        ({}, {}, True),
        ({"stop": 150}, {"start": 100}, True),
        ({"stop": 100}, {"start": 100}, False),
        ({"exclude": [[0, 100]]}, {"exclude": [[100, 250]]}, False),
    ],
)
def test_the_same_samples_on_both_sides_are_warned_of(a, b, is_shared):
    result = bicoh.compare({"source": WEAK} | a, {"source": WEAK} | b, **OPTIONS)
    assert any("same samples are on both sides" in text for text in result.warnings) == is_shared


def test_pairs_whose_names_are_in_another_order_are_warned_of():
    before, after = {"p": WEAK[:999], "q": WEAK[999:]}, {"q": STRONG[999:], "p": STRONG[:999]}
    (warning,) = bicoh.compare(before, after, paired=True, **OPTIONS).warnings
    assert "'p', 'q' in different positions" in warning
    assert not bicoh.compare(before, dict(sorted(after.items())), paired=True, **OPTIONS).warnings


def test_the_methods_say_what_was_taken_from_each_side():
    both = np.array([WEAK, STRONG])
    a, b = {"source": both, "channels": 0}, {"source": both, "channels": 1, "exclude": [[5, 9]]}
    text = bicoh.compare(a, b, stop=100, **OPTIONS).methods()
    assert "(channel '0'; 0 s to 100 s)" in text
    assert "(channel '1'; 0 s to 100 s; one stretch left out)" in text


@pytest.mark.parametrize(
    ("b", "options", "message"),
    [
        ([], {}, "b is empty"),
        (STRONG[:70], {}, r"In b\[0\]: nperseg=64 leaves 1 segment"),
        (np.ones(999), {}, r"In b\[0\]: .*constant"),
        (STRONG * 1j + WEAK, {}, r"In b\[0\]: .*all real or all complex"),
        ([WEAK, STRONG], {"paired": True}, "a has 1 recording and b has 2"),
        ([{"stop": 3}], {}, "needs one key 'source'"),
        ({"source": STRONG, "nperseg": 32}, {}, "nperseg.* is not a known field"),
        (STRONG, {"scan": True}, "scan=True does not apply to a comparison"),
        (STRONG, {"transform": "wavelet"}, "does not apply to a comparison"),
        (STRONG, {"normalization": "haubrich"}, "without a bound"),
    ],
)
def test_refusals(b, options, message):
    with pytest.raises(bicoh.InputError, match=message):
        bicoh.compare(WEAK, b, **OPTIONS | options)


@pytest.mark.parametrize("size", [1, 5])
def test_steps_give_what_one_process_gives(size):
    signals = [*group(rng, 0.5, 0.5, size), *group(rng, 0.5, 0.5, size)]
    signals[0][[900, 2000]] += 40
    signals[-1][5000:5400] += 60 * np.hanning(400) * rng.normal(size=400)
    options = ComparisonParameters(a=[{}] * size, b=[{}] * size, **OPTIONS, **BAND)

    def engine():
        opened = [Signal(None, lambda _, x=x: as_recording(x)) for x in signals]
        return ComparisonEngine(Recordings(options, opened))

    shelf, done = {}, []
    steps = [step for stage in engine().start(shelf, 1e-9, None) for step in stage]
    while isinstance(outcome := engine().do(steps[0], shelf), list):
        done.append(steps.pop(0))
        steps += [step for stage in outcome for step in stage]
    assert len(done) == 4 * size + 1
    whole = engine().run(threads=2)
    assert outcome.summary == whole.summary
    np.testing.assert_array_equal(outcome.p_value, whole.p_value)
