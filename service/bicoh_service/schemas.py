"""The bodies and queries of the HTTP interface."""

import re
from copy import copy
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    create_model,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from bicoh import BatchRow, InputError, Summary
from bicoh.backend import COUPLING, KINDS, WRITERS, JobRow, Kind, Options, Status
from bicoh_jobs.batch import Counts, StoredBatch
from bicoh_jobs.callback import Callback, Target, allowed_target
from bicoh_jobs.job import JobError, StoredJob, briefly
from bicoh_jobs.options import OPTIONS, JobParameters, Source, with_inputs
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import SignalDescription

_OUTPUTS = (
    *(writer.name for writer in WRITERS.values()),
    *("methods.txt", "figure.png", "figure.svg", "figure.pdf"),
)
TABLE_OUTPUTS = ("table.json", "table.csv", "figure.png", "figure.svg", "figure.pdf")
_SIMULATED = ("signal.npz", "signal.csv")
_ShownParameters = Annotated[
    dict[str, Any], BeforeValidator(dict, json_schema_input_type=JobParameters)
]
_LONGEST_LABEL = 200
_Brief = Annotated[
    bool,
    Field(
        description="Send the summary's `peaks` or `differences` as an empty list, which makes a "
        "large reply small. The summary still counts them."
    ),
]
_Bom = Annotated[
    bool,
    Field(
        description="Begin the file with a byte order mark. Excel needs it to show letters such "
        "as µ and Δ, but many programs take it for a part of the first column's name."
    ),
]


class _SentSource(Source):
    samples: list[float] | list[list[float]] | list[list[list[float]]] | None = Field(
        None,
        description="The samples of the signal: a list of finite numbers, or one such list for "
        'each channel. The channels are named "0", "1", … You must also give `fs`. With `trials`, '
        "the lists may have three levels (trials, channels, samples), and `channels` then selects "
        "along the middle axis.",
    )


class Delivery(Options):
    label: str | None = Field(
        None,
        max_length=_LONGEST_LABEL,
        description="Your own text, such as the name of a machine or a campaign. The lists and the "
        "table of jobs can be filtered by it.",
    )
    callback_url: str | None = Field(
        None,
        max_length=2000,
        description="A URL that receives a signed POST (Standard Webhooks) when the job or batch "
        "has ended. The administrator must have listed its host in BICOH_CALLBACK_HOSTS.",
    )

    def callback(self, settings: Settings) -> Target | None:
        url = self.callback_url
        return None if url is None else allowed_target(url, settings.callback_hosts)


class JobRequest(Delivery, JobParameters, _SentSource):
    """Give exactly one source: `samples`, `signal_id`, `simulation` or, in a form, `file`."""


class ListedFile(Options):
    """A signal with its own channels and rate, or a file whose upload failed with `error`."""

    signal_id: str | None = None
    channels: tuple[str, ...] | None = None
    fs: float | None = Field(None, gt=0)
    file_name: str | None = Field(None, max_length=1000)
    error: str | None = Field(None, max_length=4000)


class BatchRequest(JobRequest):
    """Give exactly one source: `signal_ids`, `signal_id`, `samples` or, in a form, `file` parts."""

    signal_ids: tuple[str, ...] | None = Field(
        None, min_length=1, description="The ids of signals from POST /v1/signals."
    )
    # The list of files on the web page. It is no promise to programs.
    listed: SkipJsonSchema[tuple[ListedFile, ...]] = ()
    fallback_fs: float | None = Field(
        None,
        gt=0,
        description="The sampling rate in Hz of the signals that state none. Unlike `fs`, it "
        "leaves the rates of the others as they are.",
    )
    each_channel: bool = Field(
        False,
        description="Make one row for each channel, or for each channel that `channels` matches. "
        "There, * matches any text and ? matches one character. With `trials`, the channels "
        "NAME[0], NAME[1], … are pooled into one row.",
    )


