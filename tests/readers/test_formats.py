"""HDF5, NetCDF, TDMS, EDF, audio, Parquet and xlsx."""

from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import pyarrow as pa
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, refusal, warnings_of
from tests.readers.writers import audio, edf, netcdf, parquet, tdms, xlsx

T = np.arange(COUNT) / 100
MINUTES = [datetime(2024, 3, 5, 23) + timedelta(minutes=i) for i in range(COUNT)]


def test_hdf5_takes_the_nearest_rate(path):
    with h5py.File(path, "w") as file:
        file.attrs["sampling rate"] = 10
        for name in ("far/x", "near/x", "near/own", "timed/x"):
            file[name] = X
        file["near"].attrs["fs"] = "2 kHz"
        file["near/own"].attrs.update(Xspacing=1e-6, units="V")
        file["timed/time"] = T
        file["alias"] = h5py.SoftLink("/far/x")
        file["near/loop"] = file["near"]
    recording = bicoh.read(path)
    rates = {channel.name: channel.fs for channel in recording.channels}
    assert rates == {"far/x": 10, "near/x": 2000, "near/own": 1e6, "timed/x": 100}
    assert (recording.format, recording["near/own"].unit) == ("hdf5", "V")


def test_hdf5_names_in_a_windows_code_page(path):
    with h5py.File(path, "w") as file:
        file.create_group("Meßreihe".encode("cp1252"))["Höhe".encode("cp1252")] = X
    assert names(bicoh.read(path)) == ["Meßreihe/Höhe"]


def test_hdf5_table(path):
    with h5py.File(path, "w") as file:
        file["log"] = np.rec.fromarrays([T, X], names="time,x")
    assert_channel(bicoh.read(path)["log/x"], X, 100)


def test_hdf5_previews_are_left_out(path):
    with h5py.File(path, "w") as file:
        file.attrs.update(fs=100, nsamples=COUNT)
        file["raw/x"], file["raw/nSeq"], file["preview/x"] = X, np.arange(COUNT), X[::10]
    assert names(bicoh.read(path)) == ["raw/x"]


def test_netcdf_4_follows_its_dimensions(path):
    field = np.random.default_rng(0).normal(size=(30, 20))
    with h5py.File(path, "w") as file:
        file.attrs["_NCProperties"] = "version=2"
        file["depth"], file["time"], file["u"] = np.arange(30.0), np.arange(20), field
        file["time"].attrs["units"] = "hours since 2024-01-01"
        for axis, name in enumerate(["depth", "time"]):
            file[name].make_scale(name)
            file["u"].dims[axis].attach_scale(file[name])
    recording = bicoh.read(path)
    assert (recording.format, len(recording.channels)) == ("netcdf", 30)
    assert_channel(recording["u[2]"], field[2], 1 / 3600)


def test_classic_netcdf_is_unpacked(read):
    counts = (1000 * X).astype("i2")
    counts[7] = -9999
    packing = {"scale_factor": 0.5, "add_offset": 10.0, "_FillValue": np.int16(-9999), "units": "K"}
    recording = read(
        netcdf(
            {"time": COUNT, "lat": 40},
            time=(("time",), 15.0 * np.arange(COUNT), {"units": "minutes since 2024-01-01"}),
            lat=(("lat",), X[:40], {}),
            x=(("time",), counts, packing),
        )
    )
    assert (recording.format, names(recording), recording[0].unit) == ("netcdf", ["x"], "K")
    assert_channel(recording[0], np.where(counts == -9999, np.nan, counts / 2 + 10), 1 / 900)


def test_tdms_is_scaled(read):
    counts = (1000 * X).astype("i2")
    properties = {
        "wf_increment": 0.004,
        "wf_start_offset": 0.5,
        "unit_string": "V",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 2.0,
        "NI_Scale[0]_Linear_Y_Intercept": 1.0,
    }
    recording = read(tdms(x=(counts, properties), bare=(Y, {"wf_increment": 1.0})))
    assert_channel(recording["g/x"], 2.0 * counts + 1, 250)
    assert (recording["g/x"].unit, recording["g/x"].start, recording["g/bare"].fs) == (
        "V",
        0.5,
        None,
    )


def test_edf_signals_keep_their_rates_and_units(read):
    fast = edfio.EdfSignal(X, 100, label="EEG", physical_dimension="uV")
    slow = edfio.EdfSignal(Y[:20], 10, label="Resp")
    recording = read(edf(fast, slow, annotations=[edfio.EdfAnnotation(0, None, "go")]))
    found = [(channel.name, channel.fs, channel.unit) for channel in recording.channels]
    assert found == [("EEG", 100, "uV"), ("Resp", 10, None)]
    np.testing.assert_allclose(recording["EEG"].values, X, atol=1e-4)


