"""Keys and their quotas, a root path, and what protects a service that has no keys."""

import re
import stat
from pathlib import Path

import numpy as np
import pytest

from tests.support.cases import ENDLESS, NOISE, SMALL
from tests.support.client import Client, body_of, npy, problem_of
from tests.support.service import Service, serve, start_bicoh

KEYS = ("first-0123456789abcdef", "second-0123456789abcdef", "many jobs", "many bytes")
ROOT = "/lab/bicoh"
SETTINGS = {"root_path": f"{ROOT}/", "max_jobs_per_key": 2, "max_bytes_per_key": 6 * 2**20}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    with serve(folder, api_keys=", ".join(KEYS), log_level="debug", **SETTINGS) as service:
        yield service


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
        for root in ("", ROOT):
            reply = keyed.client.request(method, root + path, headers=headers)
            problem_of(reply, 401)
            assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/health", "/ready", "/metrics", "/docs", "/openapi.json", "/"])
def test_the_rest_needs_none(keyed, path):
    assert keyed.client.get(path).status_code == 200


def test_a_key_sees_only_its_own(keyed, holders):
    first, second = holders
    signal, job = first.upload(npy(NOISE[0])), first.run(simulation={}, nperseg=32, label="a")
    sides = {side: [{"signal_id": signal["id"]}] for side in "ab"} | {"fs": 1, "nperseg": 32}
    comparison = first.ended(body_of(first.post("/v1/comparisons", json=sides), 201))
    records = {"signals": signal, "comparisons": comparison}
    for method, path in operations(first):
        if "{id}" in path:
            path = path.format(id=records.get(path.split("/")[2], job)["id"])
            problem_of(second.request(method, path), 404)
    assert comparison["id"] not in second.get("/v1/comparisons").text
    assert "no signal" in problem_of(second.post("/v1/comparisons", json=sides), 422)["detail"]
    problem_of(second.post("/v1/jobs", json={"signal_id": signal["id"], "fs": 1}), 422)
    for path in ("jobs", "jobs?label=a", "jobs?status=successful", "table.json?label=a"):
        assert job["id"] not in second.get(f"/v1/{path}").text
        assert job["id"] in first.get(f"/v1/{path}").text
    assert first.get(f"/v1/signals/{signal['id']}").is_success
    assert all(re.fullmatch("[0-9a-f]{32}", each["id"]) for each in (job, signal))
    kept = b"".join(p.read_bytes() for p in keyed.process.log.parent.rglob("*") if p.is_file())
    assert job["id"].encode() in kept
    assert KEYS[0].encode() not in kept


@pytest.mark.parametrize("prefix", ["", ROOT], ids=["taken off by the proxy", "left on"])
def test_every_path_in_a_reply_has_the_root(holders, prefix):
    client, _ = holders

    def through_proxy(path):
        assert path.startswith(f"{ROOT}/")
        return client.get(prefix + path.removeprefix(ROOT)).raise_for_status()

    client.run(**SMALL)
    for reply in (
        client.post(f"{prefix}/v1/signals", files={"file": npy(NOISE[0])}),
        client.post(f"{prefix}/v1/jobs", json=SMALL),
    ):
        assert through_proxy(reply.headers["location"]).json()["id"] == reply.json()["id"]
    links = client.ended(reply.json())["links"]
    assert all(path.startswith(f"{ROOT}/v1/jobs/") for path in links.values())
    through_proxy(links["result_npz"])
    through_proxy(through_proxy(f"{ROOT}/v1/jobs?limit=1").json()["next"])
    page = through_proxy(f"{ROOT}/docs").text
    paths = re.findall(r"""(?:src="|href="|url: ')([^"']+)""", page)
    assert len([through_proxy(path) for path in paths]) == 4
    assert through_proxy(f"{ROOT}/openapi.json").json()["servers"] == [{"url": ROOT}]
    through_proxy(f"{ROOT}/static/main.js")
    assert client.get(ROOT).headers["location"] == f"{ROOT}/"


def test_one_key_cannot_fill_the_queue(keyed, holders):
    fields, headers = ENDLESS | {"f2_range": [0, 20]}, {"Idempotency-Key": "1"}
    with Client(keyed.url, KEYS[2]) as client:
        first = body_of(client.post("/v1/jobs", json=fields, headers=headers), 201)
        second = client.submit(**fields)
        refusal = client.post("/v1/jobs", json=SMALL)
        assert "BICOH_MAX_JOBS_PER_KEY" in problem_of(refusal, 429)["detail"]
        assert int(refusal.headers["retry-after"]) > 0
        assert client.post("/v1/jobs", json=fields, headers=headers).json()["id"] == first["id"]
        holders[0].run(**SMALL)
        client.delete(first["links"]["self"])
        client.run(**SMALL)
        client.delete(second["links"]["self"])


def test_one_key_cannot_fill_the_store(keyed, holders):
    four_mib = npy(np.random.default_rng(0).random(2**19))
    store = keyed.process.log.parent / "data/store"

    def assert_refused(reply):
        assert "BICOH_MAX_BYTES_PER_KEY" in problem_of(reply, 507)["detail"]
        assert "retry-after" not in reply.headers

    with Client(keyed.url, KEYS[3]) as client:
        signal = client.upload(four_mib)
        fields, before = {"signal_id": signal["id"], "fs": 1}, set(store.glob("*/*"))
        assert_refused(client.post("/v1/signals", files={"file": four_mib}))
        assert_refused(client.post("/v1/jobs", files={"file": four_mib}, data={"fs": 1}))
        assert_refused(client.post("/v1/jobs", json=fields | {"nperseg": 1024}))
        assert set(store.glob("*/*")) == before
        holders[1].upload(four_mib)

        job = client.run(**fields, nperseg=320)
        assert_refused(client.post("/v1/jobs", json=fields | {"nperseg": 320}))
        client.delete(f"/v1/signals/{signal['id']}")  # Its job still holds it.
        assert_refused(client.post("/v1/signals", files={"file": four_mib}))
        client.delete(job["links"]["self"])
        client.upload(npy(np.random.default_rng(0).random(6 * 2**17)))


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
