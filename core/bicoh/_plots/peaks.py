"""Peaks as numbered rings on a panel, and as a table."""

import math
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.patheffects import AbstractPathEffect, withStroke

from bicoh._plots.captions import tally
from bicoh._plots.scales import SYMBOLS, Scales
from bicoh._plots.sheet import COLUMNS, MUTED, PANEL_WIDTH, SMALL, Sheet
from bicoh._plots.view import View
from bicoh._result import Result
from bicoh._units import p_text

_ACCENT = "#d62728"
_HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="white")]
_TABLE_WIDTH = PANEL_WIDTH + 0.5
_LINE_HEIGHT = 0.18
# In points.
_RING = 12
_SHARING = 9
_LABEL_DISTANCE = 13
_DIRECTIONS = [math.radians(degrees) for degrees in (60, 120, 0, 180, 90, -60, -120, -90)]


def mark_peaks(
    sheet: Sheet, axes: Axes, scales: Scales, places: Mapping[int, tuple[float, float]]
) -> None:
    """Ring each place, and number those in the table. The limits of `axes` must be set.

    Peaks too close for a ring each share that of the strongest, whose number gets a plus.
    """
    if not places:
        return
    width, height = (72 * inches for inches in sheet.size_of(axes))
    fractions = axes.transLimits.transform(list(places.values()))
    rings: dict[int, complex] = {}
    shared = set()
    for rank, (across, up) in zip(places, fractions, strict=True):
        point = complex(across * width, up * height)
        if owner := next((r for r, at in rings.items() if abs(at - point) < _SHARING), None):
            shared.add(owner)
        else:
            rings[rank] = point
    x, y = zip(*(places[rank] for rank in rings), strict=True)
    (marks,) = axes.plot(x, y, "o", color=_ACCENT, scalex=False, scaley=False, label="_peaks")
    marks.set(markersize=_RING, fillstyle="none", markeredgewidth=1, clip_on=False, zorder=4)
    marks.set_path_effects(_HALO)
    taken = list(rings.values())
    for rank in sorted(rings.keys() & scales.listed):
        spot = _free_spot(rings[rank], taken, complex(width, height))
        taken.append(spot)
        offset = spot - rings[rank]
        text = f"{rank}+" if rank in shared else str(rank)
        label = axes.annotate(
            text, places[rank], (offset.real, offset.imag), "data", "offset points"
        )
        label.set(ha="center", va="center_baseline", size=SMALL, color=_ACCENT, zorder=5)
        label.set_path_effects(_HALO)


def _free_spot(point: complex, taken: list[complex], corner: complex) -> complex:
    """The first spot about a point that is inside the panel and clear of rings and labels."""

    def room(spot: complex) -> float:
        to_edge = min(spot.real, spot.imag, corner.real - spot.real, corner.imag - spot.imag)
        return min(_LABEL_DISTANCE - 1, 2 * to_edge, *(abs(spot - other) for other in taken))

    turns = (complex(math.cos(angle), math.sin(angle)) for angle in _DIRECTIONS)
    return max((point + _LABEL_DISTANCE * turn for turn in turns), key=room)


def draw_peak_table(sheet: Sheet, result: Result, view: View, scales: Scales) -> None:
    listed = [(rank, view.peaks[rank]) for rank in scales.listed]
    found = result.summary.peaks_found
    title = "Peaks" if len(listed) == found else f"Peaks: {len(listed)} of {found}"
    lines = len(listed) + 3
    axes = sheet.panel(COLUMNS[1] - 0.3, _TABLE_WIDTH, lines * _LINE_HEIGHT, title)
    axes.set(xlim=(0, 1), ylim=(lines, 0))
    axes.set_axis_off()
    axes.text(
        0, len(listed) + 1.8, tally(result), linespacing=1.4, size=SMALL, color=MUTED, va="top"
    )
    if not listed:
        none = "None is listed in this range." if found else "None stands out from chance."
        axes.text(0, 0.5, none, size=10, va="center")
        return
    names = sorted(view.axes)
    header = [f"{SYMBOLS[name]} ({scales.unit(name).symbol})" for name in names]
    rows = [["", *header, "$b$", "$b^c$", "$p$"]]
    for rank, peak in listed:
        place = [scales.unit(name).number(getattr(peak, name)) for name in names]
        values = [f"{peak.b:#.3g}", f"{peak.b_critical:#.3g}", p_text(peak.p_value)]
        rows.append([str(rank), *place, *values])
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            right, color = 0.04 + 0.95 * column / (len(row) - 1), "black" if column else _ACCENT
            axes.text(right, line + 0.8, cell, size=SMALL, ha="right", color=color)
    axes.hlines([0, 1.1, len(rows) + 0.2], 0, 1, color="black", linewidth=0.6, clip_on=False)
