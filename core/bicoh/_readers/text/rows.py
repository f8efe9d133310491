"""Tell the rows that are missing samples from those that are no samples at all."""

import re
from dataclasses import replace

import numpy as np

from bicoh._model.errors import counted, listing
from bicoh._readers.columns import Column, Table
from bicoh._readers.names import says_nothing
from bicoh._readers.source import Source
from bicoh._readers.text.body import Body
from bicoh._readers.text.cells import split
from bicoh._readers.text.plan import Plan
from bicoh._readers.timing.clock import Clock
from bicoh._readers.timing.counters import is_counter, may_be_temperature
from bicoh._readers.timing.roles import is_time, rises_evenly

_TAIL_BYTES = 2**14
_SUMMARY = re.compile(
    r"(?i)((grand )?total|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?\.? ?(dev)?|sd|rms"
    r"|count|summe|gesamt|mittel(wert)?):?"
)


def without_summary(data: bytes, plan: Plan, source: Source) -> bytes:
    """Cut off last rows such as "Total", whose label stands beside the columns of numbers."""
    shape, begin = plan.shape, max(plan.begin, len(data) - _TAIL_BYTES)
    usual = {cell for row in plan.first_rows for cell in row}
    lines = data[begin:].split(b"\n")
    top, labels = len(lines), list[str]()
    for index in range(len(lines) - 1, 0, -1):
        cells = split(lines[index].decode(errors="ignore"), shape.separator)
        if found := [cell for cell in cells if _SUMMARY.fullmatch(cell) and cell not in usual]:
            top = index
            # A label among the numbers ends the table anyway.
            labels += [] if shape.begins_with_text(cells) else found[:1]
        elif any(cells):
            break
    if not labels:
        return data
    source.warn(f"Left out the last rows, which are labelled {listing(labels[::-1])}.")
    return data[: begin + sum(len(line) + 1 for line in lines[:top])]


def has_stamps(columns: list[Column], source: Source) -> bool:
    """Whether a time or a counter will be read, and so will show what an empty row stood for."""
    if source.options.ignores_time or not columns:
        return False
    if source.options.time_column is not None or any(map(is_time, columns)):
        return True
    first = columns[0]
    is_open = says_nothing(first.heading) and not may_be_temperature(first)
    return len(columns) > 1 and (is_open or is_counter(first, True)) and rises_evenly(first)


def with_empty_rows(table: Table, body: Body) -> Table:
    """Put rows of empty cells back as missing samples."""
    empty = body.empty_rows
    lines = np.insert(body.lines, empty, np.asarray(body.lines)[empty] - 1)
    return replace(
        table,
        columns=[replace(c, values=np.insert(c.values, empty, np.nan)) for c in table.columns],
        place=replace(body, lines=lines).place,
        breaks=tuple((body.breaks + np.searchsorted(empty, body.breaks, "right")).tolist()),
    )


def without_event_rows(table: Table, notes: list[Column], source: Source) -> Table:
    """Drop the rows that a logger puts between its samples to note a button press or the like."""
    notes = [column for column in notes if np.isnan(column.values).mean() > 0.5]
    if not notes or source.options.ignores_time:
        return table
    times = list(filter(is_time, table.columns))
    is_event = np.logical_or.reduce([~np.isnan(column.values) for column in notes])
    for column in table.columns:
        if column.kind == "number" and column not in times and not is_counter(column, False):
            is_event &= np.isnan(column.values)
    kept = np.flatnonzero(~is_event)
    if not 2 < len(kept) < len(is_event):
        return table
    # Only a stamp for each sample would show that a dropped row stood for a lost one.
    if not any(Clock(replace(time, values=time.values[kept])).is_sharp for time in times):
        return table
    source.warn(
        f"Left out {counted(int(is_event.sum()), 'row')} with a note and no sample, first "
        f"{table.place(int(np.argmax(is_event)))}."
    )
    return replace(
        table,
        columns=[replace(column, values=column.values[kept]) for column in table.columns],
        place=lambda row: table.place(int(kept[row])),
        breaks=tuple(np.searchsorted(kept, table.breaks).tolist()),
    )
