"""Find the names and units of the columns among the lines above the data."""

import re
from dataclasses import dataclass, field

from bicoh._readers import names
from bicoh._readers.text.cells import (
    NO_SEPARATOR,
    SPACES,
    VALUES,
    Cell,
    is_comment,
    kind_of,
    split,
    uncommented,
)
from bicoh._readers.text.facts import listed_columns, names_in_json
from bicoh._readers.text.layout import Shape
from bicoh._readers.timing.stated import is_rate_key

_REACH = 12
_UNIT_KEY = re.compile(r"(?i)(\w |^[hvxy])units?$")
_DECORATION = re.compile(
    r"[\W_]*|\W*(end\W?_?of\W?_?header|(begin |start )?data|begin)\W*", re.IGNORECASE
)


@dataclass(frozen=True)
class Header:
    """The names and units of the columns, as far as they are given.

    Attributes:
        line: The index of the line with the names.
        is_prose: Whether they may be only the words of a title or a comment.
    """

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    line: int | None = None
    is_prose: bool = False


def find_header(preamble: list[str], shape: Shape) -> Header:
    listed, units = listed_columns(preamble)
    if len(listed) == shape.width:
        return Header(listed, units)
    rows = _rows_of_words(preamble, shape)
    if not rows:
        return Header(names_in_json(preamble, shape.width))
    lines = sorted(rows)
    last = rows[lines[-1]][: shape.width]
    follows_units = len(lines) > 2 and _are_units(rows[lines[-2]], shape) and not _has_time(last)
    if follows_units and (len(set(last)) < len(last) or _has_time(rows[lines[-3]])):
        lines.pop()  # A logger's "Avg, Avg" under the units.
    names_line = units_line = lines[-1]
    has_units = _are_units(rows[units_line], shape)
    if len(lines) > 1 and _has_time(rows[lines[-2]]):
        # Some loggers write "Time" again where its unit would be.
        untimed = ["" if _has_time([cell]) else cell for cell in rows[units_line]]
        has_units = has_units or _are_units(untimed, shape)
    if len(lines) > 1 and (has_units or (_has_time(rows[lines[-2]]) and not _has_time(last))):
        names_line, has_units = lines[-2], True
    elif has_units:
        # "Second, Volt" are names and units at once, but "s, V" are only names.
        has_units = all(len(cell) > 2 and names.is_unit(cell) for cell in last)
    is_loose = is_comment(preamble[names_line]) or shape.separator == SPACES
    headings, units = rows[names_line], _bare(rows[units_line]) if has_units else []
    # A name above a number is a setting, such as Rigol's Increment, and the rows may lack its cell.
    kept = [index for index, unit in enumerate(units) if kind_of(unit) != Cell.NUMBER]
    if len(kept) == shape.width < len(units) == len(headings):
        headings, units = [headings[i] for i in kept], [units[i] for i in kept]
    if names_line:
        headings = _with_groups(headings, split(preamble[names_line - 1], shape.separator))
    return Header(headings, units, names_line, is_prose=is_loose and not has_units)


def _with_groups(headings: list[str], above: list[str]) -> list[str]:
    """Tell X, Y, X, Y apart by the labels above them, which each span several columns."""
    kinds = set(map(kind_of, above))
    if kinds != {Cell.EMPTY, Cell.TEXT} or above[0]:
        return headings
    groups = [""]
    for index in range(1, len(headings)):
        groups.append("".join(above[index : index + 1]) or groups[-1])
    joined = [
        name and f"{group} {name}".strip() for group, name in zip(groups, headings, strict=False)
    ]
    filled = list(filter(None, joined))
    return joined if len(set(filled)) == len(filled) > len(set(headings) - {""}) else headings


def _rows_of_words(preamble: list[str], shape: Shape) -> dict[int, list[str]]:
    """The last lines in a row that have a word for each column, by index."""
    rows: dict[int, list[str]] = {}
    is_far = False
    for index, line in list(enumerate(preamble))[: -_REACH - 1 : -1]:
        if _DECORATION.fullmatch(line) and (shape.width > 1 or not line.strip().isalpha()):
            continue
        cells = cells_of(line, shape)
        # Further up, a line that happens to have the right number of words is more likely prose.
        is_loose = is_comment(line) or shape.separator == SPACES or shape.width == 1
        if _may_be_names(cells, shape) and (_has_time(cells[:1]) or not (is_far and is_loose)):
            rows[index] = cells
        elif rows:
            break
        else:
            is_far = is_far or any(map(str.isalpha, line))
    return rows


def _has_time(cells: list[str]) -> bool:
    return any(names.is_time_name(cell) or cell == "t" for cell in cells)


def _bare(units: list[str]) -> list[str]:
    return [re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip() for unit in units]


def header_at(preamble: list[str], line: int, shape: Shape) -> Header:
    below = (cells_of(text, shape) for text in preamble[line + 1 :])
    units = next((cells for cells in below if _are_units(cells, shape)), [])
    above = split(preamble[line - 1], shape.separator) if line else []
    return Header(_with_groups(cells_of(preamble[line], shape), above), _bare(units), line)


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
    if 0 not in shape.core and _UNIT_KEY.search(cells[0]):
        return False  # The rows leave the first column to the keys of settings.
    if _is_setting(filled, shape) or re.search(r"[a-z]{6}\.$|://", filled[-1]):
        return False
    if shape.holds_units_and_settings(cells):
        return True
    numbers = [cell for cell in filled if kind_of(cell) in VALUES]
    if not numbers or (len(numbers) < len(filled) - 1 and shape.separator != SPACES):
        return True
    # One word and then numbers is a setting, unless the word heads an axis.
    first = cells[0]
    is_axis = (
        names.mentions_time(first) or names.is_counter_name(first) or names.says_nothing(first)
    )
    is_distinct = len(set(numbers)) == len(numbers) and Cell.STAMP not in map(kind_of, numbers)
    return is_distinct and first not in numbers and (is_axis or len(numbers) > 2)


def _is_setting(cells: list[str], shape: Shape) -> bool:
    """Whether the cells are such as "Sample rate,1000,Hz", "Vertical Units,V" or "gain = 2"."""
    key = cells[0]
    if shape.width == 1:
        return bool(re.search("[:=]", key))
    # pandas writes "Unnamed: 0", and a time zone "GMT-05:00". Brackets hold remarks.
    if re.search(r"(?<!Unnamed)(?<![-+]\d\d)[:=] *[-+]?\d", re.sub(r"\(.*\)", "", key)):
        return True
    if any(
        cell.endswith((":", "=")) or (shape.separator == SPACES and "=" in cell) for cell in cells
    ):
        return True
    states_rate = is_rate_key(key) and Cell.NUMBER in map(kind_of, cells[1:2])
    return states_rate or bool(_UNIT_KEY.search(key))


def _are_units(cells: list[str], shape: Shape) -> bool:
    if shape.holds_units_and_settings(cells):
        cells = [cell for cell in cells if kind_of(cell) != Cell.NUMBER]
    filled = [cells[index] for index in shape.core if index < len(cells) and cells[index]]
    if not filled or _has_time(filled):
        return False
    has_time_unit = len(filled) > 1 and names.seconds_in(filled[0]) is not None
    return has_time_unit or sum(map(names.is_unit, filled)) > len(filled) / 2
