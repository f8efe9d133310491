"""The worker as it runs on macOS, where processes are spawned and not forked."""

import os
import signal

import pytest

from tests.support import cases
from tests.support.cluster import Cluster
from tests.support.process import is_gone, wait_for

AS_ON_MACOS = """
import os
from billiard import context

context._default_context._default_context = context._concrete_contexts["spawn"]
vars(os).pop("memfd_create", None)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spawn")
    (folder / "sitecustomize.py").write_text(AS_ON_MACOS)
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    with Cluster(folder, {"PYTHONPATH": path}, **cases.QUICK_RECOVERY) as running:
        yield running


def test_spawned_processes_run_jobs_are_replaced_and_hand_their_steps_back(cluster):
    client, worker = cluster.client, cluster.start_worker()
    client.wait_until_ready()
    job = client.submit(**cases.SMALL)
    cases.assert_same_result(client.result(job), cases.by_library(**cases.SMALL))

    job = cases.start_large_job(client, worker)
    doing = worker.logged("step started", job_id=job["id"])[-1]["pid"]
    (process,) = (each for each in worker.descendants() if each.pid == doing)
    for each in (process, process.parent()):
        assert "spawn_main" in " ".join(each.cmdline())
    process.kill()
    cases.assert_large_job_ends_right(client, job)

    endless, children = client.submit(**cases.ENDLESS), worker.descendants()
    wait_for(lambda: worker.logged("step started", job_id=endless["id"]))
    worker.popen.send_signal(signal.SIGTERM)
    assert worker.popen.wait(30) == 0
    wait_for(lambda: all(map(is_gone, children)))
    assert client.metric("bicoh_steps_running") == 0
    assert not cluster.logged("step lost", job_id=endless["id"])
