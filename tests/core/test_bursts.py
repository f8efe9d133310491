"""Coupling beside bursts: limit_bursts and exclude."""

import numpy as np
import pytest

import bicoh
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._report.spelling import for_python, respelled
from bicoh._run.estimator import BRIEF_LEVEL
from bicoh._run.sweep import Sweep
from bicoh_service.cli.analyze_report import batch_lines
from tests.core import reference
from tests.core.signals import bursty, coupled, narrow_lines
from tests.core.tiles import in_tiles

SIZE, BURST = 20_000, (9000, 10_200)
OPTIONS = {"fs": 1, "nperseg": 128}
BESIDE = {"name": "beside", "f1_range": (0.3, 0.33), "f2_range": (0.14, 0.16)}


def with_burst(x, rng):
    envelope = np.exp(-0.5 * ((np.arange(SIZE) - np.mean(BURST)) / 150) ** 2)
    return x + 200 * envelope * rng.normal(size=SIZE)


@pytest.fixture(scope="module")
def hidden():
    rng = np.random.default_rng(0)
    return with_burst(coupled(rng, [0.25, 0.09], noise=2), rng)


def test_limited_b_is_the_definition_and_the_spectrum_stays(hidden):
    X = reference.spectra(hidden, 128)
    X *= np.minimum(1, 1.75 * np.median(abs(X), axis=0) / abs(X)) ** 2
    factors = reference.factors_at([X] * 3, [32, 12])
    plain, limited = (bicoh.analyze(hidden, **OPTIONS, limit_bursts=b) for b in (False, True))
    wanted = abs(reference.products(factors).sum()) / reference.denominator(factors)
    assert limited.b[11, 31] == pytest.approx(wanted, rel=1e-10)
    np.testing.assert_array_equal(limited.spectrogram, plain.spectrogram)
    assert limited.summary.skewness is None
    assert "1.75 times" in limited.methods()


@pytest.mark.parametrize("options", [OPTIONS, {"fs": 1, "transform": "wavelet", "voices": 3}])
def test_a_hidden_triad_is_undecided_and_the_suggestion_is_true(hidden, options):
    plain = bicoh.analyze(hidden, **options).summary
    assert (plain.verdict, plain.suggestion.options) == ("undecided", {"limit_bursts": True})
    assert "Bursts dominate" in plain.verdict_text
    assert "limit_bursts=True" in plain.verdict_text
    again = bicoh.analyze(hidden, **options, **plain.suggestion.options).summary
    assert (again.verdict, again.p_value) == ("coupled", plain.suggestion.p_value)


def spiked(x):
    return x + 2000 * (np.arange(SIZE) % 500 == 250) * (abs(np.arange(SIZE) - np.mean(BURST)) > 900)


@pytest.mark.parametrize(
    ("make", "options", "suggested"),
    [
        (lambda _: np.random.default_rng(5).normal(size=SIZE), {"scan": True}, {"clean": True}),
        (np.array, {"nperseg": 700}, {"limit_bursts": True, "clean": True}),
    ],
    ids=["spikes that are bursts to a scan", "a burst that the repair leaves"],
)
def test_a_suggested_repair_gives_what_was_said(hidden, make, options, suggested):
    x, options = spiked(make(hidden)), OPTIONS | options | {"bands": [BESIDE]}
    plain = bicoh.analyze(x, **options)
    suggestion = plain.summary.suggestion
    again = bicoh.analyze(x, **options, **suggestion.options).summary
    assert suggestion.options == suggested
    assert (again.verdict, again.p_value) == (suggestion.verdict, suggestion.p_value)
    tiled, _ = in_tiles(make_plan(as_recording(x), bicoh.Parameters(**options)))
    assert tiled.summary.suggestion == suggestion


def test_an_energy_transfer_never_comes_from_limited_bursts(hidden):
    options = {"fs": 1, "scan": True, "depth": 2}
    plain = bicoh.analyze(hidden, **options)
    suggestion = plain.summary.suggestion
    assert not plain.parameters.limit_bursts
    assert "With limit_bursts=True and without depth" in plain.summary.verdict_text
    assert {each.verdict for each in plain.summary.scan} == {"undecided"}
    assert (
        bicoh.analyze(hidden, **options | suggestion.options).summary.p_value == suggestion.p_value
    )


def test_a_batch_spells_its_suggestion_as_it_is_typed(hidden):
    batch = bicoh.batch([hidden], **OPTIONS)
    assert "With limit_bursts=True, the answer" in repr(batch)
    assert " ".join(batch_lines(batch)).count("--limit-bursts") == 2


def test_a_band_that_bursts_hide_is_undecided(hidden):
    triad = {"name": "triad", "f1_range": (0.24, 0.26), "f2_range": (0.08, 0.1)}
    summary = bicoh.analyze(hidden, **OPTIONS, bands=[triad, BESIDE]).summary
    assert summary.bands[0].verdict == "undecided"
    assert "'triad' is undecided" in summary.verdict_text or "'triad', " in summary.verdict_text


