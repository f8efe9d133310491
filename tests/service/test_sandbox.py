"""A reader that crashes, hangs or eats memory costs one upload, and drawing stalls nobody."""

import gzip
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import anyio
import httpx
import numpy as np
import psutil
import pytest
from fastapi import Request

from bicoh import InputError
from bicoh_jobs.settings import Settings
from bicoh_service.sandbox import Sandbox, note_request
from tests.support.cases import NOISE, SMALL
from tests.support.client import body_of, npy, problem_of
from tests.support.process import is_gone, wait_for
from tests.support.service import serve


@pytest.fixture(scope="module")
def confined(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sandbox")
    # A user's script in the current folder must not stand in for Python's module of that name.
    (folder / "signal.py").write_text("raise SystemExit")
    with serve(folder, sandbox_memory_bytes=2**29) as service:
        yield service


def sandboxes(service):
    found = []
    for process in service.process.descendants():
        with suppress(psutil.NoSuchProcess):
            if "anyio.to_process" in process.cmdline():
                found.append(process)
    return found


def freeze_sandbox(service):
    """Leave one sandbox process and stop it, so that the next request to reach it hangs there."""
    service.client.upload(npy(NOISE))
    while len(found := sandboxes(service)) > 1:
        for process in found:
            process.kill()
        assert not psutil.wait_procs(found, timeout=60)[1]
        service.client.upload(npy(NOISE))
    (process,) = found
    process.suspend()
    return process


def test_stuck_and_then_crashing_reader_costs_one_upload(confined):
    client, reader = confined.client, freeze_sandbox(confined)
    scratch = confined.process.log.parent / "data/bicoh-scratch"
    with ThreadPoolExecutor() as pool:
        upload = pool.submit(client.post, "/v1/signals", files={"file": npy(NOISE)})
        wait_for(lambda: [path for path in scratch.glob("*/upload*") if path.stat().st_size])
        client.run(**SMALL)
        assert not upload.done()
        reader.send_signal(signal.SIGSEGV)
        reader.resume()
        problem = problem_of(upload.result(), 422)
    assert (problem["field"], "crashed" in problem["detail"]) == ("file", True)
    client.upload(npy(NOISE))
    assert not list(scratch.glob("bicoh-*"))


def test_killed_reader_leaves_no_unpacked_file(confined):
    reader, scratch = freeze_sandbox(confined), confined.process.log.parent / "data/bicoh-scratch"
    packed = gzip.compress(b"1\n2\n" * 5_000_000, 1)

    def has_unpacked():
        reader.resume()
        time.sleep(0.002)
        reader.suspend()
        return list(scratch.rglob("unpacked"))

    with ThreadPoolExecutor() as pool:
        upload = pool.submit(confined.client.post, "/v1/signals", files={"file": packed})
        try:
            wait_for(has_unpacked)
        finally:
            reader.kill()
        problem_of(upload.result(), 422)
    assert not list(scratch.rglob("unpacked"))


def test_sigterm_to_every_process_lets_a_reader_finish(confined):
    reader = freeze_sandbox(confined)
    reader.terminate()
    reader.resume()
    confined.client.upload(npy(NOISE))
    assert not is_gone(reader)


def test_drawing_stalls_no_other_request(confined):
    client = confined.client
    job, painter = client.run(**SMALL), freeze_sandbox(confined)
    with ThreadPoolExecutor() as pool:
        figure = pool.submit(client.get, job["links"]["figure_png"])
        client.result(client.run(**SMALL))
        assert not figure.done()
        painter.resume()
        assert figure.result().content.startswith(b"\x89PNG")


def test_planning_wavelets_stalls_no_other_request(confined):
    """That plan lists every bin, which takes long with many voices however short the signal is."""
    client, planner = confined.client, freeze_sandbox(confined)
    with ThreadPoolExecutor() as pool:
        job = pool.submit(
            client.submit, samples=SMALL["samples"], fs=1, transform="wavelet", voices=2
        )
        client.result(client.run(**SMALL))
        assert not job.done()
        planner.resume()
        assert job.result()["parameters"]["transform"] == "wavelet"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
def test_reader_that_eats_memory_costs_one_upload(confined):
    client = confined.client
    packed = gzip.compress(npy(np.zeros(80_000_000, np.int8)), 1)
    problem = problem_of(client.post("/v1/signals", files={"file": packed}), 422)
    assert "memory" in problem["detail"].lower()
    body_of(client.get(f"/v1/signals/{client.upload(npy(NOISE))['id']}"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs the memory maps of a process")
def test_opening_the_page_loads_the_compiler_for_densities(confined):
    def is_loaded():
        return any("llvmlite" in part.path for p in sandboxes(confined) for part in p.memory_maps())

    assert not is_loaded()
    assert confined.client.get("/").is_success
    wait_for(is_loaded)


def test_hanging_work_is_ended_at_the_time_limit():
    sandbox = Sandbox(Settings(sandbox_seconds=1))
    with pytest.raises(InputError, match="took more than 1 s"):
        anyio.run(sandbox.run, "read", partial(time.sleep, 600))


def test_check_is_stopped_when_its_client_has_gone(confined):
    planner, before = freeze_sandbox(confined), confined.client.get("/v1/jobs").json()
    with pytest.raises(httpx.ReadTimeout):
        confined.client.post("/v1/jobs", json=SMALL | {"time_window": 10}, timeout=0.2)
    wait_for(lambda: is_gone(planner))
    assert confined.client.get("/v1/jobs").json() == before


def test_no_key_takes_every_sandbox():
    sandbox = Sandbox(Settings(api_keys="a,b", sandbox_processes=2))

    async def run(owner, call):
        await note_request(
            Request({"type": "http", "state": {"owner": owner}}, anyio.sleep_forever)
        )
        return await sandbox.run("plan", call)

    async def crowd_and_one_more():
        async with anyio.create_task_group() as tasks:
            for _ in range(4):
                tasks.start_soon(run, "a", partial(time.sleep, 600))
            await anyio.wait_all_tasks_blocked()
            with anyio.fail_after(60):
                assert await run("b", partial(abs, -1)) == 1
            tasks.cancel_scope.cancel()

    anyio.run(crowd_and_one_more)
