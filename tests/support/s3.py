"""An S3 server on loopback, with one bucket."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import boto3
import psutil

from tests.support.cluster import free_port
from tests.support.process import Process, wait_for

BUCKET = "bicoh-test"


@dataclass(frozen=True)
class S3:
    port: int
    process: psutil.Process
    client: Any
    environment: dict[str, str]

    def connections_from(self, process: psutil.Process) -> int:
        return sum(self.port in each.raddr for each in process.net_connections("tcp"))


@contextmanager
def s3_server(folder: Path) -> Iterator[S3]:
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    access = {
        "endpoint_url": f"http://127.0.0.1:{port}",
        "aws_access_key_id": "test",
        "aws_secret_access_key": "test",
        "region_name": "us-east-1",
    }
    names = ("AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION")
    with (
        Process(command, folder / "moto.log") as moto,
        closing(boto3.client("s3", **access, config=boto3.session.Config(proxies={}))) as client,
    ):
        wait_for(lambda: "Running on" in moto.output)
        client.create_bucket(Bucket=BUCKET)
        yield S3(port, moto.main, client, dict(zip(names, access.values(), strict=True)))
