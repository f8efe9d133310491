"""Time ranges, gaps, trials and time windows."""

import numpy as np
import pytest

import bicoh
from tests.core.reference import assert_matches_loop, spectra
from tests.core.signals import skewed, wandering_phase


def test_start_and_stop_are_on_the_signals_own_axis():
    x = skewed(0, 1000)
    channel = bicoh.Channel(name="probe", values=x, fs=100, start=2.5)
    result = bicoh.bicoherence(channel, nperseg=32, start=3.5, stop=9)
    assert_matches_loop(result, [spectra(x[100:650], 32)] * 3)
    assert result.spectrogram_time[0] == pytest.approx(3.66)
    assert not result.warnings


def test_segments_that_touch_a_missing_sample_are_left_out_and_counted():
    x, y = skewed(1, 2, 1000)
    x[[0, 400, 401]], y[703] = np.nan, np.nan
    result = bicoh.bicoherence(*map(np.ma.masked_invalid, (x, y)), fs=1, nperseg=32)
    X, Y = spectra(x + 0 * y, 32), spectra(y + 0 * x, 32)
    assert_matches_loop(result, [X, X, Y])
    assert (result.summary.segments, result.summary.segments_skipped) == (56, 5)
    assert "5 of 61 segments touch a gap and were left out." in result.warnings
    assert np.isnan(result.spectrogram[0]).sum() == 5


@pytest.mark.parametrize(("own_rate", "resumes"), [(10, 500.0), (20, 250.0), (None, 5000.0)])
def test_no_segment_spans_a_jump_in_time(own_rate, resumes):
    x = skewed(2, 640)
    channel = bicoh.Channel(name="x", values=x, fs=own_rate, jumps=((320, resumes),))
    result = bicoh.bicoherence(channel, fs=10, nperseg=32)
    assert result.parameters.stop == 532
    assert_matches_loop(result, [np.r_[spectra(x[:320], 32), spectra(x[320:], 32)]] * 3)
    assert result.summary.segments_skipped == 1
    late = bicoh.bicoherence(channel, fs=10, nperseg=32, start=100)
    assert_matches_loop(late, [spectra(x[320:], 32)] * 3)


def test_segments_start_afresh_after_each_jump():
    epochs = skewed(12, 20, 37)
    jumps = tuple((37 * n, 100.0 * n) for n in range(1, 20))
    channel = bicoh.Channel(name="x", values=epochs.ravel(), fs=1, jumps=jumps)
    pooled = np.concatenate([spectra(epoch, 32) for epoch in epochs])
    result = bicoh.bicoherence(channel, nperseg=32)
    assert_matches_loop(result, [pooled] * 3)
    drawn = np.isfinite(result.spectrogram[0])
    np.testing.assert_allclose(result.spectrogram_time[drawn], 100 * np.arange(20) + 16)


def test_a_channel_takes_integers_and_masks_and_samples_outside_every_segment_do_not_count():
    counts = (100 * skewed(13, 650)).astype(np.int64)
    counts[[100, 330, 649]] = -9999, -9999, 2**62
    channel = bicoh.Channel(name="adc", values=np.ma.masked_equal(counts, -9999), fs=1)
    X = spectra(np.where(counts == -9999, np.nan, counts), 32)
    assert_matches_loop(bicoh.bicoherence(channel, nperseg=32), [X] * 3)


def test_channels_that_are_never_active_together_are_undecidable():
    x, y = skewed(14, 2, 6000)
    x[:3000] = y[2500:] = 0
    result = bicoh.coherence(x, y, fs=1)
    assert np.all(result.p_value == 1)
    assert np.all(result.b_critical == 1)
    assert result.summary.bins_undecidable == result.summary.bins_tested


def test_trials_are_pooled_and_no_segment_crosses_between_them():
    trials = [skewed(3, 100), skewed(4, 77), np.ones(90), skewed(5, 200)]
    result = bicoh.bicoherence(trials, fs=1, nperseg=32, trials=True)
    assert_matches_loop(result, [np.concatenate([spectra(trials[i], 32) for i in (0, 1, 3)])] * 3)
    assert result.parameters.channels == ("0", "1", "3")
    assert any("left out of the trials: '2'" in warning for warning in result.warnings)


