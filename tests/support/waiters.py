"""Many requests with `Prefer: wait`, each on a bare socket."""

import resource
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit


@contextmanager
def waiters(url: str, paths: list[str]) -> Iterator[list[socket.socket]]:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, len(paths) + 500), hard))
    rest = "HTTP/1.1\r\nHost: localhost\r\nPrefer: wait=120\r\n\r\n"
    with ExitStack() as stack:
        address = "127.0.0.1", urlsplit(url).port
        sockets = [stack.enter_context(socket.create_connection(address, 60)) for _ in paths]
        for each, path in zip(sockets, paths, strict=True):
            each.sendall(f"GET {path} {rest}".encode())
        yield sockets


def status_of(waiter: socket.socket) -> int:
    return int(waiter.recv(12, socket.MSG_WAITALL).split()[1])
