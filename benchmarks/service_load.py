"""500 small jobs from 20 clients, and how long a status request takes meanwhile.

python -m benchmarks.service_load
"""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from benchmarks.tables import show
from tests.support.client import Client
from tests.support.service import serve

CLIENTS = 20
JOBS = 500


def send_jobs(url):
    """Each client sends the paper case with a new seed, waits for it and fetches the npz."""

    def one_client(number):
        with Client(url) as client:
            for seed in range(number, JOBS, CLIENTS):
                job = client.run(simulation={"seed": seed})
                client.get(job["links"]["result_npz"]).raise_for_status()

    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(one_client, range(CLIENTS)))
    return time.perf_counter() - began


def status_times(client, job, keep_going):
    times = []
    while keep_going(times):
        began = time.perf_counter()
        client.job(job)
        times.append(time.perf_counter() - began)
        time.sleep(0.01)
    return 1e3 * np.percentile(times, [50, 95])


def main():
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as service:
        client, job = service.client, service.client.run(simulation={})
        api = psutil.Process(service.process.popen.pid)
        (valkey,) = (child for child in api.children() if "valkey" in child.name())
        idle = status_times(client, job, lambda times: len(times) < 500)
        before = [sum(process.cpu_times()[:2]) for process in (api, valkey)]
        # In a process of their own, so that the clients do not slow the stopwatch.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(time.sleep, 0).result()
            load = pool.submit(send_jobs, service.url)
            loaded = status_times(client, job, lambda _: not load.done())
            seconds = load.result()
        api_ms, redis_ms = (
            1e3 * (sum(process.cpu_times()[:2]) - earlier) / JOBS
            for process, earlier in zip((api, valkey), before, strict=True)
        )
    print(f"All {JOBS} jobs from {CLIENTS} clients succeeded, in {seconds:.1f} s.")
    print(
        f"CPU for each, status requests included: API {api_ms:.1f} ms, Redis {redis_ms:.1f} ms.\n"
    )
    show(
        ["status request", "idle ms", "loaded ms", "ratio (95th percentile: at most 10)"],
        [
            [name, f"{quiet:.1f}", f"{busy:.1f}", f"{busy / quiet:.1f}"]
            for name, quiet, busy in zip(("median", "95th percentile"), idle, loaded, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
