"""Each named band has its own columns in the table of a batch."""

import codecs
import csv
import json
from functools import partial

import numpy as np
import pytest

import bicoh
from bicoh._model.batch_row import BandCells, corrected_rows

COUPLED = np.random.default_rng(1).normal(size=4000) ** 2
NOISE = np.random.default_rng(0).normal(size=COUPLED.size)
NAME = "<θ>;=1+1"
OPTIONS = {
    "fs": 32,
    "nperseg": 32,
    "bands": [{"name": NAME, "f1_range": (6, 9), "f2_range": (2, 3)}],
}


def test_a_band_has_columns_in_every_form_even_after_a_failed_row(tmp_path):
    batch = bicoh.batch([np.ones(99), COUPLED, NOISE], **OPTIONS)
    alone = [bicoh.analyze(x, **OPTIONS).summary.bands[0] for x in (COUPLED, NOISE)]
    b, column = [band.b for band in alone], f"band_{NAME}_b"
    batch.save(tmp_path / "table.json")
    rows = json.loads((tmp_path / "table.json").read_text("utf-8"))["rows"]
    assert [row[column] for row in rows] == [None, *b]
    assert [row[f"band_{NAME}_verdict"] for row in rows] == [None, "coupled", "none"]
    assert [bicoh.BatchRow(**row) for row in rows] == list(batch)
    np.testing.assert_array_equal(batch.to_dataframe()[column], [np.nan, *b])
    batch.save(tmp_path / "table.csv")
    lines = csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    assert [line["band_<θ>;'=1+1_b"] for line in lines] == ["", *map(repr, b)]
    assert f"The band {NAME!r} is coupled in 1 row." in repr(batch)
    assert "<th>&lt;θ&gt;;=1+1: b</th>" in batch._repr_html_()


def test_a_band_in_greek_letters_opens_rightly_in_a_spreadsheet(tmp_path):
    path = tmp_path / "table.csv"
    batch = bicoh.batch([COUPLED], **OPTIONS)
    batch.save(path)
    assert path.read_bytes().startswith(b"job_id,")
    for save in partial(batch.save, bom=True), bicoh.compare(COUPLED, NOISE, **OPTIONS).save:
        save(path)
        assert path.read_bytes().startswith(codecs.BOM_UTF8)
        assert "<θ>;'=1+1" in path.read_text("utf-8")
    bicoh.analyze(COUPLED, **OPTIONS).save(path)
    assert path.read_bytes().isascii()


def test_the_name_of_a_band_is_no_formula_in_the_figure(tmp_path):
    bands = [OPTIONS["bands"][0] | {"name": "$x^$"}]
    bicoh.batch([COUPLED], **OPTIONS | {"bands": bands}).save(tmp_path / "figure.svg")
    assert "$x^$" in (tmp_path / "figure.svg").read_text("utf-8")


def test_new_columns_follow_those_of_the_last_release():
    columns = list(bicoh.BatchRow.model_fields)
    assert columns[43:47] == ["skewness", "asymmetry", "strongest_peaks", "warnings"]


def test_with_time_windows_a_row_has_the_clearest_one():
    x = np.append(NOISE, COUPLED - 1)
    (band,) = bicoh.batch([x], **OPTIONS, time_window=125)[0].bands
    assert (band.time, band.verdict) == (187.5, "coupled")


def test_bands_are_corrected_for_the_rows_that_did_not_fail():
    def row(p):
        band = BandCells(name="a", p_value=p, verdict="coupled")
        return bicoh.BatchRow(status="successful", bands=[band])

    others = [bicoh.BatchRow(status=status) for status in ("failed", "dismissed")]
    bands = [each.bands[0] for each in corrected_rows([row(0.03), *others, row(0.001)])]
    assert [band.p_batch for band in bands] == pytest.approx([0.06, None, None, 0.003])
    assert [band.verdict for band in bands] == ["none", None, None, "coupled"]
