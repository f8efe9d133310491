"""A real `bicoh serve` or `bicoh api` on a free loopback port."""

import re
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from tests.support.client import Client
from tests.support.process import Process, wait_for

BICOH = Path(sysconfig.get_path("scripts")) / "bicoh"

_numbers = count()


def start_bicoh(
    folder: Path,
    *arguments: object,
    environment: Mapping[str, str] = {},
    launcher: Sequence[object] = (),
    **settings: object,
) -> Process:
    """`settings` are named as in `Settings`. The output goes to a file in `folder`.

    `launcher` is a command that prepares the process and then becomes bicoh.
    """
    variables = {f"BICOH_{name.upper()}": str(value) for name, value in settings.items()}
    log = folder / f"{arguments[0]}-{next(_numbers)}.log"
    return Process([*launcher, BICOH, *arguments], log, {**environment, **variables})


def with_open_files(soft: int, hard: int) -> list[str]:
    """A launcher."""
    return ["sh", "-c", f'ulimit -Sn {soft} && ulimit -Hn {hard} && exec "$@"', "sh"]


class Service:
    """A process that has begun to listen, and a client for it."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.url = wait_for(self._announced_url)
        self.client = Client(self.url)

    def _announced_url(self) -> str | None:
        assert self.process.popen.poll() is None, self.process.output
        match = re.search(r"bicoh is at (\S+)\n", self.process.output)
        return match and match[1]


@contextmanager
def serve(folder: Path, *, port: int = 0, **settings: object) -> Iterator[Service]:
    """`bicoh serve` on `folder / "data"`: `with serve(tmp_path, api_keys="a,b") as service`."""
    arguments = ("serve", "--host", "127.0.0.1", "--port", port, "--data-dir", folder / "data")
    with start_bicoh(folder, *arguments, **{"worker_processes": 2} | settings) as process:
        service = Service(process)
        with service.client:
            service.client.wait_until_ready()
            yield service
        # An orderly stop takes Celery 3 s, and is needed only to remove a socket folder in /tmp.
        if not (folder / "data/valkey/socket").exists():
            process.popen.terminate()
            process.popen.wait(30)
