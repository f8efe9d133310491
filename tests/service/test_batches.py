"""A batch is a parent of ordinary jobs, with one table."""

import csv
import io
import json

import numpy as np
import pytest

import bicoh
from tests.support.cases import SMALL
from tests.support.client import Client, assert_same_result, body_of, npy, problem_of
from tests.support.cluster import Cluster
from tests.support.process import wait_for

NOISE = np.random.default_rng(0).normal(size=(3, 2000))
COUPLED = np.random.default_rng(1).normal(size=2000) ** 2
ARRAY = np.stack([NOISE[0], COUPLED, np.ones(2000), NOISE[1]])
OPTIONS = {"fs": 2000, "nperseg": 32, "each_channel": True}


def without(rows, *names):
    return [{name: v for name, v in row.items() if name not in names} for row in rows]


def test_rows_are_ordinary_jobs_and_the_table_is_the_librarys(service, client, tmp_path):
    files = {"array.npy": npy(ARRAY), "=cut.npy": npy(ARRAY)[:999], "one.npy": npy(NOISE[2])}
    options = OPTIONS | {"window": "blackman", "strict": True}
    batch = client.ended(client.submit_batch(files, **options))
    assert (batch["status"], batch["progress"], batch["rows"]) == ("successful", 1, 6)
    assert {name: n for name, n in batch["counts"].items() if n} == {"successful": 4, "failed": 2}
    assert batch["name"] == "array.npy and 2 more"
    rows = client.rows(batch)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    expected = bicoh.batch([tmp_path / name for name in files], **options)
    as_json = [json.loads(row.model_dump_json()) for row in expected]
    assert without(rows, "job_id") == without(as_json, "job_id")
    assert [row["verdict"] for row in rows] == ["none", "coupled", None, "none", None, "none"]
    assert "constant" in rows[2]["error"]

    job = body_of(client.get(f"/v1/jobs/{rows[1]['job_id']}"))
    assert (job["batch_id"], job["expires"]) == (batch["id"], batch["expires"])
    del options["each_channel"]
    alone = bicoh.analyze(bicoh.read(tmp_path / "array.npy"), channels=[1], **options)
    assert_same_result(client.result(job), alone)
    again = client.run(**job["parameters"])
    assert again["summary"] == job["summary"]
    assert job["id"] not in client.get("/v1/jobs").text
    assert job["parameters"]["signal_id"] not in client.get("/v1/signals").text

    table = list(csv.DictReader(io.StringIO(client.get(batch["links"]["table_csv"]).text)))
    assert [list(row) for row in table] == [list(row) for row in rows]
    assert (table[4]["file_name"], float(table[1]["p_batch"])) == ("'=cut.npy", rows[1]["p_batch"])
    assert client.get(batch["links"]["figure_png"]).content.startswith(b"\x89PNG")

    # Or removing the dull rows would improve the others.
    assert client.delete(f"/v1/jobs/{rows[0]['job_id']}").status_code == 204
    assert client.rows(batch) == rows


def test_a_wavelet_batch_is_the_librarys(client):
    options = {"fs": 2000, "transform": "wavelet", "voices": 3, "each_channel": True}
    rows = client.rows(client.ended(client.submit_batch({"two.npy": npy(ARRAY[:2])}, **options)))
    expected = [json.loads(row.model_dump_json()) for row in bicoh.batch(ARRAY[:2], **options)]
    assert without(rows, "job_id", "file_name") == without(expected, "job_id", "file_name")
    assert [row["verdict"] for row in rows] == ["none", "coupled"]


def test_signal_ids_and_patterns(client):
    table = io.BytesIO()
    np.savetxt(table, NOISE.T, header="Fp1,Fp2,Cz", comments="", delimiter=",")
    ids = [client.upload(table.getvalue(), name)["id"] for name in ("a.csv", "b.csv")]
    fields = OPTIONS | {"signal_ids": [*ids, "gone"], "channels": ["Fp?", "O*"]}
    batch = body_of(client.post("/v1/batches", json=fields), 201)
    for each in ids:
        client.delete(f"/v1/signals/{each}")
    rows = client.rows(client.ended(batch))
    one = [("Fp1", "successful"), ("Fp2", "successful"), ("O*", "failed")]
    assert [(row["channel"], row["status"]) for row in rows] == [*one, *one, (None, "failed")]
    assert "matches no channel" in rows[2]["error"]
    assert "'gone'" in rows[6]["error"]

    signal = client.upload(table.getvalue())["id"]
    pair = {"signal_ids": f"{signal},{signal}", "channels": "Cz,Fp1", "analysis": "coherence"}
    rows = client.rows(client.ended(client.submit_batch({}, fs=1, **pair)))
    assert [(row["channel"], row["status"]) for row in rows] == [("Cz, Fp1", "successful")] * 2


def test_a_stored_signal_keeps_the_former_names_of_its_channels(client):
    table = io.BytesIO()
    np.savetxt(table, NOISE.T[:, :2], header="name 0 = prdM: P\nname 1 = t090C: T")
    signal, fields = client.upload(table.getvalue())["id"], OPTIONS | {"channels": ["column 2"]}
    job = client.run(signal_id=signal, fs=1, channels=["column 2"], null="none")
    assert list(client.result(job).parameters.channels) == ["t090C"]
    batch = body_of(client.post("/v1/batches", json=fields | {"signal_ids": [signal]}), 201)
    assert [row["channel"] for row in client.rows(client.ended(batch))] == ["t090C"]


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"samples": NOISE.tolist(), "each_channel": True}, "fs", "No row of the batch"),
        ({"fs": 1}, "file", "signal_ids"),
        ({"simulation": {}}, "simulation", "/v1/jobs"),
        (SMALL | {"each_chanel": True}, "each_chanel", "did you mean each_channel"),
        (SMALL | {"signal_ids": ["a"]}, "samples", "keep one"),
    ],
)
def test_what_no_row_could_survive_is_refused(client, fields, field, words):
    problem = problem_of(client.post("/v1/batches", json=fields), 422)
    assert problem["field"] == field
    assert words in problem["detail"]


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """It has no worker, so its batches stay as they are."""
    limits = {"max_queued_jobs": 2, "max_batch_rows": 450, "max_bytes_per_key": 2**22}
    folder = tmp_path_factory.mktemp("batches")
    cluster = Cluster(folder, api_keys="ours,theirs", lease_seconds=1, **limits)
    with cluster, Client(cluster.api.url, "ours") as cluster.client:
        yield cluster


