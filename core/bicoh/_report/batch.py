"""A batch as people read it: the words and the table that command, figure and notebook share."""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from bicoh._model.batch_row import BatchRow
from bicoh._model.errors import counted
from bicoh._report.faults import FAULT_NAMES
from bicoh._report.names import family_name, options_text
from bicoh._report.tables import Table

_ORDER = ("coupled", "steady", "undecided", "none")
# Smaller p-values count as equal: they differ mostly by a row's length and its number of bins.
DECISIVE_P = 1e-4
_MANY_ROWS = 10
_WITHOUT_RESULT = {"accepted": "waiting", "dismissed": "cancelled", "successful": "not tested"}


def outcome(row: BatchRow) -> str:
    return row.verdict or _WITHOUT_RESULT.get(row.status, row.status)


def row_names(rows: Sequence[BatchRow]) -> list[str]:
    """The file, the channel or both: whichever tells the rows apart."""
    by_file = len({row.file_name for row in rows}) > 1
    by_channel = not by_file or len({row.channel for row in rows} - {None}) > 1
    parts = (
        (row.file_name if by_file else None, row.channel if by_channel else None) for row in rows
    )
    return [
        ": ".join(filter(None, pair)) or row.file_name or f"row {number}"
        for number, (row, pair) in enumerate(zip(rows, parts, strict=True))
    ]


def batch_text(rows: Sequence[BatchRow]) -> str:
    counts = Counter(map(outcome, rows))
    words = [*(word for word in _ORDER if counts[word]), *sorted(counts.keys() - set(_ORDER))]
    text = f"{counted(len(rows), 'row')}: {', '.join(f'{counts[w]} {w}' for w in words)}."
    if counts.keys() & set(_ORDER):
        tested = counted(len(rows) - counts["failed"], "row")
        text += f" The verdicts are corrected for testing {tested}."
    if lost := sum(row.verdict_alone == "coupled" != row.verdict for row in rows):
        text += f" Without this correction, {lost} more would be called coupled."
    in_bands = Counter(b.name for row in rows for b in row.bands if b.verdict == "coupled")
    for name, count in in_bands.items():
        text += f" The band {name!r} is coupled in {counted(count, 'row')}."
    if faulty := sum(bool(row.faults) for row in rows):
        kinds = Counter(kind for row in rows for kind in row.faults).most_common()
        each = ", ".join(f"{FAULT_NAMES[kind]} in {count}" for kind, count in kinds)
        text += f" Faults were found in {counted(faulty, 'row')}: {each}."
    advised = Counter(options_text(row.suggestion) for row in rows if row.suggestion)
    for options, count in advised.items():
        text += f" With {options}, the answer for {counted(count, 'row')} would change."
    if counts["coupled"] > max(len(rows) / 2, _MANY_ROWS):
        text += " Most rows are coupled, so check that they do not share an artefact."
    return text


class Column(NamedTuple):
    """`key` orders the rows, and is None where a row has no value. `words` writes a row's cell."""

    title: str
    key: Callable[[BatchRow], Any]
    words: Callable[[BatchRow], str | None]
    largest_first: bool = False

    def cell(self, row: BatchRow) -> str:
        return "-" if self.key(row) is None else str(self.words(row))


def batch_columns(rows: Sequence[BatchRow]) -> list[Column]:
    """Those in which some row has a value, without the names of the rows."""

    def number(title: str, name: str, text: Callable[[Any], str], largest: bool = False) -> Column:
        return Column(title, attrgetter(name), lambda row: text(getattr(row, name)), largest)

    bands = dict.fromkeys(band.name for row in rows for band in row.bands)
    # It depends on a row's length and nperseg, so it is shown only where there are no peaks.
    total = [number("total_b2", "total_b2", "{:.2g}".format, largest=True)]
    columns = [
        Column("verdict", lambda row: rank(row)[0], outcome),
        number("p_batch", "p_batch", "{:.2g}".format),
        Column("faults", _faults, _faults),
        *(column for name in bands for column in _band_columns(name)),
        number("p_value", "p_value", "{:.2g}".format),
        number("f1 (Hz)", "peak_f1", _hertz),
        number("f2 (Hz)", "peak_f2", _hertz),
        number("b", "peak_b", "{:#.3g}".format, largest=True),
        Column(
            "family",
            attrgetter("family_frequency"),
            lambda row: family_name(row.family_kind, f"{_hertz(row.family_frequency)} Hz"),
        ),
        number("fs (Hz)", "fs", "{:.7g}".format),
        number("nperseg", "nperseg", str),
        *(total if not any(row.verdict for row in rows) else ()),
        Column("suggestion", _suggestion, _suggestion),
        Column("warnings", lambda r: len(r.warnings) or None, lambda r: str(len(r.warnings)), True),
    ]
    return [column for column in columns if any(column.key(row) is not None for row in rows)]


def _band_columns(name: str) -> list[Column]:
    def column(field: str, form: str, largest_first: bool) -> Column:
        def value(row: BatchRow) -> float | None:
            return next((getattr(band, field) for band in row.bands if band.name == name), None)

        return Column(f"{name}: {field}", value, lambda r: format(value(r), form), largest_first)

    return [column("b", "#.3g", largest_first=True), column("p_batch", ".2g", largest_first=False)]


def batch_table(rows: Sequence[BatchRow], most: int) -> Table:
    """In the order of the input if all fit. Otherwise the rows with the strongest evidence."""
    named, columns = list(zip(row_names(rows), rows, strict=True)), batch_columns(rows)
    if is_cut := len(rows) > most:
        named.sort(key=lambda pair: rank(pair[1]))
    cells = [[name, *(column.cell(row) for column in columns)] for name, row in named[:most]]
    title = "Rows with the strongest evidence" if is_cut else "Rows"
    header = ["row", *(column.title for column in columns)]
    return Table(title, header, cells, len(rows) - len(cells))


def batch_failures(rows: Sequence[BatchRow]) -> list[str]:
    named = zip(row_names(rows), rows, strict=True)
    return [f"{name!r} failed. {row.error}" for name, row in named if row.error]


def rank(row: BatchRow) -> tuple[int, float, float]:
    """A key that puts the strongest evidence first."""
    place = _ORDER.index(row.verdict) if row.verdict else len(_ORDER)
    return place, max(row.p_value or 1, DECISIVE_P), -(row.peak_b_low or 0)


def _faults(row: BatchRow) -> str | None:
    return ", ".join(FAULT_NAMES[kind] for kind in row.faults) or None


def _suggestion(row: BatchRow) -> str | None:
    return options_text(row.suggestion) if row.suggestion else None


def _hertz(value: float) -> str:
    """Five digits, written out below 10 GHz."""
    return f"{float(f'{value:.5g}'):.10g}"
