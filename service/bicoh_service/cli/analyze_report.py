"""What `bicoh analyze` prints."""

import textwrap
from collections.abc import Iterator, Sequence

from bicoh import Batch, Comparison, Recording, Result
from bicoh.backend import (
    batch_table,
    batch_text,
    channel_table,
    counted,
    kind_of,
)
from bicoh_service.cli.analyze_flags import as_flags

_LISTED_ROWS = 10
_LISTED_BATCH_ROWS = 20
_LINE = 100


def channel_lines(recording: Recording) -> Iterator[str]:
    yield f"{recording.format}, {counted(len(recording.channels), 'channel')}"
    table = channel_table(recording, len(recording.channels))
    yield from _table([table.header, *table.rows])
    sources = dict.fromkeys(each.fs_source for each in recording.channels if each.fs_source)
    yield from (f"Sampling rate from: {source}" for source in sources)
    if any(each.fs is None for each in recording.channels):
        yield "Add --fs for channels that have no sampling rate in the file."


def result_lines(result: Result | Comparison) -> Iterator[str]:
    facts, tables = kind_of(result).report(result, _LISTED_ROWS)
    yield from (line for fact in facts for line in _wrapped(fact))
    yield ""
    if result.summary.verdict:
        yield f"Verdict: {result.summary.verdict}"
    yield from _wrapped(result.summary.verdict_text or "")
    for table in tables:
        yield from ("", f"{table.title}:", *_table([table.header, *table.rows]))
        if table.omitted:
            where = "peaks.csv lists up to 1000" if table.title == "Peaks" else "all.json has them"
            yield f"  and {table.omitted} more; -o {where}."
        yield from _wrapped(table.note)


def batch_lines(batch: Batch) -> Iterator[str]:
    table = batch_table(batch.rows, _LISTED_BATCH_ROWS)
    rows = [
        [
            as_flags(cell) if title == "suggestion" else cell
            for title, cell in zip(table.header, row, strict=True)
        ]
        for row in table.rows
    ]
    yield from _wrapped(as_flags(batch_text(batch.rows)))
    yield from ("", f"{table.title}:", *_table([table.header, *rows]))
    if table.omitted:
        yield f"  and {table.omitted} more; -o table.csv has them all."


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE, break_on_hyphens=False)


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True))
        yield "".join(cells).rstrip()
