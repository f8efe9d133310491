"""The table of a batch, or of jobs, as JSON or CSV. Both are written a row at a time."""

import csv
import json
import re
from collections.abc import Callable, Collection, Iterable
from itertools import chain, islice
from types import SimpleNamespace
from typing import IO, Any

from pydantic_core import to_json, to_jsonable_python

from bicoh._model.batch_row import BatchRow, band_cells

_USERS_TEXT = ("label", "file_name", "channel", "error", "warnings", "bands")
# Where a spreadsheet may begin a cell with a formula. In many locales it cuts at semicolons.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@])""")
# What it would turn into a number or a date, but for whole numbers that it shows unchanged.
_NUMBER_OR_DATE = re.compile(r"(?!(0|[1-9]\d{0,10})$)[\s.]*\d[\d\s.,:/%eE+-]*")


def write_table_json(rows: Iterable[BatchRow], file: IO[bytes]) -> None:
    file.write(b'{"rows":[')
    for number, row in enumerate(rows):
        cells = to_json(dict(row) | band_cells(row), inf_nan_mode="null")
        file.write(b"," + cells if number else cells)
    file.write(b"]}")


def write_table_csv(
    rows: Iterable[BatchRow], file: IO[bytes], columns: Collection[str] = BatchRow.model_fields
) -> None:
    writer = csv_writer(lambda line: file.write(line.encode()))
    first = list(islice(rows := iter(rows), 1))
    columns = [*columns, *(name for row in first for name in band_cells(row))]
    writer.writerow(map(as_text, columns))
    for row in chain(first, rows):
        cells = dict(row) | band_cells(row)
        cells["bands"] = " | ".join(band.name for band in row.bands)
        cells["warnings"], cells["faults"] = " | ".join(row.warnings), " | ".join(row.faults)
        cells["suggestion"] = row.suggestion and row.suggestion.model_dump_json()
        cells["strongest_peaks"] = json.dumps(row.strongest_peaks) if row.strongest_peaks else None
        cells |= {name: as_text(cells[name]) for name in _USERS_TEXT if cells.get(name)}
        if created := cells.get("created"):
            cells["created"] = to_jsonable_python(created)
        writer.writerow(cells.get(name) for name in columns)


def csv_writer(write: Callable[[str], object]) -> Any:
    # With its default line end, the writer quotes a cell that holds either half of it.
    return csv.writer(SimpleNamespace(write=lambda line: write(f"{line[:-2]}\n")))


def as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running or converting what follows it."""
    return f"'{text}" if _NUMBER_OR_DATE.fullmatch(text) else _FORMULA.sub(r"\1'", text)


TABLE_WRITERS: dict[str, Callable[[Iterable[BatchRow], IO[bytes]], None]] = {
    ".csv": write_table_csv,
    ".json": write_table_json,
}
