"""`bicoh.batch`: its rows, their correction, and the table's forms."""

import csv
import io
import multiprocessing
import tracemalloc
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import bicoh
from benchmarks.comparisons import triad
from bicoh import Batch, BatchRow, Channel, InputError, Recording
from bicoh._model.batch_row import corrected_rows, holm

COUPLED = np.random.default_rng(1).normal(size=2000) ** 2
NOISE = np.random.default_rng(0).normal(size=(6, COUPLED.size))
OPTIONS = {"fs": 2000, "nperseg": 32}


def recording(*names):
    channels = (Channel(name=name, values=x) for name, x in zip(names, NOISE, strict=False))
    return Recording(format="samples", channels=tuple(channels))


def ended(p, verdict="coupled", **cells):
    return BatchRow(status="successful", p_value=p, verdict_alone=verdict, **cells)


def test_holm_steps_down():
    found = holm(np.array([0.04, 0.001, 0.6, 0.012, 0.011]))
    np.testing.assert_allclose(found, [0.08, 0.005, 0.6, 0.044, 0.044])


def test_verdicts_allow_for_every_row_but_the_failed_ones():
    rows = [
        ended(0.001),
        ended(0.02, p_random_phase=1e-8, peaks_steady=1),
        ended(0.03, p_random_phase=1e-8, peaks_steady=0),
        ended(0.9, "steady", p_random_phase=0.01),
        ended(1, "undecided"),
        *(BatchRow(status=status) for status in ("running", "dismissed", "failed")),
    ]
    corrected = list(corrected_rows(rows))
    verdicts = ["coupled", "steady", "none", "none", "undecided", None, None, None]
    assert [row.verdict for row in corrected] == verdicts
    assert [row.p_batch for row in corrected[:3]] == pytest.approx([0.007, 0.12, 0.15])


def test_a_row_that_the_last_release_stored_keeps_its_verdict():
    stored = [ended(0.04, p_random_phase=p) for p in (1e-8, 0.04)]
    assert [row.verdict for row in corrected_rows(stored)] == ["steady", "none"]


def test_a_running_table_never_says_more_than_the_finished_one():
    rng = np.random.default_rng(0)
    rows = [ended(p) for p in rng.random(30) ** 6]
    final = [row.p_batch for row in corrected_rows(rows)]
    for _ in range(20):
        some = [row if rng.random() < 0.5 else BatchRow(status="accepted") for row in rows]
        assert all((r.p_batch or 1) >= p for r, p in zip(corrected_rows(some), final, strict=True))


def test_batches_of_noise_seldom_have_a_coupled_row():
    rng, options = np.random.default_rng(0), {"fs": 1, "nperseg": 16, "threads": 1}
    batches = [bicoh.batch(rng.normal(size=(30, 800)), True, **options) for _ in range(20)]
    # At a rate of 5%, more than 4 of 20 has a chance of 0.3%.
    assert sum(any(row.verdict == "coupled" for row in batch) for batch in batches) <= 4
    assert sum(any(row.verdict_alone == "coupled" for row in batch) for batch in batches) > 4


def test_a_row_has_the_numbers_of_its_own_result():
    options, shares = OPTIONS | {"null": "monte_carlo", "window": "hamming"}, []
    sources = {"quiet": NOISE[0], "absent": "absent.npy", "loud": COUPLED}
    quiet, absent, loud = bicoh.batch(sources, progress=shares.append, **options)
    with warnings.catch_warnings(action="ignore", category=bicoh.AnalysisWarning):
        alone = bicoh.analyze(COUPLED, **options)
    peak = alone.summary.peaks[0]
    assert (loud.file_name, loud.verdict, quiet.verdict) == ("loud", "coupled", "none")
    assert (loud.p_value, loud.p_batch) == (alone.summary.p_value, 2 * alone.summary.p_value)
    assert (loud.peak_f1, loud.peak_b, loud.total_b2) == (peak.f1, peak.b, alone.summary.total_b2)
    assert loud.warnings == alone.warnings
    assert (absent.status, "cannot be opened" in absent.error) == ("failed", True)
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"channels": ["Cz[1]", "F?"]}, ["F3", "Cz[1]"]),
        ({"channels": "F*,0"}, ["F3", "Fp1"]),
        ({"channels": "*[0]"}, ["Cz[0]", "Oz[0]"]),
        ({"channels": "?z", "trials": True}, ["Cz[:]", "Oz[:]"]),
        ({"channels": "?z[*]", "iq": True}, ["Cz[0]+jCz[1]", "Oz[0]+jOz[1]"]),
    ],
)
def test_patterns_choose_rows_in_the_order_of_the_recording(options, names):
    source = recording("F3", "Fp1", "Cz[0]", "Cz[1]", "Oz[0]", "Oz[1]")
    batch = bicoh.batch(source, each_channel=True, **OPTIONS, **options)
    assert [(row.channel, row.status) for row in batch] == [(n, "successful") for n in names]
    assert batch[0].segments == 124 * (2 if options.get("trials") else 1)


