"""Samples that do not stand in plain columns: wrapped series, rows of channels, and bursts."""

import h5py
import numpy as np
import pytest

import bicoh
from tests.readers.files import X, Y, assert_channel, names, refusal, signal, warnings_of
from tests.readers.writers import netcdf, npy, wrapped

NOISE = np.round(np.random.default_rng(0).normal(size=1200), 5)
COUNTS = np.round(1000 * NOISE)
SMOOTH = np.round(np.sin(0.05 * np.arange(1200)) + 0.02 * NOISE, 5)
PEER = "PEER RECORD\nEvent, 090\nACCELERATION TIME SERIES IN UNITS OF G\n"


@pytest.mark.parametrize("count", [1200, 1198, 13])
@pytest.mark.parametrize("line", ["NPTS= {}, DT= .0050 SEC", "{}    0.0050    NPTS, DT"])
def test_header_counts_a_wrapped_series(read, count, line):
    recording = read(PEER + line.format(count) + "\n" + wrapped(NOISE[:count], 5))
    assert (names(recording), recording[0].unit, recording.warnings) == (["ACCELERATION"], "g", ())
    assert_channel(recording[0], NOISE[:count], 200)


@pytest.mark.parametrize(
    "header", ["fs=1200\nN:1200\n", "1200 points, fs=1200\nground motion at the site\n"]
)
def test_count_among_other_words(read, header):
    assert_channel(read(header + wrapped(NOISE, 5))[0], NOISE, 1200)


def test_count_wins_where_a_period_fills_a_line(read):
    tone = np.round(np.sin(2 * np.pi * np.arange(1200) / 5) + 0.1 * NOISE, 5)
    assert_channel(read(PEER + "NPTS= 1200, DT= .005\n" + wrapped(tone, 5))[0], tone, 200)


def test_padding_and_touching_numbers(read):
    body = wrapped(np.r_[NOISE[:997], 0, 0, 0], 5, "{:12.5E}").replace("\n", "\r\n")
    assert_channel(read(PEER + "NPTS= 997, DT= .005\n" + body)[0], NOISE[:997], 200)


def test_k_net_counts_by_its_duration(read):
    header = (
        "Station Code      ABC001\nSampling Freq(Hz) 100Hz\nDuration Time(s)  12\n"
        "Scale Factor      2000(gal)/8000\nMemo.\n"
    )
    (channel,) = read(header + wrapped(COUNTS, 8, "{:8.0f} ")).channels
    assert_channel(channel, COUNTS / 4, 100)
    assert channel.unit == "gal"


def test_slist_with_a_gap_and_two_components(read):
    def trace(code, second, values):
        return (
            f"TIMESERIES XX_STA__{code}_R, {len(values)} samples, 40 sps, "
            f"2020-01-01T00:00:{second:02}.000000, SLIST, INTEGER, Counts\n"
        ) + wrapped(values, 6, "{:.0f}\t")

    recording = read(
        trace("BHZ", 0, COUNTS[:400]) + trace("BHZ", 15, COUNTS[400:]) + trace("BHN", 1, -COUNTS)
    )
    assert names(recording) == ["XX_STA__BHZ_R", "XX_STA__BHN_R"]
    assert_channel(recording[0], COUNTS, 40)
    assert (recording[0].jumps, recording[1].start) == (((400, 15.0),), 1.0)


def test_blocks_in_fields_of_a_stated_width(read):
    text = "Corrected accelerogram\n" + wrapped(np.arange(100), 16, "{:5}")
    for kind, values in (("accel", 500 + NOISE), ("veloc", NOISE)):
        text += f" 1200 points of {kind} data equally spaced at  .020 sec, in cm/sec. (8f10.6)\n"
        text += wrapped(values, 8, "{:10.6f}")
    recording = read(text + "/& End of data\n")
    assert names(recording) == ["accel", "veloc"]
    assert_channel(recording["accel"], 500 + NOISE, 50)


@pytest.mark.parametrize(
    ("values", "form"),
    [(SMOOTH, "{:12.5f}"), (SMOOTH, "{},"), (signal(1200), "{} "), (NOISE[:-2], "{} ")],
    ids=["smooth", "commas", "noisy", "short last line"],
)
def test_wrapped_series_with_no_count(read, values, form):
    text = "dt = 0.01\n" + wrapped(values, 6, form)
    recording = read(text)
    assert_channel(recording[0], values, 100)
    assert "channels_in='columns'" in warnings_of(recording)
    assert len(read(text, channels_in="columns").channels) == 6


def test_truncated_series_says_what_is_missing(read):
    recording = read(PEER + "NPTS= 1500, DT= .005\n" + wrapped(SMOOTH, 5))
    assert_channel(recording[0], SMOOTH, 200)
    assert "300 samples are missing" in warnings_of(recording)


