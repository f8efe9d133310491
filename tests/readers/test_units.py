"""Units and factors that stand apart from the numbers that they belong to."""

import h5py
import numpy as np
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, rows, stamped, warnings_of
from tests.readers.writers import mat

T = np.arange(COUNT) / 4
COUNTS = np.round(1e4 * X).astype("i2")


@pytest.mark.parametrize(
    ("variables", "fs"),
    [
        ({"dt": 0.1, "dt_units": "ms"}, 10_000),
        ({"isi": 0.5, "isi_units": "ms"}, 2000),
        ({"Fs": 2, "Fs_units": "kHz"}, 2000),
        ({"dt": 10, "time_unit": "us"}, 100_000),
        ({"t": T, "t_units": "ms"}, 4000),
        ({"t": T, "TimeUnits": "milliseconds"}, 4000),
        ({"t": T / 100, "T_units": "K"}, 400),
    ],
)
def test_unit_in_a_variable_of_its_own(read, variables, fs):
    recording = read(mat({"v": X, **variables}))
    assert_channel(recording["v"], X, fs)
    assert not warnings_of(recording)


@pytest.mark.parametrize(
    ("preamble", "fs"),
    [
        ("# dt = 10\n# time unit: us", 100_000),
        ("# fs = 10\n# fs unit: kHz", 10_000),
        ("# Sample rate: 10k", 10_000),
        ("Time interval: 2.000uS", 500_000),
        ("XInc:,1.0E-9\nXUnits:,second\nData:,", 1e9),
    ],
)
def test_unit_of_a_stated_rate(read, preamble, fs):
    recording = read(f"{preamble}\n" + rows("{x}"))
    assert_channel(recording[0], X, fs)
    assert not warnings_of(recording)


@pytest.mark.parametrize(
    ("variables", "fs"), [({"Ts": 0.01}, 100), ({"SamplingInterval": 2000}, 1 / 2000)]
)
def test_step_that_need_not_be_in_seconds_is_flagged(read, variables, fs):
    recording = read(mat({"v": X, **variables}))
    assert_channel(recording["v"], X, fs)
    assert "No unit is stated" in warnings_of(recording)


def test_vague_key_is_the_last_resort(read):
    assert read(mat({"v": X, "Ts": 293.15}))["v"].fs is None
    recording = read(mat({"run": {"v": X, "Ts": 0.5}, "fs": 100}))
    assert (recording[0].fs, warnings_of(recording)) == (100, "")


def test_step_that_the_header_rounds_agrees_with_the_stamps(read):
    table = "time (s),x\n" + rows("{t:.9f},{x}", step=1 / 25_600)
    assert not warnings_of(read("# Delta_X = 0.000039\n" + table))
    assert "stamps were used" in warnings_of(read("# Delta_X = 0.000038\n" + table))


def test_whole_numbers_of_time_say_what_each_unit_would_give(read):
    text = stamped(2 * np.arange(COUNT), "time")
    assert "0.5 Hz with 's', and 500 Hz with 'ms'" in warnings_of(read(text))
    assert [read(text, time_unit=unit)[0].fs for unit in (None, "s", "ms")] == [None, 0.5, 500]


@pytest.mark.parametrize("heading", ["time", "t", "x-axis"])
def test_slow_time_without_a_unit_says_once_that_it_may_be_ms(read, heading):
    text = stamped(T, heading)
    (warning,) = read(text).warnings
    assert "time_unit" in warning
    assert read(text)[0].fs == 4
    assert read(text, time_unit="s").warnings == read("# fs = 4\n" + text).warnings == ()


def test_doubt_about_the_unit_of_time_reaches_the_result(read):
    result = bicoh.analyze(read(stamped(T, "time")), nperseg=16, null="none")
    assert "give time_unit ('ms' would give 4000 Hz)" in " ".join(result.warnings)


@pytest.mark.parametrize("fs", [100, 1000, 2e6])
def test_fast_time_without_a_unit_is_in_seconds(read, fs):
    recording = read(stamped(np.arange(COUNT) / fs, "time"))
    assert (recording[0].fs, recording.warnings) == (pytest.approx(fs), ())


def test_scaled_time_is_not_in_seconds(read):
    assert read(stamped(T, "t/T"))[0].fs is None


def test_meter_that_changes_its_range(read):
    cells = [f"{1e3 * x:.2f} mV" if abs(x) < 1.2 else f"{x} V" for x in X]
    times = [f"{10 * i}ms" if i < 150 else f"{i / 100}s" for i in range(COUNT)]
    recording = read("Time,U\n" + "".join(map("{},{}\n".format, times, cells)))
    assert_channel(recording["U"], 1e3 * X, 100)
    assert (recording["U"].unit, warnings_of(recording)) == ("mV", "")


def test_cell_in_an_unrelated_unit_is_missing(read):
    recording = read("U\n" + rows("{x} V").replace(f"{X[5]} V", "3 mA"))
    assert np.flatnonzero(np.isnan(recording[0].values)).tolist() == [5]


def test_unit_before_a_remark(read):
    assert read('"Temp, °C (S/N: 12)",b\n' + rows("{x},{y}"))[0].unit == "°C"


@pytest.mark.parametrize(
    ("own", "group"),
    [
        ({"conversion": 1e-4, "offset": 2.0, "unit": "Volt"}, {}),
        ({}, {"YInc": 1e-4, "YOrg": 2.0, "YUnits": "Volt"}),
    ],
)
def test_counts_are_brought_to_their_unit(path, own, group):
    with h5py.File(path, "w") as file:
        file.create_dataset("one/data", data=COUNTS).attrs.update(own)
        file["one"].attrs.update(group)
    channel = bicoh.read(path)[0]
    assert_channel(channel, 1e-4 * COUNTS + 2, None)
    assert channel.unit == "Volt"


def test_gain_is_reported_and_not_applied(read):
    recording = read(mat({"v": COUNTS, "w": Y, "gain": 200}))
    assert_channel(recording["v"], COUNTS, None)
    assert [warning[:3] for warning in recording.warnings] == ["'v'"]
    assert "gain = 200 was not applied" in warnings_of(recording)


@pytest.mark.parametrize("header", ["Time,Unit,U,Unit\n", ""])
def test_units_in_a_column_of_their_own(read, header):
    cells = [f"{1e3 * x:.2f},mV" if abs(x) < 1.2 else f"{x},V" for x in X]
    (channel,) = read(header + "".join(map("{},ms,{}\n".format, T, cells))).channels
    assert_channel(channel, 1e3 * X, 4000)
    assert channel.unit == "mV"


def test_column_of_unrelated_units_is_flagged(read):
    text = rows("{x},V", count=100) + rows("{x},A", count=100)
    assert "mixes values in 'V'" in warnings_of(read("Reading,Unit\n" + text))
    assert not warnings_of(read("Reading,Flag\n" + text))


@pytest.mark.parametrize(
    ("header", "fs"),
    [
        ("Время, мс;x", 4000),
        ("时间/毫秒;x", 4000),
        ("Time;x\nmS;V", 4000),
        ("temps_millisecondes;x", None),
    ],
)
def test_milliseconds_are_never_taken_for_seconds(read, header, fs):
    assert_channel(read(f"{header}\n" + rows("{t:.2f};{x}", step=0.25))["x"], X, fs)


def test_units_in_full_width_brackets(read):
    (channel,) = read("t\uff08ms\uff09,x\uff08V\uff09\n" + rows("{i},{x}")).channels
    assert (channel.unit, channel.fs) == ("V", 1000)
