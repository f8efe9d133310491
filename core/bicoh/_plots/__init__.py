"""The figure files of a result. They never touch pyplot, so need no display and keep no state."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bicoh._model.batch_row import BatchRow
from bicoh._model.comparison import Comparison
from bicoh._model.errors import InputError, listing
from bicoh._model.figure_options import (
    ComparisonFigureOptions,
    FigureFormat,
    FigureOptions,
    MapKind,
)
from bicoh._model.job_row import JobRow
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._model.validation import validated
from bicoh._plots import comparison
from bicoh._plots.curve_panels import (
    plot_envelope,
    plot_power,
    plot_summed,
    plot_time,
    plot_transfer,
)
from bicoh._plots.layout import compose
from bicoh._plots.over_time import draw_over_time
from bicoh._plots.panels import plot_map
from bicoh._plots.side_by_side import draw_batch
from bicoh._plots.style import own_style
from bicoh._plots.view import view_of

__all__ = [
    "FigureFormat",
    "draw",
    "render",
    "render_batch",
    "render_comparison",
    "render_over_time",
]

# What journals ask of text and pixels in print.
_PANEL_POINTS = 8
_PANEL_DPI = 300
_AGAINST_FREQUENCY: dict[str, Callable[..., object]] = {
    "summed": plot_summed,
    "power": plot_power,
    "envelope": plot_envelope,
    "transfer": partial(plot_transfer, kind="transfer"),
    "flux": partial(plot_transfer, kind="flux"),
}
# Without a date, the same result gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def draw(
    result: Result,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
    time: float | None = None,
) -> Figure:
    """Draw the spectra, b, b_critical, the filtered map and its peaks. The ranges zoom, in Hz."""
    with own_style():
        return compose(result, view_of(result, {"f1": f1_range, "f2": f2_range}), time)


def render(result: Result, format: FigureFormat, **options: object) -> bytes:
    """The sheet or a single panel as the content of a file. See `FigureOptions`."""
    chosen = validated(FigureOptions, options)
    return _rendered(format, chosen, partial(draw, result), partial(_plot_panel, result))


def render_comparison(result: Comparison, format: FigureFormat, **options: object) -> bytes:
    chosen = validated(ComparisonFigureOptions, options)
    sheet, panel = partial(comparison.draw, result), partial(comparison.plot_panel, result)
    return _rendered(format, chosen, sheet, panel)


def _rendered(
    format: FigureFormat,
    options: FigureOptions,
    draw_sheet: Callable[..., Figure],
    plot_panel: Callable[..., object],
) -> bytes:
    if format not in _METADATA:
        raise InputError(
            f"format={format!r} is not known; choose from {listing(list(_METADATA))}.", "format"
        )
    given = options.model_dump(exclude_defaults=True, exclude={"panel", "width", "height", "dpi"})
    with own_style():
        if options.panel == "sheet":
            return _saved(draw_sheet(**given), format, options.dpi)
        with matplotlib.rc_context({"font.size": _PANEL_POINTS, "lines.linewidth": 1}):
            size, dpi = (options.width, options.height), options.dpi or _PANEL_DPI
            figure = Figure(size, dpi, layout="constrained")
            plot_panel(options.panel, figure.add_subplot(), **given)
            return _saved(figure, format)


def render_batch(rows: Sequence[BatchRow], format: FigureFormat) -> bytes:
    return _saved(draw_batch(rows), format)


def render_over_time(rows: Sequence[JobRow], format: FigureFormat) -> bytes:
    return _saved(draw_over_time(rows), format)


def _saved(figure: Figure, format: FigureFormat, dpi: float | None = None) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format, metadata=_METADATA[format], dpi=dpi)
    return file.getvalue()


def _plot_panel(result: Result, panel: str, axes: Axes, **given: Any) -> None:
    if panel == "time":
        plot_time(result, axes, **given)
    elif plot := _AGAINST_FREQUENCY.get(panel):
        try:
            plot(result, ax=axes, f_range=given.pop("f1_range", None), **given)
        except InputError as error:
            field = "f1_range" if error.field == "f_range" else error.field
            raise InputError(str(error).replace("f_range", "f1_range"), field) from None
    else:
        plot_map(result, cast(MapKind, panel), axes, **given)
