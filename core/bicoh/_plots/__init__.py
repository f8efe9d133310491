"""The figure of a result. It never touches pyplot, so it needs no display and keeps no state."""

import io
from typing import Literal, TypeAlias

from matplotlib.figure import Figure

from bicoh._model.errors import InputError, listing
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._plots.layout import compose
from bicoh._plots.style import own_style
from bicoh._plots.view import view_of

__all__ = ["FigureFormat", "draw", "render"]

FigureFormat: TypeAlias = Literal["png", "svg", "pdf"]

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
) -> Figure:
    """Draw the spectra, b, b_critical, the filtered map and its peaks. The ranges zoom, in Hz."""
    with own_style():
        return compose(result, view_of(result, {"f1": f1_range, "f2": f2_range}))


def render(
    result: Result,
    format: FigureFormat,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
) -> bytes:
    """The figure as the content of a file."""
    if format not in _METADATA:
        raise InputError(
            f"format={format!r} is not known; choose from {listing(list(_METADATA))}.", "format"
        )
    file = io.BytesIO()
    figure = draw(result, f1_range=f1_range, f2_range=f2_range)
    figure.savefig(file, format=format, metadata=_METADATA[format])
    return file.getvalue()
