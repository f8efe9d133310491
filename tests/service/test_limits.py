"""Past each limit comes a problem that says what to narrow, and old things go with their files."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from bicoh_jobs.options import JobParameters
from bicoh_service.intake.check import is_light
from tests.support.cases import ENDLESS, NOISE, SMALL
from tests.support.client import body_of, npy, problem_of
from tests.support.cluster import Cluster
from tests.support.process import wait_for

LIMITS = {
    "max_upload_bytes": 100_000,
    "max_json_bytes": 90_000,
    "max_json_depth": 3,
    "max_samples": 10_000,
    "max_simulation_samples": 40_000,
    "max_job_seconds": 5,
    "max_job_memory_bytes": 2**22,
    "max_result_bytes": 2**23,
    "max_queued_jobs": 3,
    "max_batch_rows": 50,
    "max_wait_seconds": 1,
}


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    """It has no worker, so its jobs stay in the queue."""
    with Cluster(tmp_path_factory.mktemp("limits"), **LIMITS) as cluster:
        yield cluster.client


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        (SMALL | {"samples": NOISE.tolist()}, 413, ["BICOH_MAX_JSON_BYTES", "as a file"]),
        (SMALL | {"samples": [[[1]]]}, 422, ["BICOH_MAX_JSON_DEPTH"]),
        (SMALL | {"samples": [1, 2] * 5001}, 422, ["BICOH_MAX_SAMPLES", "10,002"]),
        ({"simulation": {"duration": 21}}, 422, ["BICOH_MAX_SIMULATION_SAMPLES", "20 or less"]),
        ({"simulation": {}, "nperseg": 2048}, 422, ["BICOH_MAX_RESULT_BYTES", "f1_range"]),
        ({"simulation": {}, "overlap": 0.95}, 422, ["BICOH_MAX_JOB_MEMORY_BYTES", "lower overlap"]),
        ({"simulation": {}, "nperseg": 800}, 422, ["BICOH_MAX_JOB_MEMORY_BYTES", "lower nperseg"]),
        (ENDLESS | {"nperseg": 512}, 422, ["BICOH_MAX_JOB_SECONDS", "null='exact'"]),
    ],
    ids=["json", "depth", "samples", "simulation", "result", "spectra", "merge", "work"],
)
def test_job_past_a_limit(limited, fields, status, words):
    detail = problem_of(limited.post("/v1/jobs", json=fields), status)["detail"]
    assert all(word in detail for word in words), detail


@pytest.mark.parametrize(
    ("count", "duration", "nperseg", "words"),
    [
        (26, 0.1, 16, ["BICOH_MAX_BATCH_ROWS"]),
        (2, 6, 16, ["BICOH_MAX_SIMULATION_SAMPLES", "48,000 samples together"]),
        (20, 0.5, 230, ["BICOH_MAX_JOB_MEMORY_BYTES", "The 40 inputs"]),
    ],
    ids=["inputs", "simulations", "memory"],
)
def test_inputs_of_a_comparison_count_together(limited, count, duration, nperseg, words):
    side = json.dumps([{"simulation": {"duration": duration}}] * count)
    form = {"a": (None, side), "b": (None, side), "nperseg": (None, str(nperseg))}
    detail = problem_of(limited.post("/v1/comparisons", files=form), 422)["detail"]
    assert all(word in detail for word in words), detail


def test_many_short_inputs_are_planned_in_the_sandbox():
    assert is_light(JobParameters(), [2**20])
    assert not is_light(JobParameters(), [100] * 1000)


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/signals"])
@pytest.mark.parametrize("size", [100_001, 5_000_000])
@pytest.mark.parametrize("chunked", [False, True])
def test_upload_past_the_limit(limited, path, size, chunked):
    request = limited.build_request("POST", path, files={"file": bytes(size)})
    content = iter([request.read()]) if chunked else request.read()
    headers = {"Content-Type": request.headers["content-type"]}
    problem = problem_of(limited.post(path, content=content, headers=headers), 413)
    assert "BICOH_MAX_UPLOAD_BYTES" in problem["detail"]


def test_chunked_json_past_the_limit(limited):
    content = iter([json.dumps({"samples": NOISE.tolist()}).encode()])
    headers = {"Content-Type": "application/json"}
    problem_of(limited.post("/v1/jobs", content=content, headers=headers), 413)


def test_file_that_unpacks_past_the_sample_limit(limited):
    packed = gzip.compress(b"1\n2\n" * 10_000)
    detail = problem_of(limited.post("/v1/signals", files={"file": packed}), 422)["detail"]
    assert "10,000 samples over all channels (BICOH_MAX_SAMPLES)" in detail


def test_full_queue_refuses_new_jobs_but_not_a_retry(limited):
    def send(number):
        return limited.post("/v1/jobs", json=SMALL, headers={"Idempotency-Key": str(number)})

    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(send, range(6)))
    assert sorted(reply.status_code for reply in replies) == [201] * 3 + [429] * 3
    for number, reply in enumerate(replies):
        assert send(number).json() == reply.json()
        assert ("retry-after" in reply.headers) == (reply.status_code == 429)
    path = next(reply.headers["location"] for reply in replies if reply.is_success)
    waited = limited.get(path, headers={"Prefer": "wait=1000"})
    assert waited.headers["preference-applied"] == "wait=1"
    for job in body_of(limited.get("/v1/jobs"))["jobs"]:
        limited.delete(job["links"]["self"])
    limited.delete(limited.submit(**SMALL)["links"]["self"])


def test_large_upload_and_result_are_never_whole_in_the_services_memory(service, client):
    size = 96 * 2**20
    client.run(**SMALL)
    api, peaks = psutil.Process(service.process.popen.pid), []
    before = api.memory_info().rss

    def upload_and_download():
        values = np.random.default_rng(0).random(size // 8)
        signal = client.upload(npy(values))
        fields = {"fs": 1, "stop": 16_384, "nperseg": 4096, "null": "none"}
        job = client.run(signal_id=signal["id"], **fields)
        assert len(client.get(job["links"]["result_npz"]).content) > size
        client.delete(job["links"]["self"])
        client.delete(f"/v1/signals/{signal['id']}")

    with ThreadPoolExecutor() as pool:
        work = pool.submit(upload_and_download)
        wait_for(lambda: peaks.append(api.memory_info().rss) or work.done())
        work.result()
    assert max(peaks) - before < size / 3


def test_jobs_and_signals_expire_with_their_files_while_only_the_api_runs(tmp_path):
    with Cluster(tmp_path, retention_days=1 / 86_400, lease_seconds=3) as cluster:
        client, store = cluster.client, cluster.store
        job, signal = client.submit(**SMALL), client.upload(npy(NOISE[0]))
        assert list(store.glob("jobs/*/samples.f64"))
        client.delete(job["links"]["self"])
        wait_for(lambda: not list(store.glob("*/*")))
        problem_of(client.get(job["links"]["self"]), 404)
        problem_of(client.get(f"/v1/signals/{signal['id']}"), 404)
        assert body_of(client.get("/v1/jobs")) == {"jobs": [], "next": None}
