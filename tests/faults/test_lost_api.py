"""`bicoh api` is killed or stopped in the middle of a request."""

import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest

from tests.support.cluster import Cluster
from tests.support.process import wait_for
from tests.support.service import Service, start_bicoh


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path, {"TMPDIR": str(tmp_path)}) as running:
        yield running


@contextmanager
def api_on(cluster, temporary):
    places = {"redis_url": cluster.redis_url, "store_url": cluster.store}
    environment = {"TMPDIR": str(temporary)}
    with start_bicoh(cluster.folder, "api", "--port", 0, environment=environment, **places) as api:
        service = Service(api)
        with service.client:
            yield service


@contextmanager
def stalled_request(service, temporary):
    """A connection whose body never ends, and its temporary folder."""
    before = set(temporary.glob("*/upload"))
    with closing(HTTPConnection(service.url.removeprefix("http://"), timeout=60)) as connection:
        headers = {"Content-Type": "application/json", "Content-Length": "2"}
        connection.request("POST", "/v1/jobs", b"{", headers)
        (upload,) = wait_for(lambda: set(temporary.glob("*/upload")) - before)
        yield connection, upload.parent


def test_killed_api_leaves_no_upload_and_a_stopped_one_asks_for_a_retry(cluster, tmp_path):
    living = cluster.api
    with stalled_request(living, tmp_path) as (client, in_use):
        with api_on(cluster, tmp_path) as killed, stalled_request(killed, tmp_path) as (_, left):
            killed.process.kill()
        assert left.exists()
        with api_on(cluster, tmp_path):
            wait_for(lambda: not left.exists())
        assert in_use.exists()

        living.process.popen.terminate()
        reply = client.getresponse()
        assert (reply.status, reply.headers["content-type"]) == (503, "application/problem+json")
        assert "stopping" in json.load(reply)["detail"]
        assert living.process.popen.wait(30) == 0
        assert "Traceback" not in living.process.output
        assert not in_use.exists()
