"""Turn a table whose rows are its channels."""

from itertools import zip_longest

from bicoh._readers.text.cells import Cell, filled_width, kind_of, split
from bicoh._readers.text.plan import Plan
from bicoh._readers.text.sample import telling

_NARROWEST = 32


def is_sideways(data: bytes, plan: Plan) -> bool:
    """Whether the long side runs across, and no names say that the columns are channels."""
    if len(plan.shape.core) < _NARROWEST or _has_names(plan):
        return False
    return data.count(b"\n", plan.begin, len(data) - 1) + 1 < len(plan.shape.core)


def turned(data: bytes, plan: Plan) -> bytes:
    """The same cells, parted by tabs, with each line as a column under the same preamble."""
    top = len(plan.preamble) if plan.header.line is None or _has_names(plan) else plan.header.line
    lines = data.decode().split("\n")
    rows = [split(line, plan.shape.separator) for line in telling(lines[top:])]
    rows = [cells[: filled_width(cells)] for cells in rows if any(cells)]
    remarks = ["# " + " ".join(split(line, plan.shape.separator)) for line in lines[:top]]
    columns = map("\t".join, zip_longest(*rows, fillvalue=""))
    return "\n".join([*remarks, *columns, ""]).encode()


def _has_names(plan: Plan) -> bool:
    return sum(kind_of(name) == Cell.TEXT for name in plan.header.names) > 1
