"""The roles apart, as Compose runs them: a Valkey, `bicoh api` and any number of `bicoh worker`."""

import socket
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bicoh_service.serve.valkey import valkey_command
from tests.support.process import Process, wait_for
from tests.support.service import Service, start_bicoh


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Cluster:
    """Starts Valkey and the API. `settings` apply to the API and to every worker."""

    def __init__(self, folder: Path, environment: Mapping[str, str] = {}, **settings: object):
        self.folder, self.store = folder, folder / "store"
        self._environment, self._settings = environment, settings

    def __enter__(self) -> Self:
        with ExitStack() as self._cleanup:
            # Not under the test's folder, whose path may be too long for a socket.
            private = self._cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp"))
            self._socket = Path(private) / "socket"
            self.redis_url = f"unix://{self._socket}"
            self.redis = redis.Redis.from_url(self.redis_url, retry=Retry(NoBackoff(), 1))
            self._cleanup.enter_context(self.redis)
            self.start_valkey()
            self.api = Service(self._start("api", "--host", "127.0.0.1", "--port", 0))
            self.client = self._cleanup.enter_context(self.api.client)
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start_valkey(self) -> None:
        command = valkey_command(self.folder, self._socket)
        self.valkey = self._cleanup.enter_context(Process(command, self.folder / "valkey.out"))
        wait_for(self._answers)

    def start_worker(self, processes: int = 1, **settings: object) -> Process:
        worker = self._start("worker", worker_processes=processes, **settings)
        wait_for(lambda: worker.logged("worker ready") or worker.popen.poll() is not None, 300)
        assert worker.popen.poll() is None, worker.output
        return worker

    def _start(self, *arguments: object, **settings: object) -> Process:
        places = {"redis_url": self.redis_url, "store_url": self.store}
        settings = places | self._settings | settings
        process = start_bicoh(self.folder, *arguments, environment=self._environment, **settings)
        return self._cleanup.enter_context(process)

    def _answers(self) -> bool:
        try:
            return bool(self.redis.ping())
        except redis.RedisError:
            return False
