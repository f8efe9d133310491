"""The CPU time, in the API and Redis, of a page of the list with 100 stored jobs and with 100,000.

python -m benchmarks.service_lists
"""

import json
import tempfile
import time
from pathlib import Path

from benchmarks.tables import show
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol
from tests.support.cases import SMALL
from tests.support.cluster import Cluster

FEW, MANY, PAGE, ROUNDS = 100, 100_000, 20, 150


def fill(cluster, model, count):
    """Copies of a real job, through the real script. The rare ones are the oldest."""
    cluster.redis.config_set("appendonly", "no")
    script, settings = cluster.redis.register_script(protocol.SCRIPT), Settings()
    asked = {name: model[name] for name in ("format_version", "request", "parameters", "warnings")}
    found = {name: model[name] for name in ("summary", "brief", "cells")}
    with cluster.redis.pipeline(transaction=False) as pipeline:
        for number in range(count):
            label = "rare" if number < 2 * PAGE else "usual"
            status = "failed" if number < 4 * PAGE and number % 2 else "successful"
            job = {"id": f"{number:032x}", "owner": "anyone", "token": "t", "step": "start"}
            for operation, more in {
                "create_job": {"fields": asked | {"label": label}, "bytes": 0, "most_jobs": 1},
                "claim": {},
                "end_job": {"status": status, "fields": found if status == "successful" else {}},
            }.items():
                script(args=protocol.encode_call(settings, operation, job | more), client=pipeline)
            if number % 500 == 0:
                pipeline.execute()
        pipeline.execute()


def seconds(cluster, path, **query):
    began = time.perf_counter()
    reply = cluster.client.get(path, params=query)
    elapsed = time.perf_counter() - began
    return elapsed, json.loads(reply.raise_for_status().content)


def cpu_seconds(cluster):
    return sum(sum(each.main.cpu_times()[:2]) for each in (cluster.api.process, cluster.valkey))


def compare(few, many):
    queries = [
        {},
        {"brief": True},
        {"label": "usual"},
        {"label": "rare"},
        {"status": "successful"},
        {"status": "failed"},
        {"since": "2000-01-01"},
        {"label": "rare", "status": "successful", "since": "2000-01-01"},
    ]
    for query in queries:
        before = [cpu_seconds(cluster) for cluster in (few, many)]
        for _ in range(ROUNDS):  # In turn, so that a busy spell hits both alike.
            for cluster in (few, many):
                assert len(seconds(cluster, "/v1/jobs", limit=PAGE, **query)[1]["jobs"]) == PAGE
        small, large = (cpu_seconds(few) - before[0], cpu_seconds(many) - before[1])
        in_ms = (f"{1e3 * total / ROUNDS:.1f}" for total in (small, large))
        yield [query, *in_ms, f"{large / small:.2f}"]


def main():
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("few", "many"):
            Path(scratch, name).mkdir()
        with Cluster(Path(scratch, "few")) as few, Cluster(Path(scratch, "many")) as many:
            with few.start_worker():
                job = few.client.run(**SMALL)
            fields = few.redis.hgetall(f"bicoh:job:{job['id']}")
            model = {name.decode(): value.decode() for name, value in fields.items()}
            few.client.delete(job["links"]["self"])
            fill(few, model, FEW)
            fill(many, model, MANY)
            for cluster in (few, many):
                seconds(cluster, "/v1/jobs")  # The first page loads code.
            show(["filter", f"CPU ms of {FEW}", f"of {MANY:,}", "ratio"], compare(few, many))
            print(f"Redis holds {many.redis.info()['used_memory'] / MANY:,.0f} bytes for each job.")

            many.redis.delete(*many.redis.keys("bicoh:owned:anyone/*"))  # As version 1.1 left it.
            elapsed, page = seconds(many, "/v1/jobs", status="failed", limit=200)
            assert len(page["jobs"]) == 2 * PAGE
            print(f"The first page by status after an upgrade takes {elapsed:.1f} s.")
            elapsed, table = seconds(many, "/v1/table.json")
            print(f"The table of {len(table['rows']):,} jobs takes {elapsed:.0f} s.")


if __name__ == "__main__":
    main()
