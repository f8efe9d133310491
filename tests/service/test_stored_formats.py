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


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-2-batches-1"])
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

        if "batch" in then:
            assert holds(client.ended(then["batch"]), then["batch"])
            assert holds(client.rows(then["batch"]), then["rows"])
            assert client.ended(then["accepted_batch"])["counts"] == then["batch"]["counts"]
            for kind in ("batch", "accepted_batch"):
                assert client.delete(then[kind]["links"]["self"]).status_code == 204

        old, new = client.result(then["successful"]), client.result(then["accepted"])
        np.testing.assert_allclose(old.b, new.b, rtol=1e-9)
        assert old.input_sha256 == new.input_sha256
        links = then["simulated"]["links"]
        for link in ("result_json", "signal_csv"):
            assert client.get(links[link]).is_success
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


def test_later_format_is_refused_and_not_misread(tmp_path):
    with Cluster(tmp_path) as cluster:
        client = cluster.client
        job, signal = client.submit(**SMALL), client.upload(npy(NOISE))
        cluster.redis.hset(f"bicoh:job:{job['id']}", "format_version", 99)
        path = cluster.store / "signals" / signal["id"] / "signal.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
        for route in (job["links"]["self"], f"/v1/signals/{signal['id']}"):
            assert "format 99" in problem_of(client.get(route), 503)["detail"]
