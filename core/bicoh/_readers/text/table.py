"""Read the table of a text file, and describe its columns."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from bicoh._model.arrays import Floats
from bicoh._readers import names
from bicoh._readers.arrays.tree import fact_under
from bicoh._readers.columns import Column, Table
from bicoh._readers.source import Source
from bicoh._readers.text.body import Body, end_of_rows, parse_regular
from bicoh._readers.text.cells import Cell, kind_of, rough_number
from bicoh._readers.text.convert import column_of_text, stripped, to_floats
from bicoh._readers.text.facts import Preamble, facts_in_cells
from bicoh._readers.text.keyless import with_keyless_rate
from bicoh._readers.text.plan import Plan
from bicoh._readers.text.quantities import with_units_from
from bicoh._readers.text.ragged import parse_ragged
from bicoh._readers.text.rows import (
    has_stamps,
    with_empty_rows,
    without_event_rows,
    without_summary,
)
from bicoh._readers.text.size import check_size
from bicoh._readers.timing.calendar import is_part_of_time
from bicoh._readers.timing.counters import is_counter
from bicoh._readers.timing.roles import is_time, rises_evenly
from bicoh._readers.timing.stated import axis_unit, stated_rate

_ROWS_OF_SETTINGS = 64
_NO_UNIT = ("-", "1", "Sequence", "Value")


def read_table(data: bytes, plan: Plan, source: Source) -> Table:
    check_size(data, plan, source)
    body = _parse(data, plan, source)
    columns = _columns(body, plan, source)
    notes = [column for column in columns if column.kind == "label"]
    preamble = Preamble(plan.preamble, plan.header.line, plan.shape.separator, plan.width)
    if beside := _settings_beside(columns, plan):
        for row in plan.first_rows:
            cells = [cell if index in beside else "" for index, cell in enumerate(row)]
            preamble.facts += facts_in_cells(cells)
        columns = [column for column in columns if column.position not in beside]
    if flag := fact_under(preamble.facts, ("badflag",)):  # Sea-Bird's mark of a missing sample.
        code = rough_number(str(flag))
        columns = [replace(c, values=np.where(c.values == code, np.nan, c.values)) for c in columns]
    columns = _described(columns, preamble, plan, source)
    columns = with_keyless_rate(columns, plan.preamble, plan.rate_line, plan.shape, source)
    table = Table(
        columns=columns, place=body.place, breaks=tuple(body.breaks.tolist()), is_written=True
    )
    if len(body.empty_rows) and not has_stamps(columns, source):
        return with_empty_rows(table, body)
    return without_event_rows(table, notes, source)


def _parse(data: bytes, plan: Plan, source: Source) -> Body:
    data = without_summary(data, plan, source)
    end, cut = end_of_rows(data, plan.begin, plan.shape)
    if cut is not None:
        number = data.count(b"\n", 0, end) + 1
        source.warn(
            f"The last line ({number}: {cut[:60]!r}) is incomplete, so it was left out. The file "
            "may be truncated."
        )
    text, first_line = memoryview(data)[plan.begin : end], len(plan.preamble) + 1
    body = parse_regular(text, first_line, plan.shape, plan.width, plan.decimal or ".")
    return body or parse_ragged(bytes(text), plan.preamble, plan.shape, plan.width, source)


def _columns(body: Body, plan: Plan, source: Source) -> list[Column]:
    columns, headings = list[Column](), dict(enumerate(plan.header.names))
    for index, cells in enumerate(body.columns):
        heading, numbered = headings.get(index, ""), f"column {index + 1}"
        name = heading or numbered
        if cells.type == pa.float64():
            column: Column | None = Column(name=name, heading=name, values=to_floats(cells))
        else:
            column = column_of_text(name, cells, plan.decimal or ".", body.place, source)
        if column and column.kind == "label" and columns and columns[-1].position == index - 1:
            columns[-1] = with_units_from(columns[-1], heading, stripped(cells))
        if column is None or _is_filler(column.values, heading, index, plan):
            continue
        if index == 0 and plan.header.is_prose and not _is_telling(heading):
            heading = ""
        columns.append(replace(column, heading=heading, position=index, former_name=numbered))
    return columns


def _is_filler(values: Floats, heading: str, index: int, plan: Plan) -> bool:
    """Whether the column is empty, and not because a sensor is dead."""
    is_written = any(row[index] for row in plan.shape.rows if index < len(row))
    if is_written or not np.isnan(values).all():
        return False
    # The one value of Rigol's Increment stands where the units do.
    below = plan.header.units[index] if index < len(plan.header.units) else ""
    is_setting = kind_of(below) == Cell.NUMBER or "=" in heading or ":" in heading
    is_empty_axis = index == 0 and (names.says_nothing(heading) or heading.endswith("Name"))
    return not heading or is_setting or is_empty_axis or names.is_remark_name(heading)


def _is_telling(heading: str) -> bool:
    """Whether a word from a comment is clearly a column's name, and no chance word of a title."""
    is_axis = names.mentions_time(heading) or names.is_counter_name(heading)
    return is_axis or is_part_of_time(heading) or names.unit_in(heading) is not None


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
        if not unit or unit in _NO_UNIT:
            is_namesake = bool(column.heading) and column.heading == columns[0].heading
            leads = len(columns) > 1 and (column is columns[0] or is_namesake)
            unit = _unit_from(preamble, column, leads)
        described.append(replace(column, unit=unit, rate=rates[facts]))
    return described


def _unit_from(preamble: Preamble, column: Column, leads: bool) -> str | None:
    """The unit that a line such as "Horizontal Units, s" gives the column."""
    time_unit = axis_unit(preamble.facts_about(0))
    signal_unit = preamble.signal_unit(column.position or 0)
    if (
        not (time_unit or signal_unit)
        or column.kind != "number"
        or is_counter(column, is_outermost=True)
    ):
        return None
    if names.is_axis_name(column.heading) or (leads and (is_time(column) or rises_evenly(column))):
        return None if names.seconds_named(column.heading) else time_unit
    return signal_unit
