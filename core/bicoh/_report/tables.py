"""The tables of a result: its faults, families, bands, peaks and scan."""

from collections.abc import Callable, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from bicoh._model.parameters import SMALLEST_P
from bicoh._model.summary import Band, Peak
from bicoh._model.units import (
    Unit,
    bin_unit,
    error_text,
    line_text,
    p_text,
    range_text,
    window_resolution,
)
from bicoh._report.faults import FAULT_NAMES
from bicoh._report.names import Reported, family_name

_LISTED_TIMES = 3
NAMED_BANDS_NOTE = (
    "The p-value of a named band is valid only if you chose the band before you saw the map."
)
_PEAKS_NOTE = (
    "A peak is one set of frequencies whose b is too high to be explained by random phases. "
    "Coupled peaks come first, then steady ones and then artefacts, each in the order of falling b "
    "and with those of the mains last."
)


class Table(NamedTuple):
    """`omitted` counts the rows that there was no room for. `note` says how to read it.

    The page folds a table that `is_detail`.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    omitted: int = 0
    note: str = ""
    is_detail: bool = False


def tables(result: Reported, most: int) -> list[Table]:
    """Those that have rows, with up to `most` findings."""
    every = [
        fault_table(result, most),
        family_table(result, most),
        band_table(result, most),
        _peak_table(result, most),
        _scan_table(result),
    ]
    return [table for table in every if table.rows]


def fault_table(result: Reported, most: int) -> Table:
    faults, seconds = result.summary.faults or (), Unit("s", 1, 10 / (result.parameters.fs or 1))
    rows = [
        [
            FAULT_NAMES[fault.kind],
            fault.channel,
            f"{fault.samples:,}",
            ", ".join(map(seconds.number, fault.times[:_LISTED_TIMES])) or "-",
            *(f"{count:,}" for count in (fault.replaced, fault.left_out)),
        ]
        for fault in faults[:most]
    ]
    repair = ["replaced", "left out"] if result.parameters.clean else ["to replace", "to leave out"]
    header = ["fault", "channel", "samples", "first at (s)", *repair]
    return Table("Faults", header, rows, len(faults) - len(rows))


def family_table(result: Reported, most: int) -> Table:
    families = result.summary.families or ()
    rows = [
        [
            family_name(family.kind, line_text(family.frequency)),
            family.verdict,
            str(family.peaks),
            f"{family.b_max:#.3g}",
        ]
        for family in families[:most]
    ]
    header = ["family", "verdict", "peaks", "largest b"]
    return Table("Families", header, rows, len(families) - len(rows))


def band_keys(bands: Sequence[Band]) -> list[str]:
    """The letter of each band on the maps. A named band keeps its letter in every time window."""
    places: dict[object, int] = {}
    numbers = (places.setdefault(band.name or at, len(places)) for at, band in enumerate(bands))
    return [f"{ascii_uppercase[n % 26]}{n // 26 or ''}" for n in numbers]


def _band_p(p_value: float) -> str:
    """A named band often has a large p, which is easier to read without an exponent."""
    return p_text(p_value) if p_value <= SMALLEST_P else f"{p_value:.2g}"


def band_table(result: Reported, most: int) -> Table:
    bands = result.summary.bands or ()
    if not bands:
        return Table("Bands", [], [])
    highest = max(abs(f) for band in bands for f in (*band.f1_range, *band.f2_range))
    unit = bin_unit(highest, result.summary.frequency_resolution, result.parameters)
    columns: dict[str, Callable[[Band], str]] = {
        "verdict": lambda band: band.verdict or "-",
        f"f1 ({unit.symbol})": lambda band: " to ".join(map(unit.number, band.f1_range)),
        f"f2 ({unit.symbol})": lambda band: " to ".join(map(unit.number, band.f2_range)),
        "b": lambda band: "-" if band.b is None else f"{band.b:#.3g}",
        "95% interval": interval_text,
        "p_value": lambda band: "-" if band.p_value is None else _band_p(band.p_value),
        "phase (rad)": _phase_text,
    }
    if resolution := window_resolution(result.parameters):
        seconds = Unit("s", 1, resolution)
        columns = {"time (s)": lambda band: seconds.number(band.time or 0), **columns}
    rows = [
        [key, band.name or "found", *(text(band) for text in columns.values())]
        for key, band in zip(band_keys(bands), bands[:most], strict=False)
    ]
    note = NAMED_BANDS_NOTE if bands[0].name else ""
    return Table("Bands", ["", "band", *columns], rows, len(bands) - len(rows), note)


def _peak_table(result: Reported, most: int) -> Table:
    summary, peaks = result.summary, result.summary.peaks[:most]
    if not peaks:
        return Table("Peaks", [], [])
    highest = max(abs(f) for peak in peaks for f in (peak.f1, peak.f_sum))
    frequency = bin_unit(highest, summary.frequency_resolution, result.parameters)
    names = ["f1"] if peaks[0].f2 is None else ["f1", "f2", "f3", "f_sum"]
    units = {name: frequency for name in names if getattr(peaks[0], name) is not None}
    if resolution := window_resolution(result.parameters):
        # In plain seconds, ready to be given as start and stop.
        units = {"time": Unit("s", 1, resolution)} | units
    columns = _GRADED_COLUMNS if peaks[0].verdict else _UNGRADED_COLUMNS
    if families := summary.families:
        shared = {n: line_text(family.frequency) for n, family in enumerate(families)}
        columns = columns | {"family": lambda p: "-" if p.family is None else shared[p.family]}
    rows = [
        [unit.number(getattr(peak, name)) for name, unit in units.items()]
        + [text(peak) for text in columns.values()]
        for peak in peaks
    ]
    header = [*(f"{name} ({unit.symbol})" for name, unit in units.items()), *columns]
    return Table("Peaks", header, rows, summary.peaks_found - len(rows), _PEAKS_NOTE)


def _scan_table(result: Reported) -> Table:
    rows = [
        [
            str(each.nperseg),
            str(each.segments),
            each.verdict,
            f"{each.p_value:.2g}",
            "shown" if each.nperseg == result.parameters.nperseg else "",
        ]
        for each in result.summary.scan or ()
    ]
    header = ["nperseg", "segments", "verdict", "p_value", ""]
    return Table("Segment lengths tried", header, rows, is_detail=True)


def interval_text(peak: Peak | Band) -> str:
    if peak.b_low is None or peak.b_high is None:
        return "-"
    return range_text(peak.b_low, peak.b_high)


def _phase_text(peak: Peak | Band) -> str:
    if peak.phase is None:
        return "-"
    if peak.phase_error is None:
        return f"{peak.phase:.2f}"
    return " +-".join(error_text(peak.phase, peak.phase_error))


_GRADED_COLUMNS: dict[str, Callable[[Peak], str]] = {
    "verdict": lambda peak: str(peak.verdict),
    "b": lambda peak: f"{peak.b:#.3g}",
    "95% interval": interval_text,
    "b_critical": lambda peak: f"{peak.b_critical:#.3g}",
    "p_strict": lambda peak: p_text(peak.p_strict or 0),
    "phase (rad)": _phase_text,
}
# For results that were stored before peaks had a verdict.
_UNGRADED_COLUMNS: dict[str, Callable[[Peak], str]] = {
    **{name: _GRADED_COLUMNS[name] for name in ("b", "b_critical")},
    "p_value": lambda peak: p_text(peak.p_value),
    "phase (rad)": _phase_text,
}