@pytest.mark.parametrize(
    ("response", "words"),
    [([1], "spikes in 12"), (0.8 ** np.arange(30), "share an artefact")],
)
def test_pulses_in_most_rows_are_warned_of(response, words):
    pulses = np.convolve(np.where(NOISE[0] > 2.5, 30, 0), response, "same")
    rows = pulses + np.vstack([NOISE, -NOISE])
    channels = tuple(Channel(name=str(i), values=x) for i, x in enumerate(rows))
    pulsed = Recording(format="samples", channels=channels)
    batch = bicoh.batch(pulsed, each_channel=True, fs=2000, nperseg=64, threads=1)
    assert words in batch._repr_html_()


def test_a_number_is_an_index_and_text_is_a_name():
    source = recording("1", "2")
    assert [bicoh.batch(source, True, channels=k, **OPTIONS)[0].channel for k in (1, "1")] == [
        "2",
        "1",
    ]


def test_a_fault_of_every_row_is_an_error():
    with pytest.raises(InputError, match=r"No row .* fs is missing") as raised:
        bicoh.batch(NOISE, each_channel=True)
    assert raised.value.field == "fs"
    with pytest.raises(InputError, match="empty"):
        bicoh.batch([])


def test_no_result_is_kept():
    def peak(rows):
        samples = np.broadcast_to(NOISE[0], (rows, NOISE.shape[1]))
        tracemalloc.start()
        bicoh.batch(samples, each_channel=True, fs=1, nperseg=256, null="none", threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    one_map = 64 * 127 * 8
    assert peak(40) - peak(10) < 30 * one_map / 4


NAMES = ["=1+1", "@x", " -2", "a;=b", "007", "1-2", "17", "Fp1-F3", "a\rb", "<i>$\\x$"]


def test_names_stay_text_in_every_form(tmp_path):
    batch = Batch(tuple(corrected_rows([ended(0.5, "none", channel=name) for name in NAMES])))
    batch.save(tmp_path / "table.csv")
    text = io.StringIO((tmp_path / "table.csv").read_bytes().decode(), newline="")
    guarded = ["'=1+1", "'@x", "' -2", "a;'=b", "'007", "'1-2", *NAMES[6:]]
    assert [row["channel"] for row in csv.DictReader(text)] == guarded
    frame = batch.to_dataframe()
    assert (list(frame["channel"]), frame["peak_b"].dtype) == (NAMES, float)
    assert "&lt;i&gt;" in batch._repr_html_()
    batch.save(tmp_path / "rows.svg")


@pytest.mark.parametrize(("bom", "start"), [(False, b"job_id,"), (True, b"\xef\xbb\xbfjob_id,")])
def test_csv_tells_a_spreadsheet_its_encoding_on_request(tmp_path, bom, start):
    Batch((ended(0.5, "none", channel="Δp"),)).save(tmp_path / "table.csv", bom=bom)
    content = (tmp_path / "table.csv").read_bytes()
    assert content.startswith(start)
    assert next(csv.DictReader(io.StringIO(content.decode())))["channel"] == "Δp"


def test_a_short_weak_row_is_not_shown_as_stronger_than_a_long_coupled_one():
    rng = np.random.default_rng(0)
    batch = bicoh.batch({"short": triad(rng, 0.4, 6000), "long": triad(rng, 1, 60_000)}, fs=64)
    assert batch[0].total_b2_significant > batch[1].total_b2_significant
    evidence, main, *_ = batch.plot().axes
    assert len(set(evidence.lines[3].get_xdata())) == 1
    short, long = main.lines[-1].get_xdata()
    assert short < long
    assert "different bins" in main.get_xlabel()
    assert all(cell in batch._repr_html_() for cell in ("<td>64</td>", "<td>1024</td>", "fs (Hz)"))


def test_the_figure_names_a_coupled_row_among_a_thousand():
    rows = [ended(0.5, "none", channel=f"c{n}") for n in range(1000)]
    rows[517] = ended(1e-8, channel="active", strongest_peaks=[(312.5, 0.9)])
    evidence, _, peaks, _ = Batch(tuple(corrected_rows(rows))).plot().axes
    names = [label.get_text() for label in evidence.get_yticklabels()]
    assert "active" in names
    assert len(names) <= 80
    assert peaks.collections[0].get_offsets().tolist() == [[312.5, 517]]


@pytest.mark.parametrize("platform", ["linux", "darwin"], ids=["processes", "threads"])
def test_the_table_does_not_depend_on_how_rows_are_spread(monkeypatch, platform):
    samples, options = np.tile([COUPLED, *NOISE, np.ones(2000)], (3, 1)), {"fs": 1, "scan": True}
    expected = bicoh.batch(samples, True, threads=1, **options)
    monkeypatch.setattr("bicoh._batch.pool.sys", SimpleNamespace(platform=platform))
    assert bicoh.batch(samples, True, threads=2, **options) == expected
    assert not multiprocessing.active_children()
