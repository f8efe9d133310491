"""The bodies and queries of the HTTP interface."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from bicoh import InputError, Summary
from bicoh.backend import Options
from bicoh_jobs.job import JobError, JobParameters, Status, StoredJob
from bicoh_jobs.signals import SignalDescription

_OUTPUTS = (
    *("result.npz", "result.json", "result.mat", "result.nc", "peaks.csv", "methods.txt"),
    *("figure.png", "figure.svg", "figure.pdf", "density"),
)
_SIMULATED = ("signal.npz", "signal.csv")
_ShownParameters = Annotated[
    dict[str, Any], BeforeValidator(dict, json_schema_input_type=JobParameters)
]


class JobRequest(JobParameters):
    """Give exactly one source: `samples`, `signal_id`, `simulation` or, in a form, `file`."""

    samples: list[float] | list[list[float]] | list[list[list[float]]] | None = Field(
        None,
        description="The signal itself: finite numbers, or one list of them for each channel, "
        'which are then named "0", "1", … It needs `fs`. With `trials`, it may be three deep: '
        "(trials, channels, samples), and `channels` then picks along the middle axis.",
    )


class Job(BaseModel):
    """An analysis, from its acceptance until it expires."""

    id: str
    status: Status = Field(description="accepted and running are live; the others are final.")
    progress: float = Field(description="The share of the bins that is computed, from 0 to 1.")
    created: datetime
    started: datetime | None
    finished: datetime | None
    expires: datetime | None = Field(
        description="When the job and its files will be deleted; null while it is live."
    )
    file_name: str | None = Field(description="The name of the uploaded file, if there was one.")
    parameters: _ShownParameters = Field(
        description="Every default as resolved. Sent again, they repeat the analysis."
    )
    summary: Summary | None = Field(description="Null until the job has succeeded.")
    warnings: tuple[str, ...] = Field(description="Doubts about the input or the result.")
    error: JobError | None = Field(description="Null unless the job has failed.")
    links: dict[str, str] = Field(
        description="Paths by name: `self`, and after success `result_npz`, `figure_png` and so on."
    )

    @classmethod
    def of(cls, job: StoredJob, root: str) -> Self:
        path = f"{root}/v1/jobs/{job.id}"
        links = {"self": path}
        if job.status == "successful":
            names = _OUTPUTS + (_SIMULATED if job.is_simulated else ())
            links |= {name.replace(".", "_"): f"{path}/{name}" for name in names}
        shared = {n: getattr(job, n) for n in cls.model_fields if n in StoredJob.model_fields}
        return cls(**shared, parameters=job.parameter_fields, links=links)


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: str | None = Field(description="The path of the next page; null on the last.")


class Signal(SignalDescription):
    """An uploaded file, as it was read."""

    id: str = Field(description="Give it as `signal_id` in a job.")
    created: datetime
    expires: datetime = Field(description="When it will be deleted.")


class Density(BaseModel):
    """The distribution of b in one bin under random phases, beside what was measured there."""

    time: float | None = Field(description="Centre of the time window in seconds, if any.")
    f1: float = Field(description="The bin that was nearest, in Hz.")
    f2: float | None
    f3: float | None
    b: float = Field(description="b, not b squared.")
    b_critical: float | None = Field(description="Null where null=none.")
    p_value: float | None = Field(description="Null where null=none.")
    grid: list[float] = Field(description="Values of b, ascending.")
    density: list[float] = Field(description="ρ(b) on the grid, from the exact null.")
    walk: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(
        description="[real, imaginary] of the running sum over segments. It ends at distance b."
    )


class Health(BaseModel):
    status: str = Field(examples=["ok"])
    version: str


class Readiness(BaseModel):
    status: str = Field(examples=["ready"])
    workers: int = Field(description="How many workers are taking jobs.")


class PageQuery(Options):
    limit: int = Field(20, ge=1, le=200, description="The most jobs on a page.")
    cursor: Annotated[str, Field(pattern="^[0-9]{1,16}$")] | None = Field(
        None, description="Where the page begins; `next` of the page before has it."
    )


class BinQuery(Options):
    f1: float = Field(description="Hz.", examples=[150])
    f2: float | None = Field(None, description="Hz; for all but coherence.", examples=[45])
    f3: float | None = Field(None, description="Hz; for tricoherence.")
    time: float | None = Field(None, description="Seconds; for a job with time windows.")
    alpha: float | None = Field(
        None,
        ge=0.5,
        lt=1,
        description="Give b_critical as the job would have with this confidence level, its "
        "multiple_testing included. Default: the job's.",
    )


class NoQuery(BaseModel):
    """An option in the URL would be overlooked, and the result not be the one asked for."""

    @model_validator(mode="before")
    @classmethod
    def _is_empty(cls, fields: dict[str, object]) -> dict[str, object]:
        for name in fields:
            raise InputError(
                f"{name[:40]} is in the URL; options go in the body of a POST.", name[:40]
            )
        return fields
