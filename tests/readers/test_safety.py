"""Damaged, hostile and oversized files, and options that do not fit."""

import bz2
import errno
import gzip
import lzma
import os
import pickle
import resource
import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from types import SimpleNamespace

import edfio
import h5py
import numpy as np
import openpyxl
import pytest

import bicoh
from bicoh._model.parameters import Parameters
from bicoh._readers.options import ReadOptions
from tests.readers import writers
from tests.readers.files import COUNT, X, assert_channel, names, refusal, rows, warnings_of


def text(values):
    lines = "".join(f"{value:g}\n" for value in values) if values.any() else "0\n" * len(values)
    return f"x\n{lines}".encode()


def zipped(*contents):
    return writers.archive({f"{index}.csv": content for index, content in enumerate(contents)})


PACKED = {
    "gzip": lambda x: gzip.compress(text(x)),
    "bzip2": lambda x: bz2.compress(text(x), 1),
    "xz": lambda x: lzma.compress(text(x), preset=0),
    "zip": lambda x: zipped(text(x)),
    "npz": lambda x: writers.npz(x=x),
    "mat": lambda x: writers.mat({"s": {"x": x}}, do_compression=True),
    "idl": lambda x: writers.idl(True, x=x),
    "hdf5": lambda x: writers.hdf5(x=x),
    "parquet": lambda x: writers.parquet(x=x),
    "miniseed": lambda x: writers.miniseed(("HHZ", 1e5 * x, 100, 0)),
    "flac": lambda x: writers.audio(x / 3, "FLAC"),
}
BINARY = PACKED | {
    "npy": writers.npy,
    "mat4": lambda x: writers.mat({"x": x}, format="4"),
    "mat5": lambda x: writers.mat({"x": x}),
    "netcdf": lambda x: writers.netcdf({"n": len(x)}, x=(("n",), x, {})),
    "wav": lambda x: writers.audio(x / 3),
    "edf": lambda x: writers.edf(edfio.EdfSignal(x, 10)),
    "tdms": lambda x: writers.tdms(x=(x, {})),
    "xlsx": lambda x: writers.xlsx(a=x[:, None]),
    "xls": lambda x: writers.xls(x[:, None]),
    "uff": writers.uff,
    "xdf": lambda x: writers.xdf(("a", 10, [], np.arange(len(x)) / 10, x[:, None])),
    "wrapped": lambda x: f"NPTS={len(x)}\n{writers.wrapped(x, 5)}".encode(),
}
# These hold whole samples up to the cut, and are read with a warning.
STREAMS = ("wav", "edf", "tdms", "miniseed", "wrapped")


@pytest.mark.parametrize("kind", [*BINARY, "text"])
def test_limit_is_exact(read, kind):
    data = BINARY.get(kind, text)(X)
    assert len(read(data, max_samples=COUNT)[0].values) == COUNT
    assert "limit is 199" in str(refusal(read, data, max_samples=COUNT - 1))


def test_time_does_not_count_against_the_limit(read):
    assert names(read(writers.npz(t=np.arange(COUNT) / 2, x=X), max_samples=COUNT)) == ["x"]


