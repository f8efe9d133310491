"""Samples that are marked as missing when they are read."""

import numpy as np
import pytest

from tests.readers.files import signal
from tests.readers.writers import npy

NOISY = signal(5000)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("code", [-9999, 99, -999.9, 9.9e37])
def test_missing_value_code(read, code, dtype):
    data = npy(np.r_[NOISY, code].astype(dtype))
    assert not np.isnan(read(data)[0].values).any()
    channel = read(data, missing_value=code)[0]
    assert (np.flatnonzero(np.isnan(channel.values)).tolist(), channel.warnings) == ([5000], ())


def test_infinity_is_missing(read):
    channel = read(npy(np.r_[np.inf, NOISY, -np.inf]))[0]
    assert np.isnan(channel.values).sum() == 2
    assert "2 infinite values" in channel.warnings[0]
