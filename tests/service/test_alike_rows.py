"""A row that shares its check with another is stored as if it had been checked alone."""

import json

import numpy as np
import pytest

from bicoh import Channel, Recording
from bicoh_jobs.settings import Settings
from bicoh_service.intake.rows import Planner
from bicoh_service.schemas import BatchRequest

NOISE = np.random.default_rng(0).normal(size=1000)
KINDS = [
    {},
    {},
    {"values": NOISE[:900]},
    {"values": np.where(np.arange(1000) == 500, np.nan, NOISE)},
    {"values": NOISE * (np.arange(1000) > 600)},
    {"values": NOISE * 0},
    {"values": NOISE + 1j * NOISE[::-1]},
    {"fs": 20.0},
    {"start": 3.0},
    {"jumps": ((400, 70.0),)},
    {"warnings": ("Its own.",)},
]
CHANNELS = tuple(
    Channel(**{"name": f"c{n}", "values": NOISE, "fs": 10.0} | kind) for n, kind in enumerate(KINDS)
)


@pytest.mark.parametrize("options", [{}, {"stop": 25}])
def test_rows_together_are_the_rows_alone(tmp_path, options):
    request = BatchRequest(each_channel=True, **options)
    planner = Planner(request, "a" * 32, tmp_path / "rows", 100, Settings())

    def rows(channels):
        planner._plan(Recording(format="npy", channels=channels), "x.npy")
        lines = map(json.loads, planner.path.read_text().splitlines())
        return [(row.get("fields", row["label"]), row.get("bytes")) for row in lines]

    assert rows(CHANNELS) == [row for channel in CHANNELS for row in rows((channel,))]
