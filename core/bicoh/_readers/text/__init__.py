"""Delimited text, as instruments, loggers and spreadsheets write it.

`plan` works out the layout from a few lines in Python. Arrow then parses all the rows.
"""

from dataclasses import replace

from bicoh._readers.columns import Table
from bicoh._readers.source import Source
from bicoh._readers.tables import channels_of
from bicoh._readers.text.decode import decoded
from bicoh._readers.text.plan import plan_of
from bicoh._readers.text.sideways import is_sideways, turned
from bicoh._readers.text.table import read_table
from bicoh._recording import Channel


def read(source: Source) -> list[Channel]:
    source.check_bytes(source.path.stat().st_size, per_sample=256)
    table = table_in(decoded(source.path.read_bytes(), source), source, source.options.separator)
    return channels_of(table, source) if table else []


def table_in(data: bytes, source: Source, separator: str | None) -> Table | None:
    """The table in UTF-8 text, if there is one."""
    options = source.options
    if not (plan := plan_of(data, source, separator, options.header_line)):
        return None
    if options.channels_in != "rows" and (options.channels_in or not is_sideways(data, plan)):
        return read_table(data, plan, source)
    source.check_cells(data.count(b"\n") * plan.width)
    data = turned(data, plan)
    if not (plan := plan_of(data, source, "\t", None)):
        return None
    table = read_table(data, plan, source)
    columns = [
        column if column.heading else replace(column, name=column.name.replace("column", "row"))
        for column in table.columns
    ]
    return replace(table, columns=columns, place=lambda index: f"sample {index}")
