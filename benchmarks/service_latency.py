"""The paper case over HTTP, from POST to npz in hand, against the library and the bare queue.

python -m benchmarks.service_latency
"""

import json
import re
import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import redis

import bicoh
from benchmarks.tables import show
from bicoh_jobs.broker import make_celery
from tests.support.client import WAIT, body_of, npy
from tests.support.cluster import Cluster
from tests.support.process import Process

ROUNDS = 40
ALLOWED_ROUND_TRIPS = 20


def run_echo_worker(url):
    """A worker set up like bicoh's, whose one task only says that it has run."""
    app, client = make_celery(url), redis.Redis.from_url(url)

    @app.task(name="echo")
    def echo():
        client.rpush("echo", 1)

    app.set_current()
    app.Worker(concurrency=1, without_gossip=True, without_mingle=True).start()


def compare(cluster, echo_url):
    client, x = cluster.client, bicoh.simulate()[0].values
    signal_id, content = client.upload(npy(x))["id"], npy(x)
    document = json.dumps({"samples": x.tolist(), "fs": 2000})

    def over_http(headers=(), **body):
        def call():
            job = body_of(client.post("/v1/jobs", headers=WAIT | dict(headers), **body), 201)
            client.get(job["links"]["result_npz"]).raise_for_status()

        return call

    replies = redis.Redis.from_url(echo_url, socket_timeout=None)
    with closing(make_celery(echo_url)) as celery, replies:

        def round_trip():
            celery.send_task("echo", ignore_result=True)
            assert replies.blpop("echo", 60), "the echo worker does not answer"

        calls = {
            "idle round trip through the queue": round_trip,
            "library call": lambda: bicoh.bicoherence(x, fs=2000, threads=1),
            "HTTP, samples in JSON": over_http(
                {"Content-Type": "application/json"}, content=document
            ),
            "HTTP, npy file": over_http(files={"file": content}, data={"fs": 2000}),
            "HTTP, signal_id": over_http(json={"signal_id": signal_id, "fs": 2000}),
            "HTTP, simulation (simulating included)": over_http(json={"simulation": {}}),
        }
        times = {name: [] for name in calls}
        for _ in range(ROUNDS):  # In turn, so that a busy spell hits all alike.
            for name, call in calls.items():
                time.sleep(0.02)
                began = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - began)
    medians = {name: statistics.median(values) for name, values in times.items()}
    trip, library, *_ = medians.values()
    show(
        ["", "median ms", f"round trips beyond the library call (at most {ALLOWED_ROUND_TRIPS})"],
        [
            [name, f"{1e3 * s:.1f}", f"{(s - library) / trip:.1f}" if "HTTP" in name else ""]
            for name, s in medians.items()
        ],
    )


def main():
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start_worker()
        url = re.sub(r"db=\d+", "db=1", cluster.redis_url)
        command = [sys.executable, "-m", "benchmarks.service_latency", url]
        with Process(command, Path(folder, "echo.log"), {"PYTHONPATH": str(Path.cwd())}):
            compare(cluster, url)


if __name__ == "__main__":
    run_echo_worker(sys.argv[1]) if sys.argv[1:] else main()
