"""Make channels of the columns of a table, each with the time that belongs to it."""

from dataclasses import replace

import numpy as np

from bicoh._model.arrays import Samples
from bicoh._model.errors import InputError, counted
from bicoh._model.recording import Channel
from bicoh._readers.columns import Column, Table
from bicoh._readers.source import Source
from bicoh._readers.timing import roles
from bicoh._readers.timing.calendar import join_time_columns
from bicoh._readers.timing.clock import EVEN_JITTER, Clock, Timing, stated_timing, with_losses
from bicoh._readers.timing.counters import is_counter, join_counters, skips_of
from bicoh._readers.timing.pairing import clock_of_each
from bicoh._readers.timing.stated import StatedRate, is_rate_key, stated_rate


def channels_of(table: Table, source: Source) -> list[Channel]:
    if not table.columns or not len(table.columns[0].values):
        return []
    table = _without_rate_column(table, source)
    if not source.options.ignores_time:
        table = replace(table, columns=list(map(roles.without_padding, table.columns)))
    clocks, counters, signals = _sort_columns(table, source)
    if table.is_written and not clocks:
        table = replace(table, breaks=(*table.breaks, *roles.starts_of_runs(table.columns)))
    timings: dict[tuple[Clock | None, StatedRate | None], Timing] = {}
    channels = []
    for column, clock in zip(signals, clock_of_each(signals, clocks, table, source), strict=True):
        key = (clock, column.rate)
        if key not in timings:
            timings[key] = _timing(clock, column.rate, counters, table, source)
        channels.append(_channel(column, clock, timings[key]))
    return channels


def is_chosen(column: Column, source: Source) -> bool:
    chosen = source.options.time_column
    if not isinstance(chosen, str):
        return False
    bare = column.heading.removesuffix(f"({column.unit})").removesuffix(f"[{column.unit}]").strip()
    return chosen in (column.name, column.former_name, column.heading or None, bare or None)


def _sort_columns(table: Table, source: Source) -> tuple[list[Clock], list[Column], list[Column]]:
    """The clocks, the counters and the signals."""
    if source.options.ignores_time:
        return [], [], [column for column in table.columns if column.kind == "number"]
    columns, chosen = _joined_columns(table, source)
    columns = columns if chosen else join_counters(columns)
    times = [
        column
        for column in columns
        if column is chosen or roles.is_time(column) or (columns[1:] and roles.is_unix_time(column))
    ]
    rest = [column for column in columns if column.kind == "number" and column not in times]
    outermost = (columns[0], columns[-1])
    counters = [column for column in rest if is_counter(column, column in outermost)]
    signals = [column for column in rest if column not in counters]
    if not signals:
        counters, signals = [], rest
    if source.options.time_unit and not times and counters and not roles.rises_evenly(signals[0]):
        times, counters = counters[:1], counters[1:]
    clocks = _usable([Clock(column) for column in ([chosen] if chosen else times)], table, source)
    if not times and (clock := roles.unnamed_clock(signals, table, source)):
        clocks = [clock, *roles.namesakes(clock, signals)]
    if clocks:
        signals = [c for c in signals if not any(roles.repeats_time(c, clock) for clock in clocks)]
    elif len(signals) > 1 and not signals[0].rate:
        _suggest_time_column(signals, source)
    if table.is_written:
        roles.check_interleaving(columns, clocks, source)
    return clocks, counters, signals


def _suggest_time_column(signals: list[Column], source: Source) -> None:
    if ramp := next(filter(roles.rises_evenly, [*signals[:4], signals[-1]]), None):
        source.warn(
            f"{ramp.name!r} increases in equal steps, but its name does not say that it is time. "
            "If it is, give it as time_column."
        )


def _joined_columns(table: Table, source: Source) -> tuple[list[Column], Column | None]:
    """The columns with the parts of a time put together, and the one that the user chose."""
    chosen = _chosen_column(table, source)
    columns = join_time_columns(table.columns)
    if not chosen or chosen in columns:
        return columns, chosen
    if chosen.kind == "number" and source.options.time_unit:
        return table.columns, chosen
    # It is a part of a time, such as the date, and stands for the whole.
    return columns, next(column for column in columns if column not in table.columns)


