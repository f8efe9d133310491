"""The figure of a comparison: both maps on one scale, their difference, and the bands."""

from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from bicoh._model.arrays import Floats
from bicoh._model.comparison import ComparedBand, Comparison
from bicoh._model.comparison_options import SIDES
from bicoh._model.errors import InputError
from bicoh._model.figure_options import ComparisonFigureOptions, ComparisonPanel
from bicoh._model.parameters import FrequencyRange
from bicoh._model.summary import Band
from bicoh._model.units import frequency_unit
from bicoh._model.validation import validated
from bicoh._plots.axes import chosen_slices, label_axis, new_axes
from bicoh._plots.captions import labels, literal
from bicoh._plots.cells import Cells
from bicoh._plots.panels import colormap
from bicoh._plots.peaks import draw_bands
from bicoh._plots.scales import round_top
from bicoh._plots.style import StyledFigure, own_style
from bicoh._plots.view import View, zoomed
from bicoh._report.comparison import side_name
from bicoh._report.verdict import quoted_p

# In inches: two columns of a journal, and a row of panels.
_WIDTH, _ROW_HEIGHT = 7.2, 1.9
_MOST_CELLS, _LONGEST_NAME, _BANDS_IN_ROW = 512, 24, 6
_COLORS = "#0072b2", "#d55e00"
# Of the distance between two bands: that between the sides, and the width of a side's points.
_APART, _SCATTER = 0.4, 0.14


def draw(
    result: Comparison,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
) -> Figure:
    bands = result.summary.bands
    rows = [bands[n : n + _BANDS_IN_ROW] for n in range(0, len(bands), _BANDS_IN_ROW)]
    with own_style(), matplotlib.rc_context({"font.size": 8, "lines.linewidth": 1}):
        size = _WIDTH, _ROW_HEIGHT * (1 + len(rows))
        figure = StyledFigure(size, dpi=300, layout="constrained")
        maps, *others = figure.subfigures(1 + len(rows), squeeze=False).ravel()
        panels = list(maps.subplots(1, 3))
        view = _view(result, f1_range, f2_range, None)
        for ax, panel in zip(panels, ("b_a", "b_b", "difference"), strict=True):
            _plot_map(result, view, panel, ax, has_bar=panel != "b_a")
        for row, place in zip(rows, others, strict=True):
            share = (len(rows[0]) + 1) / (_BANDS_IN_ROW + 1)
            grid = place.add_gridspec(1, 2, width_ratios=(share, max(1 - share, 1e-3)))
            panels.append(place.add_subplot(grid[0]))
            _plot_bands(result, row, panels[-1])
        for letter, ax in zip(ascii_lowercase.upper(), panels, strict=False):
            ax.set_title(f"({letter}) {ax.get_title()}", loc="left", fontsize="medium")
            ax.set_title("")
    return figure


def plot_panel(
    result: Comparison,
    panel: ComparisonPanel = "difference",
    ax: Axes | None = None,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
    f3: float | None = None,
    **colors: Any,
) -> Axes:
    if validated(ComparisonFigureOptions, {"panel": panel}).panel == "sheet":
        raise InputError("panel='sheet' is no single panel; call plot instead.", "panel")
    if panel == "bands" and not result.summary.bands:
        raise InputError("panel='bands' needs a comparison with named bands.", "panel")
    ax = ax or new_axes()
    if panel == "bands":
        _plot_bands(result, result.summary.bands, ax)
        ax.set_ylim(colors.get("vmin"), colors.get("vmax"))
    else:
        _plot_map(result, _view(result, f1_range, f2_range, f3), panel, ax, **colors)
    return ax


def _view(
    result: Comparison, f1: FrequencyRange | None, f2: FrequencyRange | None, f3: float | None
) -> View:
    """Its `b` is the larger of both sides. A tricoherence is cut at its clearest difference."""
    axes = {n: axis for n in ("f3", "f2", "f1") if (axis := getattr(result, n)) is not None}
    b = np.maximum(result.b_a, result.b_b)
    view = View(
        axes=axes,
        steps=dict.fromkeys(axes, result.summary.frequency_resolution),
        in_octaves=False,
        domain=~np.isnan(b),
        b=b,
        b_critical=b,
        p_value=result.p_value,
        mask=result.mask,
        peaks={},
        # A frame needs only the name and the ranges.
        bands=[Band.model_construct(**dict(band), time=None) for band in result.summary.bands],
    )
    for name, limits in {"f1": f1, "f2": f2}.items():
        view = view if limits is None else zoomed(view, name, limits)
    view = view.at(chosen_slices(axes, {"f3": f3}))
    return view.at({"f3": view.strongest()["f3"]}) if "f3" in axes else view


