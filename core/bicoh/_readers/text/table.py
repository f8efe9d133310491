"""Read the table of a text file, and describe its columns."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from bicoh._readers import names
from bicoh._readers.columns import Column, Table
from bicoh._readers.source import Source
from bicoh._readers.text.body import Body, end_of_rows, parse_regular
from bicoh._readers.text.cells import Cell, kind_of
from bicoh._readers.text.convert import column_of_text, to_floats
from bicoh._readers.text.facts import Preamble, facts_in_cells
from bicoh._readers.text.plan import Plan
from bicoh._readers.text.ragged import parse_ragged
from bicoh._readers.timing.calendar import is_part_of_time

from bicoh._readers.timing.roles import is_counter, is_time, rises_evenly
from bicoh._readers.timing.stated import stated_rate

_ROWS_OF_SETTINGS = 64


def read_table(data: bytes, plan: Plan, source: Source) -> Table:
    _check_size(data, plan, source)
    body = _parse(data, plan, source)
    columns = _columns(body, plan, source)
    preamble = Preamble(plan.preamble, plan.header.line, plan.shape.separator, plan.width)
    if beside := _settings_beside(columns, plan):
        for row in plan.first_rows:
            cells = [cell if index in beside else "" for index, cell in enumerate(row)]
            preamble.facts += facts_in_cells(cells)
        columns = [column for column in columns if column.position not in beside]
    columns = _described(columns, preamble, plan, source)
    table = Table(
        columns=columns, place=body.place, breaks=tuple(body.breaks.tolist()), is_written=True
    )
    return _with_empty_rows(table, body) if len(body.empty_rows) else table


def _check_size(data: bytes, plan: Plan, source: Source) -> None:
    # A sample takes at least a digit and a separator.
    if len(data) > 2 * source.max_samples:
        numeric = [i for i, kind in plan.shape.core.items() if kind == Cell.NUMBER]
        headings = dict(enumerate(plan.header.names))
        signals = sum(not names.is_axis_name(headings.get(i, "")) for i in numeric)
        # Blank lines and unnamed time may be among them, so this refuses only what is far over.
        if (count := data.count(b"\n", plan.begin) * signals) > 4 * source.max_samples:
            raise source.too_large(f"about {count:,} samples")


def _parse(data: bytes, plan: Plan, source: Source) -> Body:
    end, cut = end_of_rows(data, plan.begin, plan.shape)
    if cut is not None:
        number = data.count(b"\n", 0, end) + 1
        source.warn(
            f"The last line ({number}: {cut[:60]!r}) is cut short, so it was left out. "
            "The file may be truncated."
        )
    text, first_line = memoryview(data)[plan.begin : end], len(plan.preamble) + 1
    body = parse_regular(text, first_line, plan.shape, plan.width, plan.decimal or ".")
    return body or parse_ragged(bytes(text), plan.preamble, plan.shape, plan.width, source)


def _columns(body: Body, plan: Plan, source: Source) -> list[Column]:
    columns = []
    for index, cells in enumerate(body.columns):
        heading = plan.header.names[index] if index < len(plan.header.names) else ""
        name = heading or f"column {index + 1}"
        if cells.type == pa.float64():
            column: Column | None = Column(name=name, heading=name, values=to_floats(cells))
        else:
            column = column_of_text(name, cells, plan.decimal or ".", body.place, source)
        if column is None:
            continue
        is_unused = index not in plan.shape.core and np.isnan(column.values).all()
        if is_unused and (
            names.says_nothing(heading) or names.is_remark_name(heading) or _is_setting(index, plan)
        ):
            continue
        is_vague = plan.header.is_prose and not names.unit_in(heading) and index == 0
        if is_vague and not (
            names.mentions_time(heading)
            or names.is_counter_name(heading)
            or is_part_of_time(heading)
        ):
            heading = ""
        columns.append(replace(column, heading=heading, position=index))
    return columns


def _is_setting(index: int, plan: Plan) -> bool:
    """Whether the one value of a column stands in its header, as Rigol's Increment does."""
    below = plan.header.units[index] if index < len(plan.header.units) else ""
    return kind_of(below) == Cell.NUMBER or any(mark in plan.header.names[index] for mark in "=:")


def _settings_beside(columns: list[Column], plan: Plan) -> set[int]:
    """The columns of keys and values that some oscilloscopes put beside their first rows."""
    found: set[int] = set()
    for column in columns:
        index = column.position or 0
        if index in plan.shape.core or not np.isnan(column.values[_ROWS_OF_SETTINGS:]).all():
            continue
        if column.kind == "label" or index - 1 in found:
            found.add(index)
    return found


def _described(
    columns: list[Column], preamble: Preamble, plan: Plan, source: Source
) -> list[Column]:
    """The columns with their units and stated rates."""
    units, described = dict(enumerate(plan.header.units)), []
    rates = {}
    for column in columns:
        index = column.position or 0
        facts = tuple(preamble.facts_about(index))
        if facts not in rates:
            rates[facts] = stated_rate(facts, "the header's {}", source.warn, plan.decimal)
        unit = column.unit or units.get(index) or names.unit_in(column.name)
        if unit in ("-", "1", "Sequence"):
            unit = None
        if not unit and column.kind == "number":
            is_axis = (
                column is columns[0]
                and len(columns) > 1
                and (is_time(column) or rises_evenly(column))
            )
            if is_axis and not names.seconds_named(column.heading):
                unit = preamble.axis_unit() if not is_counter(column, True) else None
            elif not is_axis and not names.is_axis_name(column.heading):
                unit = preamble.signal_unit(index)
        described.append(replace(column, unit=unit, rate=rates[facts]))
    return described


def _with_empty_rows(table: Table, body: Body) -> Table:
    """Put rows of empty cells back as missing samples, unless stamps say what is missing."""
    columns = table.columns
    if any(map(is_time, columns)) or (len(columns) > 1 and rises_evenly(columns[0])):
        return table
    empty = body.empty_rows
    lines = np.insert(body.lines, empty, np.asarray(body.lines)[empty] - 1)
    return replace(
        table,
        columns=[replace(c, values=np.insert(c.values, empty, np.nan)) for c in columns],
        place=replace(body, lines=lines).place,
        breaks=tuple((body.breaks + np.searchsorted(empty, body.breaks, "right")).tolist()),
    )
