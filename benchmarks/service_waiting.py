"""What 5,000 waiting requests cost, and how other requests fare beside them or a frozen S3.

python -m benchmarks.service_waiting
"""

import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.tables import show
from tests.support.cases import SMALL
from tests.support.cluster import Cluster
from tests.support.process import suspended, wait_for
from tests.support.s3 import BUCKET, s3_server
from tests.support.service import with_open_files
from tests.support.waiters import status_of, waiters

WAITERS = 5000
JOBS = 1000
HOLD_SECONDS = 10
DOWNLOADS = 45


def other_requests(client):
    """The median seconds for the page and a POST that needs no stored file."""
    times = []
    for _ in range(20):
        began = time.perf_counter()
        client.get("/").raise_for_status()
        job = client.submit(simulation={"duration": 1})
        times.append(time.perf_counter() - began)
        client.delete(job["links"]["self"])
    return statistics.median(times)


def cpu_seconds(cluster):
    return sum(sum(each.main.cpu_times()[:2]) for each in (cluster.api.process, cluster.valkey))


def hold_waiters(folder):
    with Cluster(folder, launcher=with_open_files(soft=1024, hard=2 * WAITERS)) as cluster:
        client, api = cluster.client, cluster.api.process.main
        idle, memory = other_requests(client), api.memory_info().rss
        paths = [client.submit(simulation={"duration": 1})["links"]["self"] for _ in range(JOBS)]
        with waiters(cluster.api.url, paths * (WAITERS // JOBS)) as sockets:
            wait_for(lambda: client.metric("bicoh_http_waiters") == WAITERS)
            before = cpu_seconds(cluster)
            time.sleep(HOLD_SECONDS)
            share = (cpu_seconds(cluster) - before) / HOLD_SECONDS
            each = (api.memory_info().rss - memory) / WAITERS
            ratio = other_requests(client) / idle
            for path in paths:
                client.delete(path)
            assert Counter(map(status_of, sockets)) == {200: WAITERS}
    show(
        ["waiters", "API and Redis, share of a core (at most 0.1)", "kB for each"],
        [[f"{WAITERS}, on {JOBS} jobs", f"{share:.3f}", f"{each / 1e3:.0f}"]],
    )
    return ratio


def freeze_s3(folder):
    with (
        s3_server(folder) as s3,
        Cluster(folder, s3.environment, store_url=f"s3://{BUCKET}") as cluster,
    ):
        client = cluster.client
        with cluster.start_worker():
            link = client.run(**SMALL)["links"]["result_npz"]
        idle = other_requests(client)
        with ThreadPoolExecutor(DOWNLOADS) as pool, suspended(s3.process):
            for _ in range(DOWNLOADS):
                pool.submit(client.get, link)
            wait_for(lambda: s3.connections_from(cluster.api.process.main) >= 32)
            return other_requests(client) / idle


def main():
    cases = {
        f"{WAITERS} waiters": hold_waiters,
        f"{DOWNLOADS} downloads from a frozen S3": freeze_s3,
    }
    rows = []
    for name, measure in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            rows.append([name, f"{measure(Path(folder)):.1f}"])
    show(["the page and a POST, beside", "times as long as when idle"], rows)


if __name__ == "__main__":
    main()
