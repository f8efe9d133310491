"""One large job on one worker process and on two, and the costs that would limit a hundred.

python -m benchmarks.service_scaling [SECONDS]     (the job takes 60 on one process by default)
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.tables import show
from bicoh_jobs.settings import Settings
from tests.support.client import assert_same_result, npy
from tests.support.cluster import Cluster

WORKERS = 100


def timed(client, fields):
    began, job = time.perf_counter(), client.submit(**fields)
    while job["status"] in ("accepted", "running"):
        job = client.ended(job)
    assert job["status"] == "successful", job
    return time.perf_counter() - began, job


def sized_to(client, seconds):
    """The paper's procedure on 500,000 samples, with as many draws as take that long."""
    signal = client.upload(npy(np.random.default_rng(0).normal(size=500_000)))
    fields = {"signal_id": signal["id"], "fs": 1, "nperseg": 1024, "null": "monte_carlo"}
    trial, _ = timed(client, fields | {"realizations": 1000})
    return fields | {"realizations": max(1000, round(1000 * seconds / trial))}


def step_seconds(worker, job):
    return [entry["seconds"] for entry in worker.logged("step finished", job_id=job["id"])]


def cpu_seconds(process):
    return sum(psutil.Process(process.popen.pid).cpu_times()[:2])


def main(seconds):
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        client, first = cluster.client, cluster.start_worker()
        fields = sized_to(client, seconds)
        before = cpu_seconds(cluster.valkey), cluster.redis.info()["total_net_input_bytes"]
        alone, job = timed(client, fields)
        after = cpu_seconds(cluster.valkey), cluster.redis.info()["total_net_input_bytes"]
        steps, second = step_seconds(first, job), cluster.start_worker()
        together, shared = timed(client, fields)
        busy = sum(step_seconds(first, shared) + step_seconds(second, shared)) / (2 * together)
        result = client.result(job)
        assert_same_result(client.result(shared), result)

    show(
        ["worker processes", "seconds", "time spent in steps", "speed-up (at least 1.7)"],
        [
            ["1", f"{alone:.1f}", f"{sum(steps) / alone:.1%}", ""],
            ["2", f"{together:.1f}", f"{busy:.1%}", f"{alone / together:.2f}"],
        ],
    )
    start, *tiles, merge = steps
    redis_cpu, redis_bytes = ((b - a) / alone for a, b in zip(before, after, strict=True))
    between = (alone - sum(steps)) / len(steps)
    serial, tile_seconds = (
        start + merge + 2 * between,
        Settings.model_fields["tile_seconds"].default,
    )
    bound = serial + np.ceil(len(tiles) / WORKERS) * (np.mean(tiles) + between)
    costs = {
        f"a tile, aimed at {tile_seconds} s": f"{np.mean(tiles):.2f} s, {len(tiles)} of them",
        "a worker's first tile, with the spectra": f"{tiles[0]:.2f} s",
        "from one step to the next": f"{1e3 * between:.1f} ms",
        "planning and merging, on one worker": f"{serial:.2f} s",
        "bytes of result for each second of work": f"{result_bytes(result) / alone / 1e3:.0f} kB",
        "Redis, for each busy worker": f"{redis_cpu:.2%} of a core, {redis_bytes / 1e3:.1f} kB/s",
        f"projected for {WORKERS} workers: Redis": f"{WORKERS * redis_cpu:.0%} of a core",
        f"projected for {WORKERS} workers: this job": f"{alone / bound:.0f} times as fast",
    }
    show(["cost", ""], list(costs.items()))


def result_bytes(result):
    return sum(array.nbytes for array in result.arrays().values())


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60)
