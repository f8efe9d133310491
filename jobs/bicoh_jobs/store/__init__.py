"""The file store: a folder or an S3 bucket.

A file appears whole or not at all, and is checked against its checksum whenever it is read.
"""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import unquote, urlsplit

from obstore.exceptions import BaseError

from bicoh.backend import has_room
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span
from bicoh_jobs.store.bucket import Bucket
from bicoh_jobs.store.folder import Folder

_WHY_MISSING = "it was deleted, or the service and its workers do not share one BICOH_STORE_URL"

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
        parts = urlsplit(url)
        path = unquote(parts.netloc + parts.path) if parts.scheme == "file" else url
        self._place = Bucket(url) if parts.scheme == "s3" else Folder(Path(path).absolute())

    @property
    def is_local(self) -> bool:
        return isinstance(self._place, Folder)

    def has_room(self) -> bool:
        return isinstance(self._place, Bucket) or has_room(self._place.root)

    def put(self, key: str, content: bytes | Path) -> None:
        with self._writing(key):
            self._place.put(key, content)

    def write(self, key: str, write: Callable[[IO[bytes]], object], size: int) -> Checksum:
        """Store what `write` writes, which is about `size` bytes and is never whole in memory."""
        with self._writing(key):
            return self._place.write(key, write, size)

    def get(self, key: str) -> bytes:
        """A small file, unchecked."""
        with self._reading(key):
            return self._place.get(key)

    def read(self, key: str, checksum: Checksum, span: Span | None = None) -> Iterator[bytes]:
        """A file or a span of it, in chunks. No chunk is given before it has been checked."""
        first, stop = span or (0, checksum.size)
        start, end = checksum.whole_blocks((first, stop))
        with self._reading(key), self._place.blocks(key, (start, end)) as (size, blocks):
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
            if isinstance(self._place, Bucket):
                file = on_failure.enter_context(tempfile.TemporaryFile())
                file.writelines(chunks)
                file.seek(0)
            else:
                for _ in chunks:
                    pass
                with self._reading(key):
                    file = on_failure.enter_context((self._place.root / key).open("rb"))
                file.seek(span[0] if span else 0)
            on_failure.pop_all()
        return file

    def delete_folder(self, folder: str) -> None:
        with self._writing(folder):
            self._place.delete_folder(folder)

    @contextmanager
    def _reading(self, key: str) -> Iterator[None]:
        try:
            yield
        except DamageError as error:
            _log.error("a stored file is damaged", extra={"key": key, "cause": str(error)})
            raise
        except (BaseError, OSError) as error:
            _log.error("cannot read from the store", extra={"key": key, "cause": str(error)})
            if self._place.is_gone(key, error):
                raise DamageError(f"is missing ({_WHY_MISSING})") from error
            words = self._place.cause_of(error).words
            raise StoreError(f"The file store cannot be read at present: {words}.") from error

    @contextmanager
    def _writing(self, key: str) -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError) as error:
            _log.error("cannot write to the store", extra={"key": key, "cause": str(error)})
            cause = self._place.cause_of(error)
            kind = StoreWriteError if cause.refuses_writes else StoreError
            raise kind(f"The file store cannot be written: {cause.words}.") from error
