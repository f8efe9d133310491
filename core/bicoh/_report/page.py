"""What the web page is sent, so that it words nothing about a result itself."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from bicoh._model.batch_row import BatchRow
from bicoh._model.comparison import ComparisonSummary
from bicoh._model.errors import counted
from bicoh._model.main_peak import main_peak
from bicoh._model.parameters import Parameters
from bicoh._model.patterns import pools_channels
from bicoh._model.summary import Suggestion, Summary
from bicoh._model.units import bins_per_octave, line_text
from bicoh._report import comparison
from bicoh._report.batch import Column, batch_columns, batch_text
from bicoh._report.facts import facts, verdict_text
from bicoh._report.faults import FAULT_NAMES
from bicoh._report.map_words import comparison_words, coupling_words
from bicoh._report.tables import NAMED_BANDS_NOTE, band_keys, tables

# As many as a summary lists of peaks.
_MOST_ROWS = 1000
_MARKED_LINES = 3
_ACTIONS = {"clean": "repair", "limit_bursts": "limit the bursts", "depth": "leave depth out"}


class _Job(NamedTuple):
    parameters: Any
    summary: Any


def job_report(parameters: Parameters, summary: Summary | ComparisonSummary) -> dict[str, Any]:
    """`marked` is the title of the table whose rows are marked on the maps."""
    job = _Job(parameters, summary)
    own = _of_coupling(job) if isinstance(summary, Summary) else _of_comparison(job)
    channels = own.pop("channels") or ()
    return own | {
        "tables": [table._asdict() for table in own["tables"]],
        "suggestion": _button(summary.suggestion) if summary.suggestion else None,
        "bins_per_octave": bins_per_octave(parameters),
        # Then the order of f1, f2 and f3 makes no difference.
        "is_symmetric": pools_channels(parameters)
        or parameters.antisymmetrize
        or len(set(channels[:-1])) <= 1,
    }


def _of_coupling(job: _Job) -> dict[str, Any]:
    (parameters, summary), families = job, job.summary.families or ()
    peak = main_peak(summary.peaks, families)
    return {
        "verdict_text": verdict_text(summary),
        "facts": facts(job),
        "tables": tables(job, _MOST_ROWS),
        "marked": "Peaks",
        "words": coupling_words(parameters, summary),
        "fs": parameters.fs,
        "channels": parameters.channels,
        "band_keys": band_keys(summary.bands or ()),
        "fault_names": FAULT_NAMES,
        "main_peak": summary.peaks.index(peak) if peak else None,
        "lines": [(each.frequency, line_text(each.frequency)) for each in families[:_MARKED_LINES]],
    }


def _of_comparison(job: _Job) -> dict[str, Any]:
    summary = job.summary
    return {
        "verdict_text": summary.verdict_text,
        "facts": comparison.facts(job),
        # On the page, a band can be drawn around what the map shows.
        "tables": [
            table._replace(note=f"{table.note} {NAMED_BANDS_NOTE}".strip())
            if table.title == "Bands"
            else table
            for table in comparison.tables(job, _MOST_ROWS)
        ],
        "marked": "Differences",
        "words": comparison_words(summary),
        "fs": comparison.lowest_rate(summary),
        "channels": summary.recordings[0].channels,
        "band_keys": [band.name for band in summary.bands],
        "main_peak": 0,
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
    tested = sum(row.status != "failed" for row in rows)
    return {
        "text": batch_text(rows),
        "columns": [{"title": c.title, "largest_first": c.largest_first} for c in columns],
        "columns_if_failed": len(named) + 1,
        "rows": [
            {
                **row.model_dump(include={"job_id", "error", "warnings"}),
                "alone": f" (alone: {row.verdict_alone})" if _is_corrected(row) else None,
                "correction": _correction(row, tested) if _is_corrected(row) else None,
                "cells": [column.cell(row) for column in columns],
                "keys": [column.key(row) for column in columns],
            }
            for row in rows
        ],
    }


def _is_corrected(row: BatchRow) -> bool:
    return row.verdict not in (None, row.verdict_alone)


def _correction(row: BatchRow, tested: int) -> str:
    """Why the row's verdict is not that of its own result."""
    return (
        f"Alone, this row is {row.verdict_alone} (p = {row.p_value:.2g}). In the table it is "
        f"{row.verdict} (p_batch = {row.p_batch:.2g}), because among {counted(tested, 'row')} "
        "chance could give such a result. Report the verdict of the table, unless you chose "
        "this row in advance."
    )
