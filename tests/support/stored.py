"""Writes a small data folder for tests/service/stored/, for every later version to open.

python -m tests.support.stored     (once for each new format version; older folders stay)
"""

import json
import shutil
import tempfile
from pathlib import Path

from bicoh_jobs import batch, job
from tests.support.cases import ESCAPING, NOISE
from tests.support.client import Client, body_of, npy
from tests.support.service import serve

FOLDERS = Path(__file__).parents[1] / "service/stored"
NEWEST = f"format-{job.FORMAT_VERSION}-batches-{batch.FORMAT_VERSION}"
NEWEST_COMPARISONS = f"comparisons-{job.FORMAT_VERSION}"
KEY = "key-of-the-stored-folders"
SAMPLES = NOISE[:2, :400]
SETTINGS = {"api_keys": KEY, "retention_days": 36_500, "lease_seconds": 3}
RETRIED = {
    "content": b'{"simulation": {"duration": 0.2}, "nperseg": 16}',
    "headers": {"Content-Type": "application/json", "Idempotency-Key": "stored"},
}


def write(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        with serve(Path(scratch), **SETTINGS) as service, Client(service.url, KEY) as client:
            signal = client.upload(npy(SAMPLES), "noise.npy")
            fields = {"signal_id": signal["id"], "fs": 100, "nperseg": 16, "channels": [1]}
            fields["label"] = "pump Δ"
            replies = {
                "signal": signal,
                "successful": client.run(**fields),
                "simulated": client.ended(body_of(client.post("/v1/jobs", **RETRIED), 201)),
                "failed": client.ended(client.submit(**ESCAPING)),
            }
            row_options = {"fs": 100, "nperseg": 16, "each_channel": True, "label": "rows"}
            files = {"noise.npy": SAMPLES, "empty.npy": b""}
            replies["batch"] = client.ended(client.submit_batch(files, **row_options))
            replies["rows"] = client.rows(replies["batch"])
            _freeze_workers(service)
            replies["accepted"] = client.submit(**fields)
            replies["accepted_batch"] = client.submit_batch(files, **row_options)
            service.process.kill()
        _keep(Path(scratch), replies, target)


def write_comparisons(target: Path) -> None:
    """One that has ended and one that waits, each of a file, an uploaded signal and simulations."""
    with tempfile.TemporaryDirectory() as scratch:
        with serve(Path(scratch), **SETTINGS) as service, Client(service.url, KEY) as client:
            signal = client.upload(npy(SAMPLES[0]), "noise.npy")
            request = {
                "files": {"a": ("own.npy", npy(SAMPLES[1]))},
                "data": {
                    "a": json.dumps({"signal_id": signal["id"], "stop": 3}),
                    "b": json.dumps([{"simulation": {"duration": 0.2, "seed": n}} for n in (0, 1)]),
                    "fs": 100,
                    "nperseg": 16,
                },
            }
            ended = client.ended(body_of(client.post("/v1/comparisons", **request), 201))
            _freeze_workers(service)
            waiting = body_of(client.post("/v1/comparisons", **request), 201)
            service.process.kill()
        _keep(Path(scratch), {"signal": signal, "successful": ended, "accepted": waiting}, target)


def _freeze_workers(service) -> None:
    for child in service.process.descendants():
        if "bicoh_worker" in child.cmdline():
            child.suspend()


def _keep(scratch: Path, replies: dict, target: Path) -> None:
    for part in ("store", "valkey/appendonlydir"):
        shutil.copytree(scratch / "data" / part, target / "data" / part)
    (target / "replies.json").write_text(json.dumps(replies, indent=1) + "\n")


if __name__ == "__main__":
    for name, writer in {NEWEST: write, NEWEST_COMPARISONS: write_comparisons}.items():
        if not (FOLDERS / name).exists():
            writer(FOLDERS / name)
