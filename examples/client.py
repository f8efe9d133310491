"""A client for another service of the lab: upload, wait, retry, load the arrays.

    python examples/client.py recording.wav nperseg=512 --url http://127.0.0.1:8000

It needs only NumPy, so the file can be copied as it is. An API key is read from BICOH_API_KEY.
"""

import argparse
import io
import json
import os
import random
import sys
import time
import uuid
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import numpy as np

DEFAULT_URL = "http://127.0.0.1:8000"
WAIT = {"Prefer": "wait=30"}
TRY_AGAIN = (429, 502, 503, 504)
# The service reports this for any p below it.
SMALLEST_P = 1e-12


class ServiceError(Exception):
    """The service refused a request, a job failed, or no answer came in time."""

    def __init__(self, reason, may_pass=False):
        super().__init__(reason)
        self.may_pass = may_pass


class Client:
    """`patience` is how many seconds to keep retrying a request, `timeout` to wait for a job."""

    def __init__(self, url=DEFAULT_URL, api_key=None, *, patience=120, timeout=3600):
        self.url = url.rstrip("/")
        self.api_key = api_key or os.environ.get("BICOH_API_KEY")
        self.patience = patience
        self.timeout = timeout

    def upload(self, path):
        """Send a file once, to analyse it often. Returns the signal, with its `id` and channels."""
        form = FileForm(Path(path))
        return json.loads(self.request("POST", "/v1/signals", form, form.headers))

    def run(self, **fields):
        """Submit a job and wait for its end. Returns the job, with its `summary`."""
        return self.finish(json.dumps(fields).encode(), {"Content-Type": "application/json"})

    def finish(self, body, headers, brief=False):
        """As `run`, for any body. With `brief`, the summary comes without its list of peaks."""
        query = "?brief=true" if brief else ""
        # One key for all tries: if only the reply was lost, the next try gets the same job back.
        headers = {**headers, "Idempotency-Key": str(uuid.uuid4()), **WAIT}
        job = json.loads(self.request("POST", f"/v1/jobs{query}", body, headers))
        deadline = time.monotonic() + self.timeout
        while job["status"] in ("accepted", "running"):
            if time.monotonic() > deadline:
                raise ServiceError(f"job {job['id']} is still {job['status']}")
            job = json.loads(self.request("GET", f"/v1/jobs/{job['id']}{query}", headers=WAIT))
        if job["status"] != "successful":
            reason = (job["error"] or {}).get("detail", "it was cancelled")
            raise ServiceError(f"job {job['id']} is {job['status']}: {reason}")
        return job

    def arrays(self, job):
        """The arrays of a job by name. With bicoh installed, `bicoh.load` opens the same bytes."""
        with np.load(io.BytesIO(self.request("GET", f"/v1/jobs/{job['id']}/result.npz"))) as npz:
            return dict(npz)

    def request(self, method, path, body=None, headers=None):
        """The body of the reply. Tries again while the service is busy or out of reach."""
        deadline, backoff = time.monotonic() + self.patience, 0.25
        while True:
            request = Request(self.url + path, body, headers or {}, method=method)
            if self.api_key:
                request.add_unredirected_header("Authorization", f"Bearer {self.api_key}")
            # The jitter keeps many clients from coming back at once.
            pause = backoff * random.uniform(0.5, 1)
            try:
                with urlopen(request, timeout=90) as reply:
                    return reply.read()
            except HTTPError as error:
                with error:
                    reason = f"{error.code}: {detail_of(error)}"
                if error.code not in TRY_AGAIN:
                    raise ServiceError(reason) from None
                if (asked := error.headers.get("Retry-After", "")).isdecimal():
                    pause += int(asked)
            except (OSError, HTTPException) as error:
                reason = f"no answer from {self.url} ({error}); is `bicoh serve` running?"
            if time.monotonic() + pause > deadline:
                raise ServiceError(reason, may_pass=True)
            time.sleep(pause)
            backoff = min(2 * backoff, 15)


class FileForm:
    """A multipart body that streams its file, and can be sent again."""

    def __init__(self, path, **fields):
        boundary = uuid.uuid4().hex
        # As a browser writes it: plain UTF-8, but for what would end the name or the line.
        name = path.name.translate({ord(sign): f"%{ord(sign):02X}" for sign in '"\r\n'})
        disposition = f'Content-Disposition: form-data; name="file"; filename="{name}"'
        self.path = path
        parts = [
            f'Content-Disposition: form-data; name="{key}"\r\n\r\n'
            f"{value if isinstance(value, str) else json.dumps(value)}"
            for key, value in fields.items()
        ]
        head = "\r\n".join(f"--{boundary}\r\n{part}" for part in (*parts, disposition))
        self.head = f"{head}\r\n\r\n".encode(errors="replace")
        self.tail = f"\r\n--{boundary}--\r\n".encode()
        self.headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "Content-Length": str(len(self.head) + path.stat().st_size + len(self.tail)),
        }

    def __iter__(self):
        yield self.head
        with self.path.open("rb") as file:
            yield from iter(lambda: file.read(2**20), b"")
        yield self.tail


def detail_of(error):
    """The service's own words, which name the field and the way out. A proxy has none."""
    try:
        return json.load(error)["detail"]
    except (ValueError, KeyError, OSError, HTTPException):
        return error.reason


def field(text):
    name, _, value = text.partition("=")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def main():
    parser = argparse.ArgumentParser(description="Analyse a file through a bicoh service.")
    parser.add_argument("file", type=Path)
    parser.add_argument("fields", nargs="*", type=field, help="fields of the job, such as fs=2000")
    parser.add_argument("--url", default=DEFAULT_URL)
    arguments = parser.parse_intermixed_args()

    client = Client(arguments.url)
    signal = client.upload(arguments.file)
    job = client.run(signal_id=signal["id"], **dict(arguments.fields))
    arrays = client.arrays(job)

    for warning in job["warnings"]:
        print("Warning:", warning)
    print(f"{arrays['mask'].sum()} of {np.isfinite(arrays['b']).sum()} bins are significant.")
    for peak in job["summary"]["peaks"]:
        place = ", ".join(f"{peak[axis]:.7g}" for axis in ("f1", "f2", "f3") if peak.get(axis))
        when = "" if peak.get("time") is None else f" and {peak['time']:.13g} s"
        p = f"p < {SMALLEST_P}" if peak["p_value"] <= SMALLEST_P else f"p = {peak['p_value']:.1e}"
        print(f"Peak at ({place}) Hz{when}: b = {peak['b']:.2f}, {p}")


if __name__ == "__main__":
    try:
        main()
    except (ServiceError, OSError) as error:
        sys.exit(f"Error: {error}")
