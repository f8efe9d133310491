"""Sends a file with ETag, Range and HEAD, as RFC 9110 lays them out."""

import re
from collections.abc import AsyncIterable, Awaitable, Callable, Iterable, Iterator
from typing import IO, TypeAlias

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from bicoh.backend import WRITERS
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span
from bicoh_service.problems import problem

BYTES = "application/octet-stream"
MEDIA_TYPES = {
    **{suffix[1:]: writer.media_type for suffix, writer in WRITERS.items()},
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "txt": "text/plain",
}
_SHOWN_IN_BROWSER = ("json", "pdf", "png", "svg")
_ONE_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})", re.IGNORECASE | re.ASCII)

Reader: TypeAlias = Callable[[Span], Awaitable[Iterable[bytes] | AsyncIterable[bytes]]]


async def download(request: Request, file_name: str, checksum: Checksum, read: Reader) -> Response:
    """`read` is called for HEAD too, so that it fails wherever GET would."""
    tag, size, suffix = f'"{checksum.digest}"', checksum.size, file_name.rpartition(".")[2]
    headers = {"ETag": tag, "Cache-Control": "private, no-cache", "Vary": "Accept"}
    held = request.headers.get("if-none-match", "")
    if tag in held or held == "*":
        return Response(status_code=304, headers=headers)
    span = _span_asked(request, tag, size)
    first, stop = span or (0, size)
    if first >= size > 0:
        detail = f"The range begins past the end of the file, which has {size:,} bytes."
        return problem(416, detail, "Range", {"Content-Range": f"bytes */{size}"})
    chunks = await read((first, stop))
    how = "inline" if suffix in _SHOWN_IN_BROWSER else "attachment"
    headers |= {
        "Accept-Ranges": "bytes",
        "Content-Length": str(stop - first),
        "Content-Disposition": f'{how}; filename="{file_name}"',
    }
    if span:
        headers["Content-Range"] = f"bytes {first}-{stop - 1}/{size}"
    media_type = BYTES if request.headers.get("accept") == BYTES else MEDIA_TYPES[suffix]
    body = () if request.method == "HEAD" else chunks
    return StreamingResponse(body, 206 if span else 200, headers, media_type)


def reader_of(open_file: Callable[[], IO[bytes]]) -> Reader:
    """The file is opened before `download` returns, and may then be deleted."""

    async def read(span: Span) -> Iterator[bytes]:
        chunks = _chunks(open_file(), span)
        next(chunks)
        return chunks

    return read


def _chunks(file: IO[bytes], span: Span) -> Iterator[bytes]:
    with file:
        yield b""  # From here on, dropping the iterator closes the file.
        first, stop = span
        file.seek(first)
        for position in range(first, stop, BLOCK_BYTES):
            yield file.read(min(BLOCK_BYTES, stop - position))


def _span_asked(request: Request, tag: str, size: int) -> Span | None:
    """None means the whole file, which also answers several ranges, or one that makes no sense."""
    match = _ONE_RANGE.fullmatch(request.headers.get("range", ""))
    if not match or request.method != "GET" or request.headers.get("if-range", tag) != tag:
        return None
    first, last = (int(digits) if digits else None for digits in match.groups())
    if first is None:
        return None if last is None else (max(size - last, 0), size)
    if last is None:
        return first, size
    return (first, min(last + 1, size)) if first <= last else None
