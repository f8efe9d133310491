"""The unit of a time axis of plain numbers."""

import math
import re
from dataclasses import dataclass

from bicoh._readers.columns import Column
from bicoh._readers.names import YEAR, seconds_in, seconds_named, words_of

_DAY = 86400.0
_UNITS = {
    1e-12: "ps",
    1e-9: "ns",
    1e-6: "µs",
    1e-3: "ms",
    1.0: "s",
    60.0: "min",
    3600.0: "h",
    _DAY: "days",
    YEAR / 12: "months",
    YEAR: "years",
}
# In ms, a step up to this would be 100 kHz or more, and instruments that fast state their unit.
_LONGEST_SURE_STEP = 0.0102
AGREEMENT = 0.02  # Relative. Two rates this close are one, since units differ by 24 times or more.
_LOGGER_STEPS = (0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
_OTHER_UNITS = {"fs", "ka", "kyr", "ma", "myr", "bp", "weeks", "ticks", "cycles", "frames"}
_DAY_COUNTS = {"spreadsheet days": (2e4, 7e4), "Julian days": (2.4e6, 2.5e6)}


@dataclass(frozen=True)
class Scale:
    """The unit of a time axis, and the words that say so.

    Attributes:
        seconds: The length of the stamps' unit.
        is_calendar: Whether they count from an epoch, which is no useful zero.
        is_doubtful: Whether the unit is inferred on evidence that the user should check.
    """

    seconds: float
    words: str
    is_calendar: bool = False
    is_doubtful: bool = False


def scale_of(
    column: Column, first: float, step: float, is_whole: bool, given: str | None, fs: float | None
) -> Scale | None:
    """The unit, from the user, the file, a stated rate `fs` or the size of the numbers."""
    if column.kind != "number":
        return Scale(1.0, "", is_calendar=True)
    unit = (column.unit or "").lower()  # On a time axis, "mS" is no conductance.
    stated = seconds_in(given) or seconds_in(unit) or seconds_named(column.heading)
    if stated:
        return _known(stated, first, column)
    if fs:
        for seconds in (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, _DAY):
            if math.isclose(step * seconds * fs, 1, rel_tol=AGREEMENT):
                return _known(seconds, first, column)
    if epoch := epoch_scale(first, step, is_whole):
        return epoch
    if 693_000 < first < 767_000:
        is_round = step < 0.1 and math.isclose(step, float(f"{step:.1e}"), rel_tol=1e-5)
        if is_round or (is_whole and step > 1):
            return None
        return Scale(_DAY, "taken to be in MATLAB days", is_calendar=True, is_doubtful=step > 1e-3)
    for words, (low, high) in _DAY_COUNTS.items():
        is_date = bool({"date", "datum", "datetime"} & set(words_of(column.heading)))
        if low < first < high and (is_date or _is_logger_step(step * _DAY)):
            return Scale(_DAY, f"taken to be in {words}", is_calendar=True, is_doubtful=True)
    if 1600 < first < 2200 and any(math.isclose(1 / step, n, rel_tol=2e-3) for n in (12, 365)):
        return Scale(YEAR, "taken to be in years", is_calendar=True, is_doubtful=True)
    if is_whole or _has_unknown_unit(column):
        # Whole numbers are as often milliseconds, ticks or sample numbers.
        return None
    counts_days = bool({"doy", "year", "julian"} & set(words_of(column.heading)))
    return Scale(1.0, "taken to be in s", is_doubtful=step > _LONGEST_SURE_STEP or counts_days)


def epoch_scale(first: float, step: float, is_whole: bool) -> Scale | None:
    """Unix time, told from a counter of the same size by how it steps."""
    for seconds in (1.0, 1e-3, 1e-6, 1e-9):
        low, high = (3e8, 4.2e9) if seconds == 1 else (9e8, 2.3e9)
        interval = step * seconds
        is_likely = interval < 31 or abs(interval / 60 - round(interval / 60)) < 0.02
        if low < first * seconds < high and (is_likely or not is_whole):
            return Scale(seconds, f"Unix time in {_UNITS[seconds]}", is_calendar=True)
    return None


def _known(seconds: float, first: float, column: Column) -> Scale:
    is_calendar = " since " in (column.unit or "") or abs(first * seconds) > 3e8
    return Scale(seconds, f"in {_UNITS[seconds]}", is_calendar=is_calendar)


def _has_unknown_unit(column: Column) -> bool:
    """Whether a heading such as "Time (1/100 s)" warns against taking it for seconds."""
    # As t/T and t* are, and milliseconds in any language.
    is_scaled = re.search(r"^t ?[/*+]|(?i:mill?i|mi[ck]ro|nano)se", column.heading)
    if is_scaled or _OTHER_UNITS & set(words_of(column.heading)):
        return True
    remark = column.unit or "".join(re.findall(r"[(\[](.*)[)\]]", column.heading))
    return bool(remark) and not re.search(r"(?i)^\d+$|utc|gmt|rel|abs|local|ch|time|zeit", remark)


def _is_logger_step(seconds: float) -> bool:
    return any(math.isclose(seconds, step, rel_tol=1e-3) for step in _LOGGER_STEPS)
