"""The figure over jobs: the evidence, strength and frequencies of each, by when it was created."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bicoh._model.arrays import Floats
from bicoh._model.job_row import JobRow
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._plots.captions import literal
from bicoh._plots.side_by_side import MOST_VECTOR_MARKS, VERDICT_MARKS, draw_title, scatter_peaks
from bicoh._plots.style import StyledFigure, own_style

_INCHES = 11, 8
_LONGEST_LABEL = 48
# Unlike the colours of the verdicts. With more labels than these, no label gets a line.
_LINE_COLORS = ("black", "#2ca02c", "#9467bd", "#17becf", "#e377c2", "#bcbd22")
_MINUTE_IN_DAYS = 1 / 1440


def draw_over_time(rows: Sequence[JobRow]) -> Figure:
    dated = [row for row in rows if row.created]
    times = np.array([date2num(row.created) for row in dated])  # type: ignore[no-untyped-call]
    with own_style():
        figure = StyledFigure(_INCHES, dpi=150, layout="constrained")
        if not dated:
            figure.text(0.5, 0.5, "No job that has ended matches the request.", ha="center")
            return figure
        evidence, strength, peaks = figure.subplots(3, sharex=True, height_ratios=(2, 2, 3))
        draw_title(figure, rows)
        keys = _draw_evidence(evidence, times, dated) + _draw_strength(strength, times, dated)
        _draw_peaks(peaks, times, dated)
        _set_time_axis(peaks, times)
        figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _mark(axes: Axes, times: Floats, values: Floats, rows: Sequence[JobRow]) -> list[Line2D]:
    verdicts = np.array([row.verdict or "none" for row in rows])
    style: dict[str, Any] = {"markersize": 4, "rasterized": len(rows) > MOST_VECTOR_MARKS}
    return [
        axes.plot(times[has], values[has], marker, color=color, label=verdict, **style)[0]
        for verdict, (marker, color) in VERDICT_MARKS.items()
        if (has := (verdicts == verdict) & np.isfinite(values)).any()
    ]


def _draw_evidence(axes: Axes, times: Floats, rows: Sequence[JobRow]) -> list[Line2D]:
    p_values = np.array([row.p_batch for row in rows], float)
    axes.set_yscale("log")
    axes.set_ylim(2, np.nanmin([*p_values, FALSE_VERDICT_RATE / 10]) / 5)
    axes.axhline(FALSE_VERDICT_RATE, color="black", linestyle="--", linewidth=0.8)
    axes.set(title="Evidence", ylabel=f"p_batch (dashed: {FALSE_VERDICT_RATE})")
    keys = _mark(axes, times, p_values, rows)[::-1]
    if (lost := times[[row.status != "successful" for row in rows]]).size:
        on_axis: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "clip_on": False,
            "in_layout": False,
        }
        keys += axes.plot(lost, 0 * lost, "kx", label="failed or cancelled", **on_axis)
    return keys


def _draw_strength(axes: Axes, times: Floats, rows: Sequence[JobRow]) -> list[Line2D]:
    """A job without a peak leaves a gap: its b is not known to be zero."""
    b, low, high = np.array([(r.peak_b, r.peak_b_low, r.peak_b_high) for r in rows], float).T
    is_large = len(rows) > MOST_VECTOR_MARKS
    axes.vlines(times, low, high, color="#cccccc", linewidth=1, zorder=1, rasterized=is_large)
    places = defaultdict(list)
    for place, row in enumerate(rows):
        places[row.label].append(place)
    keys = []
    if len(places) <= len(_LINE_COLORS):
        for (label, own), color in zip(places.items(), _LINE_COLORS, strict=False):
            name = _name(label)
            keys += axes.plot(times[own], b[own], c=color, lw=0.8, label=name, rasterized=is_large)
    _mark(axes, times, b, rows)
    axes.set_ylim(0, 1.05 * np.nanmax([1, *b]))
    axes.set(title="Main peak", ylabel="b, with its 95% interval")
    return keys


def _name(label: str | None) -> str:
    if label is None:
        return "no label"
    return literal(f"“{label[:_LONGEST_LABEL]}{'…' if label[_LONGEST_LABEL:] else ''}”")


def _draw_peaks(axes: Axes, times: Floats, rows: Sequence[JobRow]) -> None:
    axes.set_title("Frequencies of the strongest peaks")
    if (dots := scatter_peaks(axes, times, rows, axes.yaxis, size=14)) is None:
        axes.text(0.5, 0.5, "No job is coupled or steady.", ha="center", transform=axes.transAxes)
        return
    axes.update_datalim([(times[0], 0)])
    axes.autoscale_view(scalex=False)
    axes.figure.colorbar(dots, ax=axes, label="b", pad=0.01)


def _set_time_axis(axes: Axes, times: Floats) -> None:
    margin = 0.02 * np.ptp(times) or _MINUTE_IN_DAYS
    axes.set_xlim(times.min() - margin, times.max() + margin)
    axes.xaxis_date(UTC)
    locator = axes.xaxis.get_major_locator()
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, UTC))  # type: ignore[no-untyped-call]
    axes.set_xlabel("when the job was created (UTC)")
