"""`bicoh serve` is killed, stopped, or started twice."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil

from bicoh_service.serve.child import Child
from tests.support import cases
from tests.support.client import assert_same_result, npy
from tests.support.process import is_gone, wait_for
from tests.support.service import serve, start_bicoh


def test_sigkill_to_all_loses_no_accepted_job(tmp_path):
    # Such a path fits no socket and needs quoting in a URL.
    (folder := tmp_path / f"100% sure? #{'ö' * 50}").mkdir()
    with serve(folder, **cases.QUICK_RECOVERY) as service:
        client = service.client
        done, uploaded = client.run(**cases.SMALL), client.upload(npy(cases.NOISE[0]))
        large = cases.start_large_job(client, service.process)
        small = [client.submit(**cases.SMALL) for _ in range(3)]
        assert client.job(large)["status"] == "running"
        service.process.kill()
    with serve(folder, **cases.QUICK_RECOVERY) as service:
        client, expected = service.client, cases.by_library(**cases.SMALL)
        assert client.job(done) == done
        cases.assert_large_job_ends_right(client, large)
        for job in (done, *small):
            assert_same_result(client.result(job), expected)
        again = client.result(client.submit(signal_id=uploaded["id"], fs=100, nperseg=32))
        assert again.input_sha256 == expected.input_sha256


def test_sigkill_to_the_parent_leaves_nothing_in_the_way(tmp_path):
    with serve(tmp_path, **cases.QUICK_RECOVERY) as first:
        first.client.upload(npy(cases.NOISE))
        job = cases.start_large_job(first.client, first.process)
        orphans = first.process.descendants()
        first.process.popen.kill()
        if sys.platform == "linux":
            wait_for(lambda: all(map(is_gone, orphans)))
    with serve(tmp_path, port=urlsplit(first.url).port, **cases.QUICK_RECOVERY) as second:
        cases.assert_large_job_ends_right(second.client, job)
    assert all(map(is_gone, orphans))


def test_orphan_that_holds_on_is_evicted(tmp_path):
    """As on systems where a child cannot ask to die with its parent."""
    command = [sys.executable, "-c", "import time; time.sleep(600)"]
    orphan = Child("orphan", command, tmp_path / "lock")
    heir = Child("heir", command, tmp_path / "lock")
    try:
        wait_for(lambda: not orphan.is_running)
        assert heir.is_running
    finally:
        heir.wait_or_kill(0)
    assert not heir.is_running


def test_dead_children_are_restarted_and_a_signal_stops_all(tmp_path):
    with serve(tmp_path, **cases.QUICK_RECOVERY) as service:
        client, process = service.client, service.process
        job = cases.start_large_job(client, process)
        for child in psutil.Process(process.popen.pid).children():
            child.kill()
        wait_for(lambda: client.get(job["links"]["self"]).is_success)
        cases.assert_large_job_ends_right(client, job)

        job, children = cases.start_large_job(client, process), process.descendants()
        with ThreadPoolExecutor() as pool:
            endless = client.submit(**cases.ENDLESS)
            waiter = pool.submit(client.ended, endless)
            wait_for(lambda: cases.finished_tiles(process, endless))
            process.popen.send_signal(signal.SIGINT)
            assert waiter.result()["status"] == "running"
        assert process.popen.wait(30) == 0
        assert all(map(is_gone, children))
    with serve(tmp_path, **cases.QUICK_RECOVERY) as service:
        assert service.client.delete(endless["links"]["self"]).json()["status"] == "dismissed"
        cases.assert_large_job_ends_right(service.client, job)
        assert not service.process.logged("step lost")


def test_port_or_folder_in_use_is_one_clear_line(service, tmp_path):
    port, folder = urlsplit(service.url).port, service.process.log.parent / "data"
    (tmp_path / "file").touch()
    for arguments, words in [
        (("--port", port), f"Port {port} is in use"),
        (("--port", 0, "--data-dir", folder), "in use by another `bicoh serve`"),
        (("--port", 0, "--data-dir", tmp_path / "file"), "give another --data-dir"),
    ]:
        with start_bicoh(tmp_path, "serve", *arguments) as second:
            assert second.popen.wait(60) == 1
        (line,) = second.output.splitlines()
        assert words in line
    service.client.run(**cases.SMALL)
