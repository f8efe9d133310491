"""What `bicoh analyze` prints."""

import re
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from bicoh import Channel, Recording, Result
from bicoh.backend import counted, facts, listing, tables, verdict_text

_LISTED_ROWS = 10
_LISTED_NAMES = 4
_LINE = 100
# With its noun, which may be singular or plural.
_NUMBER = re.compile(r"-?\d[\d.e+-]*( samples?| infinite values?)?")


def channel_lines(recording: Recording) -> Iterator[str]:
    yield f"{recording.format}, {counted(len(recording.channels), 'channel')}"
    header = ["index", "name", "samples", "fs (Hz)", "start (s)", "unit", "mean", "std", "state"]
    rows = [[str(index), *_channel_row(each)] for index, each in enumerate(recording.channels)]
    yield from _table([header, *rows])
    sources = dict.fromkeys(each.fs_source for each in recording.channels if each.fs_source)
    yield from (f"Sample rate from: {source}" for source in sources)
    if any(each.fs is None for each in recording.channels):
        yield "Where the file gives no sample rate, add --fs."


def _channel_row(channel: Channel) -> list[str]:
    known = channel.values[np.isfinite(channel.values)]
    # Rescale first: squares of very large or very small samples leave the range of float64.
    scale = float(np.abs(known).max(initial=0)) or 1.0
    spread = [f"{scale * f(known / scale):.4g}" if known.size else "-" for f in (np.mean, np.std)]
    missing = channel.values.size - known.size
    return [
        channel.name,
        str(channel.values.size),
        f"{channel.fs:.9g}" if channel.fs else "-",
        f"{channel.start:.13g}",
        channel.unit or "-",
        *spread,
        f"{channel.state}, {missing} missing" if known.size and missing else channel.state,
    ]


def channel_warnings(recording: Recording) -> Iterator[str]:
    """One line for each kind of warning: those that differ only in names and numbers."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for channel in recording.channels:
        for text in channel.warnings:
            kind = _NUMBER.sub("", text.replace(repr(channel.name), ""))
            kinds.setdefault(kind, []).append((channel.name, text))
    for (first, text), *rest in kinds.values():
        others = list(dict.fromkeys(name for name, _ in rest if name != first))
        if others:
            yield f"{text} The like holds for {listing(others, _LISTED_NAMES)}."
        else:
            yield from (text, *(text for _, text in rest))


def result_lines(result: Result) -> Iterator[str]:
    yield from facts(result)
    yield ""
    yield from textwrap.wrap(verdict_text(result.summary), _LINE, break_on_hyphens=False)
    for table in tables(result, _LISTED_ROWS):
        yield from ("", f"{table.title}:", *_table([table.header, *table.rows]))
        if table.omitted:
            where = "peaks.csv lists up to 1000" if table.title == "Peaks" else "all.json has them"
            yield f"  and {table.omitted} more; -o {where}."


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True))
        yield "".join(cells).rstrip()
