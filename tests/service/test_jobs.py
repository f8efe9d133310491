"""A job's way through the whole stack, from each kind of source."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from uuid import uuid4

import numpy as np
import pytest

import bicoh
from tests.support.cases import ENDLESS, ESCAPING, NOISE, SMALL, by_library
from tests.support.client import WAIT, assert_same_result, body_of, npy, problem_of
from tests.support.process import wait_for


@pytest.mark.parametrize(
    "fields",
    [
        SMALL,
        {"simulation": {"model": "triad", "seed": 3}, "nperseg": 64},
        {"samples": NOISE.tolist(), "fs": 1, "channels": [2, 0], "analysis": "coherence"},
        {"samples": NOISE.tolist(), "fs": 1, "channels": ["2", "0", "1"], "null": "monte_carlo"},
        {"samples": [*NOISE.tolist(), [1] * 2000], "fs": 1, "trials": True},
        SMALL | {"analysis": "tricoherence", "f1_range": [0, 80], "time_window": 10},
    ],
    ids=["samples", "simulation", "coherence", "cross", "trials", "windows"],
)
def test_result_is_the_librarys(client, fields):
    job, expected = client.run(**fields), by_library(**fields)
    assert_same_result(found := client.result(job), expected)
    assert job["summary"] == found.summary.model_dump(mode="json")
    assert job["warnings"] == list(found.warnings)


def test_both_cases_of_the_paper(client):
    nonlinear = client.run(simulation={"nonlinearity": 0.6})["summary"]
    assert any(abs(p["f1"] - 150) < 8 and abs(p["f2"] - 45) < 8 for p in nonlinear["peaks"])
    linear = client.result(client.run(simulation={"nonlinearity": 0}))
    assert np.sum(linear.b**2 > -np.log(0.003) / 116) > 0.3 * 16384
    assert linear.summary.bins_significant < 0.006 * 16384


def test_job_shows_its_state_and_resolved_parameters(client):
    reply = client.post("/v1/jobs", json={"simulation": {"seed": 4}})
    accepted = body_of(reply, 201)
    assert reply.headers["location"] == accepted["links"]["self"] == f"/v1/jobs/{accepted['id']}"
    assert (accepted["status"], accepted["progress"], accepted["expires"]) == ("accepted", 0, None)
    resolved = {"fs": 2000, "nperseg": 512, "alpha": 0.997, "seed": 0, "channels": ["x"]}
    assert resolved.items() <= accepted["parameters"].items()
    assert {"seed": 4, "bursts": 4}.items() <= accepted["parameters"]["simulation"].items()
    job = client.ended(accepted)
    assert (job["status"], job["progress"], job["error"]) == ("successful", 1, None)
    assert job["parameters"] == accepted["parameters"]
    created, started, finished, expires = (
        datetime.fromisoformat(job[name]) for name in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished == expires - timedelta(days=30)


def test_parameters_repeat_the_analysis(client):
    job = client.run(simulation={"model": "triad", "seed": 2}, start=1.2345, f2_range=[10, 200])
    assert_same_result(client.result(client.run(**job["parameters"])), client.result(job))


@pytest.mark.parametrize(
    "lists",
    [
        {"channels": ["2", "0"], "f1_range": ["5", "30"]},
        {"channels": "2, 0", "f1_range": "5,30"},
        {"channels": "[2, 0]", "f1_range": "[5, 30]"},
    ],
)
def test_form_with_a_file(client, tmp_path, lists):
    (path := tmp_path / "noise.npy").write_bytes(npy(NOISE))
    fields = {"fs": "100", "overlap_correction": "false", "nperseg": ""} | lists
    reply = client.post("/v1/jobs", files={"file": (path.name, path.read_bytes())}, data=fields)
    job = body_of(reply, 201)
    options = {"channels": [2, 0], "f1_range": (5, 30), "overlap_correction": False}
    assert_same_result(client.result(job), bicoh.analyze(bicoh.read(path), fs=100, **options))
    assert job["file_name"] == "noise.npy"


def test_form_with_a_simulation(client):
    form = {"simulation": (None, '{"seed": 5}'), "nperseg": (None, "64"), "file": (None, "")}
    job = body_of(client.post("/v1/jobs", files=form), 201)
    assert_same_result(client.result(job), by_library({"seed": 5}, nperseg=64))


def test_large_json_is_taken_too(client):
    samples = np.random.default_rng(1).normal(size=150_000)
    fields = {"samples": samples.tolist(), "fs": 1, "nperseg": 16}
    assert_same_result(client.result(client.submit(**fields)), by_library(**fields))


def test_doubtful_input_runs_with_warnings(client):
    accepted = client.submit(**SMALL | {"nperseg": 512, "f1_range": [0, 80]})
    for job in (accepted, client.ended(accepted)):
        assert any("effective segments" in warning for warning in job["warnings"])
        assert any("Nyquist" in warning for warning in job["warnings"])


def test_escaping_simulation_fails_with_its_reason(client):
    job = client.ended(client.submit(**ESCAPING))
    assert job["status"] == "failed"
    assert job["error"]["field"] == "simulation.nonlinearity"
    assert "well" in job["error"]["detail"]
    refusal = problem_of(client.get(f"/v1/jobs/{job['id']}/result.npz"), 409)
    assert job["error"]["detail"] in refusal["detail"]


def test_wait_ends_with_the_time_and_delete_cancels_then_removes(client):
    reply = client.post("/v1/jobs", json=ENDLESS, headers={"Prefer": "respond-async, wait=1"})
    job, path = body_of(reply, 201), reply.headers["location"]
    assert reply.elapsed >= timedelta(seconds=1)
    assert reply.headers["preference-applied"] == "wait=1"
    assert job["status"] in ("accepted", "running")
    problem_of(client.get(f"{path}/result.json"), 409)
    with ThreadPoolExecutor() as pool:
        waiter = pool.submit(client.ended, job)
        assert body_of(client.delete(path))["status"] == "dismissed"
        assert waiter.result()["status"] == "dismissed"
    assert "cancelled" in problem_of(client.get(f"{path}/result.npz"), 409)["detail"]
    assert client.delete(path).status_code == 204
    problem_of(client.get(path), 404)
    problem_of(client.delete(path), 404)


def test_removing_a_job_deletes_its_files(service, client):
    job = client.run(**SMALL)
    folder = service.process.log.parent / "data/store/jobs" / job["id"]
    assert (folder / "result.npz").exists()
    client.delete(job["links"]["self"])
    assert not folder.exists()


def test_pages_hold_each_job_once_while_new_ones_arrive(client):
    made = [client.submit(**SMALL)["id"] for _ in range(5)]
    first = body_of(client.get("/v1/jobs", params={"limit": 2}))
    client.submit(**SMALL)
    client.delete(client.ended(first["jobs"][-1])["links"]["self"])
    second = body_of(client.get(first["next"]))
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == made[:0:-1]
    page = second
    while page["next"]:
        page = body_of(client.get(page["next"].replace("limit=2&", "limit=200&")))
    assert page["jobs"]


def test_retries_with_one_key_make_one_job(service, client):
    headers = {"Idempotency-Key": str(uuid4())}

    store = service.process.log.parent / "data/store/jobs"
    before = set(store.glob("*"))

    def send(_):
        form = {"files": {"file": npy(NOISE[0])}, "data": {"fs": 1}}
        return body_of(client.post("/v1/jobs", **form, headers=headers | WAIT), 201)

    with ThreadPoolExecutor() as pool:
        jobs = [*pool.map(send, range(4)), send(4)]
    assert len({json.dumps(job) for job in jobs}) == 1
    assert jobs[0]["status"] == "successful"
    for folder in set(store.glob("*")) - before:
        assert client.job({"id": folder.name})
    assert len(wait_for(lambda: service.process.logged("step started", job_id=jobs[0]["id"]))) == 1


def test_key_of_another_request_is_refused_until_its_job_is_removed(client):
    headers = {"Idempotency-Key": str(uuid4())}
    job = body_of(client.post("/v1/jobs", json=SMALL, headers=headers | WAIT), 201)
    other = SMALL | {"alpha": 0.9}
    refusal = problem_of(client.post("/v1/jobs", json=other, headers=headers), 422)
    assert job["id"] in refusal["detail"]
    client.delete(job["links"]["self"])
    assert body_of(client.post("/v1/jobs", json=other, headers=headers), 201)["id"] != job["id"]
