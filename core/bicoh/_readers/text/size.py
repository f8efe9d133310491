"""Refuse a text table that is over the limit, before it is parsed."""

from itertools import pairwise

from bicoh._readers import names
from bicoh._readers.source import Source
from bicoh._readers.text.cells import Cell, rough_number
from bicoh._readers.text.plan import Plan
from bicoh._readers.timing.calendar import is_part_of_time

# Headers that repeat among the rows are counted with them.
_LEEWAY = 1.25
_NO_ROWS = (b"\n\n", b"\n\r\n", b"\n#", b"\n%")


def check_size(data: bytes, plan: Plan, source: Source) -> None:
    # A sample takes at least a digit and a separator.
    if len(data) <= 2 * source.max_samples:
        return
    numeric = [index for index, kind in plan.shape.core.items() if kind == Cell.NUMBER]
    signals = max(1, sum(_is_signal(index, plan) for index in numeric))
    rows, most = data.count(b"\n", plan.begin), _LEEWAY * source.max_samples
    if rows * signals > most:
        rows -= sum(data.count(start, plan.begin) for start in _NO_ROWS)
    if rows * signals > most:
        raise source.too_large(f"about {rows * signals:,} samples")
    source.check_cells(rows * len(numeric))


def _is_signal(index: int, plan: Plan) -> bool:
    """Whether the column is surely a channel of full length, and no time or counter."""
    heading = "".join(plan.header.names[index : index + 1])
    if names.is_axis_name(heading) or is_part_of_time(heading):
        return False
    if not all(index < len(row) and row[index] for row in plan.shape.rows[-3:]):
        return False
    values = [rough_number(row[index]) for row in plan.first_rows if index < len(row)]
    steps = [b - a for a, b in pairwise(values)]
    # A counter may wrap once or twice.
    return min(sum(step < 0 for step in steps), sum(step > 0 for step in steps)) > 2