MANY = np.random.default_rng(0).normal(size=(451, 500))
TINY = {"fs": 1, "nperseg": 8, "stop": 64, "each_channel": True}


def assert_nothing_is_left(cluster):
    kept = {b"bicoh:counters", b"bicoh:trash", b"bicoh:signals_listed"}
    keys = {key for key in cluster.redis.keys("bicoh:*") if not key.startswith(b"bicoh:queue")}
    for key in [key for key in keys if key.startswith(b"bicoh:stored:")]:
        assert cluster.redis.hgetall(key) == {b"total": b"0"}
        keys.remove(key)
    assert keys <= kept
    wait_for(lambda: not list(cluster.store.glob("*/*")))


def test_many_rows_count_as_one_job_and_go_with_their_batch(idle):
    client = idle.client
    batch = client.submit_batch({"many.npy": MANY[:450]}, **TINY)
    assert len(list(idle.store.glob("*/*/samples.f64"))) == 1
    job = client.submit(**SMALL)
    problem_of(client.post("/v1/batches", json=SMALL), 429)
    rows = client.rows(batch)
    assert [(r["channel"], r["status"]) for r in rows] == [(str(n), "accepted") for n in range(450)]
    assert body_of(client.get("/v1/batches")) == {"batches": [batch], "next": None}
    with Client(idle.api.url, "theirs") as other:
        assert body_of(other.get("/v1/batches"))["batches"] == []
        for path in (*batch["links"].values(), f"/v1/jobs/{rows[0]['job_id']}"):
            problem_of(other.get(path), 404)
        problem_of(other.delete(batch["links"]["self"]), 404)

    assert body_of(client.delete(f"/v1/jobs/{rows[7]['job_id']}"))["status"] == "dismissed"
    assert body_of(client.get(batch["links"]["self"]))["counts"]["accepted"] == 449
    cancelled = body_of(client.delete(batch["links"]["self"]))
    assert (cancelled["status"], cancelled["counts"]["dismissed"]) == ("dismissed", 450)
    assert {row["status"] for row in client.rows(batch)} == {"dismissed"}
    for path in (batch["links"]["self"], job["links"]["self"], job["links"]["self"]):
        assert client.delete(path).is_success
    problem_of(client.get(batch["links"]["table_json"]), 404)
    assert_nothing_is_left(idle)


@pytest.mark.parametrize(
    ("files", "options", "status", "words"),
    [
        ({"many.npy": MANY}, TINY, 422, "BICOH_MAX_BATCH_ROWS"),
        ({"a.npy": MANY[:2], "b.npy": MANY[2:]}, TINY, 422, "BICOH_MAX_BATCH_ROWS"),
        ({str(n): b"" for n in range(451)}, TINY, 422, "BICOH_MAX_BATCH_ROWS"),
        ({"a.npy": MANY[:400]}, TINY | {"nperseg": 64, "stop": 500}, 507, "BYTES_PER_KEY"),
    ],
    ids=["channels", "over all files", "files", "quota"],
)
def test_past_a_limit_nothing_is_kept(idle, files, options, status, words):
    assert words in problem_of(idle.client.post_batch(files, **options), status)["detail"]
    assert_nothing_is_left(idle)


def test_a_retry_gives_the_same_batch(idle):
    def send(**files):
        return idle.client.post_batch(files, {"Idempotency-Key": "k"}, **TINY)

    batch = body_of(send(a=NOISE, b=NOISE), 201)
    assert body_of(send(a=NOISE, b=NOISE), 201) == batch
    for other in (send(a=NOISE, b=2 * NOISE), send(a=NOISE, c=NOISE)):
        assert problem_of(other, 422)["field"] == "Idempotency-Key"
    for _ in range(2):
        idle.client.delete(batch["links"]["self"])
    assert_nothing_is_left(idle)


def test_a_batch_expires_with_its_rows_and_files(idle):
    batch = idle.client.submit_batch({"many.npy": MANY[:250]}, **TINY)
    idle.client.delete(batch["links"]["self"])
    assert idle.redis.zadd("bicoh:expiry", {f"batches/{batch['id']}": 0}, xx=True, ch=True)
    wait_for(lambda: not list(idle.store.glob("*/*")))
    problem_of(idle.client.get(batch["links"]["self"]), 404)
    assert_nothing_is_left(idle)


def test_signals_are_listed_newest_first_for_their_owner(idle):
    signals = [idle.client.upload(npy(NOISE), f"{n}.npy") for n in range(4)]
    idle.client.delete(f"/v1/signals/{signals.pop(1)['id']}")
    first = body_of(idle.client.get("/v1/signals?limit=2"))
    second = body_of(idle.client.get(first["next"]))
    assert (first["signals"] + second["signals"], second["next"]) == (signals[::-1], None)
    with Client(idle.api.url, "theirs") as other:
        assert body_of(other.get("/v1/signals")) == {"signals": [], "next": None}
    for signal in signals:
        idle.client.delete(f"/v1/signals/{signal['id']}")
    assert_nothing_is_left(idle)
