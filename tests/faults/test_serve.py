"""`bicoh serve` is killed, stopped, or started twice."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from bicoh_service.serve.child import Child
from tests.support import cases
from tests.support.client import assert_same_result, npy
from tests.support.process import is_gone, wait_for
from tests.support.service import serve, start_bicoh


class Restartable:
    """One data folder and port for all tests, each of which leaves a service running."""

    def __init__(self, folder, cleanup):
        self.folder, self._cleanup, self.port = folder, cleanup, 0
        self.restart()

    def restart(self):
        self._cleanup.close()
        running = serve(self.folder, port=self.port, **cases.QUICK_RECOVERY)
        service = self._cleanup.enter_context(running)
        self.client, self.process = service.client, service.process
        self.port = urlsplit(service.url).port


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    # Such a path fits no socket and needs quoting in a URL.
    (folder := tmp_path_factory.mktemp("serve") / f"100% sure? #{'ö' * 50}").mkdir()
    with ExitStack() as cleanup:
        yield Restartable(folder, cleanup)


def test_sigkill_to_all_loses_no_accepted_job(server):
    client = server.client
    done, uploaded = client.run(**cases.SMALL), client.upload(npy(cases.NOISE[0]))
    batch, large = cases.start_batch(client), cases.start_large_job(client, server.process)
    small = [client.submit(**cases.SMALL) for _ in range(3)]
    assert client.job(large)["status"] == "running"
    server.process.kill()
    server.restart()
    client, expected = server.client, cases.by_library(**cases.SMALL)
    assert client.job(done) == done
    cases.assert_large_job_ends_right(client, large)
    cases.assert_batch_ends_right(client, batch)
    for job in (done, *small):
        assert_same_result(client.result(job), expected)
    again = client.result(client.submit(signal_id=uploaded["id"], fs=100, nperseg=32))
    assert again.input_sha256 == expected.input_sha256


def test_sigkill_to_the_parent_leaves_nothing_in_the_way(server):
    server.client.upload(npy(cases.NOISE))
    job = cases.start_large_job(server.client, server.process)
    orphans = server.process.descendants()
    server.process.popen.kill()
    server.process.popen.wait()
    if sys.platform == "linux":
        wait_for(lambda: all(map(is_gone, orphans)))
    server.restart()
    cases.assert_large_job_ends_right(server.client, job)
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


def test_dead_children_are_restarted_and_a_signal_stops_all(server):
    client, process = server.client, server.process
    job = cases.start_large_job(client, process)
    for child in process.main.children():
        child.kill()
    wait_for(lambda: client.get(job["links"]["self"]).is_success)
    cases.assert_large_job_ends_right(client, job)

    job, children = cases.start_large_job(client, process), process.descendants()
    with ThreadPoolExecutor() as pool:
        endless = client.submit(**cases.ENDLESS)
        waiter = pool.submit(client.ended, endless)
        wait_for(lambda: client.metric("bicoh_http_waiters"))
        wait_for(lambda: cases.finished_tiles(process, endless))
        process.popen.send_signal(signal.SIGINT)
        assert waiter.result()["status"] == "running"
    assert process.popen.wait(30) == 0
    assert all(map(is_gone, children))
    server.restart()
    assert server.client.delete(endless["links"]["self"]).json()["status"] == "dismissed"
    cases.assert_large_job_ends_right(server.client, job)
    assert not server.process.logged("step lost")


def test_port_or_folder_in_use_is_one_clear_line(server, tmp_path):
    port, folder = server.port, server.folder / "data"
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
    server.client.run(**cases.SMALL)
