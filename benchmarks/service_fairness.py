"""How long a small job takes beside long ones, and what that costs a long one.

python -m benchmarks.service_fairness
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import bicoh
from benchmarks.tables import show
from tests.support.cases import LONG_SIMULATION
from tests.support.client import npy
from tests.support.process import wait_for
from tests.support.service import serve

ROUNDS = 3
PAUSE_SECONDS = 1
# Some ten seconds on two cores, in tiles of the usual length.
LONG = {"fs": 1, "nperseg": 1024, "null": "monte_carlo", "realizations": 4000}


def main():
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as service:
        client = service.client
        paper = client.upload(npy(bicoh.simulate()[0].values))["id"]
        noise = client.upload(npy(np.random.default_rng(0).normal(size=500_000)))["id"]

        def small_job():
            time.sleep(PAUSE_SECONDS)
            began = time.perf_counter()
            client.get(client.run(signal_id=paper, fs=2000)["links"]["result_npz"])
            return time.perf_counter() - began

        def small_jobs_beside(*jobs):
            """Only those that ended while all of these were still running."""
            times = []
            while True:
                seconds = small_job()
                if any(client.job(job)["finished"] for job in jobs):
                    return times
                times.append(seconds)

        def seconds_of(job):
            job = client.ended(job)
            assert job["status"] == "successful", job
            created, finished = (np.datetime64(job[name][:-1]) for name in ("created", "finished"))
            return (finished - created) / np.timedelta64(1, "s")

        idle, beside_tiles, beside_simulations, alone, disturbed = [], [], [], [], []
        for _ in range(ROUNDS):  # In turn, so that a busy spell hits all alike.
            idle += [small_job() for _ in range(5)]
            alone.append(seconds_of(client.submit(signal_id=noise, **LONG)))
            beside_tiles += small_jobs_beside(job := client.submit(signal_id=noise, **LONG))
            disturbed.append(seconds_of(job))
            jobs = [client.submit(**LONG_SIMULATION) for _ in range(2)]
            wait_for(lambda: client.metric("bicoh_steps_running") == 2)
            beside_simulations += small_jobs_beside(*jobs)
            for job in jobs:
                client.ended(job)

    quiet, cases = (
        statistics.median(idle),
        {
            "idle": idle,
            "beside one long job": beside_tiles,
            "beside two long simulations": beside_simulations,
        },
    )
    show(
        ["paper case, POST to npz", "jobs", "median ms", "times idle (at most 5)", "the slowest"],
        [
            [
                name,
                len(times),
                f"{1e3 * middle:.0f}",
                f"{middle / quiet:.1f}",
                f"{max(times) / quiet:.1f}",
            ]
            for name, times in cases.items()
            for middle in [statistics.median(times)]
        ],
    )
    first, second = statistics.median(alone), statistics.median(disturbed)
    show(
        ["the long job alone, s", "with a small job each second, s", "cost (at most 10%)"],
        [[f"{first:.1f}", f"{second:.1f}", f"{second / first - 1:.1%}"]],
    )


if __name__ == "__main__":
    main()
