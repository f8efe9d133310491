"""Finds the fields of a batch, and plans the rows of each of its signals. Runs in the sandbox."""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bicoh import BatchRow, InputError, Recording
from bicoh.backend import (
    Signal,
    channels_text,
    choose_channels,
    choose_rows,
    no_row_runs,
    validated,
)
from bicoh_jobs.job import new_id
from bicoh_jobs.options import JobParameters
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import SignalDescription, open_channels, read_description, write_signal
from bicoh_jobs.state.batches import NewRow
from bicoh_jobs.state.ledger import NewJob
from bicoh_jobs.store import Store
from bicoh_service.intake import signal
from bicoh_service.intake.alike import AlikeRows
from bicoh_service.intake.body import Body
from bicoh_service.intake.check import Checked, check_signals
from bicoh_service.schemas import BatchRequest, ListedFile


class TooManyRowsError(InputError):
    """Unlike other faults of one signal, this refuses the whole batch."""


@dataclass(frozen=True)
class BatchSubmission:
    """`samples` describes the files in the body's scratch folder, if samples were sent."""

    request: BatchRequest
    listed: tuple[ListedFile, ...]
    samples: SignalDescription | None


@dataclass(frozen=True)
class Planned:
    """`refusal` is from the first row that failed. `sample_count` is of an upload that is kept."""

    jobs: int
    refusal: InputError | None
    file_name: str | None
    sample_count: int = 0


@dataclass(frozen=True)
class Planner:
    """Writes the rows of one signal to `path`, a line of JSON for each."""

    request: BatchRequest
    signal_id: str
    path: Path
    room: int
    settings: Settings

    def of_upload(self, body: Body) -> Planned:
        """Leaves the files of the signal in the body's scratch folder, if any row needs them."""
        recording = signal.read_file(body, self.request, self.settings)
        planned = self._plan(recording, body.file_name)
        if not planned.jobs:
            return planned
        written = write_signal(recording, body.scratch, body.file_name)
        return replace(planned, sample_count=written.sample_count)

    def of_stored(self, store: Store, folder: str) -> Planned:
        file_name = read_description(store, folder).file_name
        try:
            recording = open_channels(store, folder, self._positions_needed)
        except InputError as error:
            return self.of_failure(error, file_name)
        return self._plan(recording, file_name)

    def _positions_needed(self, outline: Recording) -> list[int]:
        analysis, names = self.request.of_analysis(), [each.name for each in outline.channels]
        if not self.request.each_channel:
            return choose_channels(outline, analysis).positions
        choices = choose_rows(outline, analysis, each_channel=True)
        needed = {c.name for row in choices if not row.error for c in row.recording.channels}
        return [index for index, name in enumerate(names) if name in needed]

    def of_failure(self, error: InputError, file_name: str | None) -> Planned:
        row = NewRow(BatchRow(file_name=file_name, status="failed", error=str(error)))
        self.path.write_text(json.dumps(row.as_argument()) + "\n")
        return Planned(0, no_row_runs(error, file_name), file_name)

    def _plan(self, recording: Recording, file_name: str | None) -> Planned:
        analysis = self.request.of_analysis()
        choices = choose_rows(recording, analysis, self.request.each_channel)
        if len(choices) > self.room:
            raise too_many_rows(self.settings, "channels")
        shared = analysis.model_dump(exclude_unset=True) | {"signal_id": self.signal_id}
        jobs, refusal, alike = 0, None, AlikeRows(analysis)

        def check(channels: object, own: Recording) -> tuple[JobParameters, Checked]:
            fields = shared | {"channels": channels}
            if self.request.fallback_fs and not any(c.fs for c in own.channels):
                fields["fs"] = analysis.fs or self.request.fallback_fs
            request, signals = validated(JobParameters, fields), [Signal(file_name, lambda _: own)]
            return request, check_signals(request, signals, self.settings)

        with self.path.open("w") as file:
            for name, channels, its_recording, error in choices:
                try:
                    if error:
                        raise error
                    checking = partial(check, channels, its_recording)
                    found = alike.checked(its_recording, checking) if name else checking()
                    row = self._row(*found, file_name, name)
                    jobs += 1
                except InputError as fault:
                    refusal = refusal or no_row_runs(fault, file_name)
                    row = NewRow(
                        BatchRow(
                            file_name=file_name, channel=name, status="failed", error=str(fault)
                        )
                    )
                print(json.dumps(row.as_argument()), file=file)
        return Planned(jobs, refusal, file_name)

    def _row(
        self, request: JobParameters, checked: Checked, file_name: str | None, name: str | None
    ) -> NewRow:
        job = NewJob(
            id=new_id(),
            request=request,
            parameters=checked.parameters,
            warnings=checked.warnings,
            file_names=[file_name],
            fingerprint=None,
            is_short=False,  # Or a batch would fill the queue that keeps small jobs quick.
            signal_bytes=0,
            result_bytes=checked.result_bytes,
        )
        name = name or channels_text(checked.parameters)
        return NewRow(
            BatchRow(job_id=job.id, file_name=file_name, channel=name, status="accepted"), job
        )


def too_many_rows(settings: Settings, field: str) -> TooManyRowsError:
    return TooManyRowsError(
        f"The batch has more than {settings.max_batch_rows:,} rows (BICOH_MAX_BATCH_ROWS); "
        "narrow channels, or split it into several batches.",
        field,
    )


def read_batch_submission(body: Body, settings: Settings) -> BatchSubmission:
    fields = signal.fields_of(body, settings)
    samples = fields.pop("samples", None)
    request = validated(BatchRequest, fields)
    if request.simulation:
        raise InputError(
            "simulation gives one signal and cannot be used in a batch; send it to POST /v1/jobs.",
            "simulation",
        )
    signal.check_one_source(
        file=bool(body.uploads),
        signal_ids=bool(request.signal_ids or request.listed),
        signal_id=request.signal_id is not None,
        samples=samples is not None,
    )
    signal_ids = request.signal_ids or tuple(filter(None, [request.signal_id]))
    listed = (*(ListedFile(signal_id=each) for each in signal_ids), *request.listed)
    if len(listed) > settings.max_batch_rows:
        raise too_many_rows(settings, "signal_ids")
    if not body.uploads:
        signal.refuse_read_options(request)
    described = None if samples is None else signal.write_samples(samples, body, settings)
    shared = request.model_copy(update={"signal_ids": None, "listed": ()})
    return BatchSubmission(shared, listed, described)
