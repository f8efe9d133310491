"""Timing that a file states outside its samples, and recordings that were never stopped."""

import edfio
import numpy as np
import pandas as pd
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, rows, warnings_of
from tests.readers.writers import audio, edf, tdms_segments


def waveform(values, seconds=None, step=0.001):
    properties = {"wf_increment": step}
    if seconds is not None:
        moment = np.datetime64("2024-03-05T10:00:00") + np.timedelta64(round(seconds * 1e6), "us")
        properties["wf_start_time"] = moment
    return values, properties


def test_tdms_channels_keep_their_starts(read):
    starts = {"a/x": 0.0, "a/y": 0.05, "b/x": 0.1, "next run/x": 60.0, "next run/y": 60.025}
    recording = read(tdms_segments({name: waveform(X, at) for name, at in starts.items()}))
    found = [channel.start for channel in recording.channels]
    assert found == pytest.approx([0, 0.05, 0.1, 0, 0.025], abs=2e-6)


def test_tdms_rate_that_changes(read):
    pieces = waveform(X, 0), (Y, {}), waveform(X, step=0.01)
    recording = read(tdms_segments(*({"g/x": piece} for piece in pieces)))
    assert names(recording) == ["g/x (1000 Hz)", "g/x (100 Hz)"]
    assert_channel(recording[0], np.r_[X, Y], 1000)
    assert_channel(recording[1], X, 100)
    assert recording[1].start == pytest.approx(0.4)
    assert "rate of 'g/x' changes" in warnings_of(recording)


@pytest.mark.parametrize(
    ("starts", "jumps"),
    [
        ([0, 0, 0], []),
        ([0, 0.2, 0.4], []),
        ([0, 0.2, 5], [(400, 5)]),
        ([0, 0.203, 0.398, 0.602, 0.799, 3], [(1000, 3)]),
    ],
    ids=["repeated", "following", "pause", "jitter and pause"],
)
def test_tdms_segments_that_state_their_start(read, starts, jumps):
    (channel,) = read(tdms_segments(*({"g/x": waveform(X, at)} for at in starts))).channels
    assert_channel(channel, np.tile(X, len(starts)), 1000)
    assert [(row, round(time, 5)) for row, time in channel.jumps] == jumps


INDICES = {
    "dates": pd.date_range("2024", periods=COUNT, freq="4ms", tz="Europe/Berlin", unit="us"),
    "durations": pd.to_timedelta(4 * np.arange(COUNT), unit="ms"),
    "seconds": pd.Index(np.arange(COUNT) / 250),
    "named": pd.Index(4 * np.arange(COUNT), name="time_ms"),
}


@pytest.mark.parametrize("layout", ["fixed", "table"])
@pytest.mark.parametrize("index", INDICES)
def test_pandas_index_and_columns(path, layout, index):
    counts = np.round(1000 * Y).astype(int)
    frame = pd.DataFrame({"x": X, "n 1": counts, "site": "a", "höhe": Y}, INDICES[index])
    frame.to_hdf(path, key="df", format=layout)
    frame["x"].to_hdf(path, key="df/one", format=layout)
    recording = bicoh.read(path)
    assert names(recording) == ["df/x", "df/n 1", "df/höhe", "df/one/x"]
    for channel, values in zip(recording.channels, (X, counts, Y, X), strict=True):
        assert_channel(channel, values, 250)


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_pandas_time_in_a_column_under_a_plain_index(path, layout):
    pd.DataFrame({"when": INDICES["dates"], "x": X}).to_hdf(path, key="df", format=layout)
    (channel,) = bicoh.read(path).channels
    assert_channel(channel, X, 250)


@pytest.mark.parametrize(
    ("interval", "fs"), [("seconds: 0.25", 4), ("seconds: 10", 0.1), ("decibars: 0.5", None)]
)
def test_sea_bird(read, interval, fs):
    header = (
        "* Sea-Bird SBE19plus Data File:\n* sample interval = 15 seconds\n"
        "# name 0 = prdM: Pressure, Strain Gauge [db]\n# name 1 = t090C: Temperature [ITS-90, C]\n"
        f"# interval = {interval}\n# bad_flag = -9.990e-29\n*END*\n"
    )
    recording = read(header + rows("{x:11.5f}{y:11.5f}") + "    1.00000 -9.990e-29\n")
    assert [(c.name, c.unit) for c in recording.channels] == [("prdM", "db"), ("t090C", "C")]
    assert_channel(recording["t090C"], np.r_[Y, np.nan], fs)


def test_edf_that_was_not_stopped(read):
    whole = edf(edfio.EdfSignal(X, 10))
    recording = read(whole[: -20 * 5 - 7])
    assert_channel(recording[0], read(whole)[0].values[:140], 10)
    assert "6 of its 20 data records are missing, which is 60 samples" in warnings_of(recording)


@pytest.mark.parametrize(
    ("spoil", "count", "words"),
    [
        (lambda data: data[: -8 * 50 - 3], 349, "51 samples"),
        (lambda data: data + bytes(4096), 400, "does not say how many"),
        (lambda data: data + b"TDSm\x0e", 400, "does not say how many"),
    ],
    ids=["cut", "zeros", "cut header"],
)
def test_tdms_that_was_not_stopped(read, spoil, count, words):
    recording = read(spoil(tdms_segments({"g/x": waveform(X)}, {"g/x": (Y, {})})))
    assert_channel(recording[0], np.r_[X, Y][:count], 1000)
    assert words in warnings_of(recording)


@pytest.mark.parametrize("size", [0, 100, 0x7FFFFFFF, 0xFFFFFFFF])
def test_wav_whose_header_was_never_finished(read, size):
    data = bytearray(whole := audio(np.c_[X, Y] / 3))
    data[4:8], data[40:44] = (36).to_bytes(4, "little"), size.to_bytes(4, "little")
    recording = read(bytes(data[:-1]))
    assert_channel(recording[1], read(whole)[1].values[:-1], 8000)
    assert "header does not give its length" in warnings_of(recording)


@pytest.mark.parametrize("container", ["WAV", "RF64"])
def test_wav_that_is_cut(read, container):
    whole = audio(np.c_[X, Y] / 3, container)
    recording = read(whole[: -4 * 30 - 1])
    assert_channel(recording[1], read(whole)[1].values[:-31], 8000)
    assert "31 of the 200 samples" in warnings_of(recording)


@pytest.mark.parametrize("tail", [b"LIST\x64\0\0\0" + 100 * b"a", b"TAG" + 125 * b"a", bytes(512)])
def test_what_follows_the_samples_of_a_wav_is_no_signal(read, tail):
    recording = read(audio(X / 3) + tail)
    assert (len(recording[0].values), recording.warnings) == (COUNT, ())
