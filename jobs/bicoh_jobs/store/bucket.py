"""A store that is an S3 bucket. It has the methods of `Folder`."""

import io
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import IO

import obstore
from obstore.exceptions import BaseError, NotFoundError, PermissionDeniedError, UnauthenticatedError
from obstore.store import S3Store

from bicoh_jobs.causes import Cause, shortage, system_cause
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span

# Up to this size, a file on its way to S3 stays in memory.
_SMALL_BYTES = 2**24
# obstore has no classes for these replies.
_NO_BUCKET = "NoSuchBucket"
_PAST_THE_END = re.compile("InvalidRange|Range Not Satisfiable", re.IGNORECASE)
_FULL = re.compile("Insufficient Storage|StorageFull|QuotaExceeded", re.IGNORECASE)


class Bucket:
    def __init__(self, url: str) -> None:
        self._url = url

    def put(self, key: str, content: bytes | Path | IO[bytes]) -> None:
        # Each part that is under way holds 5 MiB of memory.
        _client(self._url).put(key, content, max_concurrency=4)

    def write(self, key: str, write: Callable[[IO[bytes]], object], size: int) -> Checksum:
        with io.BytesIO() if size < _SMALL_BYTES else tempfile.TemporaryFile() as file:
            write(file)
            checksum = Checksum.of(file)
            file.seek(0)
            self.put(key, file)
        return checksum

    def get(self, key: str) -> bytes:
        return bytes(_client(self._url).get(key).bytes())

    @contextmanager
    def blocks(self, key: str, span: Span) -> Iterator[tuple[int, Iterator[bytes]]]:
        try:
            reply = _client(self._url).get(key, options={"range": span})
        except BaseError as error:
            if not _PAST_THE_END.search(str(error)):
                raise
            yield _client(self._url).head(key)["size"], iter(())
        else:
            yield reply.meta["size"], _in_blocks(reply.stream(BLOCK_BYTES))

    def delete_folder(self, folder: str) -> None:
        client = _client(self._url)
        for batch in client.list(folder):
            obstore.delete(client, [entry["path"] for entry in batch])

    def is_gone(self, key: str, error: Exception) -> bool:
        return isinstance(error, FileNotFoundError | NotFoundError) and _NO_BUCKET not in str(error)

    def cause_of(self, error: Exception) -> Cause:
        if isinstance(error, OSError) and error.errno:
            cause = system_cause(error)
            return cause._replace(words=f"for a temporary file, {cause.words}")
        if isinstance(error, PermissionDeniedError | UnauthenticatedError | PermissionError):
            return Cause("S3 refuses access", refuses_writes=True)
        if _FULL.search(str(error)):
            return Cause("the bucket is full", refuses_writes=True)
        if _NO_BUCKET in str(error):
            return Cause("the bucket does not exist")
        return Cause(shortage(error) or "S3 fails or does not answer")


@cache
def _client(url: str) -> S3Store:
    """Made on first use: a process that is forked after its parent has used S3 hangs."""
    return S3Store.from_url(
        url,
        client_options={
            "allow_http": True,
            "connect_timeout": timedelta(seconds=2),
            "timeout": timedelta(hours=1),
            "read_timeout": timedelta(seconds=30),
        },
        retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=30)},
    )


def _in_blocks(chunks: "obstore.BytesStream") -> Iterator[bytes]:
    pending = bytearray()
    for chunk in chunks:
        pending += memoryview(chunk)
        while len(pending) >= BLOCK_BYTES:
            yield bytes(pending[:BLOCK_BYTES])
            del pending[:BLOCK_BYTES]
    yield bytes(pending)
