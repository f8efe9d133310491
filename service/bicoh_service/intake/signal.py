"""Finds the fields and the signal in a body. A large body or any file is read in the sandbox."""

import json
import tempfile
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

from bicoh import InputError, Recording, read
from bicoh.backend import Kind, ReadOptions, as_recording, blaming, validated
from bicoh_jobs.callback import Target
from bicoh_jobs.options import OPTIONS, JobOptions, Source, inputs_in
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import SignalDescription, write_signal
from bicoh_service.intake.body import Body
from bicoh_service.intake.fields import fields_from_json, fields_from_text
from bicoh_service.schemas import MODELS

_SOURCES = "signal_id", "samples", "simulation"


@dataclass(frozen=True)
class SentInput:
    """`body` has a scratch folder of its own, and the input's file if there is one.

    `signal` describes the files in that folder, once a signal that was sent along is written there.
    """

    place: str | None
    source: Source
    body: Body
    signal: SignalDescription | None


@dataclass(frozen=True)
class Submission:
    parameters: JobOptions
    inputs: list[SentInput]
    callback: Target | None
    label: str | None


def read_upload(body: Body, settings: Settings) -> SignalDescription:
    options = validated(ReadOptions, fields_of(body, settings))
    return write_file(body, options, settings)


def read_submission(kind: Kind, body: Body, settings: Settings) -> Submission:
    """It reads no file, so that each can be read on its own, and named if it is bad."""
    fields = fields_of(body, settings, kind.roles)
    uploads = _match_uploads(kind, fields, body)
    if len(uploads) > settings.max_batch_rows:
        raise too_many_inputs(kind, settings)
    # The request has `samples`, for the hint on a misspelling. Pydantic would check them slowly.
    samples = [each.pop("samples", None) for _, each in inputs_in(kind, fields)]
    request, model = validated(MODELS[kind.name].request, fields), OPTIONS[kind.name]
    parameters = validated(
        model, {name: fields[name] for name in fields.keys() & model.model_fields}
    )
    sent = list(zip(inputs_in(kind, dict(parameters)), uploads, samples, strict=True))
    for (place, own), upload, its_samples in sent:
        with blaming(place):
            check_one_source(
                file=upload is not None,
                signal_id=dict(own)["signal_id"] is not None,
                samples=its_samples is not None,
                simulation=dict(own)["simulation"] is not None,
            )
    callback, inputs = request.callback(settings), []
    if not body.uploads:
        refuse_read_options(parameters)
    for number, ((place, own), upload, its_samples) in enumerate(sent):
        (folder := body.scratch / str(number)).mkdir()
        its_body = replace(upload or Body(folder, None), scratch=folder)
        with blaming(place):
            signal = None if its_samples is None else write_samples(its_samples, its_body, settings)
        source: Any = own if place else parameters
        inputs.append(SentInput(place, source, its_body, signal))
    return Submission(parameters, inputs, callback, request.label or None)


def _match_uploads(kind: Kind, fields: dict[str, Any], body: Body) -> list[Body | None]:
    """The file of each input. A role's files go in turn to its inputs that name no source, and
    those that are left become further inputs in `fields`.
    """
    if not kind.roles:
        return [next(body.each_upload(), None)]
    matched: list[Body | None] = []
    for role in kind.roles:
        named = zip(body.fields_of_uploads, body.each_upload(), strict=True)
        files, inputs = (
            [file for field, file in named if field == role],
            fields.setdefault(role, []),
        )
        if not (isinstance(inputs, list) and all(isinstance(each, dict) for each in inputs)):
            raise InputError(
                f'{role} is not a list of inputs; give one such as [{{"signal_id": "…"}}].', role
            )
        for each in inputs:
            has_source = any(each.get(name) is not None for name in _SOURCES)
            matched.append(None if has_source or not files else files.pop(0))
        inputs += [{} for _ in files]
        matched += files
        if not inputs:
            raise InputError(f"{role} has no input; give at least one, or a file in a form.", role)
    return matched


def too_many_inputs(kind: Kind, settings: Settings) -> InputError:
    return InputError(
        f"The {kind.noun} has more than {settings.max_batch_rows:,} inputs (BICOH_MAX_BATCH_ROWS); "
        "give fewer."
    )


def write_samples(samples: object, body: Body, settings: Settings) -> SignalDescription:
    _check_samples(samples, settings.max_samples)
    return write_signal(as_recording(samples), body.scratch, None)


def fields_of(body: Body, settings: Settings, roles: Container[str] = ()) -> dict[str, Any]:
    if body.form is None and body.content:
        fields = fields_from_json(body.content.read_bytes(), settings.max_json_depth)
        if "file" in fields:
            raise InputError(
                "file cannot be sent in JSON; use multipart/form-data, as curl -F file=@PATH does.",
                "file",
            )
        return fields
    return fields_from_text(body.form or (), settings.max_json_depth, roles)


def write_file(body: Body, options: ReadOptions, settings: Settings) -> SignalDescription:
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


def refuse_read_options(parameters: ReadOptions) -> None:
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
