"""What a result gives in a notebook: warnings, tables, labelled arrays and words."""

import json
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import bicoh

NAME = "<b>$θ&"
NOISE = np.random.default_rng(0).normal(size=8000)


@pytest.fixture(scope="module")
def recording():
    values = bicoh.simulate("triad", duration=4, bursts=0)[0].values
    channels = (
        bicoh.Channel(name=NAME, values=values, fs=2000, unit="m/s", warnings=(f"{NAME}!",)),
        bicoh.Channel(name="noise", values=NOISE, fs=2000, unit="V"),
    )
    return bicoh.Recording(format="samples", channels=channels)


@pytest.fixture(scope="module")
def result(recording):
    return bicoh.bicoherence(recording[0], nperseg=64)


@pytest.mark.parametrize("function", [bicoh.analyze, bicoh.bicoherence])
def test_warnings_are_raised_at_the_callers_line(function, recording):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(recording[0], nperseg=32)
    assert tuple(str(each.message) for each in caught) == result.warnings != ()
    assert {(each.category, each.filename) for each in caught} == {
        (bicoh.AnalysisWarning, __file__)
    }


def test_a_progress_bar_shows_on_request(capsys):
    bicoh.bicoherence(NOISE, fs=1, nperseg=32)
    assert not capsys.readouterr().err
    bicoh.bicoherence(NOISE, fs=1, nperseg=32, progress=True)
    assert "Analysing" in capsys.readouterr().err


def test_html_leads_with_the_verdict_and_escapes_names(result, recording):
    shown = [ElementTree.fromstring(each._repr_html_()) for each in (result, recording)]
    assert "".join(shown[0][0].itertext()).endswith(result.summary.verdict_text)
    for tree in shown:
        assert tree.find(".//b") is None
        assert tree.find(".//li").text == f"Warning: {NAME}!"
    assert NAME in [cell.text for cell in shown[1].iter("td")]


@pytest.mark.parametrize(
    ("options", "dims", "unit"),
    [
        ({"channels": [0, 1], "time_window": 2}, ("time", "f2", "f1"), "(m/s)² V"),
        ({"analysis": "coherence", "null": "none"}, ("f1",), "(m/s) V"),
        ({"analysis": "tricoherence", "channels": [1]}, ("f3", "f2", "f1"), "V⁴"),
    ],
)
def test_xarray_and_netcdf_hold_the_same(recording, options, dims, unit, tmp_path):
    result = bicoh.analyze(recording, nperseg=32, fs=2000.1, **options)
    data = result.to_xarray()
    assert (data.b.dims, data.f1.units, data.polyspectrum_real.units) == (dims, "Hz", unit)
    for name, array in result.arrays().items():
        own = data.polyspectrum_real + 1j * data.polyspectrum_imag
        np.testing.assert_array_equal(own if name == "polyspectrum" else data[name], array)
    assert (data.fs, tuple(json.loads(data.warnings))) == (2000.1, result.warnings)
    result.save(tmp_path / "r.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "r.nc"), data)
    result.save(tmp_path / "r.npz")
    assert bicoh.load(tmp_path / "r.npz").units == result.units


def test_the_dataframe_is_the_peaks_and_keeps_its_types_when_empty(result):
    frame = result.to_dataframe()
    assert frame.p_strict.tolist() == [peak.p_strict for peak in result.summary.peaks] != []
    empty = bicoh.bicoherence(NOISE, fs=1, nperseg=32, null="none").to_dataframe()
    assert empty.empty
    assert empty.dtypes.equals(frame.dtypes)


def test_the_methods_paragraph_states_what_was_done(recording, result):
    options = {"window": "blackman", "multiple_testing": "fdr", "start": 1, "f1_range": (0, 400)}
    other = bicoh.bicoherence(recording, channels=[0, 1], scan=True, **options)
    for words in ("Blackman", "false discovery", "from 1 s to 4 s", "390.625", "cross-", "32, 64"):
        assert words in other.methods()
        assert words not in result.methods()
    assert f"{result.summary.segments} segments of 64 samples" in result.methods()


def test_a_result_stored_without_a_verdict_shows_and_converts():
    stored = bicoh.load(Path(__file__).parents[1] / "export/format-1.npz")
    assert "stored without a verdict" in stored._repr_html_()
    assert "called coupled" not in stored.methods()
    assert stored.to_xarray().source == "bicoh 1.0.0"
    assert len(stored.to_dataframe()) == len(stored.summary.peaks)


def test_the_methods_paragraph_gives_the_ranges_that_were_computed():
    result = bicoh.bicoherence(NOISE, fs=100, transform="wavelet", voices=1, f1_range=(3, 9))
    assert f"f1 from 4 Hz to 8 Hz and f2 from {result.f2[0]:g} Hz to 8 Hz" in result.methods()


def test_the_words_about_a_wavelet_result_name_nothing_of_segments():
    pulses = np.where(NOISE > 2.5, NOISE, 0)
    mixed = np.ma.masked_array(pulses + 0.01 * np.array([NOISE, NOISE[::-1]]))
    mixed[:, 3000:3050] = np.ma.masked
    ranges = {"f1_range": (0.1, 0.3), "f2_range": (0.1, 0.3)}
    result = bicoh.analyze(mixed, fs=1, transform="wavelet", channels=[0, 1, 1], **ranges)
    text = result._repr_html_() + result.methods()
    assert "time steps skipped at gaps" in text
    assert "transform='stft' and antisymmetrize=True" in " ".join(result.warnings)
    for word in ("segment", "nperseg", "Hann", "% overlap", "trend"):
        assert word not in text
