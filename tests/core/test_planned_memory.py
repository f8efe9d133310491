"""The memory that a plan states, and the service limits, holds for the runs that take most."""

import tracemalloc

import pytest

from benchmarks.memory_limit import NARROW, PAIR, TILE_SECONDS, WAVELET, WINDOWS, signal
from bicoh import Parameters
from bicoh.backend import Engine, as_recording, make_plan, warm_up


@pytest.mark.parametrize(
    ("kind", "length", "options"),
    [
        ("coupled", 40_000, WINDOWS | {"scan": True}),
        ("noise", 40_000, WINDOWS | NARROW | {"time_step": 200, "nperseg": 1024}),
        ("coupled", 200_000, WAVELET | PAIR),
        ("bursts", 60_000, {"nperseg": 1024}),
        ("spikes", 1_000_000, {"stop": 20_000}),
        ("coupled", 300_000, {"nperseg": 16}),
    ],
    ids=["scan", "narrow windows", "wavelet coherence", "bursts", "repair", "short segments"],
)
def test_a_run_stays_within_its_plan(kind, length, options):
    warm_up()
    recording = as_recording(signal(kind, length, len(options.get("channels", [0]))))
    plan = make_plan(recording, Parameters(fs=1, **options))
    tracemalloc.start()
    try:
        Engine(plan).run()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 0.25 < peak / plan.memory_bytes(TILE_SECONDS) < 1
