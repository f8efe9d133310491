"""Finds the fields and the signal in a body. A large body or any file is read in the sandbox."""

import json
import tempfile
from dataclasses import dataclass
from typing import Any

from bicoh import InputError, Recording, read
from bicoh.backend import ReadOptions, as_recording, validated
from bicoh_jobs.callback import Target
from bicoh_jobs.job import JobParameters
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import SignalDescription, write_signal
from bicoh_service.intake.body import Body
from bicoh_service.intake.fields import fields_from_json, fields_from_text
from bicoh_service.schemas import JobRequest


@dataclass(frozen=True)
class Submission:
    """`signal` describes the files in the body's scratch folder, if the signal was sent along."""

    parameters: JobParameters
    signal: SignalDescription | None
    callback: Target | None
    label: str | None


def read_upload(body: Body, settings: Settings) -> SignalDescription:
    options = validated(ReadOptions, fields_of(body, settings))
    return _write_file(body, options, settings)


def read_submission(body: Body, settings: Settings) -> Submission:
    fields = fields_of(body, settings)
    samples = fields.pop("samples", None)
    # JobRequest has `samples`, for the hint on a misspelling; pydantic would be slow to check them.
    request = validated(JobRequest, fields)
    given = fields.keys() & JobParameters.model_fields.keys()
    parameters = JobParameters.model_construct(**{name: getattr(request, name) for name in given})
    check_one_source(
        file=body.file_name is not None,
        signal_id=parameters.signal_id is not None,
        samples=samples is not None,
        simulation=parameters.simulation is not None,
    )
    callback = request.callback(settings)
    signal: SignalDescription | None
    if body.file_name is not None:
        signal = _write_file(body, parameters, settings)
    else:
        refuse_read_options(parameters)
        signal = None if samples is None else write_samples(samples, body, settings)
    return Submission(parameters, signal, callback, request.label or None)


def write_samples(samples: object, body: Body, settings: Settings) -> SignalDescription:
    _check_samples(samples, settings.max_samples)
    return write_signal(as_recording(samples), body.scratch, None)


def fields_of(body: Body, settings: Settings) -> dict[str, Any]:
    if body.form is None and body.content:
        fields = fields_from_json(body.content.read_bytes(), settings.max_json_depth)
        if "file" in fields:
            raise InputError(
                "file cannot be sent in JSON; use multipart/form-data, as curl -F file=@PATH does.",
                "file",
            )
        return fields
    return fields_from_text(body.form or (), settings.max_json_depth)


def _write_file(body: Body, options: ReadOptions, settings: Settings) -> SignalDescription:
    return write_signal(read_file(body, options, settings), body.scratch, body.file_name)


def read_file(body: Body, options: ReadOptions, settings: Settings) -> Recording:
    """Only ever runs in the sandbox."""
    if body.content is None:
        raise InputError("file is missing; with curl, use -F file=@PATH.", "file")
    overrides = {name: getattr(options, name) for name in ReadOptions.model_fields}
    # What the reader unpacks then goes with the request's folder, even if this process is killed.
    usual, tempfile.tempdir = tempfile.tempdir, str(body.scratch)
    try:
        return read(body.content, max_samples=settings.max_samples, **overrides)
    except InputError as error:
        # The reader knows the file by its place on this machine, and the client by its name.
        message = str(error).replace(str(body.content), body.file_name or "file")
        message = message.replace("(max_samples)", "(BICOH_MAX_SAMPLES)")
        raise InputError(message, error.field or "file") from None
    finally:
        tempfile.tempdir = usual


def check_one_source(**sources: bool) -> None:
    given = [name for name, present in sources.items() if present]
    if not given:
        raise InputError(f"No signal is given; give one of {', '.join(sources)}.", "file")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each give a signal; keep one of them.", given[-1])


def refuse_read_options(parameters: JobParameters) -> None:
    for name, field in ReadOptions.model_fields.items():
        if (value := getattr(parameters, name)) != field.default:
            raise InputError(
                f"{name}={value!r} is an option for reading a file, and this request has no file; "
                "leave it out, or give it with the file.",
                name,
            )


def _check_samples(samples: object, most: int) -> None:
    """NumPy would take true for 1, and null for NaN."""
    if not isinstance(samples, list):
        return
    rows = {"samples": samples}
    for _ in ("trials", "channels"):
        if all(row and all(isinstance(item, list) for item in row) for row in rows.values()):
            rows = {f"{at}[{i}]": item for at, row in rows.items() for i, item in enumerate(row)}
    if (count := sum(map(len, rows.values()))) > most:
        raise InputError(
            f"samples holds {count:,} values, and the limit is {most:,} (BICOH_MAX_SAMPLES); "
            "send fewer channels or a shorter time.",
            "samples",
        )
    for place, row in rows.items():
        if not set(map(type, row)) <= {int, float}:
            at = next(i for i, value in enumerate(row) if type(value) not in (int, float))
            raise InputError(
                f"{place}[{at}]={_as_json(row[at])} is not a number; give numbers, or one list of "
                "them for each channel. To send a signal with gaps, upload a file.",
                "samples",
            )


def _as_json(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
