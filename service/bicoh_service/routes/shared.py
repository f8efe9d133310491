"""What several routes need: a caller's job or signal, and a checked query."""

import logging
import reprlib
from collections.abc import Awaitable, Callable
from dataclasses import fields
from functools import partial
from typing import Annotated, Any, TypeVar
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Path, Request, Response
from pydantic import BaseModel

from bicoh.backend import Kind, validated
from bicoh_jobs.batch import StoredBatch
from bicoh_jobs.job import StoredJob
from bicoh_jobs.state.ledger import Selection
from bicoh_service.backend import backend_of
from bicoh_service.intake.fields import fields_from_text
from bicoh_service.problems import Refusal
from bicoh_service.schemas import PageQuery
from bicoh_service.waiting import preferred_wait

Query = TypeVar("Query", bound=BaseModel)
Record = TypeVar("Record", StoredJob, StoredBatch)

JobId = Annotated[str, Path(description="The `id` of a job.")]
BatchId = Annotated[str, Path(description="The `id` of a batch.")]
SignalId = Annotated[str, Path(description="The `id` of a signal.")]

_log = logging.getLogger(__name__)


def owner_of(request: Request) -> str:
    owner: str = request.state.owner
    return owner


def root_of(request: Request) -> str:
    """What every path in a reply begins with."""
    return backend_of(request).settings.root_path


def query_of(request: Request, model: type[Query]) -> Query:
    """Parsed as a form is, so that lists, unknown fields and messages are the same everywhere."""
    depth = backend_of(request).settings.max_json_depth
    return validated(model, fields_from_text(request.query_params.multi_items(), depth))


def selection_of(query: BaseModel) -> Selection:
    names = {field.name for field in fields(Selection)}
    return Selection(**{name: value for name, value in query if name in names})


def next_page(request: Request, resource: str, page: PageQuery, cursor: str | None) -> str | None:
    """With the filters of this page."""
    given = {name: text for name, text in request.query_params.multi_items() if text}
    query = urlencode({"limit": page.limit, **given, "cursor": cursor})
    return cursor and f"{root_of(request)}/v1/{resource}?{query}"


async def cancel(
    request: Request, kind: str, id: str, dismiss: Callable[[str, str], Awaitable[Record | None]]
) -> Record | None:
    """The record after the attempt. One that has ended stays as it is."""
    record = await dismiss(owner_of(request), id)
    if record:
        _log.info("%s %s", kind, record.status, extra={"job_id": id})
    return record


async def wait_for(
    request: Request,
    response: Response,
    id: str,
    get: Callable[[str, str], Awaitable[Record | None]],
    known: Record | None = None,
) -> Record | None:
    """The job or batch after `Prefer: wait`. Without that header, one that is `known` will do."""
    backend, asked = backend_of(request), preferred_wait(request.headers.getlist("prefer"))
    seconds = min(asked, backend.settings.max_wait_seconds)
    if known and not seconds:
        return known
    look = partial(get, owner_of(request), id)
    record = await backend.waiting.until_ended(id, look, seconds, request.receive)
    if seconds:
        response.headers["Preference-Applied"] = f"wait={seconds}"
    return record


def absence(kind: str, identifier: str) -> str:
    """Says the same whether it never existed or is another key's."""
    shown = reprlib.repr(identifier) if len(identifier) > 40 else repr(identifier)
    return f"There is no {kind} {shown}: it has expired, was deleted or never existed"


def kind_in(request: Request) -> Kind:
    kind: Kind = request.state.kind
    return kind


def router_of(kind: Kind, path: str = "", **options: Any) -> APIRouter:
    """For routes that serve every kind of analysis, and learn theirs from `kind_in`."""

    async def note_kind(request: Request) -> None:
        request.state.kind = kind

    return APIRouter(
        prefix=f"/v1/{kind.plural}{path}", dependencies=[Depends(note_kind)], **options
    )


def found(request: Request, job_id: str, job: StoredJob | None) -> StoredJob:
    if job is None:
        kind = kind_in(request)
        raise Refusal(404, f"{absence(kind.noun, job_id)}; GET /v1/{kind.plural} lists yours.")
    request.state.job_id = job.id
    return job


async def find_job(request: Request, job_id: str) -> StoredJob:
    job = await backend_of(request).ledger.get_job(kind_in(request), owner_of(request), job_id)
    return found(request, job_id, job)
