"""Numbers above the data that no word marks as a name or a setting."""

import numpy as np
import pytest

from tests.readers.files import COUNT, X, Y, assert_channel, names, rows, warnings_of

SINE = np.sin(0.1 * np.arange(COUNT))
COUNTS = np.round(100 * X).astype(int)
MARKERS = "Trajectories\n100\n,,hip,,knee,\nFrame,Sub Frame,X,Y,X,Y\n,,mm,mm,mm,mm\n" + rows(
    "{i},0,{x},{y},{y},{x}"
)


def column(values, form=""):
    return "".join(f"{value:{form}}\n" for value in values.tolist())


def forces(samples):
    lines = (f"{i // 10 + 1},{i % 10},{x},{y}\n" for i, x, y in zip(samples, X, Y, strict=True))
    return "Devices\n1000\n,,Plate,\nFrame,Sub Frame,Fx,Fy\n,,N,N\n" + "".join(lines)


@pytest.mark.parametrize(
    "values",
    [X, 1000 + X, SINE, SINE[20:], 2048 + COUNTS],
    ids=["noise", "offset", "from zero", "smooth", "counts"],
)
def test_zero_that_names_a_series_is_no_sample(read, values):
    text = "0\n" + column(values)
    assert_channel(read(text)["0"], values, None)
    assert "header_line=0" in warnings_of(read(text))
    assert_channel(read(text, header_line=0)[0], np.r_[0, values], None)


def test_zero_under_a_title_and_zero_under_a_name(read):
    assert_channel(read("Run seven\n\n0\n" + column(X))[0], X, None)
    assert_channel(read("level\n0\n" + column(X))[0], np.r_[0, X], None)


@pytest.mark.parametrize("values", [SINE, np.r_[0, COUNTS]], ids=["sine", "counts"])
def test_zero_that_fits_the_signal_is_a_sample(read, values):
    recording = read(column(values, ".9g"))
    assert_channel(recording[0], values, None)
    assert recording.warnings == ()


@pytest.mark.parametrize("start", ["1600000000.000000", "2024-03-05 10:11:12"])
@pytest.mark.parametrize(("width", "values"), [(1, X), (1, 500 + COUNTS // 10), (3, COUNTS)])
def test_start_and_then_rate(read, start, width, values):
    lines = [start, "32.000000", *map(str, values)]
    recording = read("".join(", ".join([line] * width) + "\n" for line in lines))
    assert len(recording.channels) == width
    assert_channel(recording.channels[-1], values, 32)
    assert "line 2 has no name" in warnings_of(recording)


def test_first_sample_under_a_date_is_no_rate(read):
    values = np.r_[33, 33 + X.round(1)]
    assert_channel(read("2024-03-05 10:11:12\n" + column(values))[0], values, None)


def test_frames_and_their_parts_count_the_samples(read):
    recording = read(forces(np.r_[0:95, 98 : COUNT + 3]))
    assert names(recording) == ["Fx", "Fy"]
    assert_channel(recording["Fx"], X, 1000)
    assert recording["Fx"].jumps == ((95, pytest.approx(0.098)),)
    assert "line 2 has no name" in warnings_of(recording)


def test_remarks_may_stand_between_the_rate_and_the_frames(read):
    assert read(MARKERS.replace("100\n", "100\n# By: me\n# Room: two\n", 1))[0].fs == 100


def test_number_above_a_table_without_frames_is_no_rate(read):
    assert read("Run\n1000\nSample,x\n" + rows("{i},{x}"))["x"].fs is None


def test_labels_above_repeated_names_tell_them_apart(read):
    recording = read(MARKERS)
    assert names(recording) == ["hip X", "hip Y", "knee X", "knee Y"]
    assert_channel(recording["knee X"], Y, 100)


def test_rate_of_the_next_table_is_no_row_of_this_one(read):
    text = forces(range(COUNT)) + "\n" + MARKERS
    assert_channel(read(text, header_line=4)["Fx"], X, 1000)
    assert_channel(read(text, header_line=COUNT + 10)["hip X"], X, 100)
