"""When the samples of a TDMS file were taken. Each segment may state a new start or step."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._model.recording import Channel
from bicoh._readers.pieces import joined
from bicoh._readers.source import Source

_KEYS = {"wf_increment": "step", "wf_start_time": "time", "wf_start_offset": "offset"}
_RELATIVE = 365 * 86400  # Seconds from 1904. An earlier start is no date, but the default of zero.
_MOST_JITTER = 0.05  # Seconds, by which the clock of a computer stamps blocks late.
_JITTER_MARGIN = 5  # How many times the usual error of those stamps a gap must be.
_FEWEST_STAMPS = 4  # Fewer show no usual error.
_OWN_INCREMENT = "the value 'wf_increment = "


@dataclass(frozen=True)
class Statement:
    """The timing of a channel from `row` on. `time` is in seconds from the file's first stamp."""

    row: int = 0
    step: float = math.nan
    time: float = math.nan
    offset: float = 0.0


def statements_in(file: IO[bytes]) -> dict[str, list[Statement]]:
    """By the path of each channel. The library itself keeps only the last value of a property."""
    from nptdms.reader import TdmsReader

    history: dict[str, list[Statement]] = defaultdict(lambda: [Statement()])
    origins: list[int] = []

    def seconds(value: Any) -> float:
        if not hasattr(value, "second_fractions"):
            return float(value) if isinstance(value, int | float) else math.nan
        if value.seconds < _RELATIVE:
            return math.nan
        origins[:] = origins or [value.seconds]  # A float cannot hold a date to the nanosecond.
        return float(value.seconds - origins[0] + value.second_fractions / 2**64)

    class Reader(TdmsReader):  # type: ignore[misc]
        def _read_segment_metadata(self, *arguments: Any) -> Any:
            segment, properties = super()._read_segment_metadata(*arguments)
            for path, pairs in (properties or {}).items():
                if news := {_KEYS[key]: seconds(value) for key, value in pairs if key in _KEYS}:
                    row = getattr(self.object_metadata.get(path), "num_values", 0)
                    before = (
                        history[path].pop() if history[path][-1].row == row else history[path][-1]
                    )
                    history[path].append(replace(before, row=row, **news))
            return segment, properties

    file.seek(0)
    Reader(file).read_metadata()
    return history


def retimed(
    channels: list[Channel], statements: dict[str, tuple[str, list[Statement]]], source: Source
) -> list[Channel]:
    """The channels with their starts, gaps and changes of rate. `statements` has their groups."""
    pieces, groups, spans = {}, {}, dict[str, list[tuple[float, float]]]()
    for channel in channels:
        # A channel of time stamps overrules the properties.
        if channel.name in statements and (channel.fs_source or "").startswith(_OWN_INCREMENT):
            group, stated = statements[channel.name]
            *_, last = pieces[channel] = _pieces(channel, stated)
            if times := [each.time for each in stated if math.isfinite(each.time)]:
                groups[channel] = group
                end = last.start + len(last.values) / (last.fs or 1)
                spans.setdefault(group, []).append((min(times), end))
    origins, result = _origins(spans), []
    for channel in channels:
        origin = origins[groups[channel]] if channel in groups else 0.0
        moved = [replace(piece, start=piece.start - origin) for piece in pieces.get(channel, ())]
        result += joined(moved, source) if moved else [channel]
    return result


def _pieces(channel: Channel, stated: list[Statement]) -> list[Channel]:
    """The channel has the rate and the offset that were stated last."""
    last, fs = stated[-1], channel.fs or 1.0
    stated = [each for each in stated if each.row < len(channel.values) and each.step > 0]
    if len(stated) < 2:  # Some programs state the timing only as they close the file.
        return [replace(channel, start=channel.start + float(np.nan_to_num(last.time)))]
    rows = [0, *(each.row for each in stated[1:]), len(channel.values)]
    rates = np.array([fs * (last.step / each.step) for each in stated])
    unit = 1 / (fs * last.step)
    times = np.nan_to_num([each.time for each in stated]) + [e.offset * unit for e in stated]
    starts = _starts(times, np.diff(rows) / rates)
    return [
        replace(
            channel,
            values=channel.values[rows[index] : rows[index + 1]],
            fs=float(f"{rates[index]:.15g}"),
            fs_source=f"{_OWN_INCREMENT}{each.step:.10g}' that is stored with it",
            start=starts[index],
        )
        for index, each in enumerate(stated)
    ]


def _starts(times: Floats, durations: Floats) -> list[float]:
    """A piece follows on where its start is only repeated, or is off by no more than jitter."""
    errors = np.abs(np.where(np.diff(times) != 0, np.diff(times) - durations[:-1], 0))
    jitter = _JITTER_MARGIN * np.median(errors) if len(errors) >= _FEWEST_STAMPS else 0.0
    starts = [float(times[0])]
    for time, duration, error in zip(times[1:], durations, errors, strict=False):
        starts.append(float(time if error > min(jitter, _MOST_JITTER) else starts[-1] + duration))
    return starts


def _origins(spans: dict[str, list[tuple[float, float]]]) -> dict[str, float]:
    """Groups that overlap in time share an axis. A later run has its own, which begins at 0."""
    origins, origin, latest = {}, 0.0, -math.inf
    for group in sorted(spans, key=lambda group: min(spans[group])):
        begins, ends = zip(*spans[group], strict=True)
        origin = min(begins) if min(begins) >= latest else origin
        origins[group], latest = origin, max(latest, *ends)
    return origins
