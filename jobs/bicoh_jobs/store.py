"""The file store: a folder or an S3 bucket.

A file appears whole or not at all, and is checked against its checksum whenever it is read.
"""

import io
import logging
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import IO
from urllib.parse import unquote, urlsplit

import obstore
from obstore.exceptions import (
    BaseError,
    NotFoundError,
    PermissionDeniedError,
    UnauthenticatedError,
)
from obstore.store import S3Store

from bicoh_jobs import disk
from bicoh_jobs.causes import Cause, shortage, system_cause
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span

# Up to this size, a file on its way to S3 stays in memory.
_SMALL_BYTES = 2**24
_WHY_MISSING = "it was deleted, or the service and its workers do not share one BICOH_STORE_URL"
# obstore has no classes for these replies. MinIO and Ceph say the last two when they are full.
_NO_BUCKET = "NoSuchBucket"
_PAST_THE_END = re.compile("InvalidRange|Range Not Satisfiable", re.IGNORECASE)
_BUCKET_FULL = re.compile("Insufficient Storage|StorageFull|QuotaExceeded", re.IGNORECASE)

_log = logging.getLogger(__name__)


class StoreError(Exception):
    """The store failed, perhaps only for now. The message is fit for a client."""


class StoreWriteError(StoreError):
    """The store is full or read-only."""


class DamageError(Exception):
    """Stored data is damaged or gone, and trying again will not help."""


def check_format(found: int, known: int, what: str) -> None:
    if found > known:
        raise StoreError(
            f"This {what} is stored in format {found}, and this version of bicoh reads formats "
            f"up to {known}; upgrade the service."
        )


@contextmanager
def damage_to(what: str, way_out: str) -> Iterator[None]:
    """Complete the message of a DamageError, which from the store is only "is missing" or so."""
    try:
        yield
    except DamageError as error:
        raise DamageError(f"The stored {what} {error}; {way_out}.") from error


class Store:
    """Files by key, such as "jobs/ID/result.npz". Every method blocks."""

    def __init__(self, url: str) -> None:
        self._url = url
        parts = urlsplit(url)
        self._root: Path | None = None
        if parts.scheme != "s3":
            path = unquote(parts.netloc + parts.path) if parts.scheme == "file" else url
            self._root = Path(path).absolute()

    @property
    def is_local(self) -> bool:
        return self._root is not None

    def has_room(self, size: int = 0) -> bool:
        return self._root is None or disk.has_room(self._root, size)

    def put(self, key: str, content: bytes | Path) -> None:
        with _writing(key):
            if self._root is None:
                _upload(self._url, key, content)
                return
            with (
                io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source
            ):
                size = source.seek(0, os.SEEK_END)
                source.seek(0)
                with _new_file(self._root, key, size) as file:
                    shutil.copyfileobj(source, file, BLOCK_BYTES)

    def write(self, key: str, write: Callable[[IO[bytes]], object], size: int) -> Checksum:
        """Store what `write` writes, which is about `size` bytes and is never whole in memory."""
        if self._root is not None:
            with _writing(key), _new_file(self._root, key, size) as file:
                write(file)
                return Checksum.of(file)
        with io.BytesIO() if size < _SMALL_BYTES else tempfile.TemporaryFile() as file:
            write(file)
            checksum = Checksum.of(file)
            file.seek(0)
            with _writing(key):
                _upload(self._url, key, file)
        return checksum

    def get(self, key: str) -> bytes:
        """A small file, unchecked."""
        with self._reading(key):
            if self._root is None:
                return bytes(_bucket(self._url).get(key).bytes())
            return (self._root / key).read_bytes()

    def read(self, key: str, checksum: Checksum, span: Span | None = None) -> Iterator[bytes]:
        """A file or a span of it, in chunks. No chunk is given before it has been checked."""
        first, stop = span or (0, checksum.size)
        start, end = checksum.whole_blocks((first, stop))
        with self._reading(key), self._blocks(key, (start, end)) as (size, blocks):
            if size != checksum.size:
                raise DamageError(f"has {size:,} bytes instead of {checksum.size:,}")
            for position in range(start, end, BLOCK_BYTES):
                if not checksum.matches(position, block := next(blocks, b"")):
                    raise DamageError("does not match its checksum")
                yield block[max(first - position, 0) : stop - position]

    def open(self, key: str, checksum: Checksum, span: Span | None = None) -> IO[bytes]:
        """A checked file on local disk, at the start of `span`. From S3, it holds only the span."""
        chunks = self.read(key, checksum, span)
        with ExitStack() as on_failure:
            file: IO[bytes]
            if self._root is None:
                file = on_failure.enter_context(tempfile.TemporaryFile())
                file.writelines(chunks)
                file.seek(0)
            else:
                for _ in chunks:
                    pass
                with self._reading(key):
                    file = on_failure.enter_context((self._root / key).open("rb"))
                file.seek(span[0] if span else 0)
            on_failure.pop_all()
        return file

    def delete_folder(self, folder: str) -> None:
        with _writing(folder):
            if self._root is None:
                bucket = _bucket(self._url)
                for batch in bucket.list(folder):
                    obstore.delete(bucket, [entry["path"] for entry in batch])
            else:
                with suppress(FileNotFoundError):
                    shutil.rmtree(self._root / folder)

    @contextmanager
    def _blocks(self, key: str, span: Span) -> Iterator[tuple[int, Iterator[bytes]]]:
        """The size of a file, and its blocks from the start of `span` on."""
        if self._root is None:
            reply = _bucket(self._url).get(key, options={"range": span})
            yield reply.meta["size"], _in_blocks(reply.stream(BLOCK_BYTES))
            return
        with (self._root / key).open("rb") as file:
            file.seek(span[0])
            yield os.fstat(file.fileno()).st_size, iter(lambda: file.read(BLOCK_BYTES), b"")

    @contextmanager
    def _reading(self, key: str) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            _log.error("a stored file is damaged", extra={"key": key, "cause": str(error)})
            raise
        except (BaseError, OSError) as error:
            _log.error("cannot read from the store", extra={"key": key, "cause": str(error)})
            if _PAST_THE_END.search(str(error)):
                raise DamageError("is cut short") from error
            if not isinstance(error, FileNotFoundError | NotFoundError):
                words = _cause_of(error).words
            elif self._is_there(key, error):
                raise DamageError(f"is missing ({_WHY_MISSING})") from error
            else:
                words = "it is empty or not mounted, or BICOH_STORE_URL is wrong"
            raise StoreError(f"The file store cannot be read at present: {words}.") from error

    def _is_there(self, missing_key: str, error: Exception) -> bool:
        """The folders "jobs" and "signals" are never deleted, so without them the store is away."""
        if self._root is None:
            return _NO_BUCKET not in str(error)
        return (self._root / missing_key.partition("/")[0]).is_dir()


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


