"""What the web page is sent, so that it words nothing about a result itself."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from bicoh._model.batch_row import BatchRow
from bicoh._model.main_peak import main_peak
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Suggestion, Summary
from bicoh._model.units import bins_per_octave, line_text
from bicoh._report.batch import Column, batch_columns, batch_text
from bicoh._report.facts import facts, verdict_text
from bicoh._report.faults import FAULT_NAMES
from bicoh._report.tables import band_keys, tables
from bicoh._report.transforms import words_of

# As many as a summary lists of peaks.
_MOST_ROWS = 1000
_MARKED_LINES = 3
_ACTIONS = {"clean": "repair", "limit_bursts": "limit the bursts", "depth": "leave depth out"}


class _Job(NamedTuple):
    parameters: Parameters
    summary: Summary


def job_report(parameters: Parameters, summary: Summary) -> dict[str, Any]:
    job, families = _Job(parameters, summary), summary.families or ()
    peak = main_peak(summary.peaks, families)
    return {
        "verdict_text": verdict_text(summary),
        "facts": facts(job),
        "tables": [table._asdict() for table in tables(job, _MOST_ROWS)],
        "band_keys": band_keys(summary.bands or ()),
        "fault_names": FAULT_NAMES,
        "suggestion": _button(summary.suggestion) if summary.suggestion else None,
        "main_peak": summary.peaks.index(peak) if peak else None,
        "lines": [(each.frequency, line_text(each.frequency)) for each in families[:_MARKED_LINES]],
        "term": words_of(parameters).term,
        "bins_per_octave": bins_per_octave(parameters),
    }


def _button(suggestion: Suggestion) -> str:
    actions = ", ".join(_ACTIONS[name] for name in suggestion.options)
    return f"{actions} and analyse again".capitalize()


def batch_report(rows: Sequence[BatchRow]) -> dict[str, Any]:
    """A failed row has only the first `columns_if_failed` columns, and then its error."""
    names = {"file": attrgetter("file_name"), "channel": attrgetter("channel")}
    # The heading names the file, if there is only one.
    if len({row.file_name for row in rows}) == 1 and any(row.channel for row in rows):
        del names["file"]
    named = [Column(title, name, name) for title, name in names.items() if any(map(name, rows))]
    columns = named + batch_columns(rows)
    return {
        "text": batch_text(rows),
        "columns": [{"title": c.title, "largest_first": c.largest_first} for c in columns],
        "columns_if_failed": len(named) + 1,
        "rows": [
            {
                **row.model_dump(include={"job_id", "error", "warnings"}),
                "cells": [column.cell(row) for column in columns],
                "keys": [column.key(row) for column in columns],
            }
            for row in rows
        ],
    }
