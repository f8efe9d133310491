"""The example client, with a gateway between it and the real service that fails on cue."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest

from examples import client as example


class Gateway(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self.headers)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "busy":
            self.answer(503, b"<h1>Busy</h1>", {"Retry-After": "7"})
            return
        left_out = ("Host", "Prefer") if fault == "no wait" else ("Host",)
        headers = {name: value for name, value in self.headers.items() if name not in left_out}
        reply = self.server.service.request(self.command, self.path, content=body, headers=headers)
        self.server.replies.append(reply)
        if fault != "reply lost":
            self.answer(reply.status_code, reply.content, {})

    do_GET = do_POST

    def answer(self, status, content, headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)


@pytest.fixture
def gateway(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with (
        httpx.Client(base_url=service_url, timeout=60, trust_env=False) as service,
        HTTPServer(("127.0.0.1", 0), Gateway) as server,
    ):
        server.service, server.faults, server.requests, server.replies = service, [], [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr(example.time, "sleep", (pauses := []).append)
    return pauses


def test_a_lost_reply_does_not_make_a_second_job(gateway, pauses):
    gateway.faults += ["busy", "reply lost"]
    job = example.Client(gateway.url).run(simulation={"duration": 2})
    assert [reply.json()["id"] for reply in gateway.replies[:2]] == [job["id"]] * 2
    assert pauses[0] >= 7 > pauses[1]


def test_an_upload_is_sent_again_whole_and_with_the_key(gateway, pauses, tmp_path):
    path = tmp_path / 'mérés "1" 5%.npy'
    np.save(path, x := np.random.default_rng(0).normal(size=300_000))
    gateway.faults += ["busy"]
    signal = example.Client(gateway.url, "key-of-the-test").upload(path)
    assert signal["file_name"] == path.name
    assert signal["channels"][0]["std"] == pytest.approx(x.std(), rel=1e-4)
    assert [each["Authorization"] for each in gateway.requests] == ["Bearer key-of-the-test"] * 2


def test_it_waits_for_a_job_that_is_not_done_at_once(gateway):
    gateway.faults += ["no wait"]
    client = example.Client(gateway.url)
    job = client.run(simulation={"nonlinearity": 1})
    assert gateway.replies[0].json()["status"] in ("accepted", "running")
    assert client.arrays(job)["mask"].sum() == job["summary"]["bins_significant"]


def test_it_gives_up_with_the_reason(gateway):
    gateway.faults += ["busy"]
    with pytest.raises(example.ServiceError, match="503: Service Unavailable"):
        example.Client(gateway.url, patience=1).run(simulation={})
    late = {"f2": 50, "nonlinearity": 0.08, "x1_initial": 0.1, "x2_initial": 1}
    with pytest.raises(example.ServiceError, match="escape its potential well"):
        example.Client(gateway.url).run(simulation=late)
