"""Whole workers come and go."""

import signal
import time
from contextlib import suppress

import psutil
import pytest

import bicoh
from tests.support import cases
from tests.support.client import assert_same_result, body_of, problem_of
from tests.support.cluster import Cluster
from tests.support.process import is_gone, suspended, wait_for


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("workers"), **cases.QUICK_RECOVERY) as running:
        yield running


@pytest.fixture(scope="module")
def workers(cluster):
    """Only the last is running. Each test ends it, and leaves its successor to the next test."""
    return [cluster.start_worker(processes=2)]


def test_killed_worker_loses_only_the_tiles_in_hand_and_jobs_wait_for_the_next(cluster, workers):
    client, first = cluster.client, workers[-1]
    batch = cases.start_batch(client)
    job, children = cases.start_large_job(client, first), first.descendants()
    first.popen.kill()
    wait_for(lambda: all(map(is_gone, children)))
    small = client.submit(**cases.SMALL)
    waited = client.get(small["links"]["self"], headers={"Prefer": "wait=2"})
    assert (waited.json()["status"], client.job(job)["status"]) == ("accepted", "running")
    assert not client.get(batch["links"]["self"]).json()["finished"]
    assert cluster.redis.llen("bicoh:queue:short") == 1
    wait_for(lambda: not client.get("/ready").is_success)
    assert "No worker" in problem_of(client.get("/ready"), 503)["detail"]
    assert client.get("/health").is_success

    workers.append(second := cluster.start_worker(processes=2))
    assert client.ended(small)["status"] == "successful"
    assert client.get("/ready").is_success
    cases.assert_large_job_ends_right(client, job)
    cases.assert_batch_ends_right(client, batch)
    # The last of each process may have been logged, and not yet recorded.
    again = set(cases.finished_tiles(first, job)) & set(cases.finished_tiles(second, job))
    assert again <= {entry["step"] for entry in cluster.logged("step lost", job_id=job["id"])}
    assert len(again) <= 2


def test_a_comparison_outlives_its_worker(cluster, workers):
    client, first = cluster.client, workers[-1]
    seeds = {"a": range(15), "b": range(15, 30)}
    sides = {side: [{"simulation": {"seed": n}} for n in its] for side, its in seeds.items()}
    job = body_of(client.post("/v1/comparisons", json=sides | {"nperseg": 1024}), 201)
    wait_for(lambda: len(first.logged("step finished", job_id=job["id"])) >= 4)
    children = first.descendants()
    first.popen.kill()
    wait_for(lambda: all(map(is_gone, children)))
    assert body_of(client.get(job["links"]["self"]))["status"] == "running"
    workers.append(cluster.start_worker(processes=2))
    a, b = ([bicoh.simulate(seed=n) for n in its] for its in seeds.values())
    assert_same_result(client.result(job), bicoh.compare(a, b, nperseg=1024))


@pytest.mark.parametrize("to_all", [False, True], ids=["to the worker", "to all its processes"])
def test_sigterm_hands_the_work_back(cluster, workers, to_all):
    client, first = cluster.client, workers[-1]
    batch, job = cases.start_batch(client), cases.start_large_job(client, first)
    stuck = client.submit(**cases.LONG_SIMULATION)
    wait_for(lambda: first.logged("step started", job_id=stuck["id"]))
    children, began = first.descendants(), time.monotonic()
    for process in (first.popen, *(children if to_all else ())):
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGTERM)
    wait_for(lambda: client.metric("bicoh_steps_running") == 0)
    assert time.monotonic() - began < 5
    assert client.job(job)["status"] == client.job(stuck)["status"] == "running"
    client.delete(stuck["links"]["self"])
    workers.append(cluster.start_worker(processes=2))
    assert first.popen.wait(30) == 0
    assert all(map(is_gone, children))
    cases.assert_large_job_ends_right(client, job)
    cases.assert_batch_ends_right(client, batch)
    for each in (job, stuck):
        assert not cluster.logged("step lost", job_id=each["id"])


def test_worker_that_cannot_run_a_job_is_not_counted(tmp_path):
    with Cluster(tmp_path, lease_seconds=1) as cluster:
        client, store = cluster.client, tmp_path / "store of the worker"
        store.write_text("a file in place of the folder")
        worker = cluster.start_worker(store_url=store)
        wait_for(lambda: len(worker.logged("cannot write to the store")) >= 3)
        assert "none can run a job" in problem_of(client.get("/ready"), 503)["detail"]
        store.unlink()
        client.wait_until_ready()
        with suspended(*worker.pool_processes()):
            wait_for(lambda: not client.get("/ready").is_success)
        client.wait_until_ready()
