"""The schema is committed, its examples work, and the service keeps to it."""

import csv
import io
import json
import re
import subprocess
from importlib import import_module
from pathlib import Path

import jsonschema_rs
import numpy as np
import pytest
import scipy.io

import bicoh
from tests.support.cases import NOISE, SMALL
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


def test_no_field_of_a_request_has_the_keyword_default():
    """openapi-typescript would make such a field required."""
    document = json.loads(COMMITTED.read_text())
    schemas, posts = document["components"]["schemas"], document["paths"].values()
    texts = [json.dumps(each["post"].get("requestBody")) for each in posts if "post" in each]
    names = set()
    while texts:
        found = set(re.findall(r'"#/components/schemas/(\w+)"', texts.pop())) - names
        names |= found
        texts += [json.dumps(schemas[name]) for name in found]
    assert names > {"JobRequest", "JobForm", "BatchRequest", "BatchForm", "SignalForm"}
    assert not [name for name in names if '"default":' in json.dumps(schemas[name])]
    assert schemas["JobRequest"]["properties"]["overlap"]["x-default"] == 0.5


def test_examples_work(client):
    request = body_of(client.get("/openapi.json"))["paths"]["/v1/jobs"]["post"]["requestBody"]
    examples = request["content"]["application/json"]["examples"]
    assert len(examples) >= 3
    for example in examples.values():
        assert client.run(**example["value"])["summary"]["bins_tested"] > 0


@pytest.mark.parametrize(
    "fields",
    [
        SMALL,
        SMALL | {"analysis": "tricoherence", "time_window": 10, "nperseg": 16},
        {"samples": NOISE[:2].tolist(), "fs": 1, "channels": [0, 1], "analysis": "coherence"},
    ],
    ids=["bicoherence", "four axes", "two powers"],
)
def test_result_json_is_described_in_full(client, fields):
    components = json.loads(COMMITTED.read_text())["components"]
    closed = components["schemas"]["Result"] | {"additionalProperties": False}
    result = body_of(client.get(client.run(**fields)["links"]["result_json"]))
    jsonschema_rs.validate(closed | {"components": components}, result)


def test_generated_client_gets_from_a_file_to_every_form_of_its_result(
    service_url, tmp_path, monkeypatch
):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    command = [BICOH.with_name("openapi-python-client"), "generate", "--path", COMMITTED]
    options = ["--meta", "none", "--config", "config.json", "--fail-on-warning"]
    run = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    monkeypatch.syspath_prepend(tmp_path)
    models, types = import_module("bicoh_client.models"), import_module("bicoh_client.types")
    session = import_module("bicoh_client").Client(service_url, httpx_args={"trust_env": False})

    def call(operation, *arguments, **options):
        module = import_module(f"bicoh_client.api.{operation}")
        return module.sync(*arguments, client=session, **options)

    def file():
        return types.File(io.BytesIO(npy(bicoh.simulate("triad")[0].values)), "mérés 1.npy")

    with session:
        signal = call("signals.create_signal", body=models.SignalForm(file=file()))
        assert call("signals.get_signal", signal.id).file_name == "mérés 1.npy"
        common = {"fs": 2000, "nperseg": 64, "f1_range": [0, 500]}
        job, by_form = (
            call("jobs.create_job", body=body, prefer="wait=60")
            for body in (
                models.JobRequest(signal_id=signal.id, **common),
                models.JobForm(file=file(), **common),
            )
        )
        assert call("jobs.get_job", job.id).summary == by_form.summary
        assert by_form.id in [each.id for each in call("jobs.list_jobs").jobs]
        result = bicoh.load(call("results.get_result_npz", job.id).payload)
        as_json = call("results.get_result_json", job.id)
        assert not as_json.additional_properties
        np.testing.assert_array_equal(np.array(as_json.b, float), result.b)
        as_mat = scipy.io.loadmat(call("results.get_result_mat", job.id).payload)
        np.testing.assert_array_equal(as_mat["b"], result.b)
        peak, *_ = csv.DictReader(io.StringIO(call("results.get_peaks_csv", job.id)))
        assert float(peak["b"]) == job.summary.peaks[0].b
        for suffix, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
            figure = call(f"results.get_figure_{suffix}", job.id, f1_range=[100, 400])
            assert figure.payload.read().startswith(start)
        density = call("results.get_density", job.id, f1=float(peak["f1"]), f2=float(peak["f2"]))
        assert density.b == job.summary.peaks[0].b
        call("jobs.delete_job", job.id)
        assert call("jobs.get_job", job.id).status == 404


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
            include-path-regex = "^/v1/signals/"
            include-method = "GET"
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
