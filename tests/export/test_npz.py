import io
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import bicoh
from bicoh._export.npz import FORMAT_VERSION, write_npz
from bicoh._model.variables import Described


def npz_of(result, **extra):
    file = io.BytesIO()
    write_npz(result, file, extra)
    return file.getvalue()


def rewritten(result, **changes):
    """The npz with some members replaced, or with None left out."""
    members = {**np.load(io.BytesIO(npz_of(result))), **changes}
    file = io.BytesIO()
    np.savez(file, **{name: value for name, value in members.items() if value is not None})
    return io.BytesIO(file.getvalue())


def metadata_of(content):
    return json.loads(str(np.load(io.BytesIO(content))["metadata"]))


def assert_same(loaded, result):
    np.testing.assert_equal(loaded.arrays(), result.arrays())
    for name, array in result.arrays().items():
        assert loaded.arrays()[name].dtype == array.dtype
    for name in ("parameters", "summary", "warnings", "input_sha256", "version"):
        assert getattr(loaded, name) == getattr(result, name)


def test_a_result_comes_back_whole(any_result, tmp_path):
    any_result.save(tmp_path / "result.npz")
    assert_same(bicoh.load(tmp_path / "result.npz"), any_result)


def test_numpy_alone_opens_it(result):
    content = npz_of(result, job_id="abc", version="overruled")
    assert set(np.load(io.BytesIO(content), allow_pickle=False)) == {*result.arrays(), "metadata"}
    metadata = metadata_of(content)
    assert metadata["parameters"]["channels"] == ["Bθ (µT)"]
    assert metadata["summary"]["peaks"][0]["f1"] == 250
    assert "Nyquist" in metadata["warnings"][0]
    assert metadata["input_sha256"] == result.input_sha256
    assert (metadata["version"], metadata["format_version"]) == (bicoh.__version__, FORMAT_VERSION)
    assert metadata["job_id"] == "abc"
    assert metadata["variables"].keys() == result.arrays().keys()
    assert metadata["variables"]["phase"]["dims"] == ["f2", "f1"]


def test_a_loaded_result_still_knows_its_signal(result, recording):
    loaded = bicoh.load(io.BytesIO(npz_of(result)))
    found = bicoh.density(loaded, recording, f1=250, f2=62.5)
    assert found.b == pytest.approx(result.summary.peaks[0].b)


def test_a_file_of_format_1_opens_whole():
    """Written by bicoh 1.0.0, from the analysis below. It is never to be written again."""
    path = Path(__file__).with_name("format-1.npz")
    stored, metadata = np.load(io.BytesIO(path.read_bytes())), metadata_of(path.read_bytes())
    loaded = bicoh.load(path)
    np.testing.assert_equal(loaded.arrays(), {n: stored[n] for n in stored if n != "metadata"})
    for name in ("parameters", "summary"):
        assert metadata[name] == getattr(loaded, name).model_dump(mode="json", exclude_unset=True)
    assert (loaded.summary.verdict, loaded.summary.peaks[0].verdict) == (None, None)
    assert (loaded.version, list(loaded.warnings)) == ("1.0.0", metadata["warnings"])
    # simulate("triad", f1=500, f2=250, duration=1, bursts=0), with nperseg=16 and time_window=0.5.
    assert loaded.b.shape == (2, 4, 7)
    assert {(p.time, p.f1, p.f2) for p in loaded.summary.peaks} == {
        (0.25, 500, 250),
        (0.75, 500, 250),
    }


def test_a_result_that_has_grown_still_opens_format_1(monkeypatch):
    class Summary(bicoh.Summary):
        later: float | None = None

    @dataclass(frozen=True, kw_only=True, eq=False)
    class Result(bicoh.Result):
        summary: Summary
        later: Annotated[np.ndarray | None, Described(("later",), "s", "an axis")] = None

    monkeypatch.setitem(Result._kinds, "coupling", Result)
    loaded = bicoh.load(Path(__file__).with_name("format-1.npz"))
    assert (loaded.later, loaded.summary.later) == (None, None)
    grown = bicoh.load(io.BytesIO(npz_of(replace(loaded, later=np.arange(3)))))
    assert grown.later.tolist() == [0, 1, 2]


def test_no_damage_gives_a_wrong_result(result):
    content, rng = npz_of(result), np.random.default_rng(0)
    directory = content.index(b"PK\x01\x02")
    places = [*rng.integers(len(content), size=100), *rng.integers(directory, len(content), 200)]
    refused = 0
    for place in places:
        damaged = bytearray(content)
        damaged[place] ^= rng.integers(1, 256)
        try:
            assert_same(bicoh.load(io.BytesIO(damaged)), result)
        except bicoh.InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_cut_file_is_refused(result, share):
    content = npz_of(result)
    with pytest.raises(bicoh.InputError, match="damaged or not an npz"):
        bicoh.load(io.BytesIO(content[: int(share * len(content))]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"metadata": None}, "not a result of bicoh"),
        ({"metadata": "[1]"}, "not a result of bicoh"),
        ({"metadata": '{"format_version": 2, "version": "3.1"}'}, "upgrade to bicoh 3.1"),
        ({"metadata": '{"format_version": 1, "parameters": {"fs": -1}}'}, "metadata is not valid"),
        ({"mask": None}, "lacks 'mask'"),
        ({"f2": None}, "lacks 'f2'"),
        ({"f2": np.arange(3.0)}, "axes do not fit 'b'"),
        ({"summed_b2": np.arange(3.0)}, "axes do not fit 'summed_b2'"),
        ({"b": np.array([{}])}, "allow_pickle"),
    ],
)
def test_a_foreign_or_newer_file_is_refused(result, changes, words):
    with pytest.raises(bicoh.InputError, match=words):
        bicoh.load(rewritten(result, **changes))


def from_a_later_release(result, **options):
    metadata = metadata_of(npz_of(result)) | {"version": "99.0.0"}
    metadata["parameters"] |= options
    metadata["summary"]["later"] = 1
    metadata["variables"]["curve"] = {"dims": ["f1"]}
    return rewritten(result, metadata=json.dumps(metadata), curve=result.f1)


def test_a_later_result_opens_and_names_what_was_left_out(result):
    loaded = bicoh.load(from_a_later_release(result, whiten=True))
    assert_same(replace(loaded, warnings=loaded.warnings[:-1], version=result.version), result)
    assert "(99.0.0). It was opened without 'whiten', 'curve', 'later'" in loaded.warnings[-1]


def test_a_later_value_is_not_called_damage(result):
    with pytest.raises(bicoh.InputError, match=r"newer version.*upgrade to bicoh 99\.0\.0"):
        bicoh.load(from_a_later_release(result, window="slepian"))


@pytest.mark.parametrize("kind", ["coupling", "forecast"])
def test_a_later_axis_or_kind_is_not_called_damage(result, kind):
    metadata = metadata_of(npz_of(result)) | {"version": "99.0.0", "kind": kind}
    later = rewritten(result, metadata=json.dumps(metadata), b=result.b[None, None, None])
    with pytest.raises(bicoh.InputError, match=r"does not know; upgrade to bicoh 99\.0\.0"):
        bicoh.load(later)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(bicoh.InputError, match=r"absent\.npz' cannot be opened"):
        bicoh.load(tmp_path / "absent.npz")
