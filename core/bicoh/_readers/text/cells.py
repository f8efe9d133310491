"""Split a line into cells, and say what a cell holds."""

import csv
import re
from enum import Enum, auto
from functools import lru_cache

from bicoh._readers.names import is_unit
from bicoh._readers.text.dates import is_stamp

SPACES = " "
"""The separator that stands for any run of spaces and tabs."""
NO_SEPARATOR = "\x1f"
"""The separator of a file with one column."""

NOT_A_NUMBER = (
    *("nan", "-nan", "+nan", "na", "n/a", "n.a.", "null", "<na>", "nat"),
    *("#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!"),
)
MISSING = (*NOT_A_NUMBER, "", "none", "nil", "-", "--", "---", "----", "?", ".", "mm", "missing")
COMMENT = r"^ *(?:#|%|//|!)"
SPREADSHEET_ERROR = r"^ *#(?:N/A|NV|[A-Z/0]+[!?])"
GROUP_MARKS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
INFINITE = r"[-+]?(?i:inf|infinity|∞)"
BOOKKEEPING_MINUS = r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$"
"""A negative number as (1.5) or 1.5-."""


def number_pattern(decimal: str) -> str:
    """Numbers with this decimal mark, and with any other between their thousands."""
    mark, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{GROUP_MARKS}]\d{{3}})+"
    return rf"(?:[-+] *)?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+){_EXPONENT}"


NUMBERS = {decimal: re.compile(number_pattern(decimal), re.ASCII) for decimal in ".,"}
_NUMBER = re.compile(f"{number_pattern('.')}|{number_pattern(',')}|{INFINITE}", re.ASCII)
_REAL = rf"[\d.]+{_EXPONENT}"
_COMPLEX = re.compile(rf"\(?[-+]?(?:{_REAL} ?[-+]+ ?)?{_REAL}[ij]\)?")
_QUANTITY = re.compile(rf"[-+]?[\d.,]*\d{_EXPONENT} ?([^\d\s.,]\S*)")


class Cell(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    QUANTITY = auto()
    COMPLEX = auto()
    STAMP = auto()
    TEXT = auto()


VALUES = frozenset({Cell.NUMBER, Cell.QUANTITY, Cell.COMPLEX, Cell.STAMP})


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Cell:
    if not cell:
        return Cell.EMPTY
    if len(cell) > 400:
        return Cell.TEXT
    if _NUMBER.fullmatch(re.sub(BOOKKEEPING_MINUS, r"\1\2", cell)):
        return Cell.NUMBER
    if cell.lower() in MISSING:
        return Cell.MISSING
    if is_stamp(cell):
        return Cell.STAMP
    if _COMPLEX.fullmatch(cell):
        return Cell.COMPLEX
    return Cell.QUANTITY if unit_after_number(cell) else Cell.TEXT


def unit_after_number(cell: str) -> str | None:
    match = _QUANTITY.fullmatch(cell)
    return match[1] if match and is_unit(match[1]) and match[1] != "-" else None


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [cell.strip('"').strip() for cell in re.findall(r'"[^"]*"(?!\S)|\S+', line)]
    cells = line.split(separator)
    if '"' in line and line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        cells = next(
            csv.reader([line.replace("\r", "")], delimiter=separator, skipinitialspace=True)
        )
    return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    is_quoted = cell[:1] in ("'", '"') or cell.count('"') == 1
    return cell.strip("\"'").strip() if is_quoted else cell


def filled_width(cells: list[str]) -> int:
    """How many cells there are, not counting empty ones at the end."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1]), 0)


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line)) and not re.match(SPREADSHEET_ERROR, line)


def uncommented(line: str) -> str:
    """The line without its comment mark. A lone # that heads a column stays."""
    return re.sub(r"^ *(?:#+|%+|//|!)(?![,;#]) *", "", line)


def rough_number(cell: str) -> float:
    """The size of a number, good enough to compare it with its neighbours."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return float("nan")
