"""The schema is committed, its examples work, and the service keeps to it."""

import json
import subprocess
from pathlib import Path

from tests.support.cases import NOISE
from tests.support.client import body_of, npy
from tests.support.process import clean_environment
from tests.support.service import BICOH, serve

COMMITTED = Path(__file__).parents[2] / "docs/openapi.json"
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_committed_schema_has_not_drifted(client):
    assert body_of(client.get("/openapi.json")) == json.loads(COMMITTED.read_text()), (
        "If the change is meant, and breaks no client: "
        "curl localhost:8000/openapi.json | python -m json.tool --indent 2 > docs/openapi.json"
    )


def test_examples_work(client):
    request = body_of(client.get("/openapi.json"))["paths"]["/v1/jobs"]["post"]["requestBody"]
    examples = request["content"]["application/json"]["examples"]
    assert len(examples) >= 3
    for example in examples.values():
        assert client.run(**example["value"])["summary"]["bins_tested"] > 0


def test_schemathesis_finds_no_fault(tmp_path):
    with serve(tmp_path, max_job_seconds=1, max_simulation_samples=10**5) as s:
        # Made-up ids alone would never get past the 404.
        job, signal = s.client.run(simulation={}, nperseg=16), s.client.upload(npy(NOISE))
        spare = s.client.run(simulation={}, nperseg=16)
        (tmp_path / "schemathesis.toml").write_text(
            f"""
            [[operations]]
            include-path-regex = "^/v1/jobs/"
            include-method = "GET"
            parameters = {{ "path.id" = "{job["id"]}" }}
            [[operations]]
            include-name = "GET /v1/signals/{{id}}"
            parameters = {{ "path.id" = "{signal["id"]}" }}
            [[operations]]
            include-method = "DELETE"
            parameters = {{ "path.id" = "{spare["id"]}" }}
            [[operations]]
            include-path-regex = "figure"
            generation.max-examples = 2
            """
        )
        options = ["--seed=0", "--max-examples=25", "--phases=examples,fuzzing", "--no-color"]
        command = [BICOH.with_name("schemathesis"), "run", f"{s.url}/openapi.json", *options]
        run = subprocess.run(
            [*command, f"--checks={','.join(CHECKS)}", "--suppress-health-check=all"],
            cwd=tmp_path,
            env=clean_environment(),
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        assert s.process.logged("request", path="/v1/jobs", status=422)
        assert not s.process.logged("job failed", level="error")