def test_bdf(read):
    recording = read(edfio.Bdf([edfio.BdfSignal(X, 100, label="EEG")]).to_bytes())
    assert recording.format == "bdf"
    np.testing.assert_allclose(recording[0].values, X, atol=1e-6)


def test_interrupted_edf_has_jumps(read):
    data = edf(edfio.EdfSignal(X, 100, label="EEG"), annotations=[])
    recording = read(data.replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+7\x14\x14"))
    assert recording[0].jumps == ((100, 7.0),)


@pytest.mark.parametrize(
    ("container", "subtype", "error"),
    [
        ("WAV", "PCM_U8", 1e-2),
        ("WAV", "PCM_16", 1e-4),
        ("WAVEX", "PCM_24", 1e-6),
        ("RF64", "PCM_32", 1e-8),
        ("WAV", "FLOAT", 1e-7),
        ("FLAC", "PCM_24", 1e-6),
    ],
)
def test_audio_is_scaled_to_one(read, container, subtype, error):
    recording = read(audio(np.c_[X, Y] / 3, container, subtype))
    assert (names(recording), recording[1].fs) == (["0", "1"], 8000)
    np.testing.assert_allclose(recording[1].values, Y / 3, atol=error)


def test_companded_audio_is_doubted(read):
    assert "distorts" in warnings_of(read(audio(X / 3, subtype="ULAW")))


@pytest.mark.parametrize(
    "stamps",
    [
        pa.array(MINUTES, pa.timestamp("ms", "Europe/Berlin")),
        [moment.time() for moment in MINUTES],
        [moment - MINUTES[0] for moment in MINUTES],
        [f"{moment:%d.%m.%Y %H:%M}" for moment in MINUTES],
    ],
)
def test_parquet_time(read, stamps):
    recording = read(parquet(x=X, site=["north"] * COUNT, when=stamps))
    assert (recording.format, names(recording)) == ("parquet", ["x"])
    assert_channel(recording[0], X, 1 / 60)


def test_parquet_nulls_and_metadata(read):
    recording = read(parquet({"fs": "250"}, x=[3, None, 1, 4], nested=[[1.0]] * 4))
    assert_channel(recording["x"], [3, np.nan, 1, 4], 250)
    assert "'nested'" in warnings_of(recording)


def test_xlsx_with_a_title_and_units(read):
    top = [["Run 7"], [], [None, "Time", "Force"], [None, "ms", "kN"]]
    table = [[None, 4 * i, None if i == 9 else round(x, 3) + 5] for i, x in enumerate(X)]
    recording = read(xlsx(data=top + table, notes=[["gain", 2], ["offset", 3]]))
    assert (recording.format, names(recording), recording[0].unit) == ("xlsx", ["Force"], "kN")
    assert_channel(recording[0], np.array([row[2] for row in table], float), 250)


@pytest.mark.parametrize("cell", [lambda m: m, datetime.time, lambda m: m - MINUTES[0]])
def test_xlsx_time(read, cell):
    data = xlsx(a=[["when", "x"], *zip(map(cell, MINUTES), X, strict=True)])
    assert_channel(read(data)["x"], X, 1 / 60)


def test_xlsx_sheets(read):
    data = xlsx(a=[["t", "x"], *np.c_[T, X]], b=[["t", "x"], *np.c_[2 * T, Y]])
    assert names(read(data)) == ["a/x", "b/x"]
    assert_channel(read(data, sheet="b")["x"], Y, 50)
    assert refusal(read, data, sheet="c").field == "sheet"


def test_hdf5_with_stamps_as_text_and_named_columns(path):
    with h5py.File(path, "w") as file:
        file["timestamps"] = [moment.isoformat() for moment in MINUTES]
        file["data"] = np.c_[X, Y]
        file["data"].attrs["columns"] = ["u", "v"]
    assert_channel(bicoh.read(path)["v"], Y, 1 / 60)


def test_neurodata_rate(path):
    with h5py.File(path, "w") as file:
        file["lfp/data"], file["lfp/starting_time"] = X, 0.0
        file["lfp/starting_time"].attrs["rate"] = 1250.0
    assert_channel(bicoh.read(path)[0], X, 1250)
