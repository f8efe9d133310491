"""Put together time that is split over several columns, or packed into one number."""

import re
from dataclasses import replace

import numpy as np

from bicoh._arrays import Booleans, Floats
from bicoh._readers.columns import Column
from bicoh._readers.names import mentions_time, words_of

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
    columns = [_unpacked(column) for column in columns]
    parts = _named_parts(columns) or _unnamed_parts(columns)
    date = next((c for c in columns if c.kind == "calendar" and _all_multiples(c, DAY)), None)
    clock = next((column for column in columns if column.kind == "clock"), None)
    used: list[Column] = []
    total: Floats | float = 0.0
    if date:
        used, total = [date], date.values
    elif dated := _date_from(parts):
        used, total = dated
    if clock:
        # A date is often written only on the first row of its day.
        total = _filled_forwards(total) if isinstance(total, np.ndarray) else total
        used, total = [*used, clock], total + clock.values
    elif used or ("hour" in parts and "minute" in parts):
        for part in ("hour", "minute", "second"):
            if part not in parts:
                break
            used, total = [*used, parts[part]], total + parts[part].values * _SECONDS[part]
    elif stamp := next((column for column in columns if column.kind == "calendar"), None):
        used, total = [stamp], stamp.values
    fraction = next((part for part in ("ms", "us", "ns") if part in parts), None)
    if used and fraction and not np.any(np.asarray(total) % 1 > 0):
        if (np.diff(total) == 0).any() and (np.diff(parts[fraction].values) < 0).any():
            used, total = (
                [*used, parts[fraction]],
                total + parts[fraction].values * _SECONDS[fraction],
            )
    if len(used) < 2:
        return columns
    is_dated = len(used) > 1 and used[0] is not clock and used[0] is not parts.get("hour")
    joined = Column(
        name=" + ".join(column.name for column in used),
        heading="time",
        values=np.asarray(total),
        kind="calendar" if is_dated else "clock",
    )
    return [joined if c is used[0] else c for c in columns if c is used[0] or c not in used]


def _date_from(parts: dict[str, Column]) -> tuple[list[Column], Floats] | None:
    names = [name for name in ("year", "month", "day") if name in parts]
    if names[:1] != ["year"] or (len(names) == 1 and "day of year" not in parts):
        return None
    year = parts["year"].values
    ones = np.ones_like(year)
    if "month" in parts:
        days = days_since_1970(
            year, parts["month"].values, parts["day"].values if "day" in parts else ones
        )
    else:
        names = ["year", "day of year"]
        days = days_since_1970(year, ones, ones) + parts["day of year"].values - 1
    return [parts[name] for name in names], since_first_midnight(days, 0.0)


def _named_parts(columns: list[Column]) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in columns:
        word = "".join(words_of(column.heading))
        for part, (pattern, low, high) in _PARTS.items():
            # "mm" is the month before the hour, and the minute after it.
            is_misplaced = word in ("mm", "m") and (part == "minute") != ("hour" in parts)
            if (
                part in parts
                or is_misplaced
                or (part == "day" and "month" not in parts and _is_doy(column))
            ):
                continue
            if re.fullmatch(pattern, word) and _lies_in(
                column, low, high, part in ("second", "ms")
            ):
                parts[part] = column
                break
    if "day" in parts and "month" not in parts:
        parts["day of year"] = parts["day"]
    return parts


def _is_doy(column: Column) -> bool:
    return bool(np.any(column.values > 31))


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


def _unpacked(column: Column) -> Column:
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
