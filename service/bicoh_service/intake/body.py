"""Receives a request's body into a scratch folder. A large one is never whole in memory."""

import hashlib
import json
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from anyio import CancelScope, to_thread
from fastapi import Request
from python_multipart.multipart import parse_options_header

from bicoh import InputError
from bicoh.backend import check_room
from bicoh_jobs.scratch import temporary_folder
from bicoh_jobs.settings import MIB, Settings
from bicoh_service.intake.multipart import FIELD_BYTES, FormReceiver
from bicoh_service.problems import Refusal

JSON = "application/json"
MULTIPART = "multipart/form-data"
# Room for the boundary and the headers of a file.
_PART_HEADER_BYTES = 1024
_ONE_FILE = "file is given twice; send one file in a request, or several to POST /v1/batches."


@dataclass(frozen=True)
class Body:
    """`content` is the JSON document, or else the first of a form's `uploads`, if it has any."""

    scratch: Path
    content: Path | None
    form: list[tuple[str, str]] | None = None
    file_name: str | None = None
    uploads: tuple[tuple[Path, str], ...] = ()
    fields_of_uploads: tuple[str, ...] = ()

    @property
    def is_light(self) -> bool:
        """Whether it can be parsed in the service's own process with no risk and no delay."""
        if self.content is None:
            return True
        return self.form is None and self.content.stat().st_size <= 2 * MIB

    def fingerprint(self) -> str:
        """The same for a retry, whose multipart boundary may differ."""
        fields = json.dumps(sorted(self.form or (), key=lambda pair: pair[0]))
        digest = hashlib.sha256(fields.encode())
        if self.content:
            with self.content.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    def each_upload(self) -> Iterator["Body"]:
        """A body for each file, without the fields."""
        return (Body(self.scratch, path, [], name) for path, name in self.uploads)

    def fingerprint_of_all(self) -> str:
        """With the names of the files, since these name the rows of a batch, and their roles."""
        files: list[object] = [(each.file_name, each.fingerprint()) for each in self.each_upload()]
        files += [field for field in self.fields_of_uploads if field != "file"]
        rest = replace(self, content=None) if files else self
        return hashlib.sha256(json.dumps([rest.fingerprint(), files]).encode()).hexdigest()


@asynccontextmanager
async def scratch_folder() -> AsyncIterator[Path]:
    cleanup = ExitStack()
    try:
        yield cleanup.enter_context(temporary_folder())
    finally:
        with CancelScope(shield=True):
            await to_thread.run_sync(cleanup.close)


async def receive(
    request: Request,
    scratch: Path,
    settings: Settings,
    accepted: tuple[str, ...],
    most_files: int = 1,
    too_many: InputError | None = None,
    file_fields: Sequence[str] = ("file",),
) -> Body:
    media_type, options = parse_options_header(request.headers.get("content-type"))
    if (kind := media_type.decode("latin-1").lower()) not in accepted:
        raise Refusal(
            415,
            f"Content-Type {kind[:100]!r} is not accepted here; use {' or '.join(accepted)}. With "
            "curl, -F sends a form and --json sends JSON.",
        )
    if kind == JSON:
        too_large = Refusal(
            413,
            f"The JSON is larger than {settings.max_json_bytes:,} bytes "
            "(BICOH_MAX_JSON_BYTES); send the samples as a file, or send fewer.",
            "samples",
        )
        with (path := scratch / "upload").open("wb") as file:
            await _pour(request, scratch, file.write, settings.max_json_bytes, too_large)
        return Body(scratch, path)
    uploads, fields = list[tuple[Path, str]](), list[str]()
    with ExitStack() as last_file:

        def open_file(field: str, name: str) -> IO[bytes]:
            if len(uploads) == most_files:
                raise too_many or InputError(_ONE_FILE, "file")
            last_file.close()
            fields.append(field)
            uploads.append((scratch / f"upload-{len(uploads)}", name))
            return last_file.enter_context(uploads[-1][0].open("wb"))

        form = FormReceiver(
            options.get(b"boundary"), open_file, settings.max_upload_bytes, file_fields
        )
        most_bytes = settings.max_upload_bytes + FIELD_BYTES + _PART_HEADER_BYTES * (most_files - 1)
        await _pour(request, scratch, form.write, most_bytes, form.too_large)
        form.finish()
    content, file_name = uploads[0] if uploads else (None, None)
    return Body(scratch, content, form.fields, file_name, tuple(uploads), tuple(fields))


async def _pour(
    request: Request,
    scratch: Path,
    write: Callable[[bytes], object],
    most_bytes: int,
    too_large: Refusal,
) -> None:
    def write_if_room(content: bytes) -> None:
        check_room(scratch, len(content))
        write(content)

    if (announced := int(request.headers.get("content-length", 0))) > most_bytes:
        raise too_large
    check_room(scratch, announced)
    total, pending = 0, bytearray()
    async for chunk in request.stream():
        if (total := total + len(chunk)) > most_bytes:
            raise too_large
        pending += chunk
        if len(pending) >= MIB:
            await to_thread.run_sync(write_if_room, bytes(pending))
            pending.clear()
    await to_thread.run_sync(write_if_room, bytes(pending))
