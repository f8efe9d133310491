"""A batch as people read it: the words and the table that command, figure and notebook share."""

from collections import Counter
from collections.abc import Sequence

from bicoh._model.batch_row import BatchRow
from bicoh._model.errors import counted
from bicoh._report.names import family_name
from bicoh._report.tables import Table

_ORDER = ("coupled", "steady", "undecided", "none")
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
    if counts["coupled"] > max(len(rows) / 2, _MANY_ROWS):
        text += " Most rows are coupled, so check that they do not share an artefact."
    return text


def batch_table(rows: Sequence[BatchRow], most: int) -> Table:
    """In the order of the input if all fit. Otherwise the rows with the strongest evidence."""
    named = list(zip(row_names(rows), rows, strict=True))
    if is_cut := len(rows) > most:
        named.sort(key=lambda pair: rank(pair[1]))
    cells = [
        [
            name,
            outcome(row),
            *(_number(p, ".2g") for p in (row.p_batch, row.p_value)),
            *map(_hertz, (row.peak_f1, row.peak_f2)),
            _number(row.peak_b, "#.3g"),
            family_name(row.family_kind, f"{_hertz(row.family_frequency)} Hz")
            if row.family_kind
            else "-",
            str(len(row.warnings) or "-"),
        ]
        for name, row in named[:most]
    ]
    header = ["row", "verdict", "p_batch", "p_value", "f1 (Hz)", "f2 (Hz)", "b", "family"]
    title = "Rows with the strongest evidence" if is_cut else "Rows"
    return Table(title, [*header, "warnings"], cells, len(rows) - len(cells))


def batch_failures(rows: Sequence[BatchRow]) -> list[str]:
    named = zip(row_names(rows), rows, strict=True)
    return [f"{name!r} failed. {row.error}" for name, row in named if row.error]


def rank(row: BatchRow) -> tuple[int, float, float]:
    """A key that puts the strongest evidence first."""
    place = _ORDER.index(row.verdict) if row.verdict else len(_ORDER)
    return place, row.p_value or 1, -(row.total_b2_significant or 0)


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _hertz(value: float | None) -> str:
    """Five digits, written out below 10 GHz."""
    return "-" if value is None else f"{float(f'{value:.5g}'):.10g}"
