"""How long a job stands still after a SIGKILL, with the default settings.

python -m benchmarks.service_recovery
"""

import tempfile
import time
from pathlib import Path

from benchmarks.tables import show
from tests.support.cases import LONG_SIMULATION
from tests.support.process import wait_for
from tests.support.service import serve


def start_job(service):
    job = service.client.submit(**LONG_SIMULATION)
    wait_for(lambda: service.process.logged("step started", job_id=job["id"]))
    return job


def seconds_until_resumed(service, job, starts, since):
    wait_for(lambda: len(service.process.logged("step started", job_id=job["id"])) == starts, 300)
    seconds = time.perf_counter() - since
    assert service.client.ended(job)["status"] == "successful"
    return f"{seconds:.1f}"


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        with serve(Path(folder)) as service:
            job = start_job(service)
            for process in service.process.descendants():
                if "bicoh_worker" in process.cmdline():
                    process.kill()
            rows.append(["the worker", seconds_until_resumed(service, job, 2, time.perf_counter())])
            job = start_job(service)
            service.process.kill()
        restart = time.perf_counter()
        with serve(Path(folder)) as service:
            rows.append(["all of bicoh serve", seconds_until_resumed(service, job, 1, restart)])
    show(["killed", "seconds until the step is taken up again (at most 60)"], rows)


if __name__ == "__main__":
    main()
