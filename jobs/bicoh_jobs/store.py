"""The file store: a folder or an S3 bucket. A file appears whole or not at all."""

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import IO
from urllib.parse import unquote, urlsplit

import obstore
from obstore.exceptions import BaseError, NotFoundError
from obstore.store import LocalStore, S3Store

CHUNK_BYTES = 2**20

_log = logging.getLogger(__name__)


class StoreError(Exception):
    """The store failed. The message is fit for a client; the cause goes to the log."""


class StoreWriteError(StoreError):
    """The store is full, read-only or out of reach."""


def check_format(found: int, known: int, what: str) -> None:
    if found > known:
        raise StoreError(
            f"This {what} is stored in format {found}, and this version of bicoh reads formats "
            f"up to {known}; upgrade the service."
        )


class Store:
    """Files by key, such as "jobs/ID/result.npz". Every method blocks."""

    def __init__(self, url: str) -> None:
        self._url = url
        parts = urlsplit(url)
        self._root: Path | None = None
        if parts.scheme != "s3":
            path = unquote(parts.netloc + parts.path) if parts.scheme == "file" else url
            self._root = Path(path).absolute()

    def put(self, key: str, content: bytes | Path | IO[bytes]) -> None:
        # Each part that is under way holds 5 MiB of memory.
        with _writing(key):
            if self._root is None:
                _bucket(self._url).put(key, content, max_concurrency=4)
            else:
                LocalStore(self._root, mkdir=True).put(key, content, max_concurrency=1)
                _flush_to_disk(self._root / key, self._root)

    def get(self, key: str) -> bytes:
        return b"".join(self.stream(key)[1])

    def stream(self, key: str) -> tuple[int, Iterator[bytes]]:
        """The size of a file, and its content in chunks."""
        with _reading(key):
            if self._root is None:
                reply = _bucket(self._url).get(key)
                return reply.meta["size"], _guarded(key, map(bytes, reply.stream(CHUNK_BYTES)))
            path = self._root / key
            return path.stat().st_size, _guarded(key, chunks_of(path.open("rb")))

    def open(self, key: str, span: tuple[int, int] | None = None) -> IO[bytes]:
        """A file on local disk, at the first byte of `span`. From S3, only the span is fetched."""
        with _reading(key):
            if self._root is not None:
                file: IO[bytes] = (self._root / key).open("rb")
                file.seek(span[0] if span else 0)
                return file
            reply = _bucket(self._url).get(key, options={"range": span} if span else {})
            file = tempfile.TemporaryFile()  # noqa: SIM115
            file.writelines(reply.stream(CHUNK_BYTES))
            file.seek(0)
            return file

    def delete_folder(self, folder: str) -> None:
        with _writing(folder):
            if self._root is None:
                bucket = _bucket(self._url)
                for batch in bucket.list(folder):
                    obstore.delete(bucket, [entry["path"] for entry in batch])
            else:
                # Not through obstore, which hides the halves that a killed writer leaves behind.
                with suppress(FileNotFoundError):
                    shutil.rmtree(self._root / folder)


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")


@cache
def _bucket(url: str) -> S3Store:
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


def _flush_to_disk(path: Path, root: Path) -> None:
    """The job state is synced to disk, so a file that it points to has to be as well."""
    for each in (path, *path.parents[: len(path.relative_to(root).parts)]):
        descriptor = os.open(each, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _guarded(key: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    with _reading(key):
        yield from chunks


@contextmanager
def _reading(key: str) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        _log.error("cannot read from the store", extra={"key": key, "cause": str(error)})
        if isinstance(error, FileNotFoundError | NotFoundError):
            raise StoreError(
                "A file is missing from the store: it was deleted, or the service and its "
                "workers do not share one BICOH_STORE_URL."
            ) from error
        raise StoreError("The file store cannot be read at present.") from error


@contextmanager
def _writing(key: str) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        _log.error("cannot write to the store", extra={"key": key, "cause": str(error)})
        raise StoreWriteError(
            "The file store cannot be written: it is full, read-only or out of reach. "
            "Delete old jobs and signals, or tell the operator."
        ) from error
