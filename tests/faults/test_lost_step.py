"""One worker stays, while its processes, messages and jobs come to harm."""

import time
from contextlib import closing

import psutil
import pytest

import bicoh
from bicoh_jobs.broker import TASK, make_celery, send_step
from tests.support import cases
from tests.support.client import problem_of
from tests.support.process import wait_for


def children(worker):
    return [process for process in worker.descendants() if process.status() != psutil.STATUS_ZOMBIE]


def test_killed_children_are_replaced_and_finished_tiles_kept(cluster, worker):
    job = cases.start_large_job(cluster.client, worker)
    for child in children(worker):
        child.kill()
    cases.assert_large_job_ends_right(cluster.client, job)
    lost = {entry["step"] for entry in cluster.api.process.logged("step lost", job_id=job["id"])}
    tiles = cases.finished_tiles(worker, job)
    assert {tile for tile in tiles if tiles.count(tile) > 1} <= lost


def test_process_that_wakes_after_its_lease_has_gone_does_no_harm(cluster, worker):
    job = cluster.client.submit(**cases.LARGE)

    def freeze_in_mid_tile():
        for entry in worker.logged("step started", job_id=job["id"])[1:][-1:]:
            process = psutil.Process(entry["pid"])
            process.suspend()
            if entry["step"] not in cases.finished_tiles(worker, job):
                return process
            process.resume()
        return None

    sleeper = wait_for(freeze_in_mid_tile)
    try:
        ended = cluster.client.ended(job)
    finally:
        sleeper.resume()
    wait_for(lambda: len(worker.logged("step started", job_id=job["id"])) == ends(worker, job))
    assert cluster.api.process.logged("step lost", job_id=job["id"])
    assert cluster.client.job(job) == ended
    cases.assert_large_job_ends_right(cluster.client, job)


def test_what_a_late_process_writes_for_a_removed_job_is_deleted(cluster, worker):
    client = cluster.client
    job = client.submit(**cases.LONG_SIMULATION)
    (started,) = wait_for(lambda: worker.logged("step started", job_id=job["id"]))
    sleeper, folder = psutil.Process(started["pid"]), cluster.store / "jobs" / job["id"]
    sleeper.suspend()
    try:
        assert [client.delete(job["links"]["self"]).status_code for _ in range(2)] == [200, 204]
        # As if it had slept until the trash was emptied, and then written a file.
        assert cluster.redis.zrem("bicoh:trash", f"jobs/{job['id']}")
        folder.mkdir(parents=True)
    finally:
        sleeper.resume()
    wait_for(lambda: not folder.exists(), 30)


def ends(worker, job):
    messages = ("step finished", "step stopped")
    return sum(len(worker.logged(message, job_id=job["id"])) for message in messages)


def test_step_that_kills_its_process_every_time_fails_its_job_alone(cluster, worker):
    client = cluster.client
    job = client.submit(**cases.LONG_SIMULATION)
    for attempt in range(3):
        started = wait_for(lambda n=attempt: worker.logged("step started", job_id=job["id"])[n:])
        psutil.Process(started[0]["pid"]).kill()
        client.run(**cases.SMALL)
    job = client.ended(job)
    assert job["status"] == "failed"
    assert "3 attempts" in job["error"]["detail"]
    assert "died" in job["error"]["detail"]
    assert len(worker.logged("step started", job_id=job["id"])) == 3


def test_repeated_messages_repeat_no_work(cluster, worker):
    job = cluster.client.submit(**cases.LARGE)
    with closing(make_celery(cluster.redis_url)) as celery:
        for _ in range(20):
            send_step(celery, job["id"])
        ended = cluster.client.ended(job)
        send_step(celery, job["id"])
        send_step(celery, "0" * 32)
    cluster.client.run(**cases.SMALL)
    steps = [entry["step"] for entry in worker.logged("step started", job_id=job["id"])]
    assert len(steps) == len(set(steps))
    assert cluster.client.job(job) == ended
    cases.assert_large_job_ends_right(cluster.client, job)


def test_lost_message_is_sent_again(cluster, worker):
    main = psutil.Process(worker.popen.pid)
    main.suspend()
    try:
        # The first may go to the request for a message that the worker had already made.
        jobs = [cluster.client.submit(**cases.SMALL) for _ in range(3)]
        assert cluster.redis.delete("bicoh:queue") == 1
    finally:
        main.resume()
    assert [cluster.client.ended(job)["status"] for job in jobs] == ["successful"] * 3


def test_pickled_message_is_not_opened(cluster, worker, tmp_path):
    class Harmless:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    with closing(make_celery(cluster.redis_url)) as celery:
        celery.send_task(TASK, [Harmless()], serializer="pickle", ignore_result=True)
    wait_for(lambda: "Refusing to deserialize" in worker.output)
    cluster.client.run(**cases.SMALL)
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize("fields", [cases.ENDLESS, cases.LONG_SIMULATION], ids=["tiles", "stuck"])
def test_cancel_stops_the_work(cluster, worker, fields):
    client = cluster.client
    job = client.submit(**fields)
    wait_for(
        lambda: len(worker.logged("step started", job_id=job["id"])) > (fields is cases.ENDLESS)
    )
    began = time.monotonic()
    assert client.delete(job["links"]["self"]).json()["status"] == "dismissed"

    def has_stopped():
        forced = worker.logged("step stopped by ending its process", job_id=job["id"])
        return len(worker.logged("step started", job_id=job["id"])) == ends(worker, job) + len(
            forced
        )

    wait_for(has_stopped)
    assert time.monotonic() - began < 5
    client.run(**cases.SMALL)
    assert has_stopped()
    assert client.job(job)["status"] == "dismissed"
    problem_of(client.get(f"/v1/jobs/{job['id']}/result.npz"), 409)
    wait_for(lambda: not (cluster.store / "jobs" / job["id"] / "work").exists())


def test_tiles_of_two_versions_are_never_mixed(cluster, worker):
    job = cluster.client.submit(**cases.ENDLESS)
    path = cluster.store / "jobs" / job["id"] / "work/tiles.json"
    wait_for(path.exists)
    older = path.with_name("older")
    older.write_text(path.read_text().replace(bicoh.__version__, "0.9"))
    older.replace(path)
    assert "bicoh 0.9 began this job" in cluster.client.ended(job)["error"]["detail"]
