"""Tables in text. `plan` works out the layout from a few lines, and Arrow parses all the rows."""

from dataclasses import replace

from bicoh._readers.columns import Table, sample_number
from bicoh._readers.source import Source
from bicoh._readers.text.plan import Plan, plan_of
from bicoh._readers.text.sideways import is_sideways, narrowed, turned
from bicoh._readers.text.table import read_table


def table_in(data: bytes, source: Source, separator: str | None) -> Table | None:
    """The table in UTF-8 text, if there is one."""
    header_line, left_side = source.options.header_line, narrowed(data)
    plan = plan_of(left_side, source, separator, header_line)
    if left_side is not data and not (plan and _has_channels_in_rows(left_side, plan, source)):
        plan = plan_of(left_side := data, source, separator, header_line)
    if not plan:
        return None
    if _has_channels_in_rows(left_side, plan, source):
        return _turned_table(turned(data, plan, source), source)
    return read_table(data, plan, source)


def _has_channels_in_rows(data: bytes, plan: Plan, source: Source) -> bool:
    given = source.options.channels_in
    return given == "rows" if given else is_sideways(data, plan)


def _turned_table(data: bytes, source: Source) -> Table | None:
    if not (plan := plan_of(data, source, "\t", None)):
        return None
    table = read_table(data, plan, source)
    columns = [
        column if column.heading else replace(column, name=column.name.replace("column", "row"))
        for column in table.columns
    ]
    return replace(table, columns=columns, place=sample_number)
