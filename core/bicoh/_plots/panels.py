"""Single panels for a paper, on the user's axes and in the user's style.

Their coordinates are Hz and seconds, whatever unit the ticks show, so users can draw on them.
"""

from collections.abc import Mapping
from difflib import get_close_matches

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.ticker import Formatter, FuncFormatter

from bicoh._model.arrays import Booleans, Floats
from bicoh._model.errors import InputError, listing
from bicoh._model.figure_options import MapKind
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._model.units import frequency_unit
from bicoh._plots.captions import labels, literal, signal_names
from bicoh._plots.cells import Cells
from bicoh._plots.kinds import KINDS, Kind, checked_limits
from bicoh._plots.peaks import draw_marks
from bicoh._plots.scales import SYMBOLS, make_logarithmic, scales_of
from bicoh._plots.view import View, two_numbers, view_of
from bicoh._report.names import variables

_CELLS_PER_INCH = 200
# Along each axis. It bounds the size of a file.
_MOST_CELLS = 1024
_MARK_POINTS = 7
_TESTED_GREY = "#80808026"


def plot_map(
    result: Result,
    kind: MapKind = "b",
    ax: Axes | None = None,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
    f3: float | None = None,
    time: float | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: str | Colormap | None = None,
    outline: bool | str = False,
    peaks: bool = False,
    colorbar: bool = True,
) -> Axes:
    if kind not in KINDS:
        raise InputError(f"kind={kind!r} is not known; choose from {listing([*KINDS])}.", "kind")
    shown = KINDS[kind]
    if result.parameters.null == "none" and (shown.needs_test or outline):
        what = f"The map {kind!r}" if shown.needs_test else "outline"
        raise InputError(f"{what} needs a test, and this result has null='none'; plot 'b'.")
    view = view_of(result, {"f1": f1_range, "f2": f2_range})
    chosen = _chosen(view.axes, {"f3": f3, "time": time})
    view = view.at(chosen)
    free = ["f1", "f2"] if result.f2 is not None else ["time", "f1"]
    names = [name for name in free if view.spans(name)] or ["f1"]
    place = {name: value for name, value in view.strongest().items() if name not in names}
    view = view.at(place)
    values = shown.values(result, view.slices_of(result))
    norm, colors = shown.norm(values, vmin, vmax), _colormap(cmap or shown.cmap)
    label = _label(result, kind)
    ax = ax or _new_axes()
    if len(names) == 1:
        _curve(ax, view, names[0], values, shown, norm, outline)
        ax.set_ylabel(label)
    else:
        _plane(ax, view, names, values, kind, norm, colors, outline, label if colorbar else None)
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=False):
        _label_axis(axis, name, view.limits(name), view.is_logarithmic(name))
    if peaks:
        _mark_peaks(ax, view, names, values)
    if place:
        ax.set_title(scales_of(result, view).place(place), fontsize="medium")
    return ax


