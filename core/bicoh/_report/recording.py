"""A recording as people read it: its channels and their warnings."""

import re
from collections.abc import Iterator

import numpy as np

from bicoh._model.errors import listing
from bicoh._model.recording import Channel, Recording
from bicoh._report.tables import Table

_LISTED_NAMES = 4
# With its noun, which may be singular or plural.
_NUMBER = re.compile(r"-?\d[\d.e+-]*( samples?| infinite values?)?")


def channel_table(recording: Recording, most: int) -> Table:
    header = ["index", "name", "samples", "fs (Hz)", "start (s)", "unit", "mean", "std", "state"]
    rows = [[str(i), *_channel_row(each)] for i, each in enumerate(recording.channels[:most])]
    return Table("Channels", header, rows, len(recording.channels) - len(rows))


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
            yield f"{text} Similar warnings apply to {listing(others, _LISTED_NAMES)}."
        else:
            yield from (text, *(text for _, text in rest))
