"""Turn a table whose rows are its channels."""

from itertools import pairwise, takewhile, zip_longest

from bicoh._readers.names import mentions_time
from bicoh._readers.source import Source
from bicoh._readers.text.cells import VALUES, Cell, filled_width, kind_of, rough_number, split
from bicoh._readers.text.layout import is_ramp
from bicoh._readers.text.plan import Plan
from bicoh._readers.text.sample import telling

_NARROWEST = 32
_LONG_LINE = 8192
_FEWEST_STAMPS = 12  # Fewer even numbers in a row are as likely the positions of sensors.
_MOST_ROWS = 512  # Under a row that is not named time. More are samples, and no channels.


def narrowed(data: bytes) -> bytes:
    """The first cells of each line, if the lines are too long to inspect in Python."""
    if len(data) <= _LONG_LINE or b"\n" in data[-_LONG_LINE:].rstrip():
        return data
    return b"\n".join(_first_cells(line) for line in data.split(b"\n"))


def _first_cells(line: bytes) -> bytes:
    if len(line) <= _LONG_LINE:
        return line
    ends = (line.rfind(mark, 0, _LONG_LINE) for mark in (b"\t", b";", b", ", b" ", b","))
    return line[: next((end for end in ends if end > _LONG_LINE // 2), 0)]


def is_sideways(data: bytes, plan: Plan) -> bool:
    """Whether time or the long side runs across, and no names say that columns are channels."""
    rows = data.count(b"\n", plan.begin, len(data) - 1) + 1
    if any(_is_time(cells, plan, rows) for cells in (_cells_above(plan), *plan.first_rows[:1])):
        return True
    return max(rows + 1, _NARROWEST) <= len(plan.shape.core) and not _has_names(plan)


def _cells_above(plan: Plan) -> list[str]:
    return split("".join(plan.preamble[-1:]), plan.shape.separator)


def _is_time(cells: list[str], plan: Plan, rows: int) -> bool:
    """Whether the cells are a row of time, and no heads of columns such as 0, 1, 2."""
    labels = list(takewhile(lambda cell: kind_of(cell) not in VALUES, cells))
    stamps = cells[len(labels) : filled_width(cells)]
    numbers = list(map(rough_number, stamps))
    firsts = [row[0] for row in plan.first_rows[1:] if plan.shape.is_data(row)]
    if len(stamps) < _FEWEST_STAMPS or not firsts:
        return False
    are_dates = set(map(kind_of, stamps)) == {Cell.STAMP} and len(set(stamps)) > len(stamps) / 2
    if not (are_dates or is_ramp(numbers)):
        return False
    if all(first[:1].isalpha() and kind_of(first) == Cell.TEXT for first in firsts):
        if are_dates or mentions_time(" ".join(labels)):
            return True
    elif any(labels) or kind_of(firsts[0]) != Cell.NUMBER or _never_fall(firsts):
        return False  # Time runs down the first column.
    return rows <= _MOST_ROWS and (are_dates or any(number % 1 for number in numbers))


def _never_fall(cells: list[str]) -> bool:
    return len(cells) > 3 and all(a <= b for a, b in pairwise(map(rough_number, cells)))


def turned(data: bytes, plan: Plan, source: Source) -> bytes:
    """The same cells, parted by tabs, with each line as a column under the same preamble."""
    top = len(plan.preamble) if plan.header.line is None or _has_names(plan) else plan.header.line
    lines = data.decode().split("\n")
    # A channel that is shorter than the others may have passed for a preamble.
    while top and _holds_a_series(lines[top - 1], plan):
        top -= 1
    rows = [split(line, plan.shape.separator) for line in telling(lines[top:])]
    rows = [cells[: filled_width(cells)] for cells in rows if any(cells)]
    source.check_cells(len(rows) * max(map(len, rows), default=0))
    remarks = ["# " + " ".join(split(line, plan.shape.separator)) for line in lines[:top]]
    columns = map("\t".join, zip_longest(*rows, fillvalue=""))
    return "\n".join([*remarks, *columns, ""]).encode()


def _has_names(plan: Plan) -> bool:
    return sum(kind_of(name) == Cell.TEXT for name in plan.header.names) > 1


def _holds_a_series(line: str, plan: Plan) -> bool:
    cells = split(line[:_LONG_LINE], plan.shape.separator)
    is_long = sum(kind_of(cell) == Cell.NUMBER for cell in cells) >= _NARROWEST
    return is_long or _is_time(cells, plan, rows=0)
