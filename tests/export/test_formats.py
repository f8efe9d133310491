import csv
import io
import json
import os
import stat
from dataclasses import replace

import numpy as np
import pytest
from pydantic import BaseModel
from scipy.io import loadmat, netcdf_file, whosmat

import bicoh
from bicoh._export.files import whole_file
from bicoh._export.text import json_chunks, peaks_csv


def strict_json(chunks):
    return json.loads(b"".join(chunks), parse_constant=pytest.fail)


def test_json_holds_every_real_array_to_the_last_digit(any_result):
    body = strict_json(json_chunks(any_result))
    arrays = any_result.arrays()
    del arrays["polyspectrum"]
    assert "polyspectrum" not in body
    np.testing.assert_equal({name: np.array(body[name], float) for name in arrays}, arrays)
    reached = np.array(body["b"], float) >= np.array(body["b_critical"], float)
    np.testing.assert_array_equal(reached, body["mask"])
    assert bicoh.Summary(**body["summary"]) == any_result.summary
    assert bicoh.Parameters(**body["parameters"]) == any_result.parameters
    assert body["warnings"] == list(any_result.warnings)


@pytest.mark.parametrize("shape", [(100_000,), (300, 301), (2, 70_000), (2, 3, 200, 200)])
def test_json_comes_in_small_pieces_whatever_the_shape(result, shape):
    b = np.random.default_rng(0).random(shape)
    chunks = list(json_chunks(replace(result, b=b)))
    assert max(map(len, chunks)) < 2**20
    np.testing.assert_array_equal(strict_json(chunks)["b"], b)


def test_mat_holds_every_array_in_its_shape(any_result, tmp_path):
    any_result.save(tmp_path / "result.mat")
    stored = loadmat(tmp_path / "result.mat")
    for name, array in any_result.arrays().items():
        np.testing.assert_array_equal(stored[name], array if array.ndim > 1 else array[:, None])
    classes = {name: kind for name, _, kind in whosmat(tmp_path / "result.mat")}
    assert classes["mask"] == "logical"
    assert {classes[name] for name in any_result.arrays() if name != "mask"} == {"double"}
    metadata = json.loads(stored["metadata"].item())
    assert bicoh.Summary(**metadata["summary"]) == any_result.summary


def test_mat_has_structs_of_doubles(result, tmp_path):
    result.save(tmp_path / "result.mat")
    stored = loadmat(tmp_path / "result.mat", simplify_cells=True)
    parameters, peaks = stored["parameters"], stored["summary"]["peaks"]
    assert (parameters["nperseg"], type(parameters["nperseg"])) == (64, float)
    assert (parameters["window"], parameters["channels"]) == ("hann", "Bθ (µT)")
    assert parameters["f1_range"].tolist() == [0, 5000]
    assert parameters["time_window"].size == 0
    np.testing.assert_array_equal(peaks["b"], [peak.b for peak in result.summary.peaks])
    np.testing.assert_array_equal(stored["warnings"], result.warnings)


def test_mat_stores_text_as_utf16_which_octave_reads_whole(result, tmp_path):
    warnings = ("µ", "Naïve, at 5 µHz.", "", "Plain.", "Past 16 bits: \U0001f600.")
    replace(result, warnings=warnings).save(tmp_path / "result.mat")
    content = (tmp_path / "result.mat").read_bytes()
    for text in ("Bθ (µT)", warnings[1]):
        assert text.encode("utf-16")[2:] in content
        assert text.encode() not in content
    stored = ["".join(cell) for cell in loadmat(tmp_path / "result.mat")["warnings"].ravel()]
    assert stored == [*warnings[:-1], r"Past 16 bits: \U0001f600."]


def test_mat_has_a_column_for_each_field_of_the_peaks_even_with_none(any_result, tmp_path):
    any_result.save(tmp_path / "result.mat")
    peaks = loadmat(tmp_path / "result.mat")["summary"]["peaks"].item()
    assert {column.shape for column in peaks.item()} == {(len(any_result.summary.peaks), 1)}