def plot_summed(
    result: Result,
    ax: Axes | None = None,
    *,
    f_range: FrequencyRange | None = None,
    time: float | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Axes:
    view = view_of(result, {})
    place = _chosen(view.axes, {"time": time})
    window: tuple[slice, ...] = ()
    if result.time is not None:
        view = view.at(place or {"time": view.strongest()["time"]})
        window = view.slices_of(result)[:1]
    inside = _within(result.f_sum, f_range)
    if view.in_octaves:
        # The grid of sums is finer than the bins, and its empty rows would break the line.
        inside &= result.summed_bins[window].ravel() > 0
    curves = {"all bins": result.summed_b2, "significant bins": result.summed_b2_significant}
    if result.parameters.null == "none":
        del curves["significant bins"]
    ax = ax or _new_axes()
    for label, values in curves.items():
        ax.plot(result.f_sum[inside], values[window].ravel()[inside], label=label)
    ax.set(ylabel="Mean $b^2$", ylim=checked_limits(0, ax.get_ylim()[1], vmin, vmax, False))
    name = "Frequency" if result.f2 is None else "Sum frequency"
    _label_axis(ax.xaxis, name, _span(ax), view.in_octaves)
    if len(curves) > 1:
        ax.legend()
    if window:
        title = scales_of(result, view).place({"time": view.axes["time"][0]})
        ax.set_title(title, fontsize="medium")
    return ax


def plot_power(
    result: Result,
    ax: Axes | None = None,
    *,
    f_range: FrequencyRange | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Axes:
    # Detrending empties the bin at 0 Hz, which would stretch the scale.
    inside = _within(result.frequencies, f_range) & (result.frequencies != 0)
    names = [literal(name) for name in labels(signal_names(result), 24)]
    ax = ax or _new_axes()
    lines = [
        ax.semilogy(result.frequencies[inside], power[inside], label=name)[0]
        for name, power in zip(names, np.atleast_2d(result.power), strict=False)
    ]
    ax.set_ylabel(f"PSD ({literal(variables(result)['power'].unit or 'unit²/Hz')})")
    if vmin is not None or vmax is not None:
        ax.set_ylim(checked_limits(*ax.get_ylim(), vmin, vmax, True))
    _label_axis(ax.xaxis, "Frequency", _span(ax))
    if len(lines) > 1:
        ax.legend(lines, names)
    return ax


def _new_axes() -> Axes:
    # Through pyplot, so that `plt.show()` and a notebook show it.
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _plane(
    ax: Axes,
    view: View,
    names: list[str],
    values: Floats,
    kind: MapKind,
    norm: Normalize,
    colors: Colormap,
    outline: bool | str,
    bar_label: str | None,
) -> None:
    (x, y), shown, dpi = names, KINDS[kind], ax.figure.dpi
    values, b = (view.largest_along(each, y, x) for each in (values, view.b))
    mask = view.largest_along(view.mask, y, x)
    # A lone significant bin needs a pixel of its own, with room left for the colour bar.
    per_pixel = 0.75 if kind == "filtered" else max(_CELLS_PER_INCH / dpi, 1)
    rows, columns = (int(np.clip(per_pixel * size, 1, _MOST_CELLS)) for size in ax.bbox.size[::-1])
    cells = Cells.of(view.edges(x), view.edges(y), shown.merit(values, b, mask), (rows, columns))
    if kind == "filtered":
        ground = view.largest_along(view.ground, y, x)
        cells.paint(ax, ground, ListedColormap([_TESTED_GREY]), Normalize(0, 1))
    image = cells.paint(ax, values, colors, norm)
    if outline:
        cells.outline(ax, mask, outline if isinstance(outline, str) else shown.outline)
    if bar_label:
        assert norm.vmin is not None
        assert norm.vmax is not None
        under, over = bool((values < norm.vmin).any()), bool((values > norm.vmax).any())
        extend = ("neither", "min", "max", "both")[under + 2 * over]
        bar = ax.figure.colorbar(image, ax=ax, label=bar_label, extend=extend)
        if (norm.vmin, norm.vmax) == (-np.pi, np.pi):
            ticks = [r"$-\pi$", r"$-\pi/2$", "$0$", r"$\pi/2$", r"$\pi$"]
            bar.set_ticks(np.linspace(-np.pi, np.pi, 5).tolist(), labels=ticks)


def _curve(
    ax: Axes,
    view: View,
    name: str,
    values: Floats,
    shown: Kind,
    norm: Normalize,
    outline: bool | str,
) -> None:
    """A result with one axis. Dots on the significant bins take the place of an outline."""
    x, y, mask = view.axes[name], values.ravel(), view.mask.ravel()
    is_scattered = shown.scale == "cyclic" or shown is KINDS["filtered"] or len(x) == 1
    (line,) = ax.plot(x, y, "." if is_scattered else "-")
    if outline:
        color = outline if isinstance(outline, str) else line.get_color()
        ax.plot(x[mask], y[mask], "o", color=color, markersize=3, label="_significant")
    ax.set(yscale="log" if shown.is_logarithmic else "linear", ylim=(norm.vmin, norm.vmax))


def _mark_peaks(ax: Axes, view: View, names: list[str], values: Floats) -> None:
    marked = []
    for peak in view.peaks.values():
        x = getattr(peak, names[0])
        on_curve = values.ravel()[np.abs(view.axes[names[0]] - x).argmin()]
        marked.append((peak, (x, getattr(peak, names[1]) if names[1:] else on_curve)))
    draw_marks(ax, marked, _MARK_POINTS)


def _label(result: Result, kind: MapKind) -> str:
    label, unit = KINDS[kind].label, variables(result)["polyspectrum"].unit
    if kind == "phase" and result.parameters.analysis == "bicoherence":
        return "Biphase (rad)"
    symbol = {"coherence": "S", "tricoherence": "T"}.get(result.parameters.analysis, "B")
    if "B" not in label:
        return label
    return label.replace("B", symbol) + (f" ({literal(unit)})" if unit else "")


def _label_axis(
    axis: Axis, name: str, limits: tuple[float, float], logarithmic: bool = False
) -> None:
    if logarithmic:
        make_logarithmic(axis, *limits)
    (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(limits)
    if name == "time":
        axis.set_label_text("Time (s)")
        return
    unit = frequency_unit(max(map(abs, limits)), 1)
    axis.set_label_text(f"{SYMBOLS.get(name, name)} ({unit.symbol})")
    if unit.size != 1:
        text = FuncFormatter(lambda hertz, _: Formatter.fix_minus(f"{unit.of(hertz):.10g}"))
        axis.set_major_formatter(text)


def _span(ax: Axes) -> tuple[float, float]:
    """Of all that is drawn, so that several results can share the axes."""
    low, high = ax.dataLim.intervalx
    return (low, high) if low < high else ax.get_xlim()


def _chosen(axes: Mapping[str, Floats], place: dict[str, float | None]) -> dict[str, float]:
    """The slices that were asked for, once they are known to exist."""
    chosen = {name: value for name, value in place.items() if value is not None}
    for name, value in chosen.items():
        if name not in axes:
            raise InputError(
                f"{name}={value:g} does not apply: this result has no such axis.", name
            )
        low, high = axes[name].min(), axes[name].max()
        # As far out as one step, or anywhere if there is only one slice.
        slack = (high - low) / (len(axes[name]) - 1) if high > low else np.inf
        if not low - slack <= value <= high + slack:
            raise InputError(
                f"{name}={value:g} is outside the result; use {low:g} to {high:g}.", name
            )
    return chosen


def _within(frequencies: Floats, limits: FrequencyRange | None) -> Booleans:
    low, high = (-np.inf, np.inf) if limits is None else two_numbers("f_range", limits)
    inside = (frequencies >= low) & (frequencies <= high)
    if not frequencies[inside].any():
        raise InputError(
            f"f_range=[{low:g}, {high:g}] holds no bin; use one within {frequencies[0]:g} to "
            f"{frequencies[-1]:g} Hz.",
            "f_range",
        )
    return inside


def _colormap(cmap: str | Colormap | None) -> Colormap:
    if isinstance(cmap, str) and cmap not in matplotlib.colormaps:
        similar = get_close_matches(cmap, list(matplotlib.colormaps), 1) or ["viridis"]
        raise InputError(f"cmap={cmap!r} is not known; try {similar[0]!r}.", "cmap")
    return matplotlib.colormaps.get_cmap(cmap or matplotlib.rcParams["image.cmap"])
