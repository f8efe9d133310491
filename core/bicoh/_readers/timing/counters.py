"""Columns that count the samples, and the gaps that they show."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._readers import names
from bicoh._readers.columns import Column

_LOOK = 4096


def is_counter(column: Column, is_outermost: bool) -> bool:
    if column.kind != "number" or names.seconds_in(column.unit):
        return False
    is_named = bool(column.heading) and names.is_counter_name(column.heading)
    if not is_named and not (is_outermost and names.says_nothing(column.heading)):
        return False
    if may_be_temperature(column):
        return False
    values = column.values[:_LOOK]
    steps = np.diff(values[~np.isnan(values)])
    if not len(steps) or np.any(steps % 1):
        return False
    stride = np.median(steps) if is_named else 1
    return bool(stride >= 1 and np.mean(steps == stride) >= 0.8)


def may_be_temperature(column: Column) -> bool:
    """A ramp named T is a temperature as often as an axis, unless it begins at 0 or stays small."""
    if column.heading != "T":
        return False
    first, second, last = column.values[[0, min(1, len(column.values) - 1), -1]]
    return not (abs(first) <= 1.01 * abs(second - first) or max(abs(first), abs(last)) < 1)


def find_subcounter(columns: list[Column]) -> tuple[Column, Column] | None:
    """A counter and the one beside it that counts its parts, as `Frame` and `Sub Frame` do."""
    for whole, part in pairwise(columns):
        key = names.key_of(whole.heading)
        if key and names.is_counter_name(key) and names.key_of(part.heading) == f"sub{key}":
            return whole, part
    return None


def join_counters(columns: list[Column]) -> list[Column]:
    """The columns, with a counter and that of its parts replaced by one count of the samples."""
    if not (found := find_subcounter(columns)):
        return columns
    whole, part = found
    parts = np.nan_to_num(part.values)
    joined = replace(whole, values=whole.values * (np.ptp(parts) + 1) + parts)
    if not is_counter(joined, is_outermost=False):
        return columns
    return [joined if column is whole else column for column in columns if column is not part]


def skips_of(counter: Column) -> tuple[Integers, Floats]:
    """The rows at which a counter skips or starts again, and how many samples are lost at each."""
    values = counter.values
    steps = np.diff(values)
    stride = np.nanmedian(steps[:_LOOK])
    rows = np.flatnonzero((steps != stride) & ~np.isnan(steps))
    odd = steps[rows]
    low, high = np.nanmin(values), np.nanmax(values)
    # A counter that fills its bits, or its second, wraps. One that stops elsewhere was restarted.
    size = high - low + stride
    wraps = np.log2(size) % 1 == 0 or size in (100, 250, 255, 1000)
    if wraps:
        odd = np.where(odd < 0, odd + size, odd)
    skipped = odd != stride
    return rows[skipped] + 1, np.maximum(odd[skipped] / stride - 1, 0)
