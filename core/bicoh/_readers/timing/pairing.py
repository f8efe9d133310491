"""Of several time columns, find the one that belongs to each signal."""

import re

from bicoh._model.errors import InputError
from bicoh._readers import names
from bicoh._readers.columns import Column, Table
from bicoh._readers.source import Source
from bicoh._readers.timing.clock import Clock
from bicoh._readers.timing.stated import StatedRate
from bicoh._readers.timing.units import AGREEMENT


def clock_of_each(
    signals: list[Column], clocks: list[Clock], table: Table, source: Source
) -> list[Clock | None]:
    if len(clocks) < 2 or not signals:
        return [clocks[0] if clocks else None] * len(signals)
    by_name = [_clock_named_for(signal, clocks) for signal in signals]
    if all(by_name):
        return by_name
    order = {column: index for index, column in enumerate(table.columns)}
    if table.is_written and all(clock.column in order for clock in clocks):
        # Time, value, time, value: each signal has the time to its left.
        leftwards = [
            next((c for c in clocks[::-1] if order[c.column] < order[signal]), None)
            for signal in signals
        ]
        stems = {tuple(names.words_of(clock.column.heading)[:1]) for clock in clocks}
        if set(leftwards) == set(clocks) and len(stems) == 1:
            return leftwards
    best = _best_clock(clocks, signals[0].rate, source)
    return [clock or best for clock in by_name]


def _clock_named_for(signal: Column, clocks: list[Clock]) -> Clock | None:
    # The cell trial[2] has its stamps in time[2].
    words = {*names.words_of(signal.heading), *re.findall(r"\[(\d+)\][\[.]", signal.name)[-1:]}
    fitting = [
        c for c in clocks if (tags := names.qualifiers_of(c.column.heading)) and tags <= words
    ]
    return fitting[0] if len(fitting) == 1 else None


def _best_clock(clocks: list[Clock], stated: StatedRate | None, source: Source) -> Clock:
    """Of several times for the same rows, the finest one whose unit is known."""
    clocks = [clock for clock in clocks if clock.rises] or clocks
    scales = {clock: clock.scale(source, stated) for clock in clocks}
    scales = {clock: scale for clock, scale in scales.items() if scale}
    stated_units = {c: s for c, s in scales.items() if s and not s.words.startswith("taken")}
    steps = {c: c.axis.step * s.seconds for c, s in (stated_units or scales).items() if s}
    if not steps:
        return clocks[0]
    best = min(steps, key=lambda c: (c.blanks, round(c.axis.repeats, 1), round(c.axis.jitter, 1)))
    unit = source.options.time_unit
    for rival, step in steps.items():
        if rival.is_sharp and abs(step / steps[best] - 1) > AGREEMENT and not unit:
            raise InputError(
                f"{best.column.name!r} gives {1 / steps[best]:.6g} Hz and {rival.column.name!r} "
                f"gives {1 / step:.6g} Hz for the same samples; give one of them as time_column.",
                "time_column",
            )
    return best
