"""With no API running, a worker ends steps that hang, takes them up again, and expires jobs."""

import os

from tests.support.cases import NOISE, SMALL
from tests.support.client import npy
from tests.support.cluster import Cluster
from tests.support.process import wait_for


def test_hung_steps_are_ended_and_old_jobs_deleted(tmp_path):
    with Cluster(tmp_path, lease_seconds=3, stall_seconds=2, retention_days=2 / 86_400) as cluster:
        cluster.client.upload(npy(NOISE))
        once, always = (cluster.client.submit(**SMALL)["id"] for _ in range(2))
        cluster.api.process.kill()
        cluster.redis.hset(f"bicoh:job:{always}", "attempts:start", 2)
        for job_id in (once, always):
            path = cluster.store / "jobs" / job_id / "samples.f64"
            path.rename(tmp_path / job_id)
            os.mkfifo(path)  # Whoever opens this waits for ever, as on a dead network disk.
        ends = {}

        def note_ends():
            for job_id in (once, always):
                status, error = cluster.redis.hmget(f"bicoh:job:{job_id}", "status", "error")
                if status in (b"successful", b"failed"):
                    ends[job_id] = error
            return len(ends) == 2

        worker = cluster.start_worker()
        (stall,) = wait_for(lambda: note_ends() or worker.logged("step stalled", job_id=once))
        (tmp_path / once).replace(cluster.store / "jobs" / once / "samples.f64")
        wait_for(note_ends)
        assert "open_signal" in stall["stack"]
        assert ends[once] is None
        assert b"no progress for 2 s (BICOH_STALL_SECONDS)" in ends[always]
        wait_for(lambda: not list(cluster.store.glob("*/*")))
        assert not cluster.redis.keys("bicoh:job:*")
