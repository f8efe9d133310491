"""Collect the keys and values that stand above or beside the data."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise

from bicoh._readers.names import is_unit, key_of, seconds_in
from bicoh._readers.text.cells import NO_SEPARATOR, SPACES, Cell, kind_of, split, uncommented
from bicoh._readers.timing.stated import Fact, is_rate_key

_LONGEST_LINE = 2000
_ASSIGNMENT = re.compile(r"([^\W\d][^:=,;\t|]{0,60}?)\s*[:=] *(?=([^\s,;](?:[^,;\t|]|,(?=\d))*))")
_WORDS_THEN_NUMBER = re.compile(r"([^\W\d][^\d:=,;]{1,60}?)[\s,;]+([-+.]?\d\S*(?: +\S+)?)\s*")
_SAMPLED_AT = re.compile(
    r"(?i)\b(?:sampled|equally spaced) (?:at|with|every) +(?:intervals of +)?(\.?\d\S* *[a-zµ/]+)"
    r"|, (\d[\d.]* sps),"
)
_NUMBERS_THEN_KEYS = re.compile(r"((?:[\d.]+ +)+)([A-Za-z]+(?:, *[A-Za-z]+)+)")
_XML_ELEMENT = re.compile(r"<(\w+)>([^<]+)</")
_UNIT_THEN_NUMBER = re.compile(r"^([a-z]{4,}): *([\d.]+)$")
_LISTED_NAME = re.compile(r"# name \d+ = ([^:]+):[^[]*(?:\[(?:.*, *|julian )?(.*?)\])?")
_TIME_IN = re.compile(
    r"(?i)(?:^|[,;:.] |column \w* ?(?:is )?|label \W)"
    r"(?:time(?:s|stamps?)?|zeit)(?:(?: is| are)? \(?in | ?[(\[/_])(\w+)\b"
    # "Time (ms): 200" is a setting, and says nothing of the column.
    r"(?!\W*\d)"
)
_SIGNAL_UNIT_KEY = re.compile(r"(y|v|vertical)?units?|yunitlabel")
_NUMERIC = (Cell.NUMBER, Cell.QUANTITY)


class Preamble:
    """What the lines above the data say, of all columns or of one."""

    def __init__(
        self, lines: list[str], names_line: int | None, separator: str, width: int
    ) -> None:
        self.facts: list[Fact] = []
        self._aligned: list[list[str]] = []
        if any(line.startswith("# interval = ") for line in lines):
            # Sea-Bird's lines with a star describe the instrument, and the rows may be averages.
            lines = ["" if line.startswith("*") else line for line in lines]
        if separator == NO_SEPARATOR:
            # One column shows no separator, but the settings above it may have one.
            lines = [re.sub(r"(?<=[:=])[,;\t]", " ", line) for line in lines]
        rows = [split(uncommented(line[:_LONGEST_LINE]), separator) for line in lines]
        for index, (line, cells) in enumerate(zip(lines, rows, strict=True)):
            if found := facts_in_json(uncommented(line)):
                self.facts += found
                continue
            self.facts += _facts_in_prose(uncommented(line[:_LONGEST_LINE]))
            if index != names_line:
                units = filter(seconds_in, _TIME_IN.findall(uncommented(line[:_LONGEST_LINE])))
                self.facts += [("time unit", unit) for unit in units]
            if index == names_line or separator == SPACES:
                continue
            filled = [cell for cell in cells if cell]
            if 2 < len(filled) <= width and cells[0] and len(set(map(kind_of, filled[1:]))) == 1:
                self._aligned.append(cells)
            else:
                self.facts += facts_in_cells(filled)
        for above, below in pairwise(rows):
            if len(above) > 1 and not any(kind_of(cell) in _NUMERIC for cell in above):
                pairs = zip(above, below, strict=False)
                is_setting = kind_of(below[0]) == Cell.TEXT and len(below) == 2 if below else True
                self.facts += [p for p in pairs if kind_of(p[1]) in _NUMERIC and not is_setting]

    def facts_about(self, column: int) -> list[Fact]:
        """A row such as "Delta_X, 0.1, 0.2" has a value for each column under it."""
        own: list[Fact] = [
            (
                cells[0],
                cells[column]
                if 0 < column < len(cells) and cells[column]
                else next(filter(None, cells[1:])),
            )
            for cells in self._aligned
        ]
        return own + self.facts

    def signal_unit(self, column: int) -> str | None:
        for key, value in self.facts_about(column):
            is_text = isinstance(value, str) and kind_of(value) == Cell.TEXT
            if is_text and _SIGNAL_UNIT_KEY.fullmatch(key_of(key)):
                return None if re.search(r"[:,]", str(value)) else str(value)
        return None


def facts_in_cells(cells: list[str]) -> list[Fact]:
    """Each text with the cell after it, and with the one after that if it is a unit."""
    facts: list[Fact] = []
    for index, (key, value) in enumerate(pairwise(cells)):
        if kind_of(key) == Cell.TEXT and value:
            unit = "".join(cells[index + 2 : index + 3])
            has_unit = (
                kind_of(value) == Cell.NUMBER and kind_of(unit) == Cell.TEXT and is_unit(unit)
            )
            facts.append((key.rstrip(":= "), f"{value} {unit}" if has_unit else value))
    return facts


def facts_in_json(text: str) -> list[Fact]:
    return [
        (key, value if isinstance(value, str) else float(value))
        for key, value in _json_items(text)
        if isinstance(value, str | float) or (type(value) is int and abs(value) < 1e30)
    ]


def listed_columns(lines: list[str]) -> tuple[list[str], list[str]]:
    """The names and units in lines such as "# name 0 = prdM: Pressure [db]"."""
    found = [match for line in lines if (match := _LISTED_NAME.match(line))]
    return [match[1].strip() for match in found], [match[2] or "" for match in found]


def names_in_json(lines: list[str], width: int) -> list[str]:
    lists = [
        list(map(str, value))
        for line in lines
        for key, value in _json_items(uncommented(line))
        if key.lower() in ("column", "columns", "fields") and isinstance(value, list)
    ]
    # Several devices each list their own columns.
    joined = [name for found in lists for name in found]
    return joined if len(joined) == width else []


def _json_items(text: str) -> Iterator[tuple[str, object]]:
    try:
        pending = [json.loads(text.rstrip("\r\t,; "))] if text.lstrip().startswith("{") else []
    except (ValueError, RecursionError):
        return
    while pending:
        for key, value in pending.pop(0).items():
            if isinstance(value, dict):
                pending.append(value)
            else:
                yield key, value


def _facts_in_prose(line: str) -> list[Fact]:
    line = line.replace('"', "").strip()
    facts: list[Fact] = [("sampling rate", "".join(found)) for found in _SAMPLED_AT.findall(line)]
    facts += _XML_ELEMENT.findall(line)
    if match := _NUMBERS_THEN_KEYS.fullmatch(line):  # As in "4096 0.01 NPTS, DT".
        facts += zip(re.split(", *", match[2]), match[1].split(), strict=False)
    for key, value in _ASSIGNMENT.findall(line):
        # In "recorded with fs = 1000", the key is the last word.
        *before, last = key.split()
        is_other = re.search(r"(?i)orig|raw|old|max|min", " ".join(before))
        is_short = last.lower() in ("fs", "dt", "srate", "sfreq") and not is_other
        value = re.split(r"\. | \w+ ?=", value)[0].strip()
        # Sea-Bird writes "interval = seconds: 0.25", and as well "interval = decibars: 0.5".
        value = _UNIT_THEN_NUMBER.sub(r"\2 \1", value) if key == "interval" else value
        facts.append((last if is_short else key, value))
    # Numbers that separators part are cells, and are read as such.
    is_prose = re.search(r"\w \d", line) or not re.search(r"\d[,;\t]", line)
    if is_prose and (match := _WORDS_THEN_NUMBER.fullmatch(line)) and is_rate_key(match[1]):
        facts.append((match[1], match[2]))
    return facts
