"""A large job is shared between workers, which need no common disk."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bicoh
from tests.support import cases
from tests.support.client import assert_same_result, body_of, npy, problem_of
from tests.support.cluster import Cluster
from tests.support.process import suspended, wait_for
from tests.support.s3 import BUCKET, s3_server


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, s3):
    settings = cases.QUICK_RECOVERY | {"store_url": f"s3://{BUCKET}/lab", "lease_seconds": 6}
    with Cluster(
        tmp_path_factory.mktemp("tiles"), s3.environment, over_tcp=True, **settings
    ) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def workers(cluster):
    return [cluster.start_worker(), cluster.start_worker()]


def stored(s3, prefix):
    listing = s3.client.list_objects_v2(Bucket=BUCKET, Prefix=f"lab/{prefix}")
    return sorted(entry["Key"].rpartition("/")[2] for entry in listing.get("Contents", ()))


def test_large_job_uses_every_worker_and_shows_real_progress(cluster, workers, s3):
    job, seen = cluster.client.submit(**cases.LARGE), []

    def has_ended():
        seen.append(cluster.client.job(job)["progress"])
        return seen[-1] == 1

    wait_for(has_ended)
    assert seen == sorted(seen)
    assert len({share for share in seen if 0 < share < 1}) >= 3
    cases.assert_large_job_ends_right(cluster.client, job)
    first, second = (cases.finished_tiles(worker, job) for worker in workers)
    assert first
    assert second
    assert len({*first, *second}) == len(first + second)
    kept = ["result.npz", "samples.f64", "signal.json"]
    wait_for(lambda: stored(s3, f"jobs/{job['id']}") == kept)
    assert not cluster.store.exists()


@pytest.mark.parametrize(
    "fields",
    [
        {"nperseg": 1024, "multiple_testing": "fdr", "f2_range": [0, 300]},
        {"nperseg": 256, "time_window": 3, "time_step": 2, "multiple_testing": "bonferroni"},
    ],
    ids=["fdr", "windows"],
)
def test_two_rounds_of_tiles_give_the_librarys_result(cluster, workers, fields):
    job = cluster.client.run(simulation={}, **fields)
    assert sum(len(cases.finished_tiles(worker, job)) for worker in workers) > 1
    assert_same_result(cluster.client.result(job), cases.by_library({}, **fields))


def test_a_comparison_is_shared_too_and_holds_its_signals(cluster, workers, s3):
    client, options = cluster.client, {"fs": 2000, "nperseg": 512}
    a = [bicoh.simulate(seed=n) for n in range(2)]
    signals = [client.upload(npy(each[0].values)) for each in a]
    models = [{"seed": n, "nonlinearity": 0} for n in range(10)]
    sides = {
        "a": [{"signal_id": signal["id"]} for signal in signals],
        "b": [{"simulation": model} for model in models],
    }
    job = body_of(client.post("/v1/comparisons", json=sides | options), 201)
    for signal in signals:
        assert client.delete(f"/v1/signals/{signal['id']}").status_code == 204
    expected = bicoh.compare(a, [bicoh.simulate(**model) for model in models], **options)
    np.testing.assert_array_equal(client.result(job).difference, expected.difference)
    assert all(worker.logged("step finished", job_id=job["id"]) for worker in workers)
    assert client.delete(job["links"]["self"]).status_code == 204
    assert not any(stored(s3, f"signals/{signal['id']}") for signal in signals)
    wait_for(lambda: not stored(s3, f"jobs/{job['id']}"))


def test_small_job_is_one_task_and_overtakes_a_large_one(cluster, workers):
    client = cluster.client
    large = client.submit(**cases.ENDLESS)
    wait_for(lambda: all(cases.finished_tiles(worker, large) for worker in workers))
    small = client.run(**cases.SMALL)
    assert client.job(large)["progress"] < 0.5
    client.delete(large["links"]["self"])
    steps = [e["step"] for w in workers for e in w.logged("step started", job_id=small["id"])]
    assert steps == ["start"]


def test_signal_in_s3_from_upload_to_deletion(cluster, workers, s3):
    client = cluster.client
    signal = client.upload(npy(cases.NOISE))
    job = client.run(signal_id=signal["id"], fs=1, channels=[2, 0])
    found = client.result(job)
    expected = cases.by_library(samples=cases.NOISE, fs=1, channels=[2, 0])
    assert_same_result(found, expected)
    assert body_of(client.get(job["links"]["result_json"]))["f1"] == expected.f1.tolist()
    assert client.get("/ready").is_success
    client.delete(f"/v1/signals/{signal['id']}")
    assert stored(s3, f"signals/{signal['id']}")
    client.delete(job["links"]["self"])
    assert stored(s3, f"signals/{signal['id']}") == stored(s3, f"jobs/{job['id']}") == []


def test_damage_in_s3_is_found(cluster, workers, s3):
    client, bucket = cluster.client, s3.client
    signal = client.upload(npy(np.random.default_rng(0).random((2, 200_000))))
    fields = {"signal_id": signal["id"], "fs": 1, "channels": [1], "nperseg": 16}
    job = client.run(**fields)
    result, samples = f"jobs/{job['id']}/result.npz", f"signals/{signal['id']}/samples.f64"
    whole = client.get(job["links"]["result_npz"]).content
    part = client.get(job["links"]["result_npz"], headers={"Range": "bytes=100-199"})
    assert part.content == whole[100:200]
    for content in (whole[:-1], b"", whole[:99] + bytes(4000) + whole[4099:]):
        bucket.put_object(Bucket=BUCKET, Key=f"lab/{result}", Body=content)
        problem_of(client.get(job["links"]["result_npz"]), 410)
    bucket.delete_object(Bucket=BUCKET, Key=f"lab/{result}")
    problem_of(client.get(job["links"]["result_json"]), 410)
    for size in (3_200_000, 1000):
        bucket.put_object(Bucket=BUCKET, Key=f"lab/{samples}", Body=bytes(size))
        problem_of(client.post("/v1/jobs", json=fields), 410)


def test_frozen_s3_holds_up_only_what_needs_it(cluster, workers, s3):
    client = cluster.client
    job, other = client.run(**cases.SMALL), client.run(**cases.SMALL)
    with ThreadPoolExecutor(47) as pool, suspended(s3.process):
        downloads = [pool.submit(client.get, job["links"]["result_npz"]) for _ in range(45)]
        wait_for(lambda: s3.connections_from(cluster.api.process.main) >= 32)
        ready = pool.submit(client.get, "/ready")
        removal = pool.submit(client.delete, other["links"]["self"])
        assert client.get("/").is_success
        assert client.get(job["links"]["peaks_csv"]).is_success
        accepted = client.submit(simulation={"duration": 1})
        assert "store does not answer" in problem_of(ready.result(), 503)["detail"]
        assert removal.result().status_code == 204
        assert not any(download.done() for download in downloads)
    assert [download.result().status_code for download in downloads] == [200] * 45
    assert client.ended(accepted)["status"] == "successful"


def test_samples_and_results_stay_out_of_redis(cluster, workers):
    before = cluster.redis.info("stats")["total_net_input_bytes"]
    job = cluster.client.run(samples=cases.NOISE.ravel().tolist() * 20, fs=1, f1_range=[0, 0.1])
    sent = cluster.redis.info("stats")["total_net_input_bytes"] - before
    assert sent < 8 * 20 * cases.NOISE.size / 4 + len(str(job["summary"]))
