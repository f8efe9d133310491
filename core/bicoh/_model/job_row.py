"""One row of the service's table over jobs."""

from datetime import datetime

from pydantic import Field

from bicoh._model.batch_row import BatchRow


class JobRow(BatchRow):
    """A job that has ended, with the fields of a row of a batch."""

    created: datetime | None = Field(
        None, description="When the job was created. Null only if its record is damaged."
    )
    label: str | None = Field(None, description="The `label` of its request, if any.")
