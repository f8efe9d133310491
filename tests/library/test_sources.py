"""The same input gives the same numbers and warnings, whichever way it comes."""

import numpy as np
import pandas as pd
import pytest

import bicoh
from bicoh._report.spelling import for_python, respelled
from bicoh_service.cli import main
from bicoh_service.cli.analyze_flags import as_flags
from tests.core.signals import coupled
from tests.support.client import WAIT, body_of

FS, NAMES = 100, ("X1_DE_time", "X1_FE_time")
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(2, 6000))
TRIAD = np.array([coupled(RNG, [0.25, 0.09], 6000), NOISE[1]])
BAND = {"name": "mine", "f1_range": (20, 30), "f2_range": (8, 10)}
# The samples, the key of `channels`, and other options as Python, the command and a form take them.
CASES = {
    "sound": (TRIAD, "*DE_time", {}, "", {}),
    "clipped": (NOISE.clip(max=1), "X1_DE_time", {}, "", {}),
    "coded": (
        np.where(RNG.random(6000) < 0.002, -9999, TRIAD),
        "0",
        {"clean": True},
        "--clean",
        {"clean": "true"},
    ),
    "pair": (TRIAD, "X1_FE_time, *DE*", {"strict": True}, "--strict", {"strict": "true"}),
    "parts": (
        TRIAD,
        "X1_DE_time",
        {"exclude": [(1, 2), (30, 31.5)], "bands": [BAND]},
        "--exclude 1 2 --exclude 30 31.5 --bands mine 20 30 8 10",
        {
            "exclude": ["1,2", "30,31.5"],
            "bands": '[{"name": "mine", "f1_range": [20, 30], "f2_range": [8, 10]}]',
        },
    ),
}


def in_words(result):
    """What does not depend on how the source names its channels or spells an option."""
    summary = result.summary.model_dump_json(exclude={"verdict_text"})
    texts = [as_flags(text) for text in (result.summary.verdict_text, *result.warnings)]
    for number, name in enumerate(NAMES):
        summary = summary.replace(f'"{name}"', f'"{number}"')
        texts = [text.replace(repr(name), f"'{number}'") for text in texts]
    return result.b.tobytes(), result.mask.tobytes(), summary, texts


@pytest.mark.parametrize("case", CASES)
def test_every_route_gives_the_same(case, client, tmp_path):
    samples, key, options, flags, fields = CASES[case]
    np.savez(path := tmp_path / "signal.npz", **dict(zip(NAMES, samples, strict=True)))
    wanted = bicoh.analyze(path, fs=FS, channels=key, **options)
    indices = [NAMES.index(name) for name in wanted.parameters.channels]
    frame = pd.DataFrame(samples.T, columns=NAMES)
    command = [str(path), "-o", str(tmp_path / "r.npz"), "--fs", str(FS), *flags.split()]
    assert main(["analyze", *command, "--channels", key]) == 0
    form = {"fs": str(FS), "channels": key} | fields
    upload = client.post("/v1/jobs", files={"file": path.read_bytes()}, data=form, headers=WAIT)
    results = {
        "array": bicoh.analyze(samples, fs=FS, channels=indices, **options),
        "frame": bicoh.analyze(frame, fs=FS, channels=key, **options),
        "command": bicoh.load(tmp_path / "r.npz"),
        "form": client.result(body_of(upload, 201)),
        "json": client.result(
            client.run(samples=samples.tolist(), fs=FS, channels=indices, **options)
        ),
    }
    if len(indices) == 1:
        results["series"] = bicoh.analyze(frame[NAMES[indices[0]]], fs=FS, **options)
    for route, result in results.items():
        assert in_words(result) == in_words(wanted), route
    assert respelled(results["form"], for_python).warnings == wanted.warnings
    for row in bicoh.batch({"file": path, "frame": frame}.values(), fs=FS, channels=key, **options):
        assert (row.p_value, row.total_b2) == (wanted.summary.p_value, wanted.summary.total_b2)
        assert row.warnings == wanted.warnings
    assert bool(wanted.summary.faults) == (case in ("clipped", "coded"))


def test_options_of_reading_reach_arrays():
    coded = np.where(np.arange(6000) % 1000 == 500, -9999, TRIAD[0])
    (row,) = bicoh.batch([coded], fs=FS, reading={"missing_value": -9999, "sheet": "a"})
    wanted = bicoh.analyze(np.ma.masked_equal(coded, -9999), fs=FS)
    assert (row.total_b2, row.segments_skipped) == (wanted.summary.total_b2, 12)
    assert "sheet='a' was not used" in row.warnings[0]


def test_a_wildcard_must_match_one_channel():
    frame = pd.DataFrame(NOISE.T, columns=NAMES)
    with pytest.raises(bicoh.InputError, match="matches 'X1_DE_time', 'X1_FE_time'; choose one"):
        bicoh.analyze(frame, fs=FS, channels="*time")


def test_a_name_may_hold_a_comma():
    frame = pd.DataFrame(NOISE.T, columns=["a, b", "a"])
    assert bicoh.analyze(frame, fs=FS, channels="a, b").parameters.channels == ("a, b",)


def test_parameters_repeat_an_analysis_on_a_longer_signal():
    first = bicoh.analyze(NOISE[0, :2000], fs=FS)
    assert not bicoh.analyze(NOISE[0, :2000], **dict(first.parameters)).warnings
    with pytest.warns(
        bicoh.AnalysisWarning, match="Only the time from 0 to 20 s.*for_other_signal"
    ):
        bicoh.analyze(NOISE[1], **dict(first.parameters))
    whole = bicoh.analyze(NOISE[1], **first.parameters.for_other_signal())
    assert (whole.parameters.stop, whole.b.shape, whole.warnings) == (60, first.b.shape, ())
    pooled = bicoh.analyze(NOISE.reshape(4, -1), fs=FS, trials=True).parameters.for_other_signal()
    assert len(bicoh.analyze(NOISE.reshape(6, -1), **pooled).parameters.channels) == 6


def test_wavelet_messages_do_not_speak_of_segments():
    x = np.ma.array(NOISE[:, :1500] * np.repeat([1, 1e4, 1], [700, 30, 770]))
    x[:, 300:310] = np.ma.masked
    options = {"fs": FS, "transform": "wavelet", "voices": 2}
    results = [
        bicoh.analyze(x, **options, trials=True),
        bicoh.analyze(x[0], **options, time_window=5),
        bicoh.analyze(np.tile(TRIAD[0, :900], 6), **options),
    ]
    texts = [text for r in results for text in (r.summary.verdict_text, r.methods(), *r.warnings)]
    assert len(texts) > 7
    assert not [text for text in texts if "segment" in text]
