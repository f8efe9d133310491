"""Receives a request's body into a scratch folder. A large one is never whole in memory."""

import hashlib
import json
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from anyio import CancelScope, to_thread
from fastapi import Request
from python_multipart.multipart import parse_options_header

from bicoh_jobs.disk import check_room
from bicoh_jobs.scratch import temporary_folder
from bicoh_jobs.settings import MIB, Settings
from bicoh_service.intake.multipart import FIELD_BYTES, FormReceiver
from bicoh_service.problems import Refusal

JSON = "application/json"
MULTIPART = "multipart/form-data"


@dataclass(frozen=True)
class Body:
    """`content` is the JSON document, or else the uploaded file of a form, if there is one."""

    scratch: Path
    content: Path | None
    form: list[tuple[str, str]] | None = None
    file_name: str | None = None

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


@asynccontextmanager
async def scratch_folder() -> AsyncIterator[Path]:
    cleanup = ExitStack()
    try:
        yield cleanup.enter_context(temporary_folder())
    finally:
        with CancelScope(shield=True):
            await to_thread.run_sync(cleanup.close)


async def receive(
    request: Request, scratch: Path, settings: Settings, accepted: tuple[str, ...]
) -> Body:
    media_type, options = parse_options_header(request.headers.get("content-type"))
    if (kind := media_type.decode("latin-1").lower()) not in accepted:
        raise Refusal(
            415,
            f"Content-Type {kind[:100]!r} is not taken here; use {' or '.join(accepted)}. "
            "With curl, -F sends a form and --json sends JSON.",
        )
    path = scratch / "upload"
    with path.open("wb") as file:
        if kind == JSON:
            too_large = Refusal(
                413,
                f"The JSON is larger than {settings.max_json_bytes:,} bytes "
                "(BICOH_MAX_JSON_BYTES); send the samples as a file, or send fewer.",
                "samples",
            )
            await _pour(request, scratch, file.write, settings.max_json_bytes, too_large)
            return Body(scratch, path)
        form = FormReceiver(options.get(b"boundary"), file, settings.max_upload_bytes)
        most_bytes = settings.max_upload_bytes + FIELD_BYTES
        await _pour(request, scratch, form.write, most_bytes, form.too_large)
        form.finish()
    return Body(scratch, None if form.file_name is None else path, form.fields, form.file_name)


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
