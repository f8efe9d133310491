"""The roles apart, as Compose runs them: a Valkey, `bicoh api` and any number of `bicoh worker`."""

import socket
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bicoh_service.serve.valkey import valkey_command
from tests.support.process import Process, wait_for
from tests.support.service import Service, start_bicoh

PASSWORD = "p@ss;w/rd #%1"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Cluster:
    """Starts Valkey and the API. `settings` apply to the API and to every worker.

    Valkey has a password, and its URL has redis-py's options, so every test shows that they work.
    """

    def __init__(
        self,
        folder: Path,
        environment: Mapping[str, str] = {},
        *,
        over_tcp: bool = False,
        **settings: object,
    ):
        self.folder, self.store = folder, folder / "store"
        self._environment, self._settings = environment, settings
        self._port = free_port() if over_tcp else 0
        self._processes: list[Process] = []

    def __enter__(self) -> Self:
        with ExitStack() as self._cleanup:
            # Not under the test's folder, whose path may be too long for a socket.
            private = self._cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp"))
            self._socket = Path(private) / "socket"
            password, options = quote(PASSWORD, safe=""), "db=3&health_check_interval=30"
            self.redis_url = (
                f"redis://:{password}@127.0.0.1:{self._port}?{options}&socket_keepalive=true"
                if self._port
                else f"unix://{self._socket}?{options}&password={password}"
            )
            self.redis = redis.Redis.from_url(self.redis_url, retry=Retry(NoBackoff(), 1))
            self._cleanup.enter_context(self.redis)
            self.start_valkey()
            self.api = self.start_api()
            self.client = self.api.client
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start_valkey(self) -> None:
        command = valkey_command(self.folder, self._socket)
        command += ["--requirepass", PASSWORD, "--bind", "127.0.0.1", "--port", str(self._port)]
        self.valkey = self._cleanup.enter_context(Process(command, self.folder / "valkey.out"))
        wait_for(self._answers)

    def start_api(self, **settings: object) -> Service:
        api = Service(self._start("api", "--host", "127.0.0.1", "--port", 0, **settings))
        self._cleanup.enter_context(api.client)
        return api

    def start_worker(self, processes: int = 1, **settings: object) -> Process:
        worker = self._start("worker", worker_processes=processes, **settings)
        wait_for(lambda: worker.logged("worker ready") or worker.popen.poll() is not None, 300)
        assert worker.popen.poll() is None, worker.output
        return worker

    def logged(self, message: str, **fields: object) -> list[dict[str, Any]]:
        """By any API or worker, since each of them does the upkeep."""
        return [entry for each in self._processes for entry in each.logged(message, **fields)]

    def _start(self, *arguments: object, **settings: object) -> Process:
        places = {"redis_url": self.redis_url, "store_url": self.store}
        settings = places | self._settings | settings
        process = start_bicoh(self.folder, *arguments, environment=self._environment, **settings)
        self._processes.append(process)
        return self._cleanup.enter_context(process)

    def _answers(self) -> bool:
        try:
            return bool(self.redis.ping())
        except redis.RedisError:
            return False
