"""One pass through the main job in Firefox.

Playwright drives only its own build, so this speaks Marionette: WebDriver's commands over a socket.
"""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.process import wait_for
from tests.web.signals import coupled, table

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# Without names to look up, it makes no traffic of its own.
PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.proxy.type": 0}


class Marionette:
    def __init__(self, stream):
        self._stream = stream
        self._receive()
        self.ask("NewSession")

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def ask(self, command, **arguments):
        message = json.dumps([0, 0, f"WebDriver:{command}", arguments])
        self._stream.write(f"{len(message)}:{message}".encode())
        self._stream.flush()
        *_, error, reply = self._receive()
        assert not error, error
        return reply and reply.get("value")

    def on(self, selector, command, **arguments):
        (id,) = self.ask("FindElement", using="css selector", value=selector).values()
        return self.ask(command, id=id, **arguments)

    def wait_for(self, selector, words):
        wait_for(lambda: words in self.on(selector, "GetElementText"))


@contextmanager
def firefox(profile):
    lines = (f'user_pref("{name}", {json.dumps(value)});' for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
    port = profile / "MarionetteActivePort"
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: port.exists() and port.read_text())
            with (
                socket.create_connection(("127.0.0.1", int(port.read_text())), 90) as connection,
                connection.makefile("rwb") as stream,
            ):
                yield Marionette(stream)
        finally:
            process.terminate()


@pytest.mark.skipif(not FIREFOX, reason="needs Firefox")
def test_from_a_file_to_one_bin(service_url, tmp_path):
    (file := tmp_path / "x.csv").write_bytes(table({"x": coupled(192, 64)}))
    with firefox(tmp_path) as page:
        page.ask("Navigate", url=service_url)
        page.on("#file", "ElementSendKeys", text=str(file))
        page.wait_for("#source-name", "x.csv")
        page.on("#nperseg", "ElementSendKeys", text="64")
        page.on("#run", "ElementClick")
        page.wait_for("#bin-reading", "Peak 1 is coupled")
        assert page.on("#verdict-word", "GetElementText") == "coupled"
        page.on("#layers button", "ElementClick")
        page.wait_for("#map-title", "as measured")
        assert page.on("#layers button", "GetElementAttribute", name="aria-pressed") == "true"
        page.on("#map .hm image", "GetElementRect")
        page.on("#map", "ElementSendKeys", text="\ue014")  # The right arrow.
        page.wait_for("#bin-reading", "208.0")