def _without_rate_column(table: Table, source: Source) -> Table:
    """Read a column that holds the sample rate on its rows as a header that states it."""
    for column in table.columns:
        if column.kind != "number" or not is_rate_key(column.heading):
            continue
        if len(rates := np.unique(column.values[~np.isnan(column.values)])) == 1:
            rate = stated_rate([(column.heading, float(rates[0]))], "the column {}", source.warn)
            others = [replace(c, rate=c.rate or rate) for c in table.columns if c is not column]
            return replace(table, columns=others) if rate and others else table
    return table


def _chosen_column(table: Table, source: Source) -> Column | None:
    key = source.options.time_column
    if key is None:
        return None
    source.choices += [column.name for column in table.columns if column.kind != "label"]
    chosen = next((column for column in table.columns if is_chosen(column, source)), None)
    if not chosen and str(key).isdecimal() and len(str(key)) < 10:
        chosen = next((column for column in table.columns if column.position == int(key)), None)
    if chosen and (chosen.kind == "label" or not Clock(chosen).moves):
        raise InputError(
            f"time_column={key!r} does not hold increasing numbers or dates; choose another "
            "column.",
            "time_column",
        )
    if chosen:
        source.applied.add("time_column")
    return chosen


def _usable(clocks: list[Clock], table: Table, source: Source) -> list[Clock]:
    usable = [clock for clock in clocks if clock.rises or clock.is_reversed]
    if usable:
        for clock in clocks:
            if clock not in usable and clock.moves and clock.column.kind == "number":
                reason = "named like a time; if it is a signal, give time_column='none'"
                source.skip(clock.column.name, reason)
        return usable
    for clock in clocks:
        if clock.moves:
            raise clock.unsorted(table)
        if clock.blanks < len(clock.column.values):
            source.warn(f"Time in {clock.column.name!r} does not increase, so it was not used.")
    return []


def _timing(
    clock: Clock | None,
    stated: StatedRate | None,
    counters: list[Column],
    table: Table,
    source: Source,
) -> Timing:
    timing = clock.timing(stated, table, source) if clock else stated_timing(stated, source)
    if clock and (clock.is_reversed or (clock.is_sharp and clock.axis.jitter < EVEN_JITTER)):
        return timing
    # Stamps that are coarse or absent miss what a counter or a break in the file shows.
    lost = dict.fromkeys(() if clock or counters else table.breaks, 0.0)
    if lost:
        source.warn(
            f"The rows are interrupted in {counted(len(lost), 'place')}, first above "
            f"{table.place(min(lost))}. There are no time stamps to show for how long. Segments "
            "that cross an interruption are left out."
        )
    for counter in counters[:1]:
        rows, counts = skips_of(counter)
        lost = dict(zip(rows.tolist(), counts.tolist(), strict=True))
        if lost:
            source.warn(
                f"The counter {counter.name!r} skips or restarts in {counted(len(lost), 'place')}, "
                f"first at {table.place(min(lost))}. Segments that cross such a place are left "
                "out."
            )
    return with_losses(timing, lost, clock.length if clock else len(table.columns[0].values))


def _channel(column: Column, clock: Clock | None, timing: Timing) -> Channel:
    values: Samples = column.values
    warnings = column.warnings
    if column.imaginary is not None:
        values = np.column_stack([values, column.imaginary]).view(np.complex128)[:, 0]
    if clock and clock.length < len(values):
        unstamped = int(np.count_nonzero(~np.isnan(values[clock.length :])))
        # Where only some rows bear a stamp, the last ones need none either.
        if not unstamped or clock.blanks == len(values) - clock.length:
            values = values[: clock.length]
        if unstamped and len(values) == clock.length:
            left_out = counted(unstamped, "value")
            warnings += (f"{column.name!r}: left out {left_out} after the last time stamp.",)
    if clock and clock.is_reversed:
        values = values[: clock.length][::-1].copy()
    return Channel(
        name=column.name,
        values=values,
        unit=column.unit,
        warnings=warnings,
        _former_name=column.former_name,
        **vars(timing),
    )
