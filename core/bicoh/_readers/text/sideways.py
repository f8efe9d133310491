"""Turn a table whose rows are its channels."""

from itertools import zip_longest

from bicoh._readers.source import Source
from bicoh._readers.text.cells import Cell, filled_width, kind_of, split
from bicoh._readers.text.plan import Plan
from bicoh._readers.text.sample import telling

_NARROWEST = 32
_LONG_LINE = 8192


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
    """Whether the long side runs across, and no names say that the columns are channels."""
    if len(plan.shape.core) < _NARROWEST or _has_names(plan):
        return False
    return data.count(b"\n", plan.begin, len(data) - 1) + 1 < len(plan.shape.core)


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
    return sum(kind_of(cell) == Cell.NUMBER for cell in cells) >= _NARROWEST
