"""Jobs of known size, and what the library makes of them."""

from functools import cache
from pathlib import Path

import numpy as np

import bicoh
from tests.support.client import Client, Json, assert_same_result
from tests.support.process import Process, wait_for

NOISE = np.random.default_rng(0).gamma(2, size=(3, 2000))
SMALL = {"samples": NOISE[0].tolist(), "fs": 100, "nperseg": 32}
# A second or two of work, which the settings below cut into a tile for each of 26 time windows.
LARGE = {
    "simulation": {},
    "nperseg": 64,
    "time_window": 7.5,
    "time_step": 0.3,
    "null": "monte_carlo",
    "realizations": 5000,
}
# Minutes of work, for tests that cancel it.
ENDLESS = {"simulation": {}, "null": "monte_carlo", "realizations": 100_000, "nperseg": 2048}
# Its first step is one long simulation, which nothing can interrupt.
LONG_SIMULATION = {"simulation": {"duration": 1000, "f2": 600, "nonlinearity": 0}, "stop": 15}
# It leaves its potential well too late for that to be known when the job is accepted.
ESCAPING = {"simulation": {"f2": 50, "nonlinearity": 0.08, "x1_initial": 0.1, "x2_initial": 1}}
_ROWS = np.random.default_rng(0).gamma(2, size=(6, 4000))
_ROW_OPTIONS = {
    "fs": 1,
    "each_channel": True,
    "nperseg": 64,
    "time_window": 1000,
    "null": "monte_carlo",
}
QUICK_RECOVERY = {"lease_seconds": 3, "tile_seconds": 0.01}


def by_library(simulation: Json | None = None, samples: object = None, **options) -> bicoh.Result:
    source = samples if simulation is None else bicoh.simulate(**simulation)
    return bicoh.analyze(source, **options)


@cache
def _large_result() -> bicoh.Result:
    return by_library(**LARGE)


def assert_large_job_ends_right(client: Client, job: Json) -> None:
    assert_same_result(client.result(job), _large_result())


def start_batch(client: Client) -> Json:
    """Its rows are cut into tiles too. Call this first, and it runs beside `start_large_job`."""
    return client.submit_batch({"rows.npy": _ROWS}, **_ROW_OPTIONS)


@cache
def _batch_rows() -> list[Json]:
    return [row.model_dump(mode="json") for row in bicoh.batch({"rows.npy": _ROWS}, **_ROW_OPTIONS)]


def assert_batch_ends_right(client: Client, batch: Json) -> None:
    batch = client.ended(batch)
    assert (batch["status"], batch["counts"]["successful"]) == ("successful", len(_ROWS))
    assert [row | {"job_id": None} for row in client.rows(batch)] == _batch_rows()


def zero_the_middle(path: Path, count: int) -> None:
    with path.open("r+b") as file:
        file.seek((path.stat().st_size - count) // 2)
        assert any(file.read(count))
        file.seek(-count, 1)
        file.write(bytes(count))


def finished_tiles(worker: Process, job: Json) -> list[str]:
    steps = (entry["step"] for entry in worker.logged("step finished", job_id=job["id"]))
    return [step for step in steps if step.startswith("measure")]


def start_large_job(client: Client, worker: Process) -> Json:
    """Returns once its first tiles are done, and most are not."""
    job = client.submit(**LARGE)
    wait_for(lambda: len(finished_tiles(worker, job)) >= 3)
    return job
