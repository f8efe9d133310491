"""The words about the energy transfer of waves in shallow water."""

import math
from typing import NamedTuple

from bicoh._model.units import error_text, line_text

# The text takes the largest flux of all frequencies, so its 95% interval alone would be too lax.
# This many half widths are about three standard errors.
_CLEAR_FLUX = 1.5
# The theory is that of long waves: kh, the wavenumber times the depth, is below this.
_SHALLOW = 1


class Flow(NamedTuple):
    """A flux from low to high frequencies in m²/s, and the line on each side if there is one."""

    low: float | None
    high: float | None
    flux: float
    error: float


def flow_text(flow: Flow, relative_depth: float) -> str:
    exponent = math.floor(math.log10(max(abs(flow.flux), flow.error) or 1))
    value, error = error_text(abs(flow.flux) / 10**exponent, flow.error / 10**exponent, 1)
    rate = f"({value} ± {error})e{exponent} m²/s" if exponent else f"{value} ± {error} m²/s"
    if abs(flow.flux) <= _CLEAR_FLUX * flow.error:
        return f"No transfer of energy stands out from chance: the largest flux is {rate}."
    low, high = (f and line_text(f) for f in (flow.low, flow.high))
    source, sink, mainly = low or "lower frequencies", "higher frequencies", high
    if flow.flux < 0:
        source, sink, mainly = high or "higher frequencies", "lower frequencies", low
    if mainly:
        sink = f"{mainly} and other {sink}"
    doubt = ", but the water is too deep for this estimate" if relative_depth > _SHALLOW else ""
    return f"Energy passes from {source} to {sink} at {rate}{doubt}."


def deep_water_warning(relative_depth: float) -> list[str]:
    if relative_depth <= _SHALLOW:
        return []
    return [
        f"The water is not shallow for these waves: kh = {relative_depth:.2f} at the peak of the "
        f"spectrum. The energy transfer assumes kh below {_SHALLOW}, so its size is not reliable."
    ]


def height_warning(height: float, unit: str | None, depth: float) -> str:
    return (
        f"The signal may not be the surface elevation in metres: its significant wave height is "
        f"{height:.3g} {unit or 'm'} at depth={depth:g}. The energy transfer is then wrong; "
        "convert the signal."
    )
