"""Signals and small writers that the tests of the readers share."""

import numpy as np
import pytest

import bicoh

COUNT = 200


def signal(count=COUNT, seed=0):
    """A noisy tone, rounded so that text holds it exactly."""
    noise = np.random.default_rng(seed).normal(0, 0.3, count)
    return np.round(np.sin(0.3 * np.arange(count) + 1) + noise, 5)


X, Y = signal(), signal(seed=1)


def rows(template, count=COUNT, step=0.001, start=0.0):
    """One line for each sample. The template may use i, t, x and y."""
    x, y = signal(count), signal(count, seed=1)
    return "".join(
        template.format(i=i, t=start + i * step, x=x[i], y=y[i]) + "\n" for i in range(count)
    )


def stamped(stamps, heading="time (s)"):
    """A table of the stamps and a signal."""
    pairs = zip(stamps, signal(len(stamps)), strict=True)
    return f"{heading},x\n" + "".join(f"{stamp},{value}\n" for stamp, value in pairs)


def names(recording):
    return [channel.name for channel in recording.channels]


def warnings_of(recording):
    own = [warning for channel in recording.channels for warning in channel.warnings]
    return " ".join([*recording.warnings, *own])


def assert_channel(channel, values, fs):
    np.testing.assert_allclose(channel.values, values, rtol=1e-6, atol=1e-9)
    assert channel.values.dtype == np.float64
    assert channel.fs == (fs and pytest.approx(fs, rel=1e-6))


def refusal(read, *arguments, **options):
    with pytest.raises(bicoh.InputError) as caught:
        read(*arguments, **options)
    return caught.value
