"""Which time, factor and fill value belong to an array, and what is said of those left out."""

import sys

import h5py
import numpy as np
import pytest
from scipy import sparse

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, refusal, warnings_of
from tests.readers.writers import hdf5, mat, netcdf, npz

STEPS = np.arange(COUNT)
UNIX = 1.7e9


@pytest.mark.parametrize(
    ("dtype", "fill", "is_missing"),
    [
        ("u1", 255, False),
        ("u2", 65535, True),
        (">u4", 2**32 - 1, True),
        ("u8", 2**64 - 2, True),
        ("i8", 2 - 2**63, True),
        ("u8", 2**64 - 1, False),
        ("i1", -127, False),
    ],
)
def test_netcdf_default_fill(path, dtype, fill, is_missing):
    values = (50 + 20 * X).astype(dtype)
    values[7] = fill
    with h5py.File(path, "w") as file:
        file.attrs["_NCProperties"] = "version=2"
        file["p"] = values
    assert np.flatnonzero(np.isnan(bicoh.read(path)[0].values)).tolist() == [7] * is_missing


@pytest.mark.parametrize("factors", [[0.2], [0.2, 3.0], np.arange(1.0, 21)], ids=len)
def test_nwb_factor_of_each_channel(path, factors):
    counts = np.repeat(np.round(1000 * X)[:, None], len(factors), axis=1).astype("i2")
    with h5py.File(path, "w") as file:
        file["lfp/data"], file["lfp/channel_conversion"] = counts, factors
        file["lfp/data"].attrs.update(conversion=1e-3, offset=5.0)
        file["other/data"] = Y
    recording = bicoh.read(path)
    assert (len(recording.channels), recording.warnings) == (len(factors) + 1, ())
    assert_channel(recording[-2], counts[:, 0] * 1e-3 * factors[-1] + 5, None)
    assert_channel(recording["other/data"], Y, None)


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize(
    "pairs",
    [
        {"Data1_AI_1": "Data1_time_AI_1", "Data1_AI_2": "Data1_time_AI_2"},
        {"run1_ch2": "time_run1_ch2", "run2_ch1": "time_run2_ch1"},
        {"acc": "acc_time", "acc_raw": "acc_raw_time"},
        {"p": "t_p", "p_s": "t_p_s", "d": "t_d"},
        {"data": "time", "data_1": "time_1"},
    ],
    ids=lambda pairs: "+".join(pairs),
)
def test_each_channel_takes_its_own_time_where_names_overlap(read, pairs, is_reversed):
    rates = dict(zip(pairs, [5000, 1000, 250][:: -1 if is_reversed else 1], strict=False))
    times = {pairs[name]: STEPS / fs for name, fs in rates.items()}
    recording = read(npz(**dict.fromkeys(pairs, X), **times, fs=rates[list(pairs)[-1]]))
    assert {channel.name: channel.fs for channel in recording.channels} == pytest.approx(rates)


def test_each_channel_takes_its_own_rate_where_names_overlap(read):
    recording = read(npz(eeg=X, eeg_2=Y, eeg_fs=100, eeg_2_fs=250))
    assert [channel.fs for channel in recording.channels] == [100, 250]


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize(
    ("count", "name", "step", "others", "fs"),
    [
        (40, "timestamp", 2, {"fs": 1e6}, 1e6),
        (5, "timestamp", 2, {"fs": 1e6, "monitor": X}, 1e6),
        (300, "timestamp", 2, {"fs": 1e6}, 1e6),
        (300, "shot_time", 2, {"t": STEPS / 1e6}, 1e6),
        (40, "time", 2, {}, None),
        (150, "time", np.arange(150) % 7 + 1, {}, None),
    ],
)
def test_one_stamp_for_each_shot(read, count, name, step, others, fs, is_transposed):
    shots = np.random.default_rng(0).normal(size=(count, COUNT))
    stamps = UNIX + np.cumsum(np.broadcast_to(step, count))
    recording = read(mat({"probe": shots.T if is_transposed else shots, name: stamps} | others))
    assert names(recording)[:count] == [f"probe[{shot}]" for shot in range(count)]
    assert_channel(recording["probe[3]"], shots[3], fs)
    warnings = warnings_of(recording)
    assert not ("for each shot" in warnings and "belong to no channel" in warnings)
    assert repr(name) in warnings_of(recording)


@pytest.mark.parametrize(
    ("shape", "time", "others", "fs"),
    [
        ((40, 300), np.arange(40) / 250, {}, 250),
        ((40, 300), UNIX + np.arange(40) / 4, {"fs": 4}, 4),
        ((300, 150), 4.0 * np.arange(300), {"fs": 250}, 250),  # In ms.
        ((300, 32), UNIX + np.arange(300), {"fs": 250}, 1),  # Averages over each second.
    ],
)
def test_stamps_of_samples_are_not_taken_for_those_of_shots(read, shape, time, others, fs):
    values = np.random.default_rng(0).normal(size=shape)
    assert_channel(read(mat({"x": values, "time": time} | others))["x[3]"], values[:, 3], fs)


def test_every_numeric_array_that_is_left_out_is_named(read):
    others = {
        "band": [1, 40],
        "gains": np.arange(20.0),
        "links": sparse.eye(50, format="csc"),
        "time": np.arange(77) / 2,
        "t": STEPS / 100,
        "epoch": Y,
        "index": STEPS,
    }
    recording = read(mat({"x": np.tile(X, (20, 1))} | others))
    assert len(recording.channels) == 20
    assert [name for name in others if repr(name) not in warnings_of(recording)] == ["t"]
    variables = {"x": (("time",), X, {}), "depth": (("z",), np.arange(30.0), {})}
    assert "Left out 'depth'" in warnings_of(read(netcdf({"time": COUNT, "z": 30}, **variables)))


def test_without_mat_io_only_the_objects_are_left_out(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matio", None)
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("log", data=[1, 2]).attrs["MATLAB_class"] = "timetable"
    assert "Left out 'log'" in str(error := refusal(bicoh.read, path))
    assert "pip install mat-io" in str(error)
    with h5py.File(path, "a") as file:
        file["x"] = X
    recording = bicoh.read(path)
    assert (names(recording), "pip install mat-io" in warnings_of(recording)) == (["x"], True)


def test_what_is_left_out_does_not_drown_a_doubt(read):
    extras = {f"{group}/v{n}": np.ones(3) for group in ("one", "two") for n in range(20)}
    arrays = {"raw/x": X, "raw/gains": np.ones(3), "raw/time": np.arange(COUNT - 5) / 10}
    doubt, left_out = read(hdf5(**arrays, **extras)).warnings
    assert "time stamps were not used" in doubt
    assert left_out.startswith("Left out 'one/*', 'raw/gains', 'two/*': ")
