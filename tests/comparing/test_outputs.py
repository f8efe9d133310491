"""The files, the figure and the command."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy.io import loadmat

import bicoh
from benchmarks.comparisons import SHORT, triad
from bicoh._plots import render_comparison
from bicoh_service.cli import main

BANDS = [{"name": "=$x^$", "f1_range": (13, 15), "f2_range": (4, 6)}]


@pytest.fixture(scope="module")
def sides():
    rng = np.random.default_rng(2)
    return [[triad(rng, share, 2 * SHORT) for _ in range(7)] for share in (0.1, 0.9)]


@pytest.fixture(scope="module")
def result(sides):
    return bicoh.compare(*sides, fs=64, nperseg=64, bands=BANDS, paired=True)


def test_every_format_holds_the_comparison(result, tmp_path):
    for suffix in ("npz", "mat", "nc", "json", "csv"):
        result.save(tmp_path / f"c.{suffix}")
    again = bicoh.load(tmp_path / "c.npz")
    assert (type(again), again.summary) == (bicoh.Comparison, result.summary)
    assert again.methods() == result.methods()
    matlab, document = loadmat(tmp_path / "c.mat"), json.loads((tmp_path / "c.json").read_text())
    with xarray.open_dataset(tmp_path / "c.nc") as dataset:
        assert dataset.difference.dims == ("f2", "f1")
        for opened in (again.arrays(), matlab, document, dataset):
            np.testing.assert_array_equal(np.array(opened["difference"], float), result.difference)
    assert "alpha" not in document["parameters"]
    with (tmp_path / "c.csv").open() as file:
        band, *values, place = csv.DictReader(file)
    assert (band["band"], place["f1"], values[7]["recording"]) == ("'=$x^$", "14.0", "b[0]")
    assert [float(row["b_a"] or row["b_b"]) for row in values] == [*result.summary.bands[0].values]
    assert len(result.to_dataframe()) == 16
    assert "<td>b[6]</td>" in result._repr_html_()


def test_a_band_without_signal_is_undecided_and_can_be_saved(tmp_path):
    tones = np.cos(2 * np.pi * np.outer([14, 5, 19], np.arange(2000)) / 64).sum(axis=0)
    empty = [{"name": "empty", "f1_range": (10, 10), "f2_range": (10, 10)}]
    result = bicoh.compare(tones, tones, fs=64, nperseg=64, bands=empty)
    assert (result.summary.bands[0].verdict, result.summary.bands[0].b_a) == ("undecided", None)
    result.save(tmp_path / "c.mat")
    bands = loadmat(tmp_path / "c.mat", simplify_cells=True)["summary"]["bands"]
    assert np.isnan(bands["values"]).all()


def test_a_stored_comparison_of_format_2_opens():
    stored = bicoh.load(Path(__file__).with_name("format-2.npz"))
    assert stored.summary.verdict == "different"
    place = stored.summary.differences[0]
    assert stored.difference[stored.f2 == place.f2, stored.f1 == place.f1] == place.difference


def test_the_figure_has_one_scale_an_outline_and_every_recording(result):
    first, second, difference = (ax for ax in result.plot().axes if ax.images)
    assert first.images[0].get_clim() == second.images[0].get_clim()
    assert [ax.patches[0].get_bbox().bounds for ax in (first, second)] == [(12.5, 3.5, 3, 3)] * 2
    assert sum(difference.images[0].get_clim()) == 0
    x, y = difference.lines[0].get_xydata().T
    assert np.nanmin(x) < 14 < np.nanmax(x) < 17
    assert np.nanmin(y) < 5 < np.nanmax(y) < 8
    points = [line for line in result.plot().axes[-1].lines if line.get_linestyle() == "None"]
    assert [*points[0].get_ydata(), *points[1].get_ydata()] == [*result.summary.bands[0].values]
    assert render_comparison(result, "pdf", panel="bands", width=3).startswith(b"%PDF")
    with pytest.raises(bicoh.InputError, match="peaks=True does not apply"):
        render_comparison(result, "png", panel="b_a", peaks=True)


def test_the_command(sides, result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for folder, signals in zip(("before", "after"), sides, strict=True):
        Path(folder).mkdir()
        for number, x in enumerate(signals):
            np.save(f"{folder}/s{number}.npy", x)
    common = "--fs 64 --nperseg 64 --bands =$x^$ 13 15 4 6"
    assert main(f"compare before --with after --paired --methods {common}".split()) == 0
    out = capsys.readouterr().out
    assert "Verdict: different" in out
    assert "the paired t" in out
    np.testing.assert_array_equal(bicoh.load("comparison.bicoh.npz").p_value, result.p_value)
    assert Path("comparison.bicoh.png").read_bytes().startswith(b"\x89PNG")
    halves = f"compare after/s0.npy --with after/s0.npy --a-stop 30 --b-start 30 {common} -o h.npz"
    assert main(halves.split()) == 0
    assert [each.start for each in bicoh.load("h.npz").summary.recordings] == [0, 30]
    assert main(["compare", "before", "--with", "after/s0.npy", "-o", "x.npz"]) == 1
    assert "In a[0] ('s0.npy')" in capsys.readouterr().err