@pytest.mark.parametrize(("trials", "size"), [(2, 8000), (8, 4000), (20, 256)])
def test_trials_that_share_a_signal_are_warned_of(trials, size):
    def warns(x):
        result = bicoh.bicoherence(x, fs=1, nperseg=64, trials=True)
        assert result.summary.peaks
        return any("trials are coherent" in warning for warning in result.warnings)

    separate, common = skewed(10, trials, size) ** 2, skewed(11, size) ** 2
    assert not warns(separate)
    assert not warns(separate + 0.1 * common)
    assert warns(separate + 2 * common)
    # Probes around a plasma see one wave with different delays.
    assert warns([own + 2 * np.roll(common, n % 5) for n, own in enumerate(separate)])


@pytest.mark.parametrize(("trials", "size"), [(120, 250), (4, 10_000)])
def test_a_rhythm_makes_trials_alike_only_if_they_share_its_phase(trials, size):
    rng = np.random.default_rng(0)

    def outcome(offsets):
        phase = 0.25 * np.arange(size) + offsets
        x = np.cos(phase) + 0.5 * np.cos(2 * phase) + rng.normal(size=phase.shape)
        result = bicoh.bicoherence(x, fs=1, nperseg=128, trials=True)
        return result.summary.verdict, any("are coherent" in text for text in result.warnings)

    drifts = rng.normal(scale=0.05, size=(trials, size)).cumsum(axis=1)
    assert outcome(drifts + rng.uniform(0, 2 * np.pi, (trials, 1))) == ("coupled", False)
    assert outcome(drifts[[0] * trials])[1]


def test_no_lag_crosses_between_trials():
    # Alike trials are perfectly correlated, which a lag between them would mistake for overlap.
    trials = skewed(6, 32) + 0.1 * skewed(7, 40, 32)
    on, off = (
        bicoh.bicoherence(
            trials, fs=32, nperseg=32, trials=True, f2_range=(3, 16), overlap_correction=flag
        )
        for flag in (True, False)
    )
    np.testing.assert_array_equal(on.b_critical, off.b_critical)


@pytest.mark.parametrize(
    ("options", "order"), [({}, 3), ({"analysis": "tricoherence"}, 4), ({"null": "monte_carlo"}, 3)]
)
def test_each_time_window_is_the_map_of_its_own_samples(options, order):
    x = skewed(8, 1050)
    result = bicoh.analyze(x, fs=100, nperseg=24, time_window=4, time_step=3, **options)
    assert result.time.tolist() == [2, 5, 8]
    assert result.summed_b2.shape == (3, len(result.f_sum))
    for window in range(3):
        samples = x[300 * window :][:400]
        assert_matches_loop(result, [spectra(samples, 24)] * order, window=window)
        alone = bicoh.analyze(samples, fs=100, nperseg=24, **options)
        np.testing.assert_array_equal(result.b_critical[window], alone.b_critical)


def test_time_windows_pool_trials():
    trials = skewed(9, 3, 200)
    result = bicoh.bicoherence(trials, fs=100, nperseg=20, time_window=1, trials=True)
    pooled = np.concatenate([spectra(trial[100:], 20) for trial in trials])
    assert_matches_loop(result, [pooled] * 3, window=1)


@pytest.mark.parametrize("null", ["exact", "monte_carlo"])
@pytest.mark.parametrize("normalization", ["haubrich", "hagihira"])
def test_a_time_window_within_a_gap_is_empty(null, normalization):
    channel = bicoh.Channel(name="x", values=skewed(10, 600), fs=100, jumps=((300, 6.0),))
    result = bicoh.bicoherence(channel, time_window=3, null=null, normalization=normalization)
    assert np.isnan(result.b).all(axis=(1, 2)).tolist() == [False, True, False]
    assert any("1 of 3 time windows" in warning for warning in result.warnings)
    assert not any("residue" in warning for warning in result.warnings)


def test_peaks_carry_the_time_at_which_coupling_is_there():
    rng, size = np.random.default_rng(11), 30_000
    first, second, free = (wandering_phase(rng, k / 128, size) for k in (19, 8, 27))
    third = np.where(np.arange(size) < 10_000, free, first + second)
    x = np.cos([first, second, third]).sum(axis=0) + rng.normal(size=size)
    result = bicoh.bicoherence(x, fs=2000, nperseg=128, time_window=5)
    assert sorted(peak.time for peak in result.summary.peaks if peak.b > 0.7) == [7.5, 12.5]
