"""Unpack a compressed file, once it is known to fit the limit."""

import bz2
import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from bicoh._model.errors import InputError, listing
from bicoh._readers.source import Source, truncated

_CHUNK = 2**20
# A number in full, with a time stamp beside it.
_TEXT_BYTES_PER_SAMPLE = 64
_LINES_OF_PREAMBLE = 10_000


def unpack(source: Source, target: Path) -> None:
    try:
        with _opened(source.path) as stream:
            _measure(stream, source)
        with _opened(source.path) as stream, target.open("wb") as file:
            shutil.copyfileobj(stream, file, _CHUNK)
    except EOFError:
        raise truncated("its compressed data end early") from None


def inflated_size(file: IO[bytes], length: int, source: Source, before: int) -> int:
    """The size of the next `length` bytes of zlib data, of which none is kept."""
    inflater, size = zlib.decompressobj(), 0
    while length > 0 and (data := file.read(min(length, _CHUNK))):
        length -= len(data)
        while data and not inflater.eof:
            size += len(inflater.decompress(data, _CHUNK))
            data = inflater.unconsumed_tail
            # Eight bytes for a sample, and eight for its time.
            source.check_bytes(before + size, per_sample=16)
    return size


def _measure(stream: IO[bytes] | BufferedIOBase, source: Source) -> None:
    size = lines = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        source.check_bytes(size, _TEXT_BYTES_PER_SAMPLE)
        lines += chunk.count(b"\n")
        if lines > source.max_samples + _LINES_OF_PREAMBLE:
            raise source.too_large(f"at least {lines:,} lines")


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes] | BufferedIOBase]:
    with path.open("rb") as file:
        start = file.read(2)
    if start == b"PK":
        with zipfile.ZipFile(path) as archive, archive.open(_only_member(archive)) as member:
            yield member
    elif start == b"BZ":
        with bz2.open(path) as stream:
            yield stream
    else:
        with gzip.open(path) if start == b"\x1f\x8b" else lzma.open(path) as stream:
            yield stream


def _only_member(archive: zipfile.ZipFile) -> str:
    members = [
        name
        for name in archive.namelist()
        if not name.endswith(("/", ".DS_Store")) and not name.startswith(("__MACOSX/", "meta/"))
    ]
    if len(members) != 1:
        held = listing(members) if members else "no file"
        raise InputError(f"The zip archive holds {held}; send one recording at a time.", "file")
    return members[0]
