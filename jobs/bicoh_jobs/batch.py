"""A batch: a parent of jobs, one for each row of its table."""

from datetime import datetime

from pydantic import BaseModel, Field

from bicoh.backend import Status
from bicoh_jobs.callback import WithCallback

# 2 added the label and the parts of the lists.
FORMAT_VERSION = 2


class Counts(BaseModel):
    """The rows of a batch by their status."""

    accepted: int
    running: int
    successful: int
    failed: int
    dismissed: int


class StoredBatch(WithCallback):
    """The hash that Redis holds for a batch, and how far its running rows have come."""

    id: str
    status: Status
    created: datetime
    started: datetime | None = None
    finished: datetime | None = None
    expires: datetime | None = None
    fingerprint: str | None = None
    name: str | None = None
    label: str | None = None
    rows: int = Field(gt=0)
    running: int
    running_progress: float
    successful: int = 0
    failed: int = 0
    dismissed: int = 0

    @property
    def is_live(self) -> bool:
        return self.status in ("accepted", "running")

    @property
    def counts(self) -> Counts:
        begun = {name: getattr(self, name) for name in Counts.model_fields if name != "accepted"}
        return Counts(accepted=self.rows - sum(begun.values()), **begun)

    @property
    def progress(self) -> float:
        if self.status == "successful":
            return 1
        return (self.successful + self.failed + self.running_progress) / self.rows
