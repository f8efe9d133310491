"""Runs the API and a worker from the built image as docker-compose.yml says, and sends them jobs.

make image-check     (as root, with buildah; it needs no container daemon)

All of it runs in a network namespace that has only loopback. The embedded Valkey stands in for
the Redis image, with the options that the file gives Redis.
"""

import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import numpy as np

import bicoh
from bicoh_service.serve.valkey import find_valkey
from tests.support.cases import LARGE, by_library
from tests.support.client import Client, body_of, npy
from tests.support.process import Process, wait_for


def output_of(*command):
    return subprocess.check_output(command, text=True).strip()


class Container:
    def __init__(self, image, service, volumes, cleanup):
        self._name = output_of(
            "buildah", "from", "--pull-never", "--add-host=redis:127.0.0.1", image
        )
        cleanup.callback(output_of, "buildah", "rm", self._name)
        self.config = json.loads(output_of("buildah", "inspect", self._name))["Docker"]["config"]
        self._options = ["--isolation=chroot"]
        self._options += [f"--env={name}={value}" for name, value in service["environment"].items()]
        for volume in service["volumes"]:
            if not (folder := volumes / volume["source"]).exists():
                # As Docker does, a new volume takes the content and owner of its mount point.
                output_of(
                    "cp", "-a", output_of("buildah", "mount", self._name) + volume["target"], folder
                )
            self._options.append(f"--volume={folder}:{volume['target']}")
        self.start = [*self.config["Entrypoint"], *(service["command"] or self.config["Cmd"])]

    def command(self, words):
        return ["buildah", "run", *self._options, self._name, "--", *words]


def is_ready(client, processes):
    assert all(each.popen.poll() is None for each in processes)
    with suppress(httpx.TransportError):
        return client.get("/ready").is_success


def assert_close(found, expected):
    for name, array in expected.arrays().items():
        np.testing.assert_allclose(found.arrays()[name], array, rtol=1e-9, err_msg=name)


def check(image, folder, cleanup):
    composed = output_of("docker-compose", "config", "--format", "json")
    services = json.loads(composed)["services"]
    output_of("ip", "link", "set", "lo", "up")
    valkey = [find_valkey(), *services["redis"]["command"][1:]]
    cleanup.enter_context(Process(valkey, folder / "redis.log"))
    api, worker = (Container(image, services[name], folder, cleanup) for name in ("api", "worker"))
    running = [
        cleanup.enter_context(Process(each.command(each.start), folder / f"{name}.log"))
        for name, each in (("api", api), ("worker", worker))
    ]
    cleanup.callback(lambda: sys.exc_info()[0] and print(*(each.output for each in running)))
    (port,) = services["api"]["ports"]
    client = cleanup.enter_context(Client(f"http://127.0.0.1:{port['target']}"))
    wait_for(lambda: is_ready(client, running))
    subprocess.run(api.command(api.config["Healthcheck"]["Test"][1:]), check=True)

    x = bicoh.simulate()[0].values
    job = body_of(client.post("/v1/jobs", files={"file": npy(x)}, data={"fs": 2000}), 201)
    assert_close(client.result(job), bicoh.analyze(x, fs=2000))
    assert client.get(client.job(job)["links"]["figure_png"]).content.startswith(b"\x89PNG")
    assert client.get("/static/main.js").is_success
    large = LARGE | {"realizations": 20_000}
    job = client.submit(**large)
    assert_close(client.result(job), by_library(**large))
    assert running[1].logged("step finished", job_id=job["id"], step="merge")
    owners = {path.stat().st_uid for path in (folder / "store").rglob("*")}
    assert owners == {int(api.config["User"])} != {0}
    print(f"{image}: the health check, an upload, a figure and a job in tiles all pass.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        check(sys.argv[1], Path(scratch), stack)
