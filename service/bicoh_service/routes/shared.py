"""What several routes need: a caller's job or signal, and a checked query."""

import reprlib
from typing import Annotated, TypeVar

from fastapi import Path, Request
from pydantic import BaseModel

from bicoh.backend import validated
from bicoh_jobs.job import StoredJob
from bicoh_service.backend import backend_of
from bicoh_service.intake.fields import fields_from_text
from bicoh_service.problems import Refusal

Query = TypeVar("Query", bound=BaseModel)

JobId = Annotated[str, Path(description="The `id` of a job.")]
SignalId = Annotated[str, Path(description="The `id` of a signal.")]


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


def absence(kind: str, identifier: str) -> str:
    """Says the same whether it never existed or is another key's."""
    shown = reprlib.repr(identifier) if len(identifier) > 40 else repr(identifier)
    return f"There is no {kind} {shown}: it has expired, was deleted or never existed"


def found(request: Request, job_id: str, job: StoredJob | None) -> StoredJob:
    if job is None:
        raise Refusal(404, f"{absence('job', job_id)}; GET /v1/jobs lists yours.")
    request.state.job_id = job.id
    return job


async def find_job(request: Request, job_id: str) -> StoredJob:
    job = await backend_of(request).ledger.get_job(owner_of(request), job_id)
    return found(request, job_id, job)
