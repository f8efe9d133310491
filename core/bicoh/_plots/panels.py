"""Single maps for a paper, on the user's axes and in the user's style.

Their coordinates are Hz and seconds, whatever unit the ticks show, so users can draw on them.
"""

from difflib import get_close_matches

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize

from bicoh._model.arrays import Floats
from bicoh._model.errors import InputError, listing
from bicoh._model.figure_options import MapKind
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._plots.axes import chosen_slices, label_axis, new_axes
from bicoh._plots.captions import literal
from bicoh._plots.cells import Cells
from bicoh._plots.kinds import KINDS, Kind
from bicoh._plots.peaks import draw_bands, draw_marks
from bicoh._plots.scales import scales_of
from bicoh._plots.view import View, view_of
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
    chosen = chosen_slices(view.axes, {"f3": f3, "time": time})
    view = view.at(chosen)
    free = ["f1", "f2"] if result.f2 is not None else ["time", "f1"]
    names = [name for name in free if view.spans(name)] or ["f1"]
    place = {name: value for name, value in view.strongest().items() if name not in names}
    view = view.at(place)
    values = shown.values(result, view.slices_of(result))
    norm, colors = shown.norm(values, vmin, vmax), colormap(cmap or shown.cmap)
    label = _label(result, kind)
    ax = ax or new_axes()
    if len(names) == 1:
        _curve(ax, view, names[0], values, shown, norm, outline)
        ax.set_ylabel(label)
    else:
        _plane(ax, view, names, values, kind, norm, colors, outline, label if colorbar else None)
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=False):
        label_axis(axis, name, view.limits(name), view.is_logarithmic(name))
    if peaks:
        _mark_peaks(ax, view, names, values)
    if place:
        ax.set_title(scales_of(result, view).place(place), fontsize="medium")
    return ax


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
        color = outline if isinstance(outline, str) else shown.outline
        cells.outline(ax, mask, color, values, image)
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
    if names == ["f1", "f2"]:
        draw_bands(ax, view, by_name=True)


def _label(result: Result, kind: MapKind) -> str:
    label, unit = KINDS[kind].label, variables(result)["polyspectrum"].unit
    if kind == "phase" and result.parameters.analysis == "bicoherence":
        return "Biphase (rad)"
    symbol = {"coherence": "S", "tricoherence": "T"}.get(result.parameters.analysis, "B")
    if "B" not in label:
        return label
    return label.replace("B", symbol) + (f" ({literal(unit)})" if unit else "")


def colormap(cmap: str | Colormap | None) -> Colormap:
    if isinstance(cmap, str) and cmap not in matplotlib.colormaps:
        similar = get_close_matches(cmap, list(matplotlib.colormaps), 1) or ["viridis"]
        raise InputError(f"cmap={cmap!r} is not known; try {similar[0]!r}.", "cmap")
    return matplotlib.colormaps.get_cmap(cmap or matplotlib.rcParams["image.cmap"])
