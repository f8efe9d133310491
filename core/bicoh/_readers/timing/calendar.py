"""Put together time that is split over several columns, or packed into one number."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from bicoh._model.arrays import Booleans, Floats
from bicoh._readers.columns import Column
from bicoh._readers.names import key_of, mentions_time

DAY = 86400.0
_PARTS = {
    "year": (r"years?|yy|yyyy|yr|jahr|annee|ano", 0, 9999),
    "month": (r"months?|mm|mo|mon|mth|monat|mois|mes", 1, 12),
    "day": (r"days?|dd|dy|tag|jour|dia", 1, 31),
    "day of year": (r"doy|days?|dayofyear|jday|julianday", 1, 366),
    "hour": (r"hours?|hh|hr|h|stunde|std", 0, 24),
    "minute": (r"minutes?|mm|mn|min|mi|m", 0, 59),
    "second": (r"seconds?|ss|secs?|s|sekunde|sek", 0, 60.9999),
    "ms": (r"ms|msec|millis|milliseconds?|millitm", 0, 999.9999),
    "us": (r"us|usecs?|microseconds?", 0, 999_999),
    "ns": (r"ns|nsecs?|nanosec|nanoseconds?", 0, 999_999_999),
}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def days_since_1970(year: Floats, month: Floats, day: Floats) -> Floats:
    """NaN where there is no such date. Years of two digits run from 1969 to 2068."""
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    is_valid = (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, (year - 1970) * 12 + month - 1, 0).astype("i8").astype("M8[M]")
    first, following = (edge.astype("M8[D]").astype("i8") for edge in (months, months + 1))
    return np.where(is_valid & (day <= following - first), first + day - 1, np.nan)


def since_first_midnight(days: Floats, seconds: Floats | float) -> Floats:
    return np.asarray((days - days[np.argmax(~np.isnan(days))]) * DAY + seconds, dtype=np.float64)


def is_part_of_time(name: str) -> bool:
    return any(re.fullmatch(pattern, name.lower()) for pattern, _, _ in _PARTS.values())


def join_time_columns(columns: list[Column]) -> list[Column]:
    """The columns, with those that are parts of one time replaced by that time."""
    columns = [_unpacked_clock(_unpacked_date(column)) for column in columns]
    parts = _named_parts(columns) or _unnamed_parts(columns)
    used, total = _date_in(columns, parts)
    is_dated = bool(used)
    if clock := next((column for column in columns if column.kind == "clock"), None):
        # A date is often written only on the first row of its day.
        used, total = [*used, clock], _filled_forwards(total) + clock.values
    elif used or ("hour" in parts and "minute" in parts):
        for part in takewhile(parts.__contains__, ("hour", "minute", "second")):
            used, total = [*used, parts[part]], total + parts[part].values * _SECONDS[part]
    elif stamp := next((column for column in columns if column.kind == "calendar"), None):
        used, total, is_dated = [stamp], stamp.values, True
    for before, column in pairwise(columns):
        # A comma before the milliseconds makes a column of them.
        if before in used and not column.heading and _lies_in(column, 0, 999, has_fractions=False):
            parts.setdefault("ms", column)
    for part in ("ms", "us", "ns"):
        if (
            used
            and part in parts
            and parts[part] not in used
            and _counts_within_seconds(parts[part], total)
        ):
            used, total = [*used, parts[part]], total + parts[part].values * _SECONDS[part]
    # Signals may be named h and m, too.
    if len(used) < 2 or (not is_dated and _wanders(total)):
        return columns
    joined = Column(
        name=" + ".join(column.name for column in used),
        heading="time",
        values=total,
        kind="calendar" if is_dated else "clock",
        # Beside a date, 12:34 can only be hours and minutes.
        warnings=() if is_dated else used[0].warnings,
    )
    return [joined if c is used[0] else c for c in columns if c is used[0] or c not in used]


def _date_in(columns: list[Column], parts: dict[str, Column]) -> tuple[list[Column], Floats]:
    """The columns that give the day, and its midnight in seconds."""
    for column in columns:
        if column.kind == "calendar" and _all_multiples(column, DAY):
            return [column], column.values
    if "year" not in parts or not {"month", "day of year"} & set(parts):
        return [], np.zeros(1)
    year = parts["year"].values
    ones = np.ones_like(year)
    if "month" in parts:
        used = [parts[part] for part in ("year", "month", "day") if part in parts]
        days = days_since_1970(year, used[1].values, used[2].values if used[2:] else ones)
    else:
        used = [parts["year"], parts["day of year"]]
        days = days_since_1970(year, ones, ones) + used[1].values - 1
    return used, since_first_midnight(days, 0.0)


def _wanders(seconds: Floats) -> bool:
    steps = np.diff(seconds)
    return bool(np.mean(steps < 0) > 0.1 and np.mean(steps > 0) > 0.1)


def _counts_within_seconds(fraction: Column, seconds: Floats) -> bool:
    """Whether the column rises while the whole seconds stand still."""
    stands = np.diff(seconds) == 0
    if not stands.any() or np.any(seconds % 1 > 0):
        return False
    return bool(np.mean(np.diff(fraction.values)[stands] > 0) > 0.9)


def _named_parts(columns: list[Column]) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in columns:
        word = key_of(column.heading)
        for part, (pattern, low, high) in _PARTS.items():
            # "mm" is the month before the hour, and the minute after it.
            is_misplaced = word in ("mm", "m") and (part == "minute") != ("hour" in parts)
            if part in parts or is_misplaced or not re.fullmatch(pattern, word):
                continue
            if _lies_in(column, low, high, has_fractions=part in ("second", "ms")):
                parts[part] = column
    return parts


def _unnamed_parts(columns: list[Column]) -> dict[str, Column]:
    """Leading columns that read as a year, a month and so on, as far as it takes to rise."""
    if len(columns) < 3 or columns[0].heading or not _lies_in(columns[0], 1700, 2200, False):
        return {}
    parts: dict[str, Column] = {}
    key = np.zeros(len(columns[0].values))
    for part, column in zip(
        ("year", "month", "day", "hour", "minute", "second"), columns, strict=False
    ):
        _, low, high = _PARTS[part]
        if not _lies_in(column, low, high, part == "second"):
            break
        parts[part], key = column, key * 100 + column.values
        if np.mean(np.diff(key) > 0) > 0.95:
            return parts
    return {}


def _lies_in(column: Column, low: float, high: float, has_fractions: bool) -> bool:
    values = column.values
    if column.kind != "number" or not low <= values[0] <= high:
        return False
    is_inside = not np.any((values < low) | (values > high))
    return is_inside and (has_fractions or _all_multiples(column, 1))


def _all_multiples(column: Column, unit: float) -> bool:
    return not any(np.any(values % unit > 0) for values in (column.values[:64], column.values))


def _filled_forwards(values: Floats) -> Floats:
    known: Booleans = ~np.isnan(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))]


def _unpacked_date(column: Column) -> Column:
    """Read numbers such as 202401311530 as the dates that they spell."""
    values = column.values
    if column.kind != "number" or not 1e5 < values[0] < 1e14:
        return column
    spells_date = re.match(r"(?i)y{4}mm", column.heading)
    digits = len(str(int(values[0])))
    if digits % 2 or not (mentions_time(column.heading) or spells_date):
        return column
    if column.unit or not _all_multiples(column, 1):
        return column
    year = values // 10 ** (digits - 4)
    month, day, hour, minute, second = (
        values // 10 ** (digits - end) % 100 if end <= digits else np.full(len(values), end == 8)
        for end in (6, 8, 10, 12, 14)
    )
    days = days_since_1970(year, month, day.astype(float))
    is_date = (year >= 1700) & (year <= 2200) & (hour <= 24) & (minute < 60) & (second < 61)
    if not np.all((is_date & ~np.isnan(days)) | np.isnan(values)):
        return column
    seconds = since_first_midnight(days, 3600.0 * hour + 60.0 * minute + second)
    return replace(column, values=seconds, kind="calendar")


def _unpacked_clock(column: Column) -> Column:
    """Read numbers such as 153059.5 as times of day, if their name or their carries show it."""
    key, values = key_of(column.heading), column.values
    is_spelled = key in ("hhmm", "hhmmss", "hourminute")
    if column.kind != "number" or column.unit or not (is_spelled or mentions_time(column.heading)):
        return column
    # Up to 2400, the digits may as well be hours and minutes.
    if not (is_spelled or values.max() > 2400):
        return column
    if is_spelled and key != "hhmmss":
        values = 100 * values
    for part in (values[:256], values):
        if np.any((part < 0) | (part > 240_000) | (part % 100 >= 60) | (part % 10_000 >= 6000)):
            return column
    seconds = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
    if is_spelled or _odd_steps(seconds) + 1 < _odd_steps(values):
        return replace(column, values=seconds, kind="clock")
    return column


def _odd_steps(values: Floats) -> int:
    steps = np.diff(values)
    return int(np.count_nonzero(np.abs(steps - np.median(steps)) > 20))
