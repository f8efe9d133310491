"""A batch against a plain loop on one core; and its memory and a small job beside 10,000 rows.

python -m benchmarks.batch
"""

import os
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import bicoh
from benchmarks.tables import show
from tests.support.client import npy
from tests.support.service import serve

ROUNDS, CHANNELS = 3, 400
SIZES, SHORT_SAMPLES = (1000, 10_000), 10_000
OPTIONS = {"fs": 2000}


def timed(call):
    began = time.perf_counter()
    value = call()
    return time.perf_counter() - began, value


def speed(client, samples):
    content = npy(samples)

    def loop():
        for channel in samples:
            bicoh.analyze(channel, threads=1, **OPTIONS)

    def over_http():
        batch = client.submit_batch({"array.npy": content}, each_channel=True, **OPTIONS)
        while not batch["finished"]:
            batch = client.ended(batch)
        assert {row["status"] for row in client.rows(batch)} == {"successful"}

    ways = {
        "a loop on one core": loop,
        "bicoh.batch (at least 1.7)": lambda: bicoh.batch(samples, True, **OPTIONS),
        "upload to table (at least 0.5)": over_http,
    }
    # In turn, so that a busy spell hits all alike.
    rounds = [[timed(way)[0] for way in ways.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    show(
        [f"{CHANNELS} channels of the paper case's size", "s", "times as fast as the loop"],
        [[n, f"{s:.2f}", f"{medians[0] / s:.2f}"] for n, s in zip(ways, medians, strict=True)],
    )


def many_rows(service, paper, rows):
    client, process = service.client, service.process

    def small_job():
        time.sleep(0.2)
        return timed(lambda: client.run(signal_id=paper, **OPTIONS))[0]

    content = npy(np.random.default_rng(0).normal(size=(rows, SHORT_SAMPLES)).astype("f2"))
    idle = statistics.median(small_job() for _ in range(9))
    post, batch = timed(lambda: client.submit_batch({"a": content}, each_channel=True, **OPTIONS))
    beside = statistics.median(small_job() for _ in range(9))
    table = timed(lambda: client.rows(batch))[0]
    workers = [each for each in process.descendants() if "bicoh_worker" in each.cmdline()]
    memory = [process.main.memory_info().rss, max(each.memory_info().rss for each in workers)]
    cancel = timed(lambda: client.delete(batch["links"]["self"]))[0]
    client.delete(batch["links"]["self"])
    seconds = (f"{each:.1f}" for each in (post, table, cancel))
    return [rows, *seconds, f"{beside / idle:.1f}", *(f"{each / 2**20:.0f}" for each in memory)]


def main():
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    paper = bicoh.simulate()[0].values
    samples = paper + 0.1 * paper.std() * np.random.default_rng(0).normal(
        size=(CHANNELS, paper.size)
    )
    bicoh.analyze(paper, **OPTIONS)
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as service:
        speed(service.client, samples)
        signal_id = service.client.upload(npy(paper))["id"]
        times = ["POST, s", "table, s", "cancel, s", "a small job, times idle"]
        show(
            ["rows", *times, "API, MiB", "largest worker process, MiB"],
            (many_rows(service, signal_id, rows) for rows in SIZES),
        )
    print(f"load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
