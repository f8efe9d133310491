"""Data folders that earlier versions wrote still open, and later ones are refused by name."""

import json
import shutil

import numpy as np
import pytest

from tests.support import stored
from tests.support.cases import NOISE, SMALL, zero_the_middle
from tests.support.client import Client, body_of, npy, problem_of
from tests.support.cluster import Cluster
from tests.support.service import serve


def holds(now, then):
    """Later versions may add fields, and nothing else."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def assert_filters_and_table_hold(client, then):
    def ids(kind="jobs", **filters):
        return [each["id"] for each in body_of(client.get(f"/v1/{kind}", params=filters))[kind]]

    jobs = [client.ended(then[kind]) for kind in ("successful", "simulated", "failed", "accepted")]
    first, simulated, failed, last = (job["id"] for job in jobs)
    assert ids(status="successful") == [last, simulated, first]
    assert ids(status="failed") == ids(status="failed", since=jobs[2]["created"]) == [failed]
    assert ids(status="accepted") == ids(label="other") == []
    if label := jobs[0]["label"]:
        assert ids(label=label, status="successful") == [last, first]
    if "batch" in then:
        assert ids("batches", status="successful")[-1] == then["batch"]["id"]
    brief = body_of(client.get("/v1/jobs", params={"brief": True}))["jobs"][-2]
    assert brief["summary"] == jobs[1]["summary"] | {"peaks": []}
    rows = body_of(client.get("/v1/table.json"))["rows"]
    for row, job in zip(rows, jobs, strict=True):
        summary = job["summary"] or {}
        assert (row["job_id"], row["status"]) == (job["id"], job["status"])
        assert (row["created"], row["total_b2"]) == (job["created"], summary.get("total_b2"))


@pytest.mark.parametrize("name", sorted(path.name for path in stored.FOLDERS.glob("format-*")))
def test_stored_folder_opens(tmp_path, name):
    shutil.copytree(stored.FOLDERS / name / "data", tmp_path / "data")
    then = json.loads((stored.FOLDERS / name / "replies.json").read_text())
    with serve(tmp_path, **stored.SETTINGS) as service, Client(service.url, stored.KEY) as client:
        assert holds(body_of(client.get(f"/v1/signals/{then['signal']['id']}")), then["signal"])
        for kind in ("successful", "simulated", "failed"):
            assert holds(client.job(then[kind]), then[kind]), kind
        assert holds(body_of(client.get("/v1/signals"))["signals"], [then["signal"]])
        assert len(body_of(client.get("/v1/jobs"))["jobs"]) == 4
        assert client.post("/v1/jobs", **stored.RETRIED).json()["id"] == then["simulated"]["id"]

        assert_filters_and_table_hold(client, then)
        if name == "format-1":  # Its jobs have no verdict, and its peaks no interval.
            assert client.get("/v1/figure.svg").is_success
        if "batch" in then:
            assert holds(client.ended(then["batch"]), then["batch"])
            assert holds(client.rows(then["batch"]), then["rows"])
            report = body_of(client.get(f"{then['batch']['links']['self']}/report.json"))
            assert len(report["rows"]) == len(then["rows"])
            assert client.ended(then["accepted_batch"])["counts"] == then["batch"]["counts"]
            for kind in ("batch", "accepted_batch"):
                assert client.delete(then[kind]["links"]["self"]).status_code == 204

        old, new = client.result(then["successful"]), client.result(then["accepted"])
        np.testing.assert_allclose(old.b, new.b, rtol=1e-9)
        assert old.input_sha256 == new.input_sha256
        links = then["simulated"]["links"]
        for link in ("result_json", "signal_csv"):
            assert client.get(links[link]).is_success
        assert body_of(client.get(f"{links['self']}/report.json"))["verdict_text"]
        body_of(client.get(links["density"], params={"f1": 250, "f2": 125}))

        # Even format 1 has the checks of a zip file, and the size of the samples.
        store = tmp_path / "data/store"
        zero_the_middle(store / "jobs" / then["simulated"]["id"] / "result.npz", 400)
        (store / "jobs" / then["simulated"]["id"] / "samples.f64").write_bytes(bytes(80))
        for link in ("result_npz", "result_json", "signal_csv"):
            problem_of(client.get(links[link]), 410)
        for kind in ("successful", "accepted", "simulated", "failed"):
            assert client.delete(then[kind]["links"]["self"]).status_code == 204
        assert client.delete(f"/v1/signals/{then['signal']['id']}").status_code == 204
        assert not list(store.glob("*/*"))


@pytest.mark.parametrize("name", sorted(path.name for path in stored.FOLDERS.glob("comparisons-*")))
def test_stored_comparisons_open(tmp_path, name):
    shutil.copytree(stored.FOLDERS / name / "data", tmp_path / "data")
    then = json.loads((stored.FOLDERS / name / "replies.json").read_text())
    with serve(tmp_path, **stored.SETTINGS) as service, Client(service.url, stored.KEY) as client:
        assert holds(client.ended(then["successful"]), then["successful"])
        old, new = client.result(then["successful"]), client.result(then["accepted"])
        assert old.summary.recordings == new.summary.recordings
        assert len(body_of(client.get("/v1/comparisons"))["comparisons"]) == 2
        for kind in ("successful", "accepted"):
            assert client.delete(then[kind]["links"]["self"]).status_code == 204
        assert client.delete(f"/v1/signals/{then['signal']['id']}").status_code == 204
        assert not list((tmp_path / "data/store").glob("*/*"))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("formats")) as running:
        yield running


def test_each_format_has_a_stored_folder():
    for name in (stored.NEWEST, stored.NEWEST_COMPARISONS):
        assert (stored.FOLDERS / name).is_dir(), "python -m tests.support.stored"


def test_long_list_of_an_earlier_version_is_sorted_in_several_calls(cluster):
    client, server = cluster.client, cluster.redis
    job = body_of(client.post(client.submit(**SMALL)["links"]["self"] + "/cancel"))
    fields = server.hgetall(f"bicoh:job:{job['id']}") | {b"format_version": 2}
    with server.pipeline() as pipeline:
        for number in range(1200):
            status = "lost" if number == 7 else "dismissed" if number % 100 else "failed"
            pipeline.hset(
                f"bicoh:job:{number}", mapping=fields | {b"id": number, b"status": status}
            )
            pipeline.zadd("bicoh:owned:anyone", {number: 1.7e15 + number})
        pipeline.execute()
    page = body_of(client.get("/v1/jobs", params={"status": "failed"}))
    assert [each["id"] for each in page["jobs"]] == [str(n) for n in range(1100, -1, -100)]
    rows = body_of(client.get("/v1/table.json"))["rows"]
    assert [row["job_id"] for row in rows] == [*map(str, range(1200)), job["id"]]
    assert (rows[7]["status"], "damaged" in rows[7]["error"]) == ("failed", True)


def test_later_format_is_refused_and_not_misread(cluster):
    client = cluster.client
    job, signal = client.submit(**SMALL), client.upload(npy(NOISE))
    client.post(job["links"]["self"] + "/cancel")
    cluster.redis.hset(f"bicoh:job:{job['id']}", "format_version", 99)
    path = cluster.store / "signals" / signal["id"] / "signal.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    for route in (job["links"]["self"], f"/v1/signals/{signal['id']}", "/v1/table.json"):
        assert "format 99" in problem_of(client.get(route), 503)["detail"]
