"""A job that has ended, as a row of the table over jobs."""

import json
from typing import Any

from bicoh import Parameters, Summary
from bicoh.backend import JobRow, channels_text, row_cells
from bicoh_jobs.job import FORMAT_VERSION
from bicoh_jobs.store import check_format

_DAMAGED = "The record of this job is damaged; send the job again."


def decode_job_row(line: bytes) -> JobRow:
    """From a line of `Ledger.lines_of_table`. A damaged record costs its own row only."""
    fields = json.loads(line)
    known = {"job_id": fields.get("id"), "label": fields.get("label")}
    try:
        check_format(int(fields["format_version"]), FORMAT_VERSION, "job")
        return JobRow(**known, **_cells(fields))
    except (ValueError, KeyError, TypeError):
        return JobRow(**known, status="failed", error=_DAMAGED)


def _cells(fields: dict[str, str]) -> dict[str, Any]:
    # Unchecked, so that a row is still shown after a later version has tightened a rule.
    parameters = Parameters.model_construct(**json.loads(fields["parameters"]))
    cells: dict[str, Any] = json.loads(fields.get("cells", "{}"))
    if "summary" in fields:  # Formats 1 and 2 have no cells.
        summary = Summary.model_validate_json(fields["summary"])
        cells = row_cells(parameters, summary, json.loads(fields["warnings"]))
    return cells | {
        "created": fields["created"],
        "status": fields["status"],
        "file_name": fields.get("file_name"),
        "channel": channels_text(parameters),
        "error": json.loads(fields.get("error", "{}")).get("detail"),
    }
