"""`bicoh api` is killed or stopped in the middle of a request."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx

from tests.support.process import wait_for
from tests.support.service import Service, start_bicoh


@contextmanager
def api_on(cluster, temporary):
    places = {"redis_url": cluster.redis_url, "store_url": cluster.store}
    environment = {"TMPDIR": str(temporary)}
    with start_bicoh(cluster.folder, "api", "--port", 0, environment=environment, **places) as api:
        service = Service(api)
        with service.client:
            yield service


@contextmanager
def stalled_request(service, temporary):
    """Yields its temporary folder. The body ends with the block."""
    before, go_on = set(temporary.glob("*/upload")), threading.Event()

    def body():
        yield b"{"
        go_on.wait()

    def send():
        with suppress(httpx.TransportError):
            headers = {"Content-Type": "application/json"}
            service.client.post("/v1/jobs", content=body(), headers=headers)

    with ThreadPoolExecutor() as pool:
        pool.submit(send)
        try:
            (upload,) = wait_for(lambda: set(temporary.glob("*/upload")) - before)
            yield upload.parent
        finally:
            go_on.set()


def test_next_start_deletes_the_uploads_of_a_killed_api_alone(cluster, tmp_path):
    with api_on(cluster, tmp_path) as living, stalled_request(living, tmp_path) as in_use:
        with api_on(cluster, tmp_path) as killed, stalled_request(killed, tmp_path) as left:
            killed.process.kill()
        assert left.exists()
        with api_on(cluster, tmp_path):
            wait_for(lambda: not left.exists())
        assert in_use.exists()
