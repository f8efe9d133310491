"""Upload a signal once, and analyse it often."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from fastapi import APIRouter, Request, Response

from bicoh_jobs.job import new_id, signal_folder
from bicoh_jobs.signals import SignalDescription, read_description, stored_bytes
from bicoh_jobs.state.ledger import QuotaError, SignalDates
from bicoh_jobs.store import DamageError
from bicoh_service import openapi
from bicoh_service.backend import backend_of
from bicoh_service.intake.body import MULTIPART, receive, scratch_folder
from bicoh_service.intake.signal import read_upload
from bicoh_service.problems import Refusal, documented
from bicoh_service.routes.shared import (
    SignalId,
    absence,
    next_page,
    owner_of,
    query_of,
    root_of,
    selection_of,
)
from bicoh_service.schemas import NoQuery, PageQuery, Signal, SignalPage

router = APIRouter(prefix="/v1/signals", tags=["signals"], responses=documented(401, 403, 503))


@router.post(
    "",
    status_code=201,
    responses={201: openapi.created("signal")} | documented(400, 413, 415, 422, 507),
    openapi_extra=openapi.NEW_SIGNAL,
)
async def create_signal(request: Request, response: Response) -> Signal:
    """Upload a recording as it was saved, and see the channels and sampling rates found in it.

    The format is detected from the content. The other fields override what the reader detects.
    """
    query_of(request, NoQuery)
    backend, owner = backend_of(request), owner_of(request)
    await backend.ledger.admit_signal(owner)  # Refuse now, and not after a long upload.
    async with scratch_folder() as scratch:
        body = await receive(request, scratch, backend.settings, (MULTIPART,))
        signal = await backend.sandbox.run("read", partial(read_upload, body, backend.settings))
        reply = await keep_signal(request, scratch, signal)
    response.headers["Location"] = f"{root_of(request)}/v1/signals/{reply.id}"
    return reply


async def keep_signal(request: Request, scratch: Path, signal: SignalDescription) -> Signal:
    """Store the files that were written to `scratch` as a new signal of the caller."""
    backend, owner, signal_id = backend_of(request), owner_of(request), new_id()
    await backend.put_signal(scratch, signal_folder(signal_id))
    try:
        size = stored_bytes(signal.sample_count)
        dates = await backend.ledger.create_signal(owner, signal_id, size)
    except QuotaError:
        await backend.delete_folders([signal_folder(signal_id)])
        raise
    return _reply(signal_id, signal, dates)


@router.get("", responses=documented(422), openapi_extra=openapi.query(PageQuery))
async def list_signals(request: Request) -> SignalPage:
    """Your uploaded signals, newest first, a page at a time."""
    page, backend, signals = query_of(request, PageQuery), backend_of(request), []
    found, cursor = await backend.ledger.list_signals(owner_of(request), selection_of(page))
    for id, dates in found:
        with suppress(DamageError):  # It must not hide the others.
            reading = partial(read_description, backend.store, signal_folder(id))
            signals.append(_reply(id, await backend.use_store(reading), dates))
    return SignalPage(signals=signals, next=next_page(request, "signals", page, cursor))


@router.get("/{id}", responses=documented(404, 410))
async def get_signal(id: SignalId, request: Request) -> Signal:
    """The channels, sampling rates and warnings of an uploaded signal."""
    dates, backend = await find_signal(request, id), backend_of(request)
    signal = await backend.use_store(partial(read_description, backend.store, signal_folder(id)))
    return _reply(id, signal, dates)


@router.delete("/{id}", status_code=204, responses=documented(404, 507))
async def delete_signal(id: SignalId, request: Request) -> None:
    """Delete a signal. Its samples are kept until the last job that uses them is removed."""
    await find_signal(request, id)
    backend = backend_of(request)
    await backend.delete_folders(await backend.ledger.remove_signal(owner_of(request), id))


async def find_signal(request: Request, signal_id: str) -> SignalDates:
    if dates := await backend_of(request).ledger.get_signal(owner_of(request), signal_id):
        return dates
    raise Refusal(404, f"{absence('signal', signal_id)}; upload the file again.")


def _reply(signal_id: str, signal: SignalDescription, dates: SignalDates) -> Signal:
    described = {name: getattr(signal, name) for name in SignalDescription.model_fields}
    return Signal(id=signal_id, **described, **dict(dates))
