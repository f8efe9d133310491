"""Whole workers come and go."""

import signal
import time

import pytest

from tests.support import cases
from tests.support.client import problem_of
from tests.support.process import is_gone, wait_for


def test_killed_worker_loses_only_the_tile_in_hand(cluster):
    client = cluster.client
    with cluster.start_worker() as first:
        job = cases.start_large_job(client, first)
        children = first.descendants()
        first.popen.kill()
        wait_for(lambda: all(map(is_gone, children)))
    assert client.job(job)["status"] == "running"
    with cluster.start_worker() as second:
        cases.assert_large_job_ends_right(client, job)
    # The last may have been logged, and not yet recorded.
    assert not set(cases.finished_tiles(first, job)[:-1]) & set(cases.finished_tiles(second, job))


def test_jobs_wait_while_no_worker_runs(cluster):
    client = cluster.client
    wait_for(lambda: not client.get("/ready").is_success)
    assert "No worker" in problem_of(client.get("/ready"), 503)["detail"]
    assert client.get("/health").is_success
    job = client.submit(**cases.SMALL)
    waited = client.get(job["links"]["self"], headers={"Prefer": "wait=2"})
    assert waited.json()["status"] == "accepted"
    assert cluster.redis.llen("bicoh:queue") == 1
    with cluster.start_worker():
        assert client.ended(job)["status"] == "successful"
        assert client.get("/ready").is_success


@pytest.mark.parametrize("to_all", [False, True], ids=["to the worker", "to all its processes"])
def test_sigterm_hands_the_work_back(cluster, to_all):
    client = cluster.client
    with cluster.start_worker(processes=2) as first:
        job = cases.start_large_job(client, first)
        stuck = client.submit(**cases.LONG_SIMULATION)
        wait_for(lambda: first.logged("step started", job_id=stuck["id"]))
        children, began = first.descendants(), time.monotonic()
        for process in (first.popen, *(children if to_all else ())):
            process.send_signal(signal.SIGTERM)
        wait_for(lambda: "bicoh_steps_running 0" in client.get("/metrics").text)
        assert time.monotonic() - began < 5
        assert first.popen.wait(30) == 0
        assert all(map(is_gone, children))
    assert client.job(job)["status"] == client.job(stuck)["status"] == "running"
    client.delete(stuck["links"]["self"])
    with cluster.start_worker():
        cases.assert_large_job_ends_right(client, job)
    for each in (job, stuck):
        assert not cluster.api.process.logged("step lost", job_id=each["id"])
