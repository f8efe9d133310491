"""Comparisons go through the machinery of jobs, and stay apart from them in routes and lists."""

import codecs
import json

import numpy as np
import pytest

import bicoh
from benchmarks.comparisons import BAND, group
from tests.support.client import WAIT, assert_same_result, body_of, npy, problem_of

ROUTE = "/v1/comparisons"
OPTIONS = {"fs": 64, "nperseg": 32}
rng = np.random.default_rng(0)
WEAK, STRONG = group(rng, 0, 0.1, 5, 4000), group(rng, 0.8, 1, 5, 4000)


def inline(signals):
    return [{"samples": x.tolist()} for x in signals]


def run(client, **request):
    job = body_of(client.post(ROUTE, headers=WAIT, **request), 201)
    assert job["status"] == "successful", job
    return job


def test_it_gives_what_the_library_gives_with_every_file(client):
    fields = OPTIONS | BAND | {"a": inline(WEAK), "b": inline(STRONG), "label": "groups of five"}
    job = run(client, json=fields)
    expected = bicoh.compare(WEAK, STRONG, **OPTIONS, **BAND)
    assert_same_result(client.result(job), expected)
    assert job["summary"] == expected.summary.model_dump(mode="json")
    assert (job["summary"]["verdict"], "alpha" in job["parameters"]) == ("different", False)
    for name in job["links"].keys() - {"figure_svg", "figure_pdf"}:
        assert client.get(job["links"][name]).is_success, name
    assert client.get(job["links"]["methods_txt"]).text.strip() == expected.methods()
    plain, marked = (client.get(job["links"]["peaks_csv"], params={"bom": bom}) for bom in (0, 1))
    assert marked.content == codecs.BOM_UTF8 + plain.content
    assert problem_of(client.get(job["links"]["figure_png"], params={"panel": "b"}), 422)

    query = {"label": "groups of five", "status": "successful", "brief": True}
    (listed,) = body_of(client.get(ROUTE, params=query))["comparisons"]
    assert (listed["id"], listed["summary"]["differences"]) == (job["id"], [])
    assert body_of(client.get("/v1/jobs", params=query))["jobs"] == []
    assert body_of(client.get("/v1/table.json", params={"label": "groups of five"}))["rows"] == []
    for wrong in (client.get, client.delete):
        problem_of(wrong(f"/v1/jobs/{job['id']}"), 404)
    assert body_of(client.post(f"{job['links']['self']}/cancel"))["status"] == "successful"
    assert client.delete(job["links"]["self"]).status_code == 204
    problem_of(client.get(job["links"]["self"]), 404)


def test_files_signals_and_simulations_mix(client):
    signal = client.upload(npy(STRONG[0]), "kept.npy")
    others = [{"signal_id": signal["id"], "stop": 50}, {"simulation": {"duration": 2}}]
    parts = [
        *(("a", (f"{n}.npy", npy(x))) for n, x in enumerate(WEAK[:2])),
        ("a", (None, '{"start": 10}')),
        ("b", (None, json.dumps(others))),
    ]
    job = run(client, files=parts, data=OPTIONS)
    found = [(r["name"], r["start"], r["stop"]) for r in job["summary"]["recordings"]]
    assert found == [
        ("0.npy", 10, 62.5),
        ("1.npy", 0, 62.5),
        ("kept.npy", 0, 50),
        ("b[1]", 0, 62.5),
    ]
    assert job["file_name"] == "0.npy and 3 more"


def test_its_parameters_repeat_it_and_a_retry_is_the_same_comparison(client):
    signal = client.upload(npy(np.concatenate([WEAK[0], STRONG[0]])))
    halves = {
        "a": [{"signal_id": signal["id"], "stop": 62.5}],
        "b": [{"signal_id": signal["id"], "start": 62.5}],
    }
    job = run(client, json=OPTIONS | halves)
    assert run(client, json=job["parameters"])["summary"] == job["summary"]

    def send(first, second):
        files = [(first, ("x.npy", npy(WEAK[0]))), (second, ("y.npy", npy(STRONG[0])))]
        return client.post(ROUTE, files=files, data=OPTIONS, headers={"Idempotency-Key": "x or y"})

    assert body_of(send("a", "b"), 201)["id"] == body_of(send("a", "b"), 201)["id"]
    assert problem_of(send("b", "a"), 422)["field"] == "Idempotency-Key"


@pytest.mark.parametrize(
    ("b", "words"),
    [
        (None, "b is not a list of inputs"),
        ([], "b has no input"),
        ([{}], "In b[0]: No signal is given"),
        ([{"samples": [1, True]}], "In b[0]: samples[1]=true"),
        ([{"simulation": {}}, {"signal_id": "gone"}], "In b[1]: There is no signal"),
        ([{"simulation": {"duration": 1e5}}], "In b[0]: simulation.duration"),
        ([{"simulation": {}, "stop": "late"}], "In b[0]: stop='late'"),
        ([{"simulation": {}, "fs": 70.4}], "The bins cannot match"),
    ],
)
def test_a_bad_input_is_named(client, b, words):
    reply = client.post(ROUTE, json=OPTIONS | {"a": inline(WEAK[:1]), "b": b})
    assert problem_of(reply, 422)["detail"].startswith(words)


def test_a_bad_file_is_named(client):
    good = npy(WEAK[0])
    files = [("a", ("good.npy", good)), ("b", ("fine.npy", good)), ("b", ("cut.npy", good[:999]))]
    detail = problem_of(client.post(ROUTE, files=files, data=OPTIONS), 422)["detail"]
    assert detail.startswith("In b[1] ('cut.npy'): ")
    detail = problem_of(client.post(ROUTE, files={"file": ("x.npy", good)}), 422)["detail"]
    assert "'a' or 'b'" in detail
