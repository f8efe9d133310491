"""Each form of a result agrees with the npz."""

import csv
import io
import json

import numpy as np
import pytest
import scipy.io

import bicoh
from tests.support.cases import SMALL
from tests.support.client import body_of, problem_of

PAPER = {"simulation": {"seed": 1}, "nperseg": 128}


@pytest.fixture(scope="module")
def job(service):
    return service.client.run(**PAPER)


def test_npz_needs_no_pickle_and_says_where_it_came_from(client, job):
    with np.load(io.BytesIO(client.get(job["links"]["result_npz"]).content)) as npz:
        metadata = json.loads(str(npz["metadata"]))
        assert npz["b"].shape == (len(npz["f2"]), len(npz["f1"]))
    assert metadata["job_id"] == job["id"]
    assert metadata["simulation"] == job["parameters"]["simulation"]
    assert (metadata["format_version"], metadata["version"]) == (1, bicoh.__version__)


def test_json_mat_and_csv(client, job):
    result, links = client.result(job), job["links"]
    as_json = body_of(client.get(links["result_json"]))
    as_mat = scipy.io.loadmat(io.BytesIO(client.get(links["result_mat"]).content))
    for name in ("b", "b_critical", "p_value", "mask"):
        np.testing.assert_array_equal(np.array(as_json[name], float), getattr(result, name))
        np.testing.assert_array_equal(as_mat[name], getattr(result, name))
    rows = list(csv.DictReader(io.StringIO(client.get(links["peaks_csv"]).text)))
    assert rows
    assert [float(row["b"]) for row in rows] == [peak.b for peak in result.summary.peaks]


@pytest.mark.parametrize(
    ("suffix", "media_type", "start"),
    [("png", "image/png", b"\x89PNG"), ("svg", "image/svg", b"<?xml"), ("pdf", "app", b"%PDF")],
)
def test_figure(client, job, suffix, media_type, start):
    reply = client.get(job["links"][f"figure_{suffix}"])
    assert reply.headers["content-type"].startswith(media_type)
    assert reply.content.startswith(start)


def test_figure_zooms(client, job):
    path = job["links"]["figure_svg"]
    zoomed = client.get(path, params={"f1_range": "100,200", "f2_range": "20,80"})
    assert zoomed.status_code == 200
    assert zoomed.content != client.get(path).content
    assert problem_of(client.get(path, params={"f1_range": "9,1"}), 422)["field"] == "f1_range"


def test_option_that_a_file_does_not_take_is_not_overlooked(client, job):
    for name in job["links"].keys() - {"self", "density"}:
        reply = client.get(job["links"][name], params={"alpha": 0.9})
        assert problem_of(reply, 422)["field"] == "alpha"


def test_density_is_that_of_the_nearest_bin(client, job):
    result = client.result(job)
    density = body_of(client.get(job["links"]["density"], params={"f1": 150, "f2": 45}))
    at = np.argmin(abs(result.f2 - 45)), np.argmin(abs(result.f1 - 150))
    assert (density["f2"], density["f1"]) == (result.f2[at[0]], result.f1[at[1]])
    for name in ("b", "b_critical", "p_value"):
        assert density[name] == getattr(result, name)[at]
    assert np.trapezoid(density["density"], density["grid"]) == pytest.approx(1, abs=0.01)
    assert np.hypot(*density["walk"][-1]) == pytest.approx(density["b"])


@pytest.mark.parametrize("multiple_testing", ["none", "fdr", "bonferroni"])
def test_density_at_another_alpha_is_that_of_another_job(client, multiple_testing):
    def density(job, **query):
        return body_of(client.get(job["links"]["density"], params={"f1": 300, "f2": 99} | query))

    fields = PAPER | {"multiple_testing": multiple_testing}
    strict, lax = client.run(**fields), client.run(**fields, alpha=0.9)
    assert density(strict, alpha=0.9) == density(lax) != density(strict)


@pytest.mark.parametrize(
    ("query", "field"),
    [("f2=45", "f1"), ("f1=150", "f2"), ("f1=5000&f2=45", "f1"), ("f1=9&f2=9&time=1", "time")],
)
def test_density_refuses_what_places_no_bin(client, job, query, field):
    assert problem_of(client.get(f"{job['links']['density']}?{query}"), 422)["field"] == field


@pytest.mark.parametrize("link", ["signal_npz", "signal_csv"])
def test_simulated_signal_can_be_downloaded_and_read(client, job, tmp_path, link):
    (path := tmp_path / "signal").write_bytes(client.get(job["links"][link]).content)
    (channel,) = bicoh.read(path).channels
    assert channel.fs == pytest.approx(2000, rel=1e-12)
    np.testing.assert_array_equal(channel.values, bicoh.simulate(seed=1)[0].values)


def test_other_jobs_have_no_simulated_signal(client):
    problem_of(client.get(f"/v1/jobs/{client.run(**SMALL)['id']}/signal.npz"), 404)