def test_any_list_of_records_reaches_matlab_and_netcdf(result, tmp_path):
    class Row(BaseModel):
        name: str | None
        times: tuple[float, ...]
        count: int | None

    class Advice(BaseModel):
        options: dict[str, bool]

    class Summary(bicoh.Summary):
        rows: tuple[Row, ...] | None
        absent: tuple[Row, ...] | None = None
        advice: Advice
        pairs: tuple[tuple[float, float], ...] = ((1, 2), (3, 4))

    rows = [Row(name="θ", times=(1, 2), count=3), Row(name=None, times=(4, 5), count=None)]
    summary = Summary(**dict(result.summary), rows=rows, advice=Advice(options={"clean": True}))
    for suffix in ("mat", "nc"):
        replace(result, summary=summary).save(tmp_path / f"result.{suffix}")
    stored = loadmat(tmp_path / "result.mat", simplify_cells=True)["summary"]
    assert stored["rows"]["name"][0] == "θ"
    np.testing.assert_equal(list(stored["rows"]["times"]), [[1, 2], [4, 5]])
    np.testing.assert_equal(stored["rows"]["count"], [3, np.nan])
    assert stored["absent"].keys() == Row.model_fields.keys()
    assert stored["advice"] == {"options": {"clean": 1}}
    assert stored["pairs"].tolist() == [[1, 2], [3, 4]]
    with netcdf_file(tmp_path / "result.nc", mmap=False) as file:
        assert json.loads(file.summary)["rows"][0] == {"name": "θ", "times": [1, 2], "count": 3}


def test_a_variable_too_large_for_matlab_is_refused(result, tmp_path):
    huge = replace(result, b=np.broadcast_to(0.5, (2**14, 2**15)))
    with pytest.raises(bicoh.InputError, match=r"b takes 4\.0 GiB.*use \.npz"):
        huge.save(tmp_path / "result.mat")
    assert not list(tmp_path.iterdir())


def test_csv_lists_the_peaks_under_one_header(any_result):
    reader = csv.DictReader(io.StringIO(peaks_csv(any_result.summary)))
    peaks = [bicoh.Peak(**{name: cell or None for name, cell in row.items()}) for row in reader]
    assert tuple(peaks) == any_result.summary.peaks
    assert ",".join(reader.fieldnames) == (
        "time,f1,f2,f3,f_sum,b,b_critical,p_value,phase,bins,"
        "verdict,p_strict,effective_segments,family,b_low,b_high,phase_error"
    )


def test_save_goes_by_the_extension(result, tmp_path):
    result.save(str(tmp_path / "result.JSON"))
    result.save(tmp_path / "peaks.csv")
    assert (tmp_path / "result.JSON").read_bytes() == b"".join(json_chunks(result))
    assert (tmp_path / "peaks.csv").read_text() == peaks_csv(result.summary)
    with pytest.raises(bicoh.InputError, match=r"names no format.*'\.npz'"):
        result.save(tmp_path / "result.txt")
    with pytest.raises(FileNotFoundError, match=r"absent.result\.npz"):
        result.save(tmp_path / "absent" / "result.npz")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.npz"
    path.write_bytes(b"old")

    def interrupted():
        with whole_file(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == {path: b"old"}


def test_saving_again_keeps_the_permissions_and_heeds_them(result, tmp_path):
    path = tmp_path / "peaks.csv"
    path.touch(0o600)
    result.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_text("raw data")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match=r"peaks\.csv"):
        result.save(path)
    assert path.read_text() == "raw data"


def test_a_pipe_is_written_to_and_not_replaced(result, tmp_path):
    os.mkfifo(path := tmp_path / "peaks.csv")
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        result.save(path)
        assert pipe.read().decode() == peaks_csv(result.summary)
    assert path.is_fifo()
