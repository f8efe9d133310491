"""How both sides call the script: the name of an operation and JSON in, JSON out."""

import json
import logging
from importlib.resources import files
from typing import TypeVar

from bicoh import InputError
from bicoh_jobs import batch, job
from bicoh_jobs.batch import StoredBatch
from bicoh_jobs.job import StoredJob
from bicoh_jobs.settings import Settings
from bicoh_jobs.store import DamageError, check_format

QUEUE = "bicoh:queue"
SHORT_QUEUE = "bicoh:queue:short"
ENDED_CHANNEL = "bicoh:ended"
TIMEOUT_SECONDS = 2.0

# Each may use what those before it define.
_PARTS = ("common", "lists", "endings", "records", "batches", "steps", "callbacks", "upkeep")
SCRIPT = "\n".join(
    [
        *(files(__package__).joinpath(f"{name}.lua").read_text() for name in _PARTS),
        "return cjson.encode(operations[ARGV[1]]() or false)",
    ]
)

_Record = TypeVar("_Record", StoredJob, StoredBatch)

_log = logging.getLogger(__name__)


def redis_url(settings: Settings) -> str:
    if not settings.redis_url:
        raise InputError(
            "BICOH_REDIS_URL is not set; give one such as redis://localhost:6379/0, or use `bicoh "
            "serve`, which starts its own server."
        )
    return settings.redis_url


def encode_call(settings: Settings, operation: str, arguments: dict[str, object]) -> list[str]:
    given = {name: value for name, value in arguments.items() if value is not None}
    given["lease"] = round(settings.lease_seconds * 1000)
    given["retention"] = round(settings.retention_days * 86_400_000)
    return [operation, json.dumps(given)]


def decode_job(fields: dict[str, str]) -> StoredJob:
    return _decode(StoredJob, fields, job.FORMAT_VERSION, "job")


def decode_batch(fields: dict[str, str]) -> StoredBatch:
    return _decode(StoredBatch, fields, batch.FORMAT_VERSION, "batch")


def _decode(model: type[_Record], fields: dict[str, str], known: int, what: str) -> _Record:
    try:
        check_format(int(fields["format_version"]), known, what)
        return model.model_validate(fields)
    except (ValueError, KeyError) as error:
        context = {"job_id": fields.get("id")}
        _log.error("a %s's record is damaged", what, extra=context, exc_info=True)
        detail = f"The record of this {what} is damaged; send the {what} again."
        raise DamageError(detail) from error
