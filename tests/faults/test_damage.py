"""A stored file is changed, cut short or deleted. No number may come from it."""

import numpy as np
import pytest

from tests.support.cases import NOISE, SMALL, zero_the_middle
from tests.support.client import npy, problem_of
from tests.support.process import suspended

HARMS = {
    "zeroed": lambda path: zero_the_middle(path, min(path.stat().st_size // 4, 4096)),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-8]),
    "grown": lambda path: path.write_bytes(path.read_bytes() + bytes(8)),
    "deleted": lambda path: path.unlink(),
}
each_harm = pytest.mark.parametrize("harm", HARMS.values(), ids=HARMS)


def assert_gone(reply, way_out):
    assert way_out in problem_of(reply, 410)["detail"]
    assert "retry-after" not in reply.headers


@each_harm
@pytest.mark.parametrize("name", ["samples.f64", "signal.json"])
def test_damaged_signal_is_never_analysed(cluster, worker, name, harm):
    client, signal = cluster.client, cluster.client.upload(npy(NOISE[0]))
    fields = {"signal_id": signal["id"], "fs": 100, "nperseg": 32}
    with suspended(*worker.main.children()):
        waiting = client.submit(**fields)
        harm(cluster.store / "signals" / signal["id"] / name)
    assert "upload the file again" in client.ended(waiting)["error"]["detail"]
    assert_gone(client.post("/v1/jobs", json=fields), "upload the file again")
    if name == "signal.json":
        assert_gone(client.get(f"/v1/signals/{signal['id']}"), "upload the file again")
    assert client.delete(f"/v1/signals/{signal['id']}").status_code == 204


@pytest.mark.parametrize(
    ("old", "new"), [('"start": 0.0', '"start": 8.0'), ('"checksum"', '"checksun"')]
)
def test_description_that_is_still_json_is_checked_too(cluster, old, new):
    signal = cluster.client.upload(npy(NOISE[0]))
    path = cluster.store / "signals" / signal["id"] / "signal.json"
    path.write_text(path.read_text().replace(old, new))
    assert_gone(cluster.client.get(f"/v1/signals/{signal['id']}"), "upload the file again")


def test_damage_costs_only_the_channels_near_it(cluster, worker):
    client = cluster.client
    signal = client.upload(npy(np.random.default_rng(0).random((5, 150_000))))
    zero_the_middle(cluster.store / "signals" / signal["id"] / "samples.f64", 32_000)
    fields = {"signal_id": signal["id"], "fs": 1, "nperseg": 16, "stop": 1000}
    assert_gone(client.post("/v1/jobs", json=fields | {"channels": [2]}), "upload")
    for channel in (0, 4):
        client.run(**fields, channels=[channel])


def test_density_is_not_taken_from_a_signal_that_was_damaged_while_it_was_open(cluster, worker):
    client = cluster.client
    job = client.run(**SMALL, time_window=5)
    path = f"{job['links']['density']}?f1=20&f2=10"
    assert client.get(f"{path}&time=2").is_success
    zero_the_middle(cluster.store / "jobs" / job["id"] / "samples.f64", 4000)
    assert_gone(client.get(f"{path}&time=10"), "send the job again")


@each_harm
def test_damaged_result_is_never_served(cluster, worker, harm):
    client, job = cluster.client, cluster.client.run(**SMALL)
    harm(cluster.store / "jobs" / job["id"] / "result.npz")
    for link in ("result_npz", "result_json", "result_mat"):
        assert_gone(client.get(job["links"][link]), "send the job again")
    assert client.head(job["links"]["result_npz"]).status_code == 410
    assert_gone(client.get(job["links"]["result_npz"], headers={"Range": "bytes=0-9"}), "again")
    assert client.delete(job["links"]["self"]).status_code == 204


def test_damage_deep_in_a_large_result_is_found_before_the_reply_begins(cluster, worker):
    client = cluster.client
    job = client.run(simulation={}, nperseg=1024, null="none")
    link = job["links"]["result_npz"]
    whole = client.get(link).content
    assert len(whole) > 6 * 2**20
    with (cluster.store / "jobs" / job["id"] / "result.npz").open("r+b") as file:
        file.seek(6 * 2**20)
        file.write(bytes([whole[6 * 2**20] ^ 1]))
    assert_gone(client.get(link), "send the job again")
    assert client.get(link, headers={"Range": "bytes=5-5999999"}).content == whole[5:6_000_000]
