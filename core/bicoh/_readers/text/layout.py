"""Find where the rows of data begin, and what their columns hold."""

import re
import statistics
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile

from bicoh._readers.names import is_unit
from bicoh._readers.text.cells import (
    NOT_A_NUMBER,
    SPACES,
    VALUES,
    Cell,
    filled_width,
    is_comment,
    kind_of,
    rough_number,
    split,
)

# A table of fewer rows than this, above another header, is part of the preamble.
FEWEST_ROWS = 16


@dataclass(frozen=True)
class Shape:
    """What the rows of data look like.

    Attributes:
        rows: A sample of them.
        core: The kind of each column that holds a value in most rows, by position.
        width: Their cells, up to the last that is usually filled.
    """

    separator: str
    rows: list[list[str]]
    core: dict[int, Cell]
    width: int

    def count(self, cells: list[str]) -> tuple[int, int]:
        """How many of the core columns hold their kind of value here, and how many other text."""
        values = others = 0
        for index, kind in self.core.items():
            cell = cells[index] if index < len(cells) else ""
            if kind_of(cell) == kind or cell.lower() in NOT_A_NUMBER:
                values += 1
            elif kind_of(cell) not in (Cell.EMPTY, Cell.MISSING):
                others += 1
        return values, others

    def begins_with_text(self, cells: list[str]) -> bool:
        index, kind = next(iter(self.core.items()))
        return index < len(cells) and kind_of(cells[index]) not in (kind, Cell.EMPTY, Cell.MISSING)

    def holds_units_and_settings(self, cells: list[str]) -> bool:
        """Whether the cells are a unit for each column, and some numbers besides."""
        words = [cell for cell in cells if kind_of(cell) == Cell.TEXT]
        is_wider = filled_width(cells) > self.width and self.separator != SPACES
        return is_wider and len(words) == len(self.core) > 1 and all(map(is_unit, words))

    def is_data(self, cells: list[str]) -> bool:
        values, others = self.count(cells)
        if not values or others > values or self.begins_with_text(cells):
            return False
        if self.holds_units_and_settings(cells):
            return False
        extra = [kind_of(cell) for cell in cells[self.width :] if cell]
        return len(cells) > max(self.core) and not (
            extra and set(extra) <= VALUES and self.separator == SPACES
        )

    def is_header(self, cells: list[str]) -> bool:
        """Whether the cells could name the columns, which "ERROR,ERROR" could not."""
        values, others = self.count(cells)
        distinct = len({cell for cell in cells if cell})
        return others > values and others >= len(self.core) - 1 and distinct > 1


def find_shape(sample: list[str], separator: str) -> Shape | None:
    """The shape of those lines of the sample, alike in where they hold text, with most values."""
    groups: dict[frozenset[int], list[list[str]]] = {}
    weights = Counter[frozenset[int]]()
    for line in sample:
        cells = split(line, separator)
        kinds = [kind_of(cell) for cell in cells]
        texts = frozenset(index for index, kind in enumerate(kinds) if kind == Cell.TEXT)
        if values := sum(kind in VALUES for kind in kinds):
            groups.setdefault(texts, []).append(cells)
            weights[texts] += values
    if not groups:
        return None
    rows = groups[
        max(weights, key=lambda texts: (weights[texts] * (1 if texts else 3), -len(texts)))
    ]
    tally = Counter((index, kind_of(cell)) for row in rows for index, cell in enumerate(row))
    filled = {key: count for key, count in tally.items() if key[1] in VALUES}
    most = max(filled.values())
    core = dict(
        sorted((key for key, count in filled.items() if count > most / 2), key=lambda key: key[0])
    )
    widths = sorted(map(filled_width, rows))
    return Shape(separator, rows, core, max(widths[len(widths) * 9 // 10 - 1], max(core) + 1))


def find_start(head: list[str], shape: Shape, first: int = 0) -> int | None:
    """The index of the first line of data, from `first` on."""
    start, rows = None, 0
    for index in range(first, len(head)):
        line = head[index]
        if is_comment(line) and start is None:
            continue
        cells = split(line, shape.separator)
        if shape.is_data(cells) and not is_comment(line):
            start, rows = index if start is None else start, rows + 1
            if rows >= FEWEST_ROWS:
                break
        elif start is not None and any(cells) and line not in head[first:start]:
            is_early_text = rows <= 3 and shape.begins_with_text(cells) and not is_comment(line)
            if (shape.is_header(cells) and (rows <= 3 or not is_comment(line))) or (
                is_early_text and not _is_headed(head, start, shape)
            ):
                start, rows = None, 0
    return None if start is None else _with_short_rows(head, shape, start, first)


def _is_headed(head: list[str], start: int, shape: Shape) -> bool:
    return (
        start > 0
        and len(shape.core) > 1
        and shape.is_header(split(head[start - 1], shape.separator))
    )


def _with_short_rows(head: list[str], shape: Shape, start: int, first: int) -> int:
    """Go back over rows that lack their last cells, as when a sensor comes on late."""
    top = start
    while top > first and not is_comment(head[top - 1]):
        cells = split(head[top - 1], shape.separator)
        values, others = shape.count(cells)
        if others or not values or shape.holds_units_and_settings(cells):
            break
        top -= 1
    return top if start - top > 3 or _is_headed(head, top, shape) else start


def is_numeric_header(rows: list[list[str]], shape: Shape) -> bool:
    """Whether the first of the rows holds names such as 0, 1, 2, or a count such as 4096."""
    rows = list(takewhile(lambda row: len(row) > max(shape.core), rows))
    if len(rows) < 6 or set(shape.core.values()) != {Cell.NUMBER}:
        return False
    cells = [[row[index] for row in rows] for index in shape.core]
    first = [column[0] for column in cells if column[0]]
    if not first or not all(re.fullmatch(r"\d+", cell) for cell in first):
        return False
    columns = [[rough_number(cell) for cell in column] for column in cells]
    ramps = [column for column in columns if is_ramp(column[1:])]
    if any(is_ramp(column) for column in ramps):
        return False
    if first == ["0"] and len(cells) == 1:
        return _is_unnamed_series(cells[0])
    names = list(map(int, first))
    is_count = len(names) > 1 and names[0] <= 1 and all(b == a + 1 for a, b in pairwise(names))
    has_fractions = any(
        not cell.lstrip("+-").isdigit() for column in cells for cell in column[1:] if cell
    )
    is_apart = all(map(_stands_apart, columns)) and any(names)
    return (
        bool(ramps)
        or (is_count and (has_fractions or len(names) > 2))
        or (is_apart and has_fractions)
    )


def _is_unnamed_series(cells: list[str]) -> bool:
    """Whether a 0 above one column is the name that pandas gives it, and not its first sample."""
    under = [cell for cell in cells[1:] if kind_of(cell) == Cell.NUMBER]
    values = list(map(rough_number, under))
    if len(values) < 3:
        return False
    spread = max(values) - min(values)
    if any(cell.lstrip("+-").isdigit() for cell in under):
        return abs(values[0]) > spread > 0
    # Formats such as %g write a sine that starts from zero just so.
    bend = max(abs(a - 2 * b + c) for a, b, c in zip(values, values[1:], values[2:], strict=False))
    leads_into_curve = abs(2 * values[0] - values[1]) <= bend < spread / 4
    return values[0] == 0 or not leads_into_curve


def is_ramp(values: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    step = statistics.median(steps)
    return step > 0 and all(0.4 * step < each < 1.6 * step for each in steps)


def _stands_apart(values: list[float]) -> bool:
    rest = values[1:]
    return abs(values[0] - rest[0]) > 10 * (max(rest) - min(rest))