def test_a_scan_limits_bursts_only_if_it_must(hidden):
    limited = bicoh.analyze(hidden, fs=1, scan=True)
    assert (limited.summary.verdict, limited.parameters.limit_bursts) == ("coupled", True)
    assert "with bursts limited" in limited.summary.verdict_text
    assert bicoh.analyze(hidden, fs=1, scan=True, limit_bursts=True).summary == limited.summary
    named = dict(limited.parameters) | {"scan": False}
    np.testing.assert_array_equal(limited.b, bicoh.analyze(hidden, **named).b)
    loud = coupled(np.random.default_rng(1), [0.25, 0.09]) * np.repeat(
        [1, 30, 1], [9000, 2500, 8500]
    )
    plain = bicoh.analyze(loud, fs=1, scan=True)
    assert (plain.summary.verdict, plain.parameters.limit_bursts) == ("coupled", False)


@pytest.mark.parametrize("scan", [False, True])
def test_tiles_try_the_same(hidden, scan):
    whole = bicoh.analyze(hidden, fs=1, nperseg=700, scan=scan)
    plan = make_plan(as_recording(hidden), bicoh.Parameters(fs=1, nperseg=700, scan=scan))
    tiled, steps = in_tiles(plan)
    assert steps[-1] == "limit_bursts/merge"
    assert respelled(tiled, for_python).summary == whole.summary
    np.testing.assert_array_equal(tiled.b, whole.b)


def test_none_says_how_many_segments_count():
    rng = np.random.default_rng(2)
    noise = rng.normal(size=(5, SIZE))
    texts = [bicoh.analyze(with_burst(x, rng), **OPTIONS).summary.verdict_text for x in noise]
    assert sum("311 segments, where bursts leave only about" in text for text in texts) >= 3
    assert "bursts" not in bicoh.analyze(noise[0], **OPTIONS).summary.verdict_text


def test_limited_bursts_keep_the_error_rate():
    rng = np.random.default_rng(3)
    results = [bicoh.analyze(bursty(rng, 8000), **OPTIONS, limit_bursts=True) for _ in range(60)]
    assert sum(result.summary.verdict == "coupled" for result in results) <= 8
    flagged = np.mean([r.summary.bins_significant / r.summary.bins_tested for r in results])
    assert 0.002 < flagged < 0.0042


def test_excluded_stretches_are_gaps(hidden):
    stretches = [(BURST[0] / 10, BURST[1] / 10), (-5, 0.3), (1000, 1010), (1500, 1500), (9e9, 9e9)]
    masked = np.ma.array(hidden)
    masked[BURST[0] : BURST[1] + 1] = masked[:4] = masked[15_000] = np.ma.masked
    cut, wanted = bicoh.analyze(hidden, fs=10, exclude=stretches), bicoh.analyze(masked, fs=10)
    np.testing.assert_array_equal(cut.b, wanted.b)
    assert cut.summary == wanted.summary
    assert cut.summary.verdict == "coupled"
    assert cut.warnings[0].startswith("1 of the stretches in exclude")
    assert "treated as gaps: 900 to 1020 s, -5 to 0.3 s" in cut.methods()


@pytest.mark.parametrize(
    ("exclude", "words"),
    [
        ([1, 2], r"as in \[\[1, 2\]\]"),
        ([(2, 1)], "start first"),
        ([(3e4, 4e4)], "no sample of the signal"),
        ([(0, 19_990)], "exclude leaves too little"),
    ],
)
def test_bad_stretches_are_refused(hidden, exclude, words):
    with pytest.raises(bicoh.InputError, match=words) as refusal:
        bicoh.analyze(hidden, fs=1, exclude=exclude)
    assert refusal.value.field == "exclude"


def test_steady_means_locked_lines_and_never_a_weak_peak():
    rng = np.random.default_rng(4)
    weak = [coupled(rng, [0.25, 0.09], size=8000, noise=4.5) for _ in range(40)]
    verdicts = [bicoh.analyze(x, fs=1, nperseg=256).summary.verdict for x in weak]
    assert set(verdicts) == {"coupled", "none"}
    assert bicoh.analyze(narrow_lines(rng, 0, coupled=False), fs=1).summary.verdict == "steady"


@pytest.mark.parametrize("size", [300, 700, SIZE])
@pytest.mark.parametrize("options", [{}, {"overlap": 0.75}, {"limit_bursts": False}])
def test_a_sweep_in_brief_has_every_small_p_value(hidden, size, options):
    """Also with so few or so uneven steps that a short walk is rare."""
    x = hidden[BURST[0] - size // 3 :][:size]
    parameters = bicoh.Parameters(**OPTIONS | {"limit_bursts": True, "alpha": 0.95} | options)
    plan, parts = make_plan(as_recording(x), parameters), []
    for in_brief in (False, True):
        Sweep(plan, in_brief).run(shelf := {})
        parts += shelf.values()
    full, brief = parts
    is_spared = brief["p_value"] != full["p_value"]
    assert is_spared.mean() > 0.3
    assert full["p_value"][is_spared].min() > BRIEF_LEVEL
    for name in ("b", "candidates", "score"):
        np.testing.assert_array_equal(brief[name], full[name])
