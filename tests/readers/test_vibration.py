"""Universal files, miniSEED, MATLAB's tables and xls; and formats that are refused by name."""

import struct
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, refusal, warnings_of
from tests.readers.writers import archive, miniseed, uff, wrapped, xls

COUNTS = np.round(1000 * X)


@pytest.mark.parametrize("binary", [False, True])
def test_uff(read, binary):
    sets = [uff(X, "hub"), uff(Y, node=7, binary=binary), uff(Y, "FRF", function=4)]
    recording = read(b"".join(sets))
    assert (recording.format, names(recording)) == ("uff", ["hub", "7-Z"])
    assert_channel(recording["7-Z"], Y, 500)
    assert (recording[1].unit, recording[1].start) == ("g", 0.5)
    assert "Left out 'FRF'" in warnings_of(recording)


def test_uff_with_stamps(read):
    assert_channel(read(uff(X, stamps=np.arange(COUNT) / 250))[0], X, 250)


@pytest.mark.parametrize("version", [2, 3])
def test_miniseed_with_a_gap(read, version):
    traces = ("HHZ", COUNTS, 100, 0), ("HHZ", -COUNTS, 100, 5), ("BHN", COUNTS, 20, 1)
    recording = read(miniseed(*traces, version=version))
    assert (recording.format, names(recording)) == ("miniseed", ["XX.STA..BHN", "XX.STA..HHZ"])
    assert_channel(recording[0], COUNTS, 20)
    assert_channel(recording[1], np.r_[COUNTS, -COUNTS], 100)
    assert (recording[0].start, recording[1].jumps) == (1.0, ((COUNT, 5.0),))


def test_miniseed_that_is_still_being_written(read):
    whole = miniseed(("HHZ", COUNTS, 100, 0))
    recording = read(whole + miniseed(("HHZ", COUNTS, 100, 2))[:300])
    assert_channel(recording[0], COUNTS, 100)
    assert "last record" in warnings_of(recording)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "opening", [b"", b"000001", b"000001V 0100054 2.4", b"000001V 0110021  1STA  000003"]
)
def test_miniseed_with_records_that_hold_no_data(read, version, opening):
    first, second = (miniseed(("HHZ", COUNTS, 100, start), version=version) for start in (0, 2))
    opening, blank = opening.ljust(4096 if opening else 0), b"000007".ljust(512)
    recording = read(opening + first + blank + second + bytes(512))
    assert_channel(recording[0], np.r_[COUNTS, COUNTS], 100)
    assert (recording[0].jumps, recording.warnings) == ((), ())
    assert "truncated" in str(refusal(read, opening + first[:-100] + second + second))


def save_objects(path, variables, version):
    with warnings.catch_warnings(action="ignore"):
        pytest.importorskip("matio").save_to_mat(str(path), variables, version=version)


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_tables(path, version):
    times = pd.to_timedelta(4 * np.arange(COUNT), unit="ms").rename("Time")
    dates = np.datetime64("2024-03-05", "ms") + 500 * np.arange(COUNT)
    variables = {
        "tt": pd.DataFrame({"x": X, "y": Y}, times),
        "run": {"log": pd.DataFrame({"time_ms": 10.0 * np.arange(COUNT), "site": "a", "x": X})},
        "when": dates[:100, None],
        "plain": Y[:100, None],
    }
    save_objects(path, variables, version)
    recording = bicoh.read(path)
    assert (sorted(names(recording)), recording.warnings) == (
        ["plain", "run.log.x", "tt.x", "tt.y"],
        (),
    )
    assert_channel(recording["tt.y"], Y, 250)
    assert_channel(recording["run.log.x"], X, 100)
    assert_channel(recording["plain"], Y[:100], 2)
    assert "limit is 699" in str(refusal(bicoh.read, path, max_samples=699))


def test_matlab_table_never_reaches_another_file(path, tmp_path):
    save_objects(other := tmp_path / "other.mat", {"t": pd.DataFrame({"x": X})}, "v7.3")
    save_objects(path, {"t": pd.DataFrame({"x": X}), "own": Y}, "v7.3")
    with h5py.File(path, "a") as file:
        file["link"] = h5py.ExternalLink(other, "/t")
    assert names(bicoh.read(path)) == ["own"]


def test_xls(read):
    recording = read(xls([["Time (ms)", "x"], *zip(range(0, 4 * COUNT, 4), X, strict=True)]))
    assert (recording.format, names(recording)) == ("xls", ["x"])
    assert_channel(recording[0], X, 250)


WFDB = b"# made up\n100 2 360 650000\n100.dat 212 200 11 1024 995 -22131 0 MLII\n"
SAC = struct.pack("<70f40i", 0.01, *[-12345] * 75, 6, *[-12345] * 33) + 24 * b"-12345  "
TEXT_SAC = wrapped([-12345] * 70, 5, "{:15.2f}") + wrapped([-12345] * 40, 5, "{:10}") + "-12345  \n"


@pytest.mark.parametrize(
    ("data", "name", "way_out"),
    [
        (WFDB, "WFDB", "mit2edf"),
        (b"rec/2 2 125 800\nrec_1 400\nrec_2 400\n", "WFDB", "mit2edf"),
        (archive({"100.hea": WFDB, "100.dat": X.tobytes()}), "WFDB", "mit2edf"),
        (SAC + X.tobytes(), "SAC", "miniSEED"),
        (TEXT_SAC + wrapped(X, 5), "SAC", "miniSEED"),
        (b"\x0f\x0f:WFM#003" + bytes(900), "Tektronix", "CSV"),
        (b":WFMPRE:BYT_NR 2;BIT_NR 16;:CURVE #3900" + bytes(900), "Tektronix", "CSV"),
        (b"#9000200350WAVEDESC" + bytes(900), "LeCroy", "CSV"),
        (b"AG10\x84\x03" + bytes(900), "Keysight", "CSV"),
        (b"\xa5\xa5\x38" + bytes(900), "Rigol", "CSV"),
        (b"MDF     4.10    amdf8.8." + bytes(900), "MDF", "asammdf"),
        (b"UnFinMF 4.11    CE" + bytes(900), "MDF", "asammdf"),
        (b"MULTI_STREAM_FILE_VER02106" + bytes(900), "Dewesoft", "MATLAB"),
        (struct.pack("<hih", 5012, 32768, 4) + b"test" + 900 * b" \0", "catman", "ASCII"),
        (b"CL4\r\n180 0.1\r\nIndex\r\nn\r\n" + b"1\t2.5\r\n" * 50, "CASSY", "text file"),
        (archive({"data.xml": '<?xml version="1.0"?><cassylab>'}), "CASSY", "text file"),
        (b"SQLite format 3" + bytes(900), "RBR", "Ruskin"),
        (500 * b"\xd8\0" + 2000 * b"\0\xd8", "unknown format", "known formats"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_format_that_is_not_read_is_named(read, data, name, way_out):
    message = str(refusal(read, data))
    assert name in message
    assert way_out in message
