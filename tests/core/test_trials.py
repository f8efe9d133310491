"""Cross-analyses over trials."""

import numpy as np
import pytest

import bicoh
from tests.core import reference

EPOCHS = np.random.default_rng(0).gamma(2, size=(12, 3, 40))
OPTIONS = {"fs": 1, "nperseg": 16, "trials": True}


def pooled(trials):
    return np.concatenate([reference.spectra(trial, 16) for trial in trials])


def named(form):
    channels = (
        bicoh.Channel(name=form.format(t=t, c=c), values=EPOCHS[t, c])
        for t, c in np.ndindex(EPOCHS.shape[:2])
    )
    return bicoh.Recording(format="fif", channels=tuple(channels))


def test_maps_are_their_definitions():
    x, y, z = map(pooled, EPOCHS.swapaxes(0, 1))
    for channels, spectra in [([1], [y, y, y]), ([2, 0], [z, z, x]), ([0, 1, 2], [x, y, z])]:
        result = bicoh.analyze(EPOCHS, channels=channels, **OPTIONS)
        reference.assert_matches_loop(result, spectra, ordered=len(channels) < 3)
    assert bicoh.density(result, EPOCHS, f1=2 / 16, f2=3 / 16).b == result.b[2, 1]
    uneven = [trial[:2, : 40 - t] for t, trial in enumerate(EPOCHS)]
    spectra = [pooled(trial[c] for trial in uneven) for c in (0, 1)]
    reference.assert_matches_loop(bicoh.coherence(uneven, **OPTIONS), spectra)
    paired = bicoh.analyze(EPOCHS, channels=[0, 1], iq=True, **OPTIONS)
    reference.assert_matches_loop(paired, [pooled(EPOCHS[:, 0] + 1j * EPOCHS[:, 1])] * 3)


@pytest.mark.parametrize(
    ("form", "channels"),
    [
        ("E{c}[{t}]", ["E2", "E0"]),
        ("data.trial[{t}].E{c}", ["E2", "E0"]),
        ("x[{c},{t}]", ["x[2,:]", "x[0,:]"]),
        ("{t},{c}", ["[:,2]", "[:,0]"]),
    ],
)
def test_the_epochs_of_a_file_are_chosen_by_name(form, channels):
    result = bicoh.analyze(named(form), channels=channels, **OPTIONS)
    assert result.summary == bicoh.analyze(EPOCHS, channels=[2, 0], **OPTIONS).summary
    assert bicoh.analyze(named(form), **dict(result.parameters)).summary == result.summary
    assert "ross-bicoherence" in result.methods()


def test_indices_still_pool_the_series_of_a_file():
    result = bicoh.analyze(named("E{c}[{t}]"), channels=[0, 1], **OPTIONS)
    reference.assert_matches_loop(result, [pooled(EPOCHS[0, :2])] * 3)
    assert "pool different channels" in result.warnings[0]


def test_a_trial_with_a_flat_channel_is_left_out_of_all():
    epochs = EPOCHS[:, :2].copy()
    epochs[4, 1] = 0
    result = bicoh.coherence(epochs, **OPTIONS)
    assert result.summary == bicoh.coherence(np.delete(epochs, 4, 0), **OPTIONS).summary
    assert result.warnings[0].startswith("1 of 12 trials were left out")


def test_the_unused_end_of_trials_is_named_with_a_length_that_fits():
    def warnings(nperseg):
        trials = np.random.default_rng(0).normal(size=(12, 1000))
        options = {"fs": 1, "trials": True, "null": "none", "f1_range": (0.1, 0.1)}
        return bicoh.analyze(trials, nperseg=nperseg, **options).warnings

    (text,) = warnings(512)
    assert "23% of the samples" in text
    assert "nperseg=500, 0% would be unused" in text
    assert not warnings(500)


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (EPOCHS, {"trials": False, "channels": [0, 1]}, "give trials=True"),
        (EPOCHS, {}, "3 channels to choose from"),
        (EPOCHS, {"channels": [0] * 99}, "has 99 entries"),
        (EPOCHS, {"channels": [3]}, "each trial has 3 channels"),
        (EPOCHS, {"channels": [0, "1[2]"]}, "mixes single series"),
        (EPOCHS.swapaxes(1, 2), {}, "put its axes in the order"),
        ([EPOCHS[0], EPOCHS[1, :2]], {}, r"samples\[1\] does not have the 3 channels"),
        ([[EPOCHS[0, 0], EPOCHS[0, 1, 1:]]], {"channels": [0, 1]}, "different lengths"),
        (named("E{c}[{t}]"), {"analysis": "coherence"}, r"'E0\[:\]', 'E1\[:\]'"),
        (named("E{c}[{t}]"), {"channels": ["E0"], "trials": False}, "give trials=True"),
        (named("s{c}/E[{t}]"), {"channels": ["E"]}, "choose one"),
    ],
)
def test_refusals(samples, options, words):
    with pytest.raises(bicoh.InputError, match=words):
        bicoh.analyze(samples, **OPTIONS | options)


def test_steady_lines_are_not_coupled_by_trials_that_were_cut_from_one_recording():
    rng, time = np.random.default_rng(5), np.arange(120 * 256)

    def verdict(phases):
        phases = [phases[0], phases[1], phases[0] + phases[1]]
        lines = (
            np.cos(2 * np.pi * f * time + np.repeat(phase, 256))
            for f, phase in zip((0.1013, 0.1731, 0.2744), phases, strict=True)
        )
        trials = (sum(lines) + rng.normal(size=len(time))).reshape(120, 256)
        return bicoh.analyze(trials, fs=1, nperseg=256, trials=True).summary.verdict

    assert verdict(np.ones((2, 120))) == "steady"
    assert verdict(rng.uniform(0, 2 * np.pi, (2, 120))) == "coupled"
