"""An HTTP client with the few steps that most tests take."""

import io
from typing import Any

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

import bicoh
from bicoh._report.spelling import for_python, respelled
from tests.support.process import wait_for

Json = dict[str, Any]
WAIT = {"Prefer": "wait=60"}


class Client(httpx.Client):
    def __init__(self, url: str, key: str | None = None) -> None:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False)

    def submit(self, **fields: object) -> Json:
        return body_of(self.post("/v1/jobs", json=fields), 201)

    def job(self, job: Json) -> Json:
        return body_of(self.get(f"/v1/jobs/{job['id']}"))

    def ended(self, job: Json) -> Json:
        return body_of(self.get(job["links"]["self"], headers=WAIT))

    def post_batch(self, files: Json, headers: Json | None = None, **fields: Any) -> httpx.Response:
        """`files` has the bytes or the array of each name."""
        parts = [("file", (n, c if isinstance(c, bytes) else npy(c))) for n, c in files.items()]
        parts += [(name, (None, str(value))) for name, value in fields.items()]
        return self.post("/v1/batches", files=parts, headers=headers)

    def submit_batch(self, files: Json, **fields: Any) -> Json:
        return body_of(self.post_batch(files, **fields), 201)

    def rows(self, batch: Json) -> list[Json]:
        return body_of(self.get(batch["links"]["table_json"]))["rows"]

    def run(self, **fields: object) -> Json:
        job = body_of(self.post("/v1/jobs", json=fields, headers=WAIT), 201)
        assert job["status"] == "successful", job
        return job

    def result(self, job: Json) -> bicoh.Result:
        job = self.ended(job)
        assert job["status"] == "successful", job
        return bicoh.load(io.BytesIO(self.get(job["links"]["result_npz"]).content))

    def upload(self, content: bytes, name: str = "signal", **fields: object) -> Json:
        return body_of(self.post("/v1/signals", files={"file": (name, content)}, data=fields), 201)

    def metric(self, name: str, **labels: str) -> float:
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = (each for family in families for each in family.samples if each.name == name)
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    def wait_until_ready(self) -> None:
        # With no cache yet, a worker first compiles its kernels.
        wait_for(lambda: self.get("/ready").is_success, 300)


def body_of(reply: httpx.Response, status: int = 200) -> Json:
    assert reply.status_code == status, f"{reply.status_code}: {reply.text[:500]}"
    return reply.json()


def problem_of(reply: httpx.Response, status: int) -> Json:
    problem = body_of(reply, status)
    assert reply.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    return problem


def npy(values: np.ndarray) -> bytes:
    file = io.BytesIO()
    np.save(file, values)
    return file.getvalue()


def assert_same_result(found: bicoh.Result, expected: bicoh.Result) -> None:
    """Bit for bit, however the texts spell an option."""
    found, expected = respelled(found, for_python), respelled(expected, for_python)
    assert found.arrays().keys() == expected.arrays().keys()
    for name, array in expected.arrays().items():
        assert found.arrays()[name].tobytes() == array.tobytes(), name
    for name in ("summary", "parameters", "warnings", "input_sha256"):
        assert getattr(found, name) == getattr(expected, name), name
