"""Redis is killed or frozen in the middle of a job."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.support import cases
from tests.support.client import npy, problem_of
from tests.support.process import suspended, wait_for

SLOW_ROW = {"fs": 1, "nperseg": 256, "null": "monte_carlo", "realizations": 10**6}


@contextmanager
def killed(cluster):
    cluster.valkey.kill()
    try:
        yield
    finally:
        cluster.start_valkey()


def frozen(cluster):
    return suspended(cluster.valkey.main)


@pytest.mark.parametrize("outage", [killed, frozen])
def test_outage_gives_quick_503s_and_loses_nothing(cluster, worker, outage):
    client = cluster.client
    done, signal = client.run(**cases.SMALL), client.upload(npy(cases.NOISE))
    batch, job = cases.start_batch(client), cases.start_large_job(client, worker)
    requests = [
        ("POST", "/v1/jobs", {"json": cases.SMALL}),
        ("POST", "/v1/signals", {"files": {"file": npy(cases.NOISE)}}),
        ("GET", job["links"]["self"], {"headers": {"Prefer": "wait=60"}}),
        ("GET", done["links"]["result_npz"], {}),
        ("GET", "/v1/jobs", {}),
        ("GET", batch["links"]["table_csv"], {}),
        ("GET", "/ready", {}),
    ]
    api = cluster.api.process
    said_lost, said_back = (
        len(api.logged(each)) for each in ("Redis is unavailable", "Redis is available again")
    )
    with outage(cluster), ThreadPoolExecutor(70) as pool:
        began = time.monotonic()
        for reply in pool.map(lambda r: client.request(r[0], r[1], **r[2]), requests * 10):
            assert "Redis" in problem_of(reply, 503)["detail"]
            assert int(reply.headers["retry-after"]) > 0
            assert reply.elapsed.total_seconds() < 3
        assert client.get("/health").is_success
        assert "bicoh_redis_up 0" in client.get("/metrics").text
        # Longer than a lease, which must not be held against the workers.
        time.sleep(max(0, began + cases.QUICK_RECOVERY["lease_seconds"] + 0.5 - time.monotonic()))
    cases.assert_large_job_ends_right(client, job)
    cases.assert_batch_ends_right(client, batch)
    assert client.job(done) == done
    assert client.get(f"/v1/signals/{signal['id']}").json() == signal
    tiles = cases.finished_tiles(worker, job)
    assert len(tiles) == len(set(tiles))
    client.wait_until_ready()
    assert api.logged("Redis is unavailable")[said_lost]["cause"]
    wait_for(lambda: api.logged("Redis is available again")[said_back:])


def test_full_redis_is_named_and_lets_jobs_be_removed(cluster, worker):
    client = cluster.client
    job, batch = (
        client.submit(**cases.ENDLESS),
        client.submit_batch({"a": cases.NOISE[0]}, **SLOW_ROW),
    )
    cluster.redis.config_set("maxmemory", 1)
    try:
        refusal = problem_of(client.post("/v1/jobs", json=cases.SMALL), 507)
        assert "Redis is out of memory" in refusal["detail"]
        assert "Redis is out of memory" in problem_of(client.get("/ready"), 503)["detail"]
        for path in (job["links"]["self"], batch["links"]["self"]):
            assert [client.delete(path).status_code for _ in range(2)] == [200, 204]
    finally:
        cluster.redis.config_set("maxmemory", 0)
    client.run(**cases.SMALL)


def test_damaged_record_is_gone_for_good_and_hides_no_other(cluster, worker):
    client = cluster.client
    whole, job = client.run(**cases.SMALL), client.run(**cases.SMALL)
    cluster.redis.hset(f"bicoh:job:{job['id']}", "summary", "{")
    assert "damaged" in problem_of(client.get(job["links"]["self"]), 410)["detail"]
    assert client.get("/v1/jobs").json()["jobs"][0] == whole
    assert client.delete(job["links"]["self"]).status_code == 204
    problem_of(client.get(job["links"]["self"]), 404)


def test_unforeseen_fault_shows_its_traceback_to_the_log_alone(cluster, worker):
    job = cluster.client.run(**cases.SMALL)
    cluster.redis.hset(f"bicoh:job:{job['id']}", "parameters", '{"simulation": {"a": 1}}')
    reply = cluster.client.get(job["links"]["self"] + "/report.json")
    assert cluster.client.delete(job["links"]["self"]).status_code == 204
    assert "log" in problem_of(reply, 500)["detail"]
    assert "Traceback" not in reply.text
    (entry,) = cluster.api.process.logged("request failed")
    assert "Traceback" in entry["exception"]
