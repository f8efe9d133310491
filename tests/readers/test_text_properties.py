"""A known signal, written in a random dialect, is read back."""

import gzip
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

MIDNIGHT = datetime(2023, 12, 31, 23, 59, 59)
PREAMBLES = [
    "# exported 2024-03-05, 3 channels",
    "Bearing test 12",
    "Operator{s}A{s}shift{s}2",
    "Shaft rate{s}29{d}5",
    "Serial{s}004711",
    "4096",
    "% gain = 10",
    "",
]


def time_column(rng, fs):
    """A heading, a unit and a function from seconds to a cell."""

    def calendar(form):
        return lambda t: format(MIDNIGHT + timedelta(seconds=t), form).replace("_", " ")

    return rng.choice(
        [
            ("time", "s", lambda t: f"{t:.6f}"),
            ("Zeit", "ms", lambda t: f"{1000 * t:.4f}"),
            ("t", "µs", lambda t: f"{1e6 * t:.0f}"),
            ("timestamp", "", lambda t: f"{1.7e9 + t:.6f}"),
            ("stamp", "", calendar("%Y-%m-%dT%H:%M:%S.%f")),
            ("clock", "", calendar("%H:%M:%S.%f")),
        ]
    )


def written(rng, values, fs):
    """The bytes of a file, the names of its channels, and whether it gives a rate."""
    separator = rng.choice([",", ", ", ";", "\t", " ", "   "])
    is_spaced = separator.isspace() and separator != "\t"
    decimal = "." if "," in separator else rng.choice(".,")
    form = rng.choice(["{:.4f}", "{:.7e}", "{:+.5f}", "{!r}"])
    blank = "NaN" if is_spaced else rng.choice(["", "NaN", "NA"])
    table = [[blank if np.isnan(v) else form.format(v) for v in row] for row in values.tolist()]
    names = rng.sample(["ch1", "Force", "Größe", "p_2", "EEG"], values.shape[1])
    headings, units = list(names), ["V"] * len(names)
    has_names, has_time = rng.random() < 0.8, rng.random() < 0.7
    if has_time:
        heading, unit, cell = time_column(rng, fs) if has_names else ("", "", "{:.6f}".format)
        place = rng.choice([0, len(names)])
        has_units = has_names and unit and rng.random() < 0.5
        headings.insert(place, heading if has_units or not unit else f"{heading} [{unit}]")
        units.insert(place, unit)
        for index, row in enumerate(table):
            row.insert(place, cell(index / fs))
    table = [[cell.replace(".", decimal) for cell in row] for row in table]
    if has_names:
        table = [headings, *[units] * bool(has_time and has_units), *table]
    if rng.random() < 0.2:
        table = [[f'"{cell}"' for cell in row] for row in table]
    ending = separator if rng.random() < 0.2 else ""
    preamble = rng.sample(PREAMBLES, rng.randrange(5)) if has_names else []
    states_rate = rng.random() < 0.3
    preamble += [f"# Sample rate: {fs} Hz"] * states_rate
    lines = [line.format(s=separator, d=decimal) for line in preamble]
    lines += [separator.join(row) + ending for row in table] + [""] * rng.randrange(3)
    text = rng.choice(["\n", "\r\n", "\r", "\r\r\n"]).join(lines)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    if rng.random() < 0.1:
        spot = rng.randrange(len(text))
        text = text[:spot] + "\0" + text[spot:] + "\0\0"
    data = text.encode(encoding)
    data = gzip.compress(data) if rng.random() < 0.1 else data
    return data, names if has_names else None, has_time or states_rate


@pytest.mark.parametrize("seed", range(300))
def test_random_dialect_is_read_back(read, seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    fs = rng.choice([4, 50, 128, 250, 1000])
    shape = rng.randrange(40, 200), rng.randrange(1, 4)
    values = np.round(numbers.normal(0, rng.choice([1, 300]), shape), 4)
    if rng.random() < 0.3:
        values[rng.randrange(5, 35), 0] = np.nan
    data, names, has_rate = written(rng, values, fs)

    recording = read(data)

    np.testing.assert_array_equal([channel.values for channel in recording.channels], values.T)
    assert names in (None, [channel.name for channel in recording.channels])
    for channel in recording.channels:
        assert channel.fs == (pytest.approx(fs, rel=1e-4) if has_rate else None)
        assert channel.jumps == ()
