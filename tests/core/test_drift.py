"""The warning for peaks that narrow, independent lines could give."""

import numpy as np
import pytest

import bicoh

TIME = np.arange(12_000)
AT_TRIAD = {"fs": 64, "nperseg": 64, "f1_range": (14, 16), "f2_range": (5, 7)}


def phases(rng, step):
    return 2 * np.pi * np.outer([15, 6, 21], TIME) / 64 + rng.normal(
        0, step, (3, TIME.size)
    ).cumsum(1)


def noisy(rng, values):
    return values + rng.normal(0, 0.3, values.shape)


def warns(result):
    return any("Chance may explain peak 1" in warning for warning in result.warnings)


@pytest.mark.parametrize("options", [{}, {"overlap": 0}, {"time_window": 150, "start": 20}])
def test_false_peaks_of_narrow_free_lines_are_warned_of(options):
    rng = np.random.default_rng(0)
    signals = (noisy(rng, np.cos(phases(rng, 0.03)).sum(axis=0)) for _ in range(60))
    results = [bicoh.bicoherence(x, **AT_TRIAD, **options) for x in signals]
    listing = [result for result in results if result.summary.peaks]
    assert len(listing) > 10
    assert sum(map(warns, listing)) > 0.7 * len(listing)


@pytest.mark.parametrize("step", [0, 0.03, 0.1])
@pytest.mark.parametrize("onset", [0, 9000])
def test_coupling_is_not_warned_of_though_it_starts_late(step, onset):
    rng = np.random.default_rng(1)
    first, second, _ = phases(rng, step)
    x = np.cos(first) + np.cos(second) + (onset <= TIME) * np.cos(first + second)
    result = bicoh.bicoherence(noisy(rng, x), **AT_TRIAD)
    assert result.summary.peaks
    assert not warns(result)


def test_each_time_window_is_judged_by_its_own_segments():
    rng = np.random.default_rng(2)
    first, second, _ = phases(rng, 0.1)
    # Locked in each half, at biphases that would look like a drift over the whole.
    x = np.cos([first, second, first + second + 2 * (TIME >= 6000)]).sum(axis=0)
    result = bicoh.bicoherence(noisy(rng, x), time_window=6000 / 64, **AT_TRIAD)
    assert len(result.summary.peaks) == 2
    assert not warns(result)
    assert warns(bicoh.bicoherence(noisy(rng, x), **AT_TRIAD))
