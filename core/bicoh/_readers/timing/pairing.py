"""Of several time columns, find the one that belongs to each signal."""

import re
from collections import Counter
from dataclasses import replace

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
        pairs = zip(by_name, signals, strict=True)
        return [clock and _without_false_unit(clock, signal) for clock, signal in pairs]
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
    # A time that is named for one signal serves the others only if they have none of their own.
    free = [clock for clock in clocks if clock not in by_name and clock.is_sharp]
    best = _best_clock(free or clocks, signals[0].rate, source)
    return [clock or best for clock in by_name]


def _clock_named_for(signal: Column, clocks: list[Clock]) -> Clock | None:
    """The one whose name repeats most of the signal's: `time_run1_ch2` for `run1_ch2`."""
    # The cell trial[2] has its stamps in time[2].
    words = [*names.words_of(signal.heading), *re.findall(r"\[(\d+)\][\[.]", signal.name)[-1:]]
    fits = {clock: _fit(clock.column.heading, words) for clock in clocks}
    best = max(fits.values())
    fitting = [clock for clock in clocks if fits[clock] == best]
    return fitting[0] if any(best) and len(fitting) == 1 else None


def _fit(time_name: str, words: list[str]) -> tuple[bool, int, bool]:
    """Whether the name adds only a word for time, how many words it shares, and if in order."""
    own, tags = names.words_of(time_name), names.qualifiers_of(time_name)
    extra = Counter(own) - Counter(words)
    is_exact = len(own) > 1 and [word for word in own if word not in extra] == words
    is_exact = is_exact and extra.total() == 1 and not names.qualifiers_of(*extra)
    if not is_exact and (not tags or Counter(tags) - Counter(words)):
        return False, 0, False
    remaining = iter(words)
    return is_exact, len(tags), all(tag in remaining for tag in tags)


def _without_false_unit(clock: Clock, signal: Column) -> Clock:
    """`t_d` beside `t_c` is the time of the signal `d`, and is not in days."""
    ending = names.words_of(clock.column.heading)[-1]
    is_name = len(ending) == 1 and [ending] == names.words_of(signal.heading)[-1:]
    if not (is_name and ending != "s" and names.seconds_in(ending)):
        return clock
    return Clock(replace(clock.column, heading="time"))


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
