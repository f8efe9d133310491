"""A job: what was asked for, how far it has come, and where its files are."""

import re
import secrets
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import BaseModel, Field, Json, ValidationInfo, field_validator

from bicoh.backend import COUPLING, KINDS, Kind, Status, validated
from bicoh_jobs.callback import WithCallback
from bicoh_jobs.checksum import Checksum
from bicoh_jobs.options import OPTIONS, JobOptions, inputs_in

# 2 added checksums, the queue for short jobs and the count of what each key holds.
# 3 added the kind, several inputs, the label, the parts of the lists,
# and what a brief list and the table show.
FORMAT_VERSION = 3


def new_id() -> str:
    return secrets.token_hex(16)


def job_folder(job_id: str) -> str:
    return f"jobs/{job_id}"


def signal_folder(signal_id: str) -> str:
    return f"signals/{signal_id}"


def input_folder(job_id: str, place: str | None) -> str:
    """For a signal that was sent along or simulated."""
    return job_folder(job_id) + (f"/inputs/{re.sub(r'[][]', '', place)}" if place else "")


def briefly(kind: Kind, summary: BaseModel) -> BaseModel:
    """Without the list that is nearly all of a large summary. The summary still counts it."""
    return summary.model_copy(update={kind.long_list: ()})


class StoredInput(NamedTuple):
    """`simulation` is the model's fields, unchecked."""

    folder: str
    file_name: str | None
    simulation: dict[str, Any] | None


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
    kind_name: str = Field(COUPLING.name, alias="kind")
    status: Status
    progress: float
    created: datetime
    started: datetime | None = None
    finished: datetime | None = None
    expires: datetime | None = None
    request_fields: Json[dict[str, Any]] = Field(alias="request")
    parameter_fields: Json[dict[str, Any]] = Field(alias="parameters")
    warnings: Json[tuple[str, ...]]
    summary: Any = None
    error: Json[JobError] | None = None
    file_name: str | None = None
    file_names: Json[tuple[str | None, ...]] | None = None
    label: str | None = None
    batch_id: str | None = None
    fingerprint: str | None = None
    result_bytes: int | None = None
    result_checksum: Json[Checksum] | None = None
    tiled_by: str | None = Field(
        None, alias="tiled", description="The version of bicoh that divided the job into tiles."
    )
    restarts: int = Field(0, description="How many times the job was restarted from the beginning.")

    @field_validator("summary", mode="before")
    @classmethod
    def _read_summary(cls, text: str, info: ValidationInfo) -> BaseModel:
        return KINDS[info.data["kind_name"]].summary.model_validate_json(text)

    @property
    def kind(self) -> Kind:
        return KINDS[self.kind_name]

    @cached_property
    def request(self) -> JobOptions:
        """As given. Planning from these repeats the warnings about what was cut or left out."""
        return validated(OPTIONS[self.kind_name], self.request_fields)

    @cached_property
    def parameters(self) -> JobOptions:
        """With every default resolved."""
        return validated(OPTIONS[self.kind_name], self.parameter_fields)

    @property
    def inputs(self) -> list[StoredInput]:
        found, names = [], self.file_names or [self.file_name]
        for name, (place, fields) in zip(
            names, inputs_in(self.kind, self.parameter_fields), strict=True
        ):
            uploaded = fields["signal_id"]
            folder = signal_folder(uploaded) if uploaded else input_folder(self.id, place)
            found.append(StoredInput(folder, name, fields["simulation"]))
        return found

    @property
    def is_simulated(self) -> bool:
        """Whether its only input is."""
        return self.parameter_fields.get("simulation") is not None

    @property
    def is_live(self) -> bool:
        return self.status in ("accepted", "running")

    @property
    def work_folder(self) -> str:
        """New after a restart, so that a late worker cannot add a tile of the old run."""
        return f"{job_folder(self.id)}/work/{self.restarts}"

    @property
    def result_key(self) -> str:
        return f"{job_folder(self.id)}/result.npz"
