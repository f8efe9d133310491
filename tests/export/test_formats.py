import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat, whosmat

import bicoh
from bicoh._export import json_chunks, peaks_csv, whole_file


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


def test_a_variable_too_large_for_matlab_is_refused(result, tmp_path):
    huge = replace(result, b=np.broadcast_to(0.5, (2**14, 2**15)))
    with pytest.raises(bicoh.InputError, match=r"b takes 4\.0 GiB.*use \.npz"):
        huge.save(tmp_path / "result.mat")
    assert not list(tmp_path.iterdir())


def test_csv_lists_the_peaks_under_one_header(any_result):
    reader = csv.DictReader(io.StringIO(peaks_csv(any_result.summary)))
    peaks = [bicoh.Peak(**{name: cell or None for name, cell in row.items()}) for row in reader]
    assert tuple(peaks) == any_result.summary.peaks
    assert ",".join(reader.fieldnames) == "time,f1,f2,f3,f_sum,b,b_critical,p_value,phase,bins"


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
