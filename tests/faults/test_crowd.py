"""Many clients wait at once, and the API runs short of open files."""

import resource
import sys
import time
from collections import Counter

import pytest

from tests.support.cases import SMALL
from tests.support.client import WAIT, body_of, problem_of
from tests.support.cluster import Cluster
from tests.support.process import wait_for
from tests.support.service import with_open_files
from tests.support.waiters import status_of, waiters

FILES = 700
MOST_WAITERS = FILES - 256


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """It has no worker, so its jobs end only when they are cancelled."""
    launcher = with_open_files(soft=128, hard=FILES)
    with Cluster(tmp_path_factory.mktemp("crowd"), launcher=launcher) as running:
        yield running


def wait_until_held(client, count):
    wait_for(lambda: client.metric("bicoh_http_waiters") == count)


def test_waiters_leave_redis_alone_and_go_when_their_clients_do(cluster):
    def calls():
        return cluster.redis.info("commandstats")["cmdstat_evalsha"]["calls"]

    client = cluster.client
    with waiters(cluster.api.url, [client.submit(**SMALL)["links"]["self"]] * 400):
        wait_until_held(client, 400)
        before = calls()
        time.sleep(1)
        assert calls() - before < 40
    wait_until_held(client, 0)


def test_too_many_waiters_are_told_so_and_leave_room_for_other_requests(cluster):
    client = cluster.client
    path = client.submit(**SMALL)["links"]["self"]
    with waiters(cluster.api.url, [path] * (MOST_WAITERS + 50)) as sockets:
        wait_until_held(client, MOST_WAITERS)
        assert "ulimit -n" in problem_of(client.get(path, headers=WAIT), 503)["detail"]
        accepted = client.post("/v1/jobs", json=SMALL, headers=WAIT)
        assert body_of(accepted, 201)["status"] == "accepted"
        assert "preference-applied" not in accepted.headers
        client.delete(path)
        statuses = Counter(map(status_of, sockets))
    assert statuses.keys() == {200, 503}
    assert statuses[200] >= MOST_WAITERS
    assert not cluster.logged("a call to Redis failed", cause="Redis did not answer in time.")


def test_end_that_was_never_announced_is_noticed(cluster):
    job = cluster.client.submit(**SMALL)
    with waiters(cluster.api.url, [job["links"]["self"]]) as (waiter,):
        wait_until_held(cluster.client, 1)
        assert cluster.redis.client_kill_filter(_type="pubsub") == 1
        cluster.client.delete(job["links"]["self"])
        assert status_of(waiter) == 200


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_lack_of_open_files_is_blamed_on_neither_the_disk_nor_redis(cluster):
    client, api = cluster.client, cluster.api.process.main
    client.submit(**SMALL)  # So that the connections which the next one needs are open.
    api.rlimit(resource.RLIMIT_NOFILE, (1, FILES))
    try:
        replies = [client.post("/v1/jobs", json=SMALL), client.get("/ready")]
        cluster.redis.client_kill_filter(_type="normal")
        replies.append(client.get("/v1/jobs"))
    finally:
        api.rlimit(resource.RLIMIT_NOFILE, (FILES, FILES))
    for reply in replies:
        detail = problem_of(reply, 503)["detail"]
        assert "too many open files" in detail
        assert "disk" not in detail
        assert "Redis" not in detail
    client.submit(**SMALL)
