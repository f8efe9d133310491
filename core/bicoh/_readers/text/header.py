"""Find the names and units of the columns among the lines above the data."""

import re
from dataclasses import dataclass, field

from bicoh._readers import names
from bicoh._readers.text.cells import (
    NO_SEPARATOR,
    SPACES,
    Cell,
    filled_width,
    is_comment,
    kind_of,
    split,
    uncommented,
)
from bicoh._readers.text.facts import names_in_json
from bicoh._readers.text.layout import Shape
from bicoh._readers.timing.stated import is_rate_key

_REACH = 12
_DECORATION = re.compile(
    r"[\W_]*|\W*(end\W?_?of\W?_?header|(begin |start )?data|begin)\W*", re.IGNORECASE
)


@dataclass(frozen=True)
class Header:
    """Attributes:
    line: The index of the line with the names.
    is_prose: Whether they may be only the words of a title or a comment.
    """

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    line: int | None = None
    is_prose: bool = False


def find_header(preamble: list[str], shape: Shape) -> Header:
    rows: dict[int, list[str]] = {}
    passed = 0
    for index in range(len(preamble) - 1, max(-1, len(preamble) - 1 - _REACH), -1):
        line = preamble[index]
        if _DECORATION.fullmatch(line) and (shape.width > 1 or not line.strip().isalpha()):
            continue
        cells = cells_of(line, shape)
        # Further up, a line that happens to have the right number of words is more likely prose.
        is_far = (
            passed > 0
            and not rows
            and (is_comment(line) or shape.separator == SPACES or shape.width == 1)
        )
        if _may_be_names(cells, shape) and (not is_far or names.mentions_time(cells[0])):
            rows[index] = cells
        elif rows:
            break
        else:
            passed += any(map(str.isalpha, line))
    if not rows:
        return Header(names_in_json(preamble, shape.width))
    lines = sorted(rows)
    # The units follow the names, and other rows, such as a logger's "Avg", may follow them.
    units = next((line for line in lines[1:] if _are_units(rows[line], shape)), None)
    if units is not None:
        line = lines[lines.index(units) - 1]
    else:
        timed = [line for line in lines[-3:] if any(map(names.is_time_name, rows[line][:1]))]
        line = (timed or lines)[-1]
        units = line if _are_units(rows[line], shape) and len(rows[line][0]) > 2 else None
    is_loose = is_comment(preamble[line]) or shape.separator == SPACES
    return Header(
        rows[line],
        [] if units is None else [cell.strip("()[] ") for cell in rows[units]],
        line,
        is_prose=is_loose and units is None,
    )


def header_at(preamble: list[str], line: int, shape: Shape) -> Header:
    below = (cells_of(text, shape) for text in preamble[line + 1 :])
    units = next((cells for cells in below if _are_units(cells, shape)), [])
    return Header(cells_of(preamble[line], shape), [cell.strip("()[] ") for cell in units], line)


def cells_of(line: str, shape: Shape) -> list[str]:
    """The cells of a line of names, which is not always parted as the data are."""
    text = re.sub(r"(?i)^(columns?|fields|variables) ?[:=] *", "", uncommented(line.rstrip("\r")))
    ways = [split(text, shape.separator)]
    if shape.separator == SPACES:
        # Keep "Time (s)" together, or else part only where there is more than one space.
        ways = [
            [c.strip('"') for c in re.findall(r'"[^"]*"|\S+(?: (?:\([^)]*\)|\[[^]]*\]))?', text)],
            *ways,
            re.split(r"\s{2,}|\t", text.strip()),
        ]
        if "," in text:
            ways.insert(0, split(text, ","))
    elif is_comment(line) and shape.separator != NO_SEPARATOR and len(ways[0]) == 1:
        ways += [
            way
            for way in (split(text, ","), text.split())
            if names.mentions_time(way[0] if way else "")
        ]
    if fitting := [way for way in ways if len(way) == shape.width]:
        return fitting[0]
    cells = ways[1] if shape.separator == SPACES and "," in text else ways[0]
    if len(cells) == shape.width - 1 and not is_comment(line):
        if shape.separator == SPACES and list(shape.core.values())[:2] == [Cell.STAMP] * 2:
            return [cells[0], *cells]
        if line.startswith('"') and line.count('"') == 2 * len(cells) > 2:
            return ["", *cells]  # R leaves out the heading of its row names.
    return cells


def _may_be_names(cells: list[str], shape: Shape) -> bool:
    over_data = [cells[index] for index in shape.core if index < len(cells)]
    filled = [cell for cell in over_data if cell]
    if len(over_data) < len(shape.core) or len(filled) < max(1, len(shape.core) // 2):
        return False
    if shape.separator == SPACES and len(cells) != shape.width:
        return False
    if len(shape.core) > 1 and filled == over_data[:1] and not names.mentions_time(filled[0]):
        return False  # A title, in a sheet that pads every line.
    if (
        filled[0].endswith((":", "="))
        or re.search(r"[a-z]{6}\.$|://", filled[-1])
        or re.search(r"[:=] *[-+]?\d", filled[0])
    ):
        return False
    numbers = [cell for cell in filled if kind_of(cell) in (Cell.NUMBER, Cell.QUANTITY, Cell.STAMP)]
    if len(numbers) < len(filled) - 1 or not numbers:
        return filled_width(cells) >= min(2, shape.width) and not _is_setting(cells)
    # One word and then numbers is a setting, unless the word heads an axis.
    is_axis = (
        names.mentions_time(cells[0])
        or names.is_counter_name(cells[0])
        or names.says_nothing(cells[0])
    )
    is_distinct = len(set(numbers)) == len(numbers) and Cell.STAMP not in map(kind_of, numbers)
    is_wide = len(numbers) > 2 and len(numbers) < len(filled)
    return (
        is_distinct
        and (is_axis or is_wide)
        and not is_rate_key(cells[0])
        and len(numbers) < len(filled) + (not cells[0])
    )


def _is_setting(cells: list[str]) -> bool:
    """Whether the line is such as "Sample rate,1000,Hz" or "Vertical Units,V"."""
    if len(cells) > 1 and is_rate_key(cells[0]) and kind_of(cells[1]) != Cell.TEXT:
        return True
    return len(cells) > 1 and bool(re.search(r"(?i)\bunits?$", cells[0])) and len(cells[0]) > 5


def _are_units(cells: list[str], shape: Shape) -> bool:
    filled = [cells[index] for index in shape.core if index < len(cells) and cells[index]]
    units = sum(map(names.is_unit, filled))
    is_timed = bool(filled) and names.seconds_in(filled[0]) is not None and len(filled) > 1
    return bool(filled) and (
        is_timed
        or units > len(filled) / 2
        or (units == len(filled) / 2 and not names.mentions_time(filled[0]))
    )