def _upload(url: str, key: str, content: bytes | Path | IO[bytes]) -> None:
    # Each part that is under way holds 5 MiB of memory.
    _bucket(url).put(key, content, max_concurrency=4)


def _in_blocks(chunks: "obstore.BytesStream") -> Iterator[bytes]:
    pending = bytearray()
    for chunk in chunks:
        pending += memoryview(chunk)
        while len(pending) >= BLOCK_BYTES:
            yield bytes(pending[:BLOCK_BYTES])
            del pending[:BLOCK_BYTES]
    yield bytes(pending)


@contextmanager
def _new_file(root: Path, key: str, size: int) -> Iterator[IO[bytes]]:
    """The job state is synced to disk, so a file that it points to has to be as well."""
    path = root / key
    path.parent.mkdir(parents=True, exist_ok=True)
    disk.check_room(path.parent, size)
    unfinished = path.with_name(f"{path.name}#{secrets.token_hex(4)}")
    try:
        with unfinished.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    for folder in path.parents[: len(path.relative_to(root).parts)]:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _writing(key: str) -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        _log.error("cannot write to the store", extra={"key": key, "cause": str(error)})
        cause = _cause_of(error)
        kind = StoreWriteError if cause.refuses_writes else StoreError
        raise kind(f"The file store cannot be written: {cause.words}.") from error


def _cause_of(error: Exception) -> Cause:
    if isinstance(error, OSError) and error.errno:
        return Cause(system_cause(error).words, refuses_writes=not shortage(error))
    if isinstance(error, PermissionDeniedError | UnauthenticatedError | PermissionError):
        return Cause("S3 refuses access", refuses_writes=True)
    if _BUCKET_FULL.search(str(error)):
        return Cause("the bucket is full", refuses_writes=True)
    if _NO_BUCKET in str(error):
        return Cause("the bucket does not exist")
    return Cause(shortage(error) or "S3 fails or does not answer")
