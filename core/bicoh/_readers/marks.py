"""What the annotations, markers and events of a continuous recording say about its samples.

MNE keeps its own marks when it exports to another format, so all formats share these rules.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bicoh._model.errors import counted
from bicoh._model.recording import Channel
from bicoh._readers.source import Source
from bicoh._readers.timing.clock import Timing, with_losses

JOIN = "boundary"
# A type may come first, as in "Comment/BAD boundary". A "phrase boundary" is an ordinary event.
_JOIN = re.compile(r"(?i)(.*/)?(((bad|edge)[ _])?boundary|new segment(/.*)?)")
_PADDING = re.compile(r"(?i)(.*/)?bad_acq_skip.*")
_BAD = re.compile(r"(?i)bad")


class Mark(NamedTuple):
    """All times are in seconds.

    Attributes:
        onset: The length of the samples before it, without pauses.
        pause: The time that is missing at a join.
        channels: The channels that it applies to, if not all.
    """

    text: str
    onset: float
    duration: float = 0.0
    pause: float = 0.0
    channels: Sequence[str] = ()


def with_marks(
    channels: list[Channel], marks: Iterable[Mark], source: Source, *, bad_is_gap: bool = False
) -> list[Channel]:
    """With a jump at each join. Padding is overwritten with NaN, in place."""
    joins, gaps, bad = [], [], 0
    for mark in marks:
        if _JOIN.fullmatch(mark.text):
            joins.append(mark)
        elif _PADDING.fullmatch(mark.text) or (bad_is_gap and _BAD.match(mark.text)):
            gaps.append(mark)
        elif _BAD.match(mark.text):
            bad += 1
    if bad:
        source.warn(
            f"The file has {counted(bad, 'annotation')} of bad data. Those samples were read too; "
            "to leave them out, give their times in the option exclude."
        )
    marked = [_marked(channel, joins, gaps) for channel in channels]
    if jumps := max((channel.jumps for channel in marked), key=len, default=()):
        source.warn(
            f"The file marks a boundary or a pause, so the recording is interrupted in "
            f"{counted(len(jumps), 'place')}, first at sample {jumps[0][0]}. Segments that cross "
            "an interruption are left out."
        )
    return marked


def _marked(channel: Channel, joins: list[Mark], gaps: list[Mark]) -> Channel:
    if not (fs := channel.fs):
        return channel
    for gap in gaps:
        if channel.name in gap.channels or not gap.channels:
            first = round(gap.onset * fs)
            stop = first + max(round(gap.duration * fs), 1)
            channel.values[max(first, 0) : max(stop, 0)] = np.nan
    lost = defaultdict[int, float](float)
    for join in joins:
        if 0 < (row := round(join.onset * fs)) < len(channel.values):
            lost[row] += join.pause * fs
    timing = with_losses(Timing(fs=fs, start=channel.start), lost, len(channel.values))
    return replace(channel, jumps=timing.jumps)
