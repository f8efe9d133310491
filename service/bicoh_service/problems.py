"""Every error as RFC 9457 problem+json."""

import logging
import tempfile
from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from pydantic import BaseModel, Field
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from bicoh import InputError
from bicoh.backend import has_room
from bicoh_jobs.causes import redis_cause, system_cause
from bicoh_jobs.state.ledger import QueueFullError, QuotaError
from bicoh_jobs.store import DamageError, StoreError, StoreWriteError
from bicoh_service.waiting import TooManyWaitersError

MEDIA_TYPE = "application/problem+json"

_RETRY_AFTER = {429: "5", 503: "2", 507: "30"}
_MAKE_ROOM = "Delete old jobs and signals, or tell the administrator."
# Python 3.13 renamed these, and a reply should not depend on the interpreter.
_TITLES = {413: "Content Too Large", 416: "Range Not Satisfiable", 422: "Unprocessable Content"}
_MEANINGS = {
    400: "The body is not valid for its Content-Type (JSON or multipart).",
    401: "The service has API keys, and the request has none of them.",
    403: "The service has no API keys, and the Host or Origin header names another site.",
    404: "It does not exist, has expired, or belongs to another key.",
    409: "The job has not succeeded.",
    410: "Stored data is damaged or permanently lost. Send the signal or the job again.",
    413: "The body exceeds a size limit.",
    415: "This route does not accept the Content-Type.",
    416: "The Range begins past the end of the file.",
    422: "A field or the file is not valid, or exceeds a limit. Nothing was created.",
    429: "The queue, or the key's share of it, is full. Try again after Retry-After seconds.",
    503: (
        "Redis or the file store is unavailable, or the service is overloaded. Try again after "
        "Retry-After seconds."
    ),
    507: "A disk or the store is full or cannot be written, or the key has used up its quota.",
}

_log = logging.getLogger(__name__)


class Problem(BaseModel):
    """An error, in the format of RFC 9457."""

    type: str = Field(
        "about:blank", description="Always about:blank. Use `status` to distinguish errors."
    )
    title: str
    status: int
    detail: str = Field(
        description="Names the field and its value, and says how to correct the error."
    )
    field: str | None = Field(
        None, description="The field to change, such as nperseg or simulation.seed, if any."
    )


class Refusal(Exception):
    """An error with a status of its own. An InputError is a 422."""

    def __init__(self, status: int, detail: str, field: str | None = None) -> None:
        super().__init__(status, detail, field)
        self.status, self.detail, self.field = status, detail, field


def problem(
    status: int, detail: str, field: str | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    title = _TITLES.get(status) or HTTPStatus(status).phrase
    body = Problem(title=title, status=status, detail=detail, field=field).model_dump_json()
    retry = {"Retry-After": _RETRY_AFTER[status]} if status in _RETRY_AFTER else {}
    return Response(body, status, {**retry, **(headers or {})}, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """These problems as OpenAPI responses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def install_handlers(app: FastAPI) -> None:
    """Anything that is not listed here becomes a 500 in the `Observed` middleware."""
    for kind in (
        *(Refusal, InputError, HTTPException, ClientDisconnect),
        *(QueueFullError, QuotaError, TooManyWaitersError),
        *(RedisError, StoreError, DamageError, OSError),
    ):
        app.add_exception_handler(kind, _answer)


def system_problem(error: OSError) -> Refusal:
    cause = system_cause(error)
    if cause.refuses_writes:
        return Refusal(507, f"The service cannot write a temporary file: {cause.words}.")
    return Refusal(503, f"The service cannot do this at present: {cause.words}.")


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return problem(error.status, error.detail, error.field)
        case InputError():
            return problem(422, str(error), error.field)
        case QueueFullError():
            return problem(429, str(error))
        case QuotaError():
            reply = problem(507, str(error))
            del reply.headers["Retry-After"]  # Waiting does not help.
            return reply
        case TooManyWaitersError():
            return problem(503, str(error), headers={"Connection": "close"})
        case HTTPException():
            allow = _allowed_methods(request) if error.status_code == 405 else {}
            return problem(error.status_code, _detail_of(error, request), headers=allow)
        case ClientDisconnect():
            return problem(400, "The connection closed before the request was answered.")
        case DamageError():
            return problem(410, str(error))
        case StoreWriteError():
            return problem(507, f"{error} {_MAKE_ROOM}")
        case StoreError():
            return problem(503, str(error))
        case RedisError():
            return _redis_problem(error)
    assert isinstance(error, OSError)
    _log.error("the system refused a call", exc_info=error)
    refusal = system_problem(error)
    way_out = _MAKE_ROOM if refusal.status == 507 else "Try again, or tell the administrator."
    return problem(refusal.status, f"{refusal.detail} {way_out}")


def _redis_problem(error: RedisError) -> Response:
    _log.warning("a call to Redis failed", extra={"cause": str(error)})
    cause = redis_cause(error)
    if cause.refuses_writes:
        return problem(507, f"{cause.words} No accepted job is lost. {_MAKE_ROOM}")
    # Under `bicoh serve`, this is Valkey's disk as well.
    disk = "" if has_room(Path(tempfile.gettempdir())) else " The service's disk is full."
    return problem(503, f"{cause.words}{disk} No accepted job is lost; try again.")


def _allowed_methods(request: Request) -> dict[str, str]:
    """Starlette names only the methods of the first route that has this path."""
    allowed = (
        method
        for method in HTTPMethod
        for route in request.app.routes
        if route.matches({**request.scope, "method": method})[0] == Match.FULL
    )
    return {"Allow": ", ".join(dict.fromkeys(allowed))}


def _detail_of(error: HTTPException, request: Request) -> str:
    if error.detail != HTTPStatus(error.status_code).phrase:
        return error.detail
    route, root = f"{request.method} {request.url.path[:100]}", request.scope.get("root_path", "")
    return f"There is no route {route}; {root}/docs lists them all."