def test_noise_is_ambiguous(read):
    recording = read(text := wrapped(NOISE, 5))
    assert len(recording.channels) == 5
    assert "channels_in='wrapped'" in warnings_of(recording)
    assert_channel(read(text, channels_in="wrapped")[0], NOISE, None)
    assert refusal(read, npy(NOISE), channels_in="wrapped").field == "channels_in"


@pytest.mark.parametrize(
    ("header", "table"),
    [
        ("samples: 240\n", NOISE.reshape(-1, 5)),
        ("a b c d e\n", NOISE.reshape(-1, 5)),
        ("1200 samples per second\n", SMOOTH.reshape(5, -1).T),
        ("samples: 1200\nchannels: 5\n", SMOOTH.reshape(5, -1).T),
        ("", SMOOTH[:240, None] + 0.001 * NOISE.reshape(-1, 5)),
    ],
    ids=["count of rows", "names", "rate", "total count", "sensors that agree"],
)
def test_table_stays_a_table(read, header, table):
    recording = read(header + wrapped(table.ravel(), 5))
    np.testing.assert_allclose([c.values for c in recording.channels], table.T, rtol=1e-6)
    assert "wrapped" not in warnings_of(recording) or not header


def across(label, values):
    return ",".join([*label, *map(str, values)]) + "\n"


@pytest.mark.parametrize(("channels", "count"), [(2, 24), (60, 50)])
@pytest.mark.parametrize("is_labelled", [True, False])
def test_first_row_is_time(read, channels, count, is_labelled):
    rows = [signal(count, seed) for seed in range(channels)]
    text = across(["time"] * is_labelled, np.arange(count) / 250)
    text += "".join(across([f"ch{i}"] * is_labelled, row) for i, row in enumerate(rows))
    recording = read(text)
    assert len(recording.channels) == channels
    assert_channel(recording["ch1" if is_labelled else "row 3"], rows[1], 250)


def test_first_row_is_dates(read):
    dates = np.datetime64("2024-03-05T00:00:00") + 2 * np.arange(len(X))
    assert_channel(read(across(["site"], dates) + across(["a"], X) + across(["b"], Y))["b"], Y, 0.5)


def test_labels_with_spaces_beside_tabs(read):
    text = across(["Time (s)"], np.arange(len(X)) / 250) + across(["probe 1 (g)"], X)
    assert_channel(read(text.replace(",", "\t"))["probe 1 (g)"], X, 250)


def test_even_names_over_a_time_column_are_no_time(read):
    table = NOISE.reshape(-1, 20)
    text = across(["time (s)"], np.arange(20) / 2)
    text += "".join(across([str(i / 100)], row) for i, row in enumerate(table))
    assert_channel(read(text)[3], table[:, 3], 100)


BURSTS = NOISE.reshape(40, 30)


@pytest.mark.parametrize(
    ("across", "along", "is_turned"),
    [("time", "sample", False), ("burst", "nsamples", True), ("burst", "time", False)],
)
def test_bursts_run_along_their_samples(read, across, along, is_turned):
    order = -1 if is_turned else 1
    data = netcdf(
        {across: 40, along: 30},
        p=((across, along)[::order], BURSTS.T if is_turned else BURSTS, {"sample_rate": 4.0}),
    )
    recording = read(data)
    assert names(recording) == [f"p[{burst}]" for burst in range(40)]
    assert_channel(recording["p[7]"], BURSTS[7], 4)


def test_bursts_with_a_stamp_for_each_sample(read):
    stamps = 3600.0 * np.arange(40)[:, None] + np.arange(30) / 2
    along = ("burst", "sample")
    time = (along, stamps, {"units": "seconds since 2024-01-01"})
    recording = read(netcdf({"burst": 40, "sample": 30}, time=time, p=(along, BURSTS, {})))
    assert len(recording.channels) == 40
    assert_channel(recording["p[7]"], BURSTS[7], 2)


def test_bursts_of_several_beams_in_netcdf_4(path):
    values = NOISE.reshape(20, 20, 3)
    with h5py.File(path, "w") as file:
        file["time"], file["sample"] = np.arange(20), np.arange(20) / 8
        file["beam"], file["u"] = np.arange(3), values
        file["time"].attrs["units"], file["sample"].attrs["units"] = "hours since 2024-01-01", "s"
        for axis, name in enumerate(["time", "sample", "beam"]):
            file[name].make_scale(name)
            file["u"].dims[axis].attach_scale(file[name])
    recording = bicoh.read(path, pick="u[2]")
    assert names(recording) == [f"u[2][{burst}]" for burst in range(20)]
    assert_channel(recording[5], values[5, :, 2], 8)
