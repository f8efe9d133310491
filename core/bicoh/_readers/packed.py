"""Unpack a compressed file, once it is known to fit the limit."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from bicoh._readers.folder import MOST_FILES, is_clutter, not_one_recording
from bicoh._readers.source import Source, check_temporary_room, truncated

_CHUNK = 2**20
# A number in full, with a time stamp beside it.
_TEXT_BYTES_PER_SAMPLE = 64
_LINES_OF_PREAMBLE = 10_000
_OPENERS: dict[bytes, Callable[[Path], Any]] = {b"BZ": bz2.open, b"\x1f\x8b": gzip.open}


def unpack(source: Source) -> Path:
    """The file that was compressed, or a folder with the files of a zip archive."""
    target = source.scratch("unpacked")
    with source.path.open("rb") as file:
        start = file.read(2)
    try:
        if start == b"PK":
            _unzip(source, target)
        else:
            opened = _OPENERS.get(start, lzma.open)
            with opened(source.path) as stream:
                _measure(stream, source)
            with opened(source.path) as stream:
                _copy(stream, target)
    except EOFError:
        raise truncated("its compressed data end early") from None
    return target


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


def _unzip(source: Source, folder: Path) -> None:
    with zipfile.ZipFile(source.path) as archive:
        members = [member for member in archive.infolist() if not is_clutter(member.filename)]
        if not 0 < len(members) <= MOST_FILES:
            raise not_one_recording([member.filename for member in members])
        size = 0
        for member in members:
            with archive.open(member) as stream:
                size = _measure(stream, source, size)
        for member in members:
            # Nothing is written outside the folder, whichever system's path the name is.
            name = PureWindowsPath(member.filename)
            parts = (part for part in name.parts if part not in (name.anchor, ".."))
            target = folder.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as stream:
                _copy(stream, target)


def _copy(stream: IO[bytes], target: Path) -> None:
    with target.open("wb") as copy:
        while chunk := stream.read(_CHUNK):
            check_temporary_room(len(chunk))  # Again, since others write to this disk too.
            copy.write(chunk)


def _measure(stream: IO[bytes], source: Source, size: int = 0) -> int:
    lines = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        source.check_bytes(size, _TEXT_BYTES_PER_SAMPLE)
        check_temporary_room(size)
        lines += chunk.count(b"\n")
        if lines > source.max_samples + _LINES_OF_PREAMBLE:
            raise source.too_large(f"at least {lines:,} lines")
    return size
