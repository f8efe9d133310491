"""How both sides call the script: the name of an operation and JSON in, JSON out."""

import json
import logging
from importlib.resources import files

from bicoh import InputError
from bicoh_jobs.job import FORMAT_VERSION, StoredJob
from bicoh_jobs.settings import Settings
from bicoh_jobs.store import DamageError, check_format

QUEUE = "bicoh:queue"
SHORT_QUEUE = "bicoh:queue:short"
ENDED_CHANNEL = "bicoh:ended"
TIMEOUT_SECONDS = 2.0

SCRIPT = "\n".join(
    [
        *(
            files(__package__).joinpath(f"{name}.lua").read_text()
            for name in ("common", "records", "steps", "upkeep")
        ),
        "return cjson.encode(operations[ARGV[1]]() or false)",
    ]
)

_log = logging.getLogger(__name__)


def redis_url(settings: Settings) -> str:
    if not settings.redis_url:
        raise InputError(
            "BICOH_REDIS_URL is not set; give one such as redis://localhost:6379/0, "
            "or use `bicoh serve`, which brings its own."
        )
    return settings.redis_url


def encode_call(settings: Settings, operation: str, arguments: dict[str, object]) -> list[str]:
    given = {name: value for name, value in arguments.items() if value is not None}
    given["lease"] = round(settings.lease_seconds * 1000)
    given["retention"] = round(settings.retention_days * 86_400_000)
    return [operation, json.dumps(given)]


def decode_job(fields: dict[str, str]) -> StoredJob:
    try:
        check_format(int(fields["format_version"]), FORMAT_VERSION, "job")
        return StoredJob.model_validate(fields)
    except (ValueError, KeyError) as error:
        _log.error("a job's record is damaged", extra={"job_id": fields.get("id")}, exc_info=True)
        raise DamageError("The record of this job is damaged; send the job again.") from error
