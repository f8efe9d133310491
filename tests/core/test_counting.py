"""A plan counts without listing, and refuses a hopeless request before it counts windows."""

import numpy as np
import pytest

import bicoh
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._planning.domain import Domain
from bicoh._planning.grids.linear import LinearGrid
from bicoh._planning.segments import Segmentation
from bicoh._planning.timeline import Timeline

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("count", "ordered"), [(2, False), (2, True), (3, True)])
def test_bins_are_counted_as_they_are_listed(count, ordered):
    grid = LinearGrid(1, 60)
    for ends in np.sort(RNG.integers(1, 25, (200, count, 2))).tolist():
        axes = tuple(range(low, high + 1) for low, high in ends)
        domain = Domain(grid, (0,) * (count + 1), axes, ordered)
        assert domain.size == domain.inside().sum(), axes


def test_segments_are_counted_as_they_are_listed(monkeypatch):
    monkeypatch.setattr("bicoh._planning.timeline._PAIRS_AT_ONCE", 50)
    for _ in range(60):
        jumps = np.sort(RNG.choice(np.arange(1, 600), RNG.integers(4), replace=False))
        edges = np.array([0, *jumps, 600])
        times = edges[:-1] / 3 + np.cumsum(RNG.uniform(1, 20, len(jumps) + 1))
        gaps = RNG.integers(0, 590, RNG.integers(8))
        timeline = Timeline(3, edges, times, jumps, jumps)
        timeline = timeline.with_gaps(gaps, gaps + RNG.integers(1, 10, len(gaps)))
        windows = np.linspace(timeline.start, timeline.stop, 40)
        options = RNG.uniform(2, 150), int(RNG.integers(4, 40)), RNG.uniform(0, 0.9)
        layout = Segmentation([timeline] * 2, [range(600), range(500)], windows, *options)
        listed = [layout.segments(window) for window in range(layout.maps)]
        assert layout.counts.tolist() == [[each.kept, each.skipped] for each in listed]


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (3_000_000, {"analysis": "tricoherence", "nperseg": 2**20}),
        ((64, 20_000), {"trials": True, "time_window": 1, "time_step": 0.001, "scan": True}),
    ],
    ids=["bins", "windows"],
)
def test_hopeless_request_is_refused_without_listing_anything(monkeypatch, shape, options):
    monkeypatch.delattr(Domain, "inside")
    if "time_window" in options:
        monkeypatch.delattr(Timeline, "count_segments")
    recording = as_recording(RNG.normal(size=shape))
    with pytest.raises(bicoh.InputError, match="makes a result of"):
        make_plan(recording, bicoh.Parameters(fs=1000, **options))
