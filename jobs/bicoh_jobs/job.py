"""A job: what was asked for, how far it has come, and where its files are."""

import secrets
from datetime import datetime
from functools import cached_property
from typing import Any

from pydantic import BaseModel, Field, Json

from bicoh import Parameters, Summary
from bicoh.backend import ReadOptions, Simulation, Status, validated
from bicoh_jobs.callback import WithCallback
from bicoh_jobs.checksum import Checksum

# 2 added checksums, the queue for short jobs and the count of what each key holds.
# 3 added the label, the parts of the lists, and what a brief list and the table show.
FORMAT_VERSION = 3


def new_id() -> str:
    return secrets.token_hex(16)


def job_folder(job_id: str) -> str:
    return f"jobs/{job_id}"


def signal_folder(signal_id: str) -> str:
    return f"signals/{signal_id}"


def without_peaks(summary: Summary) -> Summary:
    """The peaks are nearly all of a large summary. `peaks_found` still counts them."""
    return summary.model_copy(update={"peaks": ()})


class JobParameters(ReadOptions, Parameters):
    """The options of an analysis, and the source of its signal unless that was sent along."""

    signal_id: str | None = Field(None, description="The id of a signal from POST /v1/signals.")
    simulation: Simulation | None = Field(
        None, description="Simulate the signal. `{}` is the paper's nonlinear case."
    )

    def of_analysis(self) -> Parameters:
        """Only what the library takes, so that a result does not depend on the route to it."""
        given = self.model_fields_set & Parameters.model_fields.keys()
        return Parameters(**{name: getattr(self, name) for name in given})

    def resolved_as(self, parameters: Parameters) -> "JobParameters":
        return self.model_copy(update=dict(parameters))


class JobError(BaseModel):
    """Why a job failed."""

    detail: str = Field(description="What went wrong, and how to correct it.")
    field: str | None = Field(None, description="The field of the request to change, if any.")


class StoredJob(WithCallback):
    """The hash that Redis holds for a job. Times are milliseconds since 1970 there.

    Parameters are checked only when they are used, so that showing a job is quick, and still works
    after a later version has tightened a rule.
    """

    id: str
    status: Status
    progress: float
    created: datetime
    started: datetime | None = None
    finished: datetime | None = None
    expires: datetime | None = None
    request_fields: Json[dict[str, Any]] = Field(alias="request")
    parameter_fields: Json[dict[str, Any]] = Field(alias="parameters")
    warnings: Json[tuple[str, ...]]
    summary: Json[Summary] | None = None
    error: Json[JobError] | None = None
    file_name: str | None = None
    label: str | None = None
    batch_id: str | None = None
    fingerprint: str | None = None
    result_bytes: int | None = None
    result_checksum: Json[Checksum] | None = None
    tiled_by: str | None = Field(
        None, alias="tiled", description="The version of bicoh that divided the job into tiles."
    )
    restarts: int = Field(0, description="How many times the job was restarted from the beginning.")

    @cached_property
    def request(self) -> JobParameters:
        """As given. Planning from these repeats the warnings about what was cut or left out."""
        return validated(JobParameters, self.request_fields)

    @cached_property
    def parameters(self) -> JobParameters:
        """With every default resolved."""
        return validated(JobParameters, self.parameter_fields)

    @property
    def is_simulated(self) -> bool:
        return self.parameter_fields["simulation"] is not None

    @property
    def is_live(self) -> bool:
        return self.status in ("accepted", "running")

    @property
    def signal_folder(self) -> str:
        signal_id = self.parameter_fields["signal_id"]
        return signal_folder(signal_id) if signal_id else job_folder(self.id)

    @property
    def work_folder(self) -> str:
        """New after a restart, so that a late worker cannot add a tile of the old run."""
        return f"{job_folder(self.id)}/work/{self.restarts}"

    @property
    def result_key(self) -> str:
        return f"{job_folder(self.id)}/result.npz"
