"""The figure of a batch: a line for each row, with its evidence and its peaks."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bicoh._model.batch_row import BatchRow
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._model.units import frequency_unit
from bicoh._plots.captions import labels, literal
from bicoh._plots.style import StyledFigure, own_style
from bicoh._report.batch import DECISIVE_P, batch_text, outcome, rank, row_names

# Shape and colour both differ, for print in grey. Later ones are drawn on top.
VERDICT_MARKS = {
    "none": (".", "#8c8c8c"),
    "undecided": ("d", "#4c78a8"),
    "steady": ("s", "#b36200"),
    "coupled": ("o", "#d62728"),
}
_WITH_PEAKS = "steady", "coupled"
# In inches. Past so many rows the figure grows no taller, and only some rows are named.
_WIDTH, _MARGINS, _LINE_HEIGHT, _MOST_LINES = 11, 2.0, 0.15, 80
_LONGEST_NAME, _TITLE_LINE = 36, 130
# Beyond this many marks, a vector file would be slow to open.
MOST_VECTOR_MARKS = 5000


def draw_batch(rows: Sequence[BatchRow]) -> Figure:
    with own_style():
        height = _MARGINS + _LINE_HEIGHT * min(max(len(rows), 6), _MOST_LINES)
        figure = StyledFigure((_WIDTH, height), dpi=150, layout="constrained")
        evidence, main, peaks = figure.subplots(1, 3, sharey=True, width_ratios=(2, 2, 3))
        draw_title(figure, rows)
        _draw_evidence(evidence, rows)
        _draw_main_peaks(main, rows)
        _draw_peaks(peaks, rows)
        _name_rows(evidence, rows)
        keys = [
            Line2D([], [], marker=marker, color=color, linestyle="", label=verdict)
            for verdict, (marker, color) in reversed(VERDICT_MARKS.items())
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def _stems(axes: Axes, rows: Sequence[BatchRow], values: Sequence[float]) -> None:
    for verdict, (marker, color) in VERDICT_MARKS.items():
        places = [i for i, row in enumerate(rows) if (row.verdict or "none") == verdict]
        places = [i for i in places if rows[i].status == "successful"]
        ends = [values[i] for i in places]
        axes.hlines(places, 1, ends, color=color, linewidth=1)
        axes.plot(ends, places, marker, color=color, markersize=4, clip_on=False, in_layout=False)


def draw_title(figure: Figure, rows: Sequence[BatchRow]) -> None:
    """It may hold the names of bands."""
    lines = textwrap.wrap(batch_text(rows), _TITLE_LINE)
    figure.suptitle("\n".join(map(literal, lines)), fontsize=10)


def _draw_evidence(axes: Axes, rows: Sequence[BatchRow]) -> None:
    p_values = [np.nan if row.p_batch is None else max(row.p_batch, DECISIVE_P) for row in rows]
    axes.set_xscale("log")
    axes.set_xlim(1, DECISIVE_P / 2)
    _stems(axes, rows, p_values)
    axes.axvline(FALSE_VERDICT_RATE, color="black", linestyle="--", linewidth=0.8)
    axes.set(
        title="Evidence", xlabel=f"p_batch, down to {DECISIVE_P:g} (dashed: {FALSE_VERDICT_RATE})"
    )


def _draw_main_peaks(axes: Axes, rows: Sequence[BatchRow]) -> None:
    """Not a sum over the map, which grows as a recording gets shorter or its bins get wider."""
    shown = [(n, row) for n, row in enumerate(rows) if row.peak_b and row.verdict in _WITH_PEAKS]
    for verdict in _WITH_PEAKS:
        places = [n for n, row in shown if row.verdict == verdict]
        b, low, high = (
            np.array([getattr(rows[n], name) for n in places], float)
            for name in ("peak_b", "peak_b_low", "peak_b_high")
        )
        marker, color = VERDICT_MARKS[verdict]
        axes.hlines(places, low, high, color=color, linewidth=1)
        axes.plot(b, places, marker, color=color, markersize=4, clip_on=False, in_layout=False)
    label = "b, with its 95% interval"
    if len({f"{row.frequency_resolution or 0:.3g}" for _, row in shown}) > 1:
        label += "\n(not comparable: the rows have different bins)"
    top = max([1, *(row.peak_b for _, row in shown)])
    axes.set(title="Main peak", xlabel=label, xlim=(0, top))


def scatter_peaks(
    axes: Axes, places: Iterable[float], rows: Sequence[BatchRow], along: Axis, size: float
) -> PathCollection | None:
    """A dot for each strong peak at its row's place, with the sum frequency `along` one axis."""
    marks = [
        (place, f_sum, b)
        for place, row in zip(places, rows, strict=True)
        if row.verdict in _WITH_PEAKS
        for f_sum, b in row.strongest_peaks
    ]
    if not marks:
        along.set_ticks([])
        return None
    at, frequencies, b = np.array(sorted(marks, key=lambda mark: mark[2])).T
    unit = frequency_unit(np.abs(frequencies).max(), 1)
    x, y = (unit.of(frequencies), at) if along is axes.xaxis else (at, unit.of(frequencies))
    dots = axes.scatter(x, y, s=size, c=b, vmin=0, vmax=max(1, b.max()))
    dots.set_rasterized(len(marks) > MOST_VECTOR_MARKS)
    along.set_label_text(f"sum frequency ({unit.symbol})")
    return dots


def _draw_peaks(axes: Axes, rows: Sequence[BatchRow]) -> None:
    axes.set_title("Strongest peaks")
    if (dots := scatter_peaks(axes, range(len(rows)), rows, axes.xaxis, size=22)) is None:
        axes.text(0.5, 0.5, "No row is coupled or steady.", ha="center", transform=axes.transAxes)
        return
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scaley=False)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.figure.colorbar(dots, ax=axes, label="b", aspect=40)


def _name_rows(axes: Axes, rows: Sequence[BatchRow]) -> None:
    """Where not all names fit, those of the rows with the strongest evidence come first."""
    gap, is_free, places = -(-len(rows) // _MOST_LINES), np.ones(len(rows), bool), []
    for place in sorted(range(len(rows)), key=lambda place: rank(rows[place])):
        if is_free[place]:
            is_free[max(place - gap + 1, 0) : place + gap] = False
            places.append(place)
    names = row_names(rows)
    texts = labels([names[place] for place in places], _LONGEST_NAME)
    for number, row in enumerate(rows[place] for place in places):
        texts[number] += "" if row.status == "successful" else f" ({outcome(row)})"
    axes.set_yticks(places, texts, fontsize=8, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    for place, label in zip(places, axes.get_yticklabels(), strict=True):
        if (verdict := rows[place].verdict) in _WITH_PEAKS:
            label.set(color=VERDICT_MARKS[verdict][1], fontweight="bold")
