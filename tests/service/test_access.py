"""Keys, and what protects a service that has none."""

import re
import stat
from pathlib import Path

import pytest

from tests.support.cases import NOISE, SMALL
from tests.support.client import Client, body_of, npy, problem_of
from tests.support.service import Service, serve, start_bicoh

KEYS = ("first-0123456789abcdef", "second-0123456789abcdef")


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("keys"), api_keys=", ".join(KEYS), log_level="debug") as s:
        yield s


@pytest.fixture
def holders(keyed):
    with Client(keyed.url, KEYS[0]) as first, Client(keyed.url, KEYS[1]) as second:
        yield first, second


def operations(client):
    paths = body_of(client.get("/openapi.json"))["paths"]
    return [(method, path) for path in paths for method in paths[path] if path.startswith("/v1")]


@pytest.mark.parametrize(
    "value", [None, "Bearer", "Bearer wrong", f"Bearer {KEYS[0][:-1]}", f"Basic {KEYS[0]}", KEYS[0]]
)
def test_everything_under_v1_needs_a_key(keyed, value):
    headers = {"Authorization": value} if value else {}
    for method, path in [*operations(keyed.client), ("get", "/v1/unknown")]:
        reply = keyed.client.request(method, path, headers=headers)
        problem_of(reply, 401)
        assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/health", "/ready", "/metrics", "/docs", "/openapi.json", "/"])
def test_the_rest_needs_none(keyed, path):
    assert keyed.client.get(path).status_code == 200


def test_a_key_sees_only_its_own(keyed, holders):
    first, second = holders
    signal, job = first.upload(npy(NOISE[0])), first.run(simulation={}, nperseg=32)
    for method, path in operations(first):
        if "{id}" in path:
            path = path.format(id=(signal if "signals" in path else job)["id"])
            problem_of(second.request(method, path), 404)
    problem_of(second.post("/v1/jobs", json={"signal_id": signal["id"], "fs": 1}), 422)
    assert job["id"] not in second.get("/v1/jobs").text
    assert job["id"] in first.get("/v1/jobs").text
    assert first.get(f"/v1/signals/{signal['id']}").is_success
    assert all(re.fullmatch("[0-9a-f]{32}", each["id"]) for each in (job, signal))
    kept = b"".join(p.read_bytes() for p in keyed.process.log.parent.rglob("*") if p.is_file())
    assert job["id"].encode() in kept
    assert KEYS[0].encode() not in kept


def test_idempotency_keys_are_not_shared(holders):
    replies = (c.post("/v1/jobs", json=SMALL, headers={"Idempotency-Key": "1"}) for c in holders)
    assert len({body_of(reply, 201)["id"] for reply in replies}) == 2


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example:8000"},
        {"Host": "localhost.example"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_without_keys_another_site_is_refused(client, headers):
    problem_of(client.post("/v1/jobs", files={"simulation": (None, "{}")}, headers=headers), 403)
    problem_of(client.get("/v1/jobs", headers=headers), 403)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:9", "[::1]:8000"])
def test_without_keys_the_own_page_is_served(client, host):
    reply = client.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status_code == 200
    assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize("command", ["serve", "api"])
def test_without_keys_it_stays_on_loopback(tmp_path, command):
    nowhere = f"unix://{tmp_path}/socket"
    with start_bicoh(tmp_path, command, "--host", "0.0.0.0", "--port", 0, redis_url=nowhere) as run:
        assert run.popen.wait(60) == 1
    (line,) = run.output.splitlines()
    assert "BICOH_API_KEYS" in line
    assert not (tmp_path / "bicoh-data").exists()


def test_embedded_valkey_is_its_owners_alone(service):
    (valkey,) = (p for p in service.process.descendants() if "valkey" in p.name())
    assert valkey.net_connections("inet") == []
    socket = Path(next(c.laddr for c in valkey.net_connections("unix") if c.laddr))
    for path in (socket, socket.parent, service.process.log.parent / "data"):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_a_further_host_name_can_be_allowed(tmp_path):
    settings = {"allowed_hosts": "api, Lab.example:8000", "redis_url": f"unix://{tmp_path}/socket"}
    with (
        start_bicoh(tmp_path, "api", "--port", 0, **settings) as api,
        Service(api).client as client,
    ):
        for host, status in [("api:8000", 200), ("lab.example", 200), ("other.example", 403)]:
            assert client.get("/health", headers={"Host": host}).status_code == status
