"""Work out the separator and the decimal mark from a sample of lines."""

import re
from collections import Counter
from itertools import pairwise

from bicoh._errors import InputError
from bicoh._readers.text.cells import (
    NO_SEPARATOR,
    NUMBERS,
    SPACES,
    VALUES,
    Cell,
    filled_width,
    is_comment,
    kind_of,
    rough_number,
    split,
)

_SEPARATORS = ("\t", ";", "|", ",", SPACES, NO_SEPARATOR)
_TWO_INTEGERS = re.compile(r"\s*([-+]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*")
_ENOUGH_TO_TELL = 12


def find_separator(sample: list[str], head: list[str], decimal: str | None) -> str:
    """The separator that leaves the most digits in cells that are values. Ties go to the first."""
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    if decimal == "," and scores[NO_SEPARATOR] >= scores[","]:
        del scores[","]
    best = max(scores, key=scores.__getitem__)
    if best == "," and not decimal and _is_one_column_of_decimal_commas(sample, head):
        return NO_SEPARATOR
    if best == "\t" and _is_aligned_with_tabs(sample):
        return SPACES
    if best == SPACES and all(
        kind_of(line.strip()) in (Cell.STAMP, Cell.QUANTITY) for line in sample[-3:]
    ):
        return NO_SEPARATOR
    return best


def _score(sample: list[str], separator: str) -> float:
    rows = [split(line, separator) for line in sample]
    digits = [
        sum(sum(map(str.isdigit, cell)) for cell in row if kind_of(cell) in VALUES) for row in rows
    ]
    parted = sum(len(row) > 1 for row, count in zip(rows, digits, strict=True) if count)
    is_used = separator == NO_SEPARATOR or parted > 0.3 * sum(map(bool, digits))
    if not is_used:
        return -1
    # Count only lines that are mostly values, so that numbers in prose do not tip the scale.
    return sum(
        count
        for count, line in zip(digits, sample, strict=True)
        if separator != SPACES or 2 * count >= sum(map(str.isalpha, line)) or count > 8
    )


def _is_aligned_with_tabs(sample: list[str]) -> bool:
    """Whether each row has the same number of values, with more or fewer tabs between them."""
    rows = [split(line, "\t") for line in sample]
    rows = [row for row in rows if Cell.TEXT not in map(kind_of, row)]
    filled = {sum(map(bool, row)) for row in rows}
    return len(filled) == 1 and len({len(row) for row in rows}) > 1 < len(
        set(map(filled_width, rows))
    )


def _is_one_column_of_decimal_commas(sample: list[str], head: list[str]) -> bool:
    """Tell 12,5 from a 12 beside a 5."""
    numeric = [line for line in sample if Cell.TEXT not in map(kind_of, split(line, ","))]
    matches = [match for line in numeric if (match := _TWO_INTEGERS.fullmatch(line))]
    pairs = [(match[1], match[2]) for match in matches if match[2]]
    if not pairs or len(matches) < 0.9 * len(numeric):
        return (
            any(re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d+", line) for line in numeric)
            and all(NUMBERS["."].fullmatch(line.strip()) for line in numeric)
            and any(re.search(r",0\d\d|^[^,]*$", line) for line in numeric)
        )
    start = next((i for i, line in enumerate(head) if _TWO_INTEGERS.fullmatch(line)), 0)
    above = next((line for line in head[:start][::-1] if line.strip()), "")
    names = 0 if is_comment(above) or re.search(r"[:=]", above) else filled_width(split(above, ","))
    if any(whole == "-0" or re.match(r"0\d|\d+[eE]", rest) for whole, rest in pairs):
        is_padded = names == 2 and len({len(rest) for _, rest in pairs}) == 1 and " " not in above
        return not is_padded
    wholes = [rough_number(line.split(",")[0]) for line in head[start : start + 50]]
    if names == 2 or all(b > a for a, b in pairwise(wholes)):
        return False
    # One in ten of so many decimal fractions would begin with a zero.
    if (
        sum(len(rest) > 1 for _, rest in pairs) >= 60
        and names != 1
        and len({w for w, _ in pairs}) > 2
    ):
        return False
    if names == 1:
        return True
    raise InputError(
        f"Line {start + 1} ({head[start].strip()!r}) may be one number with a decimal comma, or "
        "two columns; give decimal=',' or separator='comma'.",
        "decimal",
    )


def decimal_in(cells: list[str]) -> str | None:
    """The mark that the cells can be read with, if it is only one."""
    votes = Counter(
        marks[0]
        for cell in cells
        if len(marks := [mark for mark in ".," if NUMBERS[mark].fullmatch(cell)]) == 1
    )
    return max(votes, key=votes.__getitem__) if votes else None


def find_decimal(rows: list[list[str]], separator: str) -> str | None:
    """The decimal mark of a table, or None if it shows none."""
    cells = [re.sub(r" ?[^\d\s.,]+$", "", cell) for row in rows for cell in row]
    if found := decimal_in(cells):
        return found
    # All that is left is like 1,234 or 1.234.
    marked = [cell for cell in cells if re.search("[.,]", cell) and kind_of(cell) == Cell.NUMBER]
    if not marked:
        return None
    mark = "," if "," in marked[0] else "."
    is_usual = (mark, separator == ";") in ((".", False), (",", True))
    is_plain = (mark, separator) == (".", ",")
    is_mixed = any(
        mark not in cell and kind_of(cell) == Cell.NUMBER for cell in _column_with(marked[0], rows)
    )
    if (
        is_plain
        or (is_usual and not is_mixed)
        or (mark == "." and len(marked) < _ENOUGH_TO_TELL and is_usual)
    ):
        return mark
    raise InputError(
        f"In {marked[0]!r}, the {'comma' if mark == ',' else 'point'} may mark decimals or "
        "thousands, and no other number in the file settles it; give decimal as '.' or ','.",
        "decimal",
    )


def _column_with(cell: str, rows: list[list[str]]) -> list[str]:
    index = next((row.index(cell) for row in rows if cell in row), 0)
    return [row[index] for row in rows if index < len(row)]
