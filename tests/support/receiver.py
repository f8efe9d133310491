"""A receiver of callbacks on loopback."""

import base64
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook

from tests.support.client import Json
from tests.support.process import wait_for

SECRET = "whsec_" + base64.b64encode(b"a secret for the tests alone").decode()
SILENCE = 0


class Call(NamedTuple):
    time: float
    headers: dict[str, str]
    body: bytes

    @property
    def verified(self) -> Json:
        return Webhook(SECRET).verify(self.body, self.headers)


class Receiver(ThreadingHTTPServer):
    """`answers[path]` are the statuses of the next calls to a path. After them comes 204."""

    request_queue_size = 64

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.calls: dict[str, list[Call]] = defaultdict(list)
        self.answers: dict[str, list[int]] = defaultdict(list)
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.closing.set()
        self.shutdown()
        self.server_close()

    def url(self, path: str, *answers: int) -> str:
        self.answers[path] += answers
        return f"http://{self.host}{path}"

    def called(self, path: str, count: int = 1) -> list[Call]:
        wait_for(lambda: len(self.calls[path]) >= count)
        return self.calls[path]


class _Handler(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        answers = self.server.answers[self.path]
        status = answers.pop(0) if answers else 204
        self.server.calls[self.path].append(Call(time.monotonic(), dict(self.headers), body))
        if status == SILENCE:
            self.server.closing.wait()
            return
        self.send_response(status)
        self.send_header("Location", self.server.url("/redirected"))
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_: object) -> None:
        pass
