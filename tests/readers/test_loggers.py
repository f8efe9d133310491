"""The stamps, headers and stray rows of loggers and of the programs that pass their files on."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import bicoh
from tests.readers.files import COUNT, X, Y, assert_channel, names, rows, stamped, warnings_of


def stamps(form, seconds=1):
    start = datetime(2024, 3, 5, 9, 58)
    return [format(start + timedelta(seconds=i * seconds), form) for i in range(COUNT)]


@pytest.mark.parametrize(
    "form",
    [
        "%a %b %d %H:%M:%S %Y",
        "%d.%m.%Y %H.%M.%S",
        "%Y-%m-%d_%H-%M-%S",
        "[%Y-%m-%d %H:%M:%S.%f]",
        "%H:%M:%S %d.%m.%Y",
        "%H%M%S",
        "%H%M%S.00",
    ],
)
def test_spellings_of_a_stamp(read, form):
    recording = read(stamped(stamps(form), "Time"))
    assert_channel(recording["x"], X, 1)
    assert (recording["x"].jumps, recording["x"].start, warnings_of(recording)) == ((), 0, "")


def clock(fs, fraction, first_ms=0):
    times = (first_ms + i * 1000 // fs for i in range(COUNT))
    return [f"12:{t // 60_000:02}:{t // 1000 % 60:02}{fraction(t % 1000)}" for t in times]


@pytest.mark.parametrize("date", ["", "2024-03-05 "])
@pytest.mark.parametrize(("fs", "first_ms"), [(100, 0), (50, 5), (4, 1), (2, 37)])
@pytest.mark.parametrize(
    "fraction",
    [".{}".format, ":{}".format, lambda ms: f".{ms:03}".rstrip("0").rstrip(".")],
    ids=["count", "count after a colon", "decimals"],
)
def test_milliseconds_without_their_zeros(read, date, fs, first_ms, fraction):
    recording = read(stamped([date + time for time in clock(fs, fraction, first_ms)], "Time"))
    assert_channel(recording["x"], X, fs)
    assert (recording["x"].jumps, warnings_of(recording)) == ((), "")


@pytest.mark.parametrize(("fs", "tick"), [(25, 40), (10, 10)], ids=["frames", "hundredths"])
def test_two_digits_after_a_colon(read, fs, tick):
    channel = read(stamped(clock(fs, lambda ms: f":{ms // tick:02}"), "Time"))["x"]
    assert_channel(channel, X, fs)
    assert channel.jumps == ()


def test_milliseconds_that_could_spell_a_time_stay_numbers(read):
    assert read(stamped(100 * np.arange(50), "time"), time_unit="ms")[0].fs == 10


def test_year_day_and_packed_minutes(read):
    recording = read(stamped(stamps("%Y,%j,%H%M", 1800), "Year,Day,HHMM"))
    assert (names(recording), warnings_of(recording)) == (["x"], "")
    assert_channel(recording[0], X, 1 / 1800)


def test_hours_and_minutes_beside_a_date_raise_no_doubt(read):
    assert not warnings_of(read(stamped(stamps("%Y-%m-%d,%H:%M", 600), "Date,Time")))
    assert "hours and minutes" in warnings_of(read(stamped(stamps("%H:%M", 60), "Time")))


@pytest.mark.parametrize("form", ["%m/%d/%Y,%H:%M:%S", "%d/%m/%Y,%H:%M:%S"])
def test_few_dates_beside_their_times(read, form):
    recording = read(stamped(stamps(form, 1800), "Date,Time"))
    assert_channel(recording[0], X, 1 / 1800)
    assert "give date_order" in warnings_of(recording)


HEADERS = {
    "index saved twice": (",Unnamed: 0,t,a\n", "{i},{i},{t:.3f},{x}"),
    "zone in the name": ('"Time, GMT-05:00",a\n', "10:00:{t:06.3f},{x}"),
    "index last": (
        ",Increment,Start,a,X\n,1e-3,0,Volt,Sequence\n",
        ",,,{x},{i}",
    ),
    "settings that the rows lack": (
        ",Increment,Start,b,a,X\n,1e-3,0,Volt,Volt,Sequence\n",
        ",{y},{x},{i}",
    ),
    "keys in the first column": (
        '"TraceName","a","b"\n"VUnit","V","V"\n"SampleRate",1e3,1e3\n"HUnit","s","s"\n',
        ",{x},{y}",
    ),
    "time among the units": ("Date&Time,a,b\nTime,V,degC\n", "10:00:{t:06.3f},{x},{y}"),
    "zone under the names": ('VARIABLES = "t", "a", "b"\nZONE T="z", I=200\n', "{t:.3f} {x} {y}"),
    "counts under the names": ("sec\ta\tb\n\t200\t200\n", "{t:.3f}\t{x}\t{y}"),
    "fields of a message": ("%time,head.seq,head.stamp,a\n", "{t:.3f},{i},{t:.3f},{x}"),
}


@pytest.mark.parametrize("kind", HEADERS)
def test_header_gives_the_names(read, kind):
    header, row = HEADERS[kind]
    recording = read(header + rows(row))
    assert set(names(recording)) == ({"a", "b"} if "{y}" in row else {"a"})
    assert_channel(recording["a"], X, 1000)


def test_label_of_an_axis_gives_the_unit(read):
    assert read('@ xaxis label "Time (ms)"\n@TYPE xy\n' + rows("{t} {x}", step=0.5))[0].fs == 2000


@pytest.mark.parametrize("before", ["", "7,"])
def test_sign_apart_from_its_digits(read, before):
    text = "".join(f"{before}{'-' if x < 0 else '+'} {abs(x):.5f}\n" for x in X)
    assert_channel(read(text).channels[-1], X, None)


def noted(times, row, note):
    lines = [f"{time},{x},\n" for time, x in zip(times, X, strict=True)]
    return "time (s),x,Event\n" + "".join([*lines[:row], note, *lines[row:]])


def test_row_of_an_event_is_no_sample(read):
    recording = read(noted(range(COUNT), 100, "99.3,,Button\n"))
    assert_channel(recording["x"], X, 1)
    assert recording["x"].jumps == ()
    assert "1 row with a note and no sample, first line 102" in warnings_of(recording)


def test_note_in_place_of_a_sample_leaves_a_gap(read):
    sharp = read(noted(np.delete(np.arange(COUNT + 1), 100), 100, "100,,Fault\n"))["x"]
    assert sharp.jumps == ((100, pytest.approx(101)),)
    coarse = read(noted(np.arange(COUNT) // 10, 105, "10,,Fault\n"))["x"]
    assert np.flatnonzero(np.isnan(coarse.values)).tolist() == [105]


def test_summary_rows_are_no_samples(read):
    recording = read(",a,b\n" + rows(",{x},{y}") + ",,\nTotal,1.5,2\nMean:,0.1,0.2\n")
    assert_channel(recording["b"], Y, None)
    recording = read("a,b,\n" + rows("{x},{y},") + "1.5,2,Total\n0.1,0.2,Mean\n")
    assert_channel(recording["b"], Y, None)
    assert "labelled 'Total'" in warnings_of(recording)
    assert_channel(read("a,b,\n" + rows("{x},{y},") + ",,Total\n")["b"], Y, None)


def test_total_without_a_label_is_flagged(read):
    text = "p\n" + "".join(f"{1000 + x:.5f}\n" for x in X) + "200000.00000\n"
    (fault,) = bicoh.analyze(read(text), fs=1).summary.faults
    assert (fault.kind, fault.times) == ("spikes", (len(X),))


def test_slower_channel_that_is_padded_with_zeros(read):
    slow = [f"{i / 100},{Y[i]}" if i < 20 else "0,0" for i in range(COUNT)]
    fast = rows("{t:.3f},{x}").splitlines()
    recording = read("X[s],a,X[s],b\n" + "".join(map("{},{}\n".format, fast, slow)))
    assert names(recording) == ["a", "b"]
    assert_channel(recording["a"], X, 1000)
    assert_channel(recording["b"], Y[:20], 100)


@pytest.mark.parametrize(("heading", "keys"), [("trial", "12"), ("Sensor", "ab")])
def test_series_that_are_stacked_are_not_joined_up(read, heading, keys):
    channel = read(f"{heading},x\n" + "".join(rows(key + ",{x}") for key in keys))["x"]
    assert [index for index, _ in channel.jumps] == [COUNT]