class Job(BaseModel):
    """An analysis, from its acceptance until it expires."""

    id: str
    status: Status = Field(
        description="A job is first accepted and then running. The other values are final."
    )
    progress: float = Field(
        description="The fraction of the bins that has been computed, from 0 to 1."
    )
    created: datetime
    started: datetime | None
    finished: datetime | None
    expires: datetime | None = Field(
        description="When the job and its files will be deleted; null until it has ended."
    )
    label: str | None = Field(None, description="The `label` of the request, if any.")
    file_name: str | None = Field(description="The name of the uploaded file, if there was one.")
    title: str = Field(description="What is analysed, in a few words for people.")
    parameters: _ShownParameters = Field(
        description="All parameters, with the defaults filled in. Send them again to repeat the "
        "analysis."
    )
    summary: Summary | None = Field(description="Null until the job has succeeded.")
    warnings: tuple[str, ...] = Field(description="Warnings about the input or the result.")
    error: JobError | None = Field(description="Null unless the job has failed.")
    batch_id: str | None = Field(None, description="The batch of which this job is a row, if any.")
    callback: Callback | None = Field(None, description="Null without a `callback_url`.")
    links: dict[str, str] = Field(
        description="Paths by name: `self`, and after success `result_npz`, `figure_png` and so on."
    )


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: str | None = Field(description="The path of the next page; null on the last.")


class Models(NamedTuple):
    """Of the request, the reply and a page of the list, for one kind of analysis."""

    request: type[Any]
    reply: type[Job]
    page: type[BaseModel]


def _models_of(kind: Kind) -> Models:
    if kind is COUPLING:
        return Models(JobRequest, Job, JobPage)
    name, options, usual = kind.noun.title(), OPTIONS[kind.name], Job.model_fields
    request = with_inputs(f"{name}Request", kind, (Delivery, options), _SentSource, __name__)
    shown = Annotated[dict[str, Any], BeforeValidator(dict, json_schema_input_type=options)]
    summary: Any = kind.summary | None
    reply = create_model(
        name,
        __base__=Job,
        __doc__=f"A {kind.noun}, from its acceptance until it expires.",
        parameters=(shown, Field(description=usual["parameters"].description)),
        summary=(summary, Field(description=usual["summary"].description)),
    )
    items: Any = {kind.plural: (list[reply], Field(description="Newest first."))}
    page = create_model(
        f"{name}Page", **items, next=(str | None, copy(JobPage.model_fields["next"]))
    )
    return Models(request, reply, page)


MODELS = {name: _models_of(kind) for name, kind in KINDS.items()}


def reply_of(job: StoredJob, root: str, brief: bool = False) -> Job:
    kind, path = job.kind, f"{root}/v1/{job.kind.plural}/{job.id}"
    links = {"self": path}
    if job.status == "successful":
        own = ("density", *(_SIMULATED if job.is_simulated else ())) if kind is COUPLING else ()
        links |= {name.replace(".", "_"): f"{path}/{name}" for name in _OUTPUTS + own}
    shared = {
        name: getattr(job, name) for name in Job.model_fields if name in StoredJob.model_fields
    }
    if brief and job.summary:
        shared["summary"] = briefly(kind, job.summary)
    title = kind.title(kind.options.model_construct(**job.parameter_fields))
    reply = MODELS[kind.name].reply
    return reply(**shared, title=title, parameters=job.parameter_fields, links=links)


class Batch(BaseModel):
    """Many analyses with one table. Each row is a job."""

    id: str
    status: Status = Field(
        description="A batch is successful when every row has ended, even if some rows failed. Its "
        "status is never failed."
    )
    progress: float = Field(description="The fraction of the rows that is done, from 0 to 1.")
    created: datetime
    started: datetime | None
    finished: datetime | None
    expires: datetime | None = Field(
        description="When it will be deleted with its jobs and files; null until it has ended."
    )
    name: str | None = Field(
        description="The name of the first file, and the number of further files."
    )
    label: str | None = Field(None, description="The `label` of the request, if any.")
    rows: int
    counts: Counts
    callback: Callback | None = Field(description="Null without a `callback_url`.")
    links: dict[str, str] = Field(description="Paths by name: `self`, `table_csv` and so on.")

    @classmethod
    def of(cls, batch: StoredBatch, root: str) -> Self:
        path = f"{root}/v1/batches/{batch.id}"
        links = {name.replace(".", "_"): f"{path}/{name}" for name in TABLE_OUTPUTS}
        shared = {name: getattr(batch, name) for name in cls.model_fields if name != "links"}
        return cls(**shared, links={"self": path} | links)


