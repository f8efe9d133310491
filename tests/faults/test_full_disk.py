"""The disk of `bicoh serve` is full to the last byte. It is a small one in a mount namespace."""

import gzip
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from tests.support import cases
from tests.support.client import npy, problem_of
from tests.support.process import Process, suspended, wait_for
from tests.support.service import Service, start_bicoh

MOUNT = ["unshare", "--map-root-user", "--mount", "sh", "-c"]


class Disk:
    def __init__(self, folder, holder):
        self._folder, pid = folder, holder.popen.pid
        self.path = Path(f"/proc/{pid}/root{folder}/disk")
        self._launcher = ["nsenter", "--target", pid, "--user", "--mount", "--preserve-credentials"]

    def start(self):
        arguments = "serve", "--port", 0, "--data-dir", self._folder / "disk/data"
        process = start_bicoh(self._folder, *arguments, launcher=self._launcher, worker_processes=1)
        self.service = Service(process)
        self.client = self.service.client

    def stop(self):
        self.client.close()
        self.service.process.kill()

    def fill(self):
        with (self.path / "filler").open("ab", buffering=0) as file, suppress(OSError):
            while file.write(bytes(2**20)):
                pass

    @contextmanager
    def kept_full(self):
        """As by a program that goes on writing, and so takes the room that bicoh gives up."""
        wait_for((self.path / "data/valkey/reserve").exists)
        try:
            self.fill()
            wait_for(lambda: not (self.path / "data/valkey/reserve").exists())
            self.fill()
            assert shutil.disk_usage(self.path).free == 0
            yield
        finally:
            (self.path / "filler").unlink()


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    (folder / "disk").mkdir()
    mount = f"mount -t tmpfs -o size=40m tmpfs {folder}/disk"
    if not shutil.which("nsenter") or subprocess.run([*MOUNT, mount]).returncode:
        pytest.skip("needs unshare, nsenter and the right to make a mount namespace")
    with Process([*MOUNT, f"{mount} && echo mounted && exec sleep 900"], folder / "log") as holder:
        wait_for(lambda: "mounted" in holder.output)
        disk = Disk(folder, holder)
        disk.start()
        try:
            disk.client.wait_until_ready()
            yield disk
        finally:
            disk.stop()


def assert_names_the_full_disk(client):
    assert "disk is full" in problem_of(client.get("/ready"), 503)["detail"]
    for reply in (
        client.post("/v1/jobs", json={"simulation": {}}),
        client.post("/v1/signals", files={"file": npy(cases.NOISE)}),
    ):
        assert "disk is full" in problem_of(reply, 507)["detail"]


def test_service_stays_up_names_the_cause_lets_users_delete_and_recovers(disk):
    client, process = disk.client, disk.service.process
    done = [client.run(**cases.SMALL) for _ in range(20)]
    pools = [each for each in process.descendants() if "bicoh_worker" in each.cmdline()]
    with ExitStack() as full:
        with suspended(*pools):
            accepted = client.submit(**cases.SMALL)
            full.enter_context(disk.kept_full())
        wait_for(lambda: process.logged("the disk is full, and the job waits"))
        assert_names_the_full_disk(client)
        for job in done:
            client.result(job)
            assert client.delete(job["links"]["self"]).status_code == 204
            disk.fill()
        assert client.job(accepted)["status"] == "accepted"
    assert client.ended(accepted)["status"] == "successful"
    assert client.get("/ready").is_success
    client.upload(npy(cases.NOISE))
    assert not process.logged("a process ended and is being restarted")


def test_service_and_its_valkey_start_on_a_full_disk(disk):
    job = disk.client.run(**cases.SMALL)
    with disk.kept_full():
        disk.stop()
        disk.fill()
        disk.start()
        assert_names_the_full_disk(disk.client)
        (valkey,) = (each for each in disk.service.process.descendants() if "valkey" in each.name())
        valkey.kill()
        wait_for(lambda: disk.service.process.logged("a process ended and is being restarted"))
        wait_for(lambda: disk.client.get(job["links"]["self"]).is_success)
        assert disk.client.delete(job["links"]["self"]).status_code == 204
    disk.client.run(**cases.SMALL)


def test_unpacking_leaves_room(disk):
    packed = gzip.compress(npy(np.zeros(6 * 2**20)), 1)  # More than the whole disk.
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(disk.client.post, "/v1/signals", files={"file": packed})
        least = shutil.disk_usage(disk.path).free
        while not reply.done():
            least = min(least, shutil.disk_usage(disk.path).free)
    assert "disk is full" in problem_of(reply.result(), 507)["detail"]
    assert least > 1.9 * 2**20


def test_uploads_leave_room_and_readiness_ends_before_they_do(disk):
    client, signals = disk.client, []
    for content in (npy(np.random.default_rng(0).random(2**n)) for n in (19, 17, 15)):
        while (reply := client.post("/v1/signals", files={"file": content})).is_success:
            signals.append(reply.headers["location"])
        assert "disk is full" in problem_of(reply, 507)["detail"]
    assert shutil.disk_usage(disk.path).free > 1.9 * 2**20
    assert "disk is full" in problem_of(client.get("/ready"), 503)["detail"]
    for path in signals:
        client.delete(path)
    assert client.get("/ready").is_success
