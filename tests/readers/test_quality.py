"""Warnings about the samples of one channel."""

import numpy as np
import pytest

from tests.readers.files import signal, warnings_of
from tests.readers.writers import npy

TONE = np.sin(0.0517 * np.arange(5000))
NOISY = signal(5000)


@pytest.mark.parametrize("values", [np.clip(TONE, -2, 0.9), np.round(100 * np.clip(NOISY, -1, 9))])
def test_clipping_is_reported(read, values):
    assert "clipped" in read(npy(values))[0].warnings[0]


@pytest.mark.parametrize(
    "values",
    [
        NOISY,
        np.round(99 * TONE),
        np.round(32767 * TONE),
        np.round(5 * NOISY),
        np.sign(TONE),
        np.sin(np.pi / 10 * np.arange(5000)).round(6),
    ],
)
def test_sound_signal_gives_no_warning(read, values):
    assert warnings_of(read(npy(values))) == ""


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("code", [-9999, 99, -999.9, 9.9e37])
def test_missing_value_code(read, code, dtype):
    data = npy(np.r_[NOISY, code].astype(dtype))
    channel = read(data)[0]
    advised = channel.warnings[0].split("missing_value=")[1].rstrip(".")
    assert not np.isnan(channel.values).any()
    for given in (code, advised):
        channel = read(data, missing_value=given)[0]
        assert (np.flatnonzero(np.isnan(channel.values)).tolist(), channel.warnings) == ([5000], ())


def test_infinity_is_missing(read):
    channel = read(npy(np.r_[np.inf, NOISY, -np.inf]))[0]
    assert np.isnan(channel.values).sum() == 2
    assert "2 infinite values" in channel.warnings[0]


def test_first_value_that_may_be_a_header(read):
    assert "part of a header" in warnings_of(read(npy(np.r_[1.7e9, NOISY])))