class BatchPage(BaseModel):
    batches: list[Batch] = Field(description="Newest first.")
    next: str | None = Field(description="The path of the next page; null on the last.")


class BatchTable(BaseModel):
    rows: list[BatchRow] = Field(description="In the order of the input.")


class JobTable(BaseModel):
    rows: list[JobRow] = Field(description="Oldest first.")


class Signal(SignalDescription):
    """An uploaded file, as it was read."""

    id: str = Field(description="Give it as `signal_id` in a job.")
    created: datetime
    expires: datetime = Field(description="When it will be deleted.")


class SignalPage(BaseModel):
    signals: list[Signal] = Field(description="Newest first.")
    next: str | None = Field(description="The path of the next page; null on the last.")


class Density(BaseModel):
    """The distribution of b in one bin under random phases, with the measured value of that bin."""

    time: float | None = Field(description="Centre of the time window in seconds, if any.")
    f1: float = Field(description="The frequency of the nearest bin, in Hz.")
    f2: float | None
    f3: float | None
    b: float = Field(description="b, not b squared.")
    b_critical: float | None = Field(description="Null if the job has null=none.")
    p_value: float | None = Field(description="Null if the job has null=none.")
    grid: list[float] = Field(description="Values of b, ascending.")
    density: list[float] = Field(
        description="The probability density ρ(b) under the null hypothesis of random phases, at "
        "each value of the grid. It is computed with the exact null."
    )
    walk: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(
        description="[real, imaginary] of the cumulative sum over the segments. The last point is "
        "at distance b from the origin."
    )


class Health(BaseModel):
    status: str = Field(examples=["ok"])
    version: str


class Readiness(BaseModel):
    status: str = Field(examples=["ready"])
    workers: int = Field(description="How many workers are taking jobs.")


class PageQuery(Options):
    limit: int = Field(20, ge=1, le=200, description="The maximum number of items on a page.")
    cursor: Annotated[str, Field(pattern="^[0-9]{1,16}$")] | None = Field(
        None, description="Where the page begins. It is part of `next` in the previous page."
    )


class TableQuery(Options):
    label: str | None = Field(
        None, max_length=_LONGEST_LABEL, description="Only those with exactly this label."
    )
    since: datetime | None = Field(
        None,
        description="Only those that were created at this time or later, such as "
        "2026-03-01T12:00:00Z. A date or time without a zone is in UTC.",
    )

    @field_validator("since", mode="before")
    @classmethod
    def _read_time(cls, text: str) -> datetime:
        try:
            # The + of a time zone arrives as a space if the client has not escaped it.
            time = datetime.fromisoformat(re.sub(r"(:[\d.]+) (?=[\d:]+$)", r"\1+", text))
        except ValueError:
            raise ValueError("is not a time; write 2026-03-01 or 2026-03-01T12:00:00Z") from None
        return time if time.tzinfo else time.replace(tzinfo=UTC)


class CsvTableQuery(TableQuery):
    bom: _Bom = False


class ListQuery(TableQuery, PageQuery):
    status: Status | None = Field(None, description="Only those with this status.")


class JobListQuery(ListQuery):
    brief: _Brief = False


class BinQuery(Options):
    f1: float = Field(description="Hz.", examples=[150])
    f2: float | None = Field(
        None, description="In Hz. Give it for every analysis except coherence.", examples=[45]
    )
    f3: float | None = Field(None, description="In Hz. Give it for tricoherence.")
    time: float | None = Field(None, description="In seconds. Give it for a job with time windows.")
    alpha: float | None = Field(
        None,
        ge=0.5,
        lt=1,
        description="Compute b_critical at this confidence level, with the job's multiple_testing. "
        "Default: the job's alpha.",
    )


class NoQuery(BaseModel):
    """An option in the URL would be overlooked, and the result not be the one asked for."""

    @model_validator(mode="before")
    @classmethod
    def _is_empty(cls, fields: dict[str, object]) -> dict[str, object]:
        for name in (name for name in fields if name not in cls.model_fields):
            raise InputError(
                f"{name[:40]} is in the URL; options go in the body of a POST.", name[:40]
            )
        return fields


class BriefQuery(NoQuery):
    brief: _Brief = False


class CsvQuery(NoQuery):
    bom: _Bom = False