def test_text_over_the_limit_is_refused_before_it_is_parsed(read):
    data = "n,t,x,y\n" + rows("{i},{t:.3f},{x},{y}\n")
    assert names(read(data, max_samples=2 * COUNT)) == ["x", "y"]
    assert f"about {2 * COUNT} samples" in str(refusal(read, data, max_samples=3 * COUNT // 2))


def test_text_in_a_sheet_does_not_count_against_the_limit(read):
    cells = [["site", "unit", "flag", "by", "x"], *(["a", "b", "c", "d", x] for x in X)]
    assert names(read(writers.xlsx(data=cells), max_samples=COUNT)) == ["x"]


@pytest.mark.parametrize("kind", PACKED)
def test_bomb_is_refused_before_it_is_unpacked(read, kind):
    read(PACKED[kind](X))  # So that loading the library is not measured.
    count = 1_500_000
    data = PACKED[kind](np.zeros(count))
    tracemalloc.start()
    error = refusal(read, data, max_samples=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit is 1,000" in str(error)
    assert peak < 8 * count / 2


def test_vast_dataset_that_was_never_written(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (10**12,), "f8", chunks=(1000,))
    assert "limit" in str(refusal(bicoh.read, path))


def test_sheet_with_one_far_cell(path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(path)
    assert "limit" in str(refusal(bicoh.read, path))


@pytest.mark.parametrize("kind", [kind for kind in BINARY if kind not in STREAMS])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.97])
def test_truncated_file_is_refused(read, path, kind, share):
    data = BINARY[kind](X)
    error = refusal(read, data[: int(share * len(data))])
    assert (error.field, "truncated" in str(error)) == ("file", True)
    assert path.name not in str(error)


@pytest.mark.parametrize("kind", ["npy", "npz", "gzip", "zip", "wav", "edf", "idl", "parquet"])
def test_damage_gives_a_reading_or_a_refusal(read, kind):
    rng, data = np.random.default_rng(0), np.frombuffer(BINARY[kind](X), "u1")
    for _ in range(15):
        damaged = data.copy()
        damaged[rng.integers(0, min(300, len(data)), 3)] = rng.integers(0, 256, 3)
        try:
            outcome = read(damaged.tobytes(), max_samples=10_000).channels
        except bicoh.InputError as error:
            outcome = error.field
        assert outcome


class Trap:
    def __init__(self, marker):
        self.marker = marker

    def __reduce__(self):
        return self.marker.touch, ()


def test_pickles_are_never_loaded(read, tmp_path):
    trap = np.array([Trap(marker := tmp_path / "ran")])
    assert "pickle" in str(refusal(read, pickle.dumps(trap)))
    assert "pickle" in str(refusal(read, writers.npy(trap)))
    recording = read(writers.npz(x=X, trap=trap))
    assert (names(recording), "'trap'" in warnings_of(recording)) == (["x"], True)
    assert not marker.exists()


def test_hdf5_never_reaches_another_file(path, tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "other.bin"
    other.write_bytes(writers.hdf5(secret=X))
    raw.write_bytes(X.tobytes())
    with h5py.File(path, "w") as file:
        file["own"] = X
        file["link"] = h5py.ExternalLink(other, "/")
        file["through"] = h5py.SoftLink("/link/secret")
        file.create_dataset("stored", X.shape, "f8", external=[(raw, 0, X.nbytes)])
        layout = h5py.VirtualLayout(X.shape, "f8")
        layout[:] = h5py.VirtualSource(other, "secret", X.shape)
        file.create_virtual_dataset("virtual", layout)
    recording = bicoh.read(path)
    assert names(recording) == ["own"]
    assert "'link', 'stored', 'virtual'" in warnings_of(recording)


@pytest.mark.parametrize(
    "data",
    [np.random.default_rng(0).bytes(5000), X.tobytes(), bytes(99), b"%PDF-1.7", b'{"x": [1,\n2]}'],
    ids=["noise", "doubles", "zeros", "pdf", "json"],
)
def test_unknown_format_lists_the_known(read, data):
    assert "TDMS, EDF" in str(refusal(read, data))


def test_other_refusals(read, tmp_path):
    assert "empty" in str(refusal(read, b""))
    assert "'0.csv', '1.csv'" in str(refusal(read, zipped(text(X), text(X))))
    assert "inside another" in str(refusal(read, gzip.compress(gzip.compress(text(X)))))
    assert refusal(bicoh.read, tmp_path / "absent").field == "file"


@pytest.mark.parametrize("name", ["a.mat", "a.raw", "a.xlsx", "a.csv.gz"])
@pytest.mark.parametrize("kind", ["wav", "text", "parquet"])
def test_extension_is_ignored(tmp_path, name, kind):
    (tmp_path / name).write_bytes(BINARY.get(kind, text)(X))
    assert bicoh.read(str(tmp_path / name)).format == kind


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        ("wav", "time_column", "t"),
        ("npy", "decimal", ","),
        ("text", "sheet", "a"),
        ("text", "time_column", "absent"),
        ("text", "time_unit", "ms"),
        ("text", "header_line", 999),
        ("text", "separator", "ab"),
        ("text", "encoding", "zip"),
        ("text", "seperator", ";"),
        ("text", "max_samples", 0),
    ],
)
def test_option_that_cannot_apply_is_refused(read, kind, option, value):
    assert refusal(read, BINARY.get(kind, text)(X), **{option: value}).field == option


def test_separator_can_be_any_mark(read):
    assert_channel(read("t~x\n" + rows("{t:.3f}~{x}"), separator="~")["x"], X, 1000)


def test_options_fit_beside_the_parameters():
    assert not set(ReadOptions.model_fields) & set(Parameters.model_fields)
    assert all(field.description for field in ReadOptions.model_fields.values())


def test_libraries_load_only_when_needed(path):
    path.write_bytes(writers.npy(X))
    code = "import bicoh, sys; bicoh.read(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    libraries = {"pyarrow", "h5py", "scipy", "soundfile", "nptdms", "edfio", "python_calamine"}
    libraries |= {"mne", "matio", "pandas", "pymseed", "pyuff", "pyxdf"}
    assert not libraries & set(loaded)


def test_no_room_to_unpack_is_not_blamed_on_the_file(path):
    path.write_bytes(gzip.compress(text(X)))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            bicoh.read(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz", "zip", "idl", "mended"])
def test_unpacking_leaves_the_reserve_of_the_disk(read, monkeypatch, kind):
    wav = writers.audio(X / 3)
    data = wav[:40] + bytes(4) + wav[44:] if kind == "mended" else PACKED[kind](X)
    usage = SimpleNamespace(total=10**7, free=500_000 + 10_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert len(read(data)[0].values) == COUNT
    usage.free = 500_000 + 100
    with pytest.raises(OSError, match="TMPDIR") as caught:
        read(data)
    assert caught.value.errno == errno.ENOSPC


def test_zip_writes_nothing_outside_its_folder(read, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for name in ("../../out.csv", f"{tmp_path}/out.csv", "C:\\..\\..\\out.csv"):
        assert names(read(writers.archive({name: text(X)}))) == ["x"]
        assert [path.name for path in tmp_path.iterdir()] == ["upload"]


@pytest.mark.parametrize(
    ("kind", "package"),
    [
        ("hdf5", "h5py"),
        ("xlsx", "python-calamine"),
        ("flac", "soundfile"),
        ("miniseed", "pymseed"),
        ("tdms", "nptdms"),
        ("edf", "edfio"),
        ("uff", "pyuff"),
        ("xdf", "pyxdf"),
    ],
)
def test_missing_library_costs_only_its_format(read, monkeypatch, kind, package):
    data = BINARY[kind](X)
    monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
    assert f"pip install {package}`" in str(refusal(read, data))
    assert names(read(text(X))) == ["x"]


def test_a_pipe_is_refused_as_one():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb"), os.fdopen(writing, "wb", buffering=0) as pipe:
        pipe.write(b"1\n2\n" * 1100)
        with pytest.raises(bicoh.InputError, match="it is a pipe"):
            bicoh.read(f"/dev/fd/{reading}")