def _plot_map(
    result: Comparison,
    view: View,
    panel: str,
    ax: Axes,
    *,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: str | Colormap | None = None,
    has_bar: bool = True,
) -> None:
    names = [name for name in ("f1", "f2") if view.spans(name)] or ["f1"]
    whole = getattr(result, panel)[view.slices_of(result)]
    values: Floats = view.largest_along(whole, *names[::-1])
    mask = view.largest_along(view.mask, *names[::-1])
    is_difference = panel == "difference"
    top = round_top(
        float(np.fmax.reduce(abs(values) if is_difference else view.b, None, initial=0))
    )
    bottom = -top if is_difference else 0
    norm = Normalize(bottom if vmin is None else vmin, top if vmax is None else vmax)
    label = "$b_b - b_a$" if is_difference else "$b$"
    if len(names) == 1:
        x = view.axes[names[0]]
        (line,) = ax.plot(x, values, "-" if len(x) > 1 else ".")
        ax.set(ylim=(norm.vmin, norm.vmax), ylabel=label)
        if is_difference:
            ax.plot(x[mask], values[mask], "o", color=line.get_color(), markersize=3)
    else:
        merit = abs(values) + 2 * mask
        cells = Cells.of(view.edges("f1"), view.edges("f2"), merit, (_MOST_CELLS, _MOST_CELLS))
        image = cells.paint(
            ax, values, colormap(cmap or ("RdBu_r" if is_difference else None)), norm
        )
        if is_difference:
            cells.outline(ax, mask, "black", values, image)
        else:
            draw_bands(ax, view, by_name=True)
        if has_bar:
            ax.figure.colorbar(image, ax=ax, label=label)
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=False):
        label_axis(axis, name, view.limits(name))
    title = "Difference" if is_difference else _side_label(result, panel[-1])
    for name in sorted(view.axes.keys() - set(names)):
        place = float(view.axes[name][0])
        title += f", $f_{name[1]}$ = {frequency_unit(place, view.steps[name]).text(place)}"
    ax.set_title(title, fontsize="medium")


def _side_label(result: Comparison, side: str) -> str:
    names = [side_name(result.summary, each) for each in SIDES]
    name = literal(labels(names, _LONGEST_NAME)[SIDES.index(side)])
    return name.capitalize() if name.endswith(f" {side}") else f"{side}: {name}"


def _plot_bands(result: Comparison, bands: tuple[ComparedBand, ...], ax: Axes) -> None:
    """A point for each recording, a bar for each side, and a line for each pair."""
    sizes = len(result.parameters.a), len(result.parameters.b)
    for number, band in enumerate(bands):
        values = np.split(np.array(band.values, float), sizes[:1])
        middles = number - _APART / 2, number + _APART / 2
        places = [
            m + _SCATTER * ((np.arange(n) + 0.5) / n - 0.5)
            for m, n in zip(middles, sizes, strict=True)
        ]
        if result.parameters.paired:
            ax.plot(places, values, color="0.75", linewidth=0.5)
        for n, (side, b) in enumerate(zip(SIDES, (band.b_a, band.b_b), strict=True)):
            label = None if number else _side_label(result, side)
            style: Any = {"color": _COLORS[n], "markersize": 3, "clip_on": False, "label": label}
            ax.plot(places[n], values[n], "os"[n], **style)
            if b is not None and sizes[n] > 1:
                ax.hlines(b, middles[n] - _SCATTER, middles[n] + _SCATTER, color="black")
    names = labels([band.name for band in bands], _LONGEST_NAME)
    tests = ["undecided" if b.verdict == "undecided" else quoted_p(b.p_value or 1) for b in bands]
    texts = [f"{literal(name)}\n{test}" for name, test in zip(names, tests, strict=True)]
    ax.set_xticks(range(len(bands)), texts)
    ax.set(xlim=(-0.5, len(bands) - 0.5), ylabel="$b$")
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    ax.set_title("Bands", fontsize="medium")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0)
