"""Parse the rows of data. A regular table takes one pass of Arrow's CSV reader."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bicoh._model.arrays import Integers
from bicoh._readers.text.cells import SPACES, Cell, filled_width, kind_of, split
from bicoh._readers.text.layout import Shape

_NULLS = ["", "NaN", "nan", "NA", "N/A", "null", "NULL"]
_BLOCK = 2**20
_ROWS_TO_COMPARE = 200


@dataclass(frozen=True, kw_only=True)
class Body:
    """The rows of a table.

    Attributes:
        columns: Arrow arrays of numbers or of text.
        lines: The line number of each row, or of the first if they follow each other.
        breaks: Rows that follow lines which are no data.
    """

    columns: list[Any]
    lines: Integers | int
    breaks: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    empty_rows: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """For each row that was dropped because it held nothing, the row that follows it."""

    def place(self, row: int) -> str:
        return f"line {self.lines + row if isinstance(self.lines, int) else self.lines[row]}"


def parse_regular(
    text: memoryview, first_line: int, shape: Shape, width: int, decimal: str
) -> Body | None:
    """The table, if each line is a row with the same number of cells."""
    line = bytes(text[:_BLOCK]).partition(b"\n")[0].decode(errors="ignore").rstrip("\r")
    cells = split(line, shape.separator)
    if (shape.separator == SPACES and cells != line.split(" ")) or filled_width(cells) > width:
        return None
    types = [
        pa.float64() if shape.core.get(i) == Cell.NUMBER else pa.string() for i in range(len(cells))
    ]
    try:
        columns = parse_csv(text, shape.separator, types, decimal)
    except pa.ArrowInvalid:
        return None
    numbers = [column for column in columns if column.type == pa.float64()]
    texts = [column for column in columns if column.type == pa.string()]
    if not numbers or any(_any_match(column, r"[^ \t]") for column in columns[width:]):
        return None
    # A quote that is never closed swallows lines.
    if any(pc.any(pc.match_substring(column, "\n")).as_py() for column in texts):
        return None
    if all(column.null_count for column in numbers) and re.search(rb"\n[ \t,;|\"\r]*\n", text):
        return None
    return Body(columns=columns[:width], lines=first_line)


def parse_csv(text: Any, separator: str, types: list[Any], decimal: str = ".") -> list[Any]:
    names = [str(index) for index in range(len(types))]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text),
        pyarrow.csv.ReadOptions(column_names=names, block_size=max(_BLOCK, 1024 * len(types))),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=dict(zip(names, types, strict=True)),
            null_values=_NULLS,
            decimal_point=decimal,
            check_utf8=False,
        ),
    )
    return list(table.columns)


def end_of_rows(data: bytes, begin: int, shape: Shape) -> tuple[int, str | None]:
    """Where the rows end, and the last line if it was cut short and so is not among them."""
    tail_begin = max(begin, len(data) - _BLOCK // 16)
    filled = data[tail_begin:].rstrip(b" \t\r\n" + shape.separator.encode())
    end = data.find(b"\n", tail_begin + len(filled))
    lines = data[tail_begin : len(data) if end < 0 else end].decode(errors="ignore").split("\n")
    *before, last = (
        split(line, shape.separator) for line in lines[1:][-_ROWS_TO_COMPARE:] or lines
    )
    if (
        len(before) >= 3
        and not shape.begins_with_text(last)
        and _is_cut(last, before, is_open=end < 0)
    ):
        return data.rfind(b"\n", begin, tail_begin + len(filled)) + 1, lines[-1].strip()
    return len(data) if end < 0 else end + 1, None


def _is_cut(last: list[str], before: list[list[str]], is_open: bool) -> bool:
    """`is_open` says that no line end follows, so that the last number may lack digits."""
    width = min(map(len, before[-8:]))
    if len(last) != width or not is_open:
        return len(last) < width
    cell, above = last[-1], [row[width - 1] for row in before if len(row) == width]
    if not all(above) or (cell != "-" and kind_of(cell) == Cell.MISSING):
        return False
    forms = {_form(each) for each in above}
    if len(forms) == 1 and (form := forms.pop()) and len(above) >= 30:
        return len(_form(cell)) < len(form)
    # With no fixed form, only a number that is broken or far too short gives itself away.
    shortest = min(len(each.lstrip("-")) for each in above)
    is_short = len(cell.lstrip("-")) < shortest - (4 if shortest > 8 else 1) and cell != "0"
    return is_short or not cell or cell[-1] in "-+eE"


def _form(cell: str) -> str:
    """What follows the whole part of a number, with each digit as 0: ".00e0" for 12.34e-5."""
    return re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|[-+]", "", cell))


def _any_match(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())
