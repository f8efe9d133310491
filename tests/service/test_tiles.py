"""A large job is shared between workers, which need no common disk."""

import sys

import boto3
import pytest

from tests.support import cases
from tests.support.client import assert_same_result, body_of, npy
from tests.support.cluster import Cluster, free_port
from tests.support.process import Process, wait_for

BUCKET = "bicoh-test"


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """A client of an S3 server on loopback, and the environment that points bicoh at it."""
    port, log = free_port(), tmp_path_factory.mktemp("s3") / "moto.log"
    with Process([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], log) as moto:
        wait_for(lambda: "Running on" in moto.output)
        access = {
            "endpoint_url": f"http://127.0.0.1:{port}",
            "aws_access_key_id": "test",
            "aws_secret_access_key": "test",
            "region_name": "us-east-1",
        }
        names = ("AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION")
        client = boto3.client("s3", **access, config=boto3.session.Config(proxies={}))
        client.create_bucket(Bucket=BUCKET)
        yield client, dict(zip(names, access.values(), strict=True))
        client.close()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, s3):
    settings = cases.QUICK_RECOVERY | {"store_url": f"s3://{BUCKET}/lab", "lease_seconds": 6}
    with Cluster(tmp_path_factory.mktemp("tiles"), s3[1], **settings) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def workers(cluster):
    return [cluster.start_worker(), cluster.start_worker()]


def stored(s3, prefix):
    listing = s3[0].list_objects_v2(Bucket=BUCKET, Prefix=f"lab/{prefix}")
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
    assert (found.input_sha256, found.summary) == (expected.input_sha256, expected.summary)
    assert body_of(client.get(job["links"]["result_json"]))["f1"] == expected.f1.tolist()
    assert client.get("/ready").is_success
    client.delete(f"/v1/signals/{signal['id']}")
    assert stored(s3, f"signals/{signal['id']}")
    client.delete(job["links"]["self"])
    assert stored(s3, f"signals/{signal['id']}") == stored(s3, f"jobs/{job['id']}") == []


def test_samples_and_results_stay_out_of_redis(cluster, workers):
    before = cluster.redis.info("stats")["total_net_input_bytes"]
    job = cluster.client.run(samples=cases.NOISE.ravel().tolist() * 20, fs=1, f1_range=[0, 0.1])
    sent = cluster.redis.info("stats")["total_net_input_bytes"] - before
    assert sent < 8 * 20 * cases.NOISE.size / 4 + len(str(job["summary"]))
