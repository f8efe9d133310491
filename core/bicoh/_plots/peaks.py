"""Peaks as numbered rings on a panel, and as a table. Bands as frames."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.patheffects import AbstractPathEffect, withStroke

from bicoh._model.arrays import Floats
from bicoh._model.result import Result
from bicoh._model.summary import Peak, PeakVerdict
from bicoh._model.units import p_text
from bicoh._plots.captions import labels, tally
from bicoh._plots.scales import Scales
from bicoh._plots.sheet import COLUMNS, MUTED, PANEL_WIDTH, SMALL, Sheet, text_width
from bicoh._plots.view import View
from bicoh._report.tables import band_keys, interval_text

Place: TypeAlias = tuple[float, float]

# Shape and colour both differ, for print in grey. The page uses the same.
_MARKS: dict[PeakVerdict | None, tuple[str, str]] = {
    "coupled": ("o", "#d62728"),
    "steady": ("s", "#b36200"),
    "artefact": ("v", "#666666"),
    None: ("o", "black"),
}
_SIGNS = {"o": "○", "s": "□", "v": "▽"}
_HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="white")]
_TABLE_WIDTH = PANEL_WIDTH + 0.9
_LINE_HEIGHT = 0.18
_MOST_RINGS = 20
_LONGEST_NAME = 24
# In points.
_CHARACTER = 4.2
_LEAST_GAP = 6
_RING = 12
_SHARING = 9
_LABEL_DISTANCE = 13
_DIRECTIONS = [math.radians(degrees) for degrees in (60, 120, 0, 180, 90, -60, -120, -90)]


def draw_marks(axes: Axes, marked: Sequence[tuple[Peak, Place]], size: float) -> None:
    """An open mark about each place, whose shape tells the verdict of its peak."""
    for verdict, (shape, color) in _MARKS.items():
        if places := [place for peak, place in marked if peak.verdict == verdict]:
            (marks,) = axes.plot(*np.transpose(places), shape, scalex=False, scaley=False)
            marks.set(color=color, label=f"_peaks {verdict}", path_effects=_HALO, zorder=4)
            marks.set(markersize=size, fillstyle="none", markeredgewidth=1, clip_on=False)


def draw_bands(axes: Axes, view: View, unit_size: float = 1, *, by_name: bool = False) -> None:
    """On a map of f1 and f2, in units of so many Hz. A frame is solid if its band is locked."""
    limits = np.array([view.limits("f1"), view.limits("f2")]) / unit_size
    for key, band in zip(band_keys(view.bands), view.bands, strict=True):
        ranges = np.array([band.f1_range, band.f2_range])
        edges = (ranges + np.array([-0.5, 0.5]) * view.steps["f1"]) / unit_size
        seen = np.clip(edges, limits[:, :1], limits[:, 1:])
        if not np.diff(seen).all() or not (band.time is None or band.time in view.axes["time"]):
            continue
        locked = band.verdict if band.verdict in ("coupled", "steady") else None
        color, ((left, right), (bottom, top)) = _MARKS[locked][1], edges
        frame = Rectangle((left, bottom), right - left, top - bottom, fill=False, label="_band")
        frame.set(ec=color, ls="-" if locked else "--", lw=0.9, path_effects=_HALO, zorder=3)
        axes.add_artist(frame)
        text = key
        if by_name and band.name:
            text = band.name if band.name.isdecimal() else labels([band.name], _LONGEST_NAME)[0]
        side, place = "top" if top >= limits[1, 1] else "bottom", (seen[0].mean(), seen[1, 1])
        label = axes.text(*place, text, ha="center", va=side, size="x-small", color=color)
        label.set(path_effects=_HALO, in_layout=False, parse_math=False, usetex=False)


def mark_peaks(
    sheet: Sheet, axes: Axes, scales: Scales, peaks: Mapping[int, Peak], places: Mapping[int, Place]
) -> None:
    """Ring each place, and number those in the table. The limits of `axes` must be set.

    Peaks too close for a ring each share that of the strongest. Where there are so many that
    their rings would hide the map, only those in the table get one.
    """
    if len(places) > _MOST_RINGS:
        places = {rank: place for rank, place in places.items() if rank in scales.listed}
    if not places:
        return
    width, height = (72 * inches for inches in sheet.size_of(axes))
    fractions = (axes.transScale + axes.transLimits).transform(list(places.values()))
    rings: dict[int, complex] = {}
    numbers: dict[int, list[str]] = {}
    for rank, (across, up) in zip(places, fractions, strict=True):
        point = complex(across * width, up * height)
        owner = next((r for r, at in rings.items() if abs(at - point) < _SHARING), rank)
        rings.setdefault(owner, point)
        if rank in scales.listed:
            numbers.setdefault(owner, []).append(str(rank))
    draw_marks(axes, [(peaks[rank], places[rank]) for rank in rings], _RING)
    taken = list(rings.values())
    for owner, ranks in numbers.items():
        text = ",".join(ranks)
        spots = _free_spots(rings[owner], len(text), taken, complex(width, height))
        taken += spots
        offset = (spots[0] + spots[-1]) / 2 - rings[owner]
        label = axes.annotate(
            text, places[owner], (offset.real, offset.imag), "data", "offset points"
        )
        color = _MARKS[peaks[owner].verdict][1]
        label.set(ha="center", va="center_baseline", size=SMALL, color=color, zorder=5)
        label.set_path_effects(_HALO)


def _free_spots(point: complex, count: int, taken: list[complex], corner: complex) -> list[complex]:
    """A row of characters beside a point, inside the panel and clear of rings and labels."""

    def row(angle: float) -> list[complex]:
        nearest = point + cmath.rect(_LABEL_DISTANCE, angle)
        step = math.copysign(_CHARACTER, math.cos(angle))
        return [nearest + step * index for index in range(count)]

    def room(spot: complex) -> float:
        to_edge = min(spot.real, spot.imag, corner.real - spot.real, corner.imag - spot.imag)
        return min(_LABEL_DISTANCE - 1, 2 * to_edge, *(abs(spot - other) for other in taken))

    return max(map(row, _DIRECTIONS), key=lambda spots: min(map(room, spots)))


def draw_peak_table(sheet: Sheet, result: Result, view: View, scales: Scales) -> None:
    listed = [(rank, view.peaks[rank]) for rank in scales.listed]
    found = result.summary.peaks_found
    title = "Peaks" if len(listed) == found else f"Peaks: {len(listed)} of {found}"
    lines = len(listed) + 3
    axes = sheet.panel(COLUMNS[1] - 0.45, _TABLE_WIDTH, lines * _LINE_HEIGHT, title)
    axes.set(xlim=(0, 1), ylim=(lines, 0))
    axes.set_axis_off()
    axes.text(
        0, len(listed) + 1.8, tally(result), linespacing=1.4, size=SMALL, color=MUTED, va="top"
    )
    if not listed:
        axes.text(
            0, 0.5, "No listed peak is in this range." if found else "None.", size=10, va="center"
        )
        return
    names = sorted(view.axes)
    header = [f"{scales.symbol(name)} ({scales.unit(name).symbol})" for name in names]
    is_graded = listed[0][1].verdict is not None
    tail = ["95% interval", "strict $p$", "verdict"] if is_graded else ["$b^c$", "$p$"]
    rows = [["", *header, "$b$", *tail]]
    for rank, peak in listed:
        place = [scales.unit(name).number(getattr(peak, name)) for name in names]
        values = [f"{peak.b_critical:#.3g}", p_text(peak.p_value)]
        if is_graded:
            verdict = f"{peak.verdict} {_SIGNS[_MARKS[peak.verdict][0]]}"
            values = [interval_text(peak), p_text(peak.p_strict or 0), verdict]
        rows.append([str(rank), *place, f"{peak.b:#.3g}", *values])
    colors = ["black", *(_MARKS[peak.verdict][1] for _, peak in listed)]
    size, rights = _fit_columns(rows)
    for line, row in enumerate(rows):
        for column, (cell, right) in enumerate(zip(row, rights, strict=True)):
            color = (
                colors[line] if column == 0 or (is_graded and column == len(row) - 1) else "black"
            )
            axes.text(right, line + 0.8, cell, size=size, ha="right", color=color)
    axes.hlines([0, 1.1, len(rows) + 0.2], 0, 1, color="black", linewidth=0.6, clip_on=False)


def _fit_columns(rows: list[list[str]]) -> tuple[float, Floats]:
    """The size of text at which a table fits, and where each column ends, from 0 to 1."""
    widths = _LEAST_GAP + np.array(
        [
            max(text_width(cell, formulas=True) for cell in (head, max(cells, key=len)) if cell)
            for head, *cells in zip(*rows, strict=True)
        ]
    )
    scale = min(1, 72 * _TABLE_WIDTH / widths.sum())
    widths[1:] += max(0, 72 * _TABLE_WIDTH - widths.sum()) / (len(widths) - 1)
    return scale * SMALL, 0.99 * widths.cumsum() / widths.sum()
