"""What each kind of map shows, and the colours that suit it."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from bicoh._model.arrays import Booleans, Floats
from bicoh._model.errors import InputError
from bicoh._model.figure_options import MapKind
from bicoh._model.parameters import SMALLEST_P
from bicoh._model.result import Result
from bicoh._plots.scales import round_top

_DECADES = 6


class Kind(NamedTuple):
    """`values` takes a result and the slices in view. No `cmap` means that of the user's style."""

    label: str
    values: Callable[[Result, tuple[slice, ...]], Floats]
    scale: Literal["from zero", "probability", "cyclic", "signed", "logarithmic"] = "from zero"
    cmap: str | None = None
    outline: str = "white"
    needs_test: bool = False

    def norm(self, values: Floats, vmin: float | None, vmax: float | None) -> Normalize:
        largest = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
        least = float(values[values > 0].min(initial=largest / 10))
        match self.scale:
            case "from zero":
                low, high = 0.0, round_top(largest)
            case "probability":
                low, high = max(least, SMALLEST_P), 1.0
            case "cyclic":
                low, high = -np.pi, np.pi
            case "signed":
                # One limit sets both, so that white stays at 0.
                high = abs(vmax or vmin or largest)
                low = -high
            case "logarithmic":
                high = largest if vmax is None else vmax
                low = max(min(least, high / 10), high / 10**_DECADES)
        low, high = checked_limits(low, high, vmin, vmax, self.is_logarithmic)
        return LogNorm(low, high) if self.is_logarithmic else Normalize(low, high)

    @property
    def is_logarithmic(self) -> bool:
        return self.scale in ("probability", "logarithmic")

    def merit(self, values: Floats, b: Floats, mask: Booleans) -> Floats:
        """Where bins must share a cell, the one with the most of this is shown."""
        return np.abs(values) if self.scale in ("signed", "logarithmic") else b / (1 + b) + mask


def checked_limits(
    low: float, high: float, vmin: float | None, vmax: float | None, logarithmic: bool
) -> tuple[float, float]:
    """The limits that were given, or else the defaults."""
    for name, value in {"vmin": vmin, "vmax": vmax}.items():
        if value is not None and not (np.isfinite(value) and (value > 0 or not logarithmic)):
            need = "above 0, as the scale is logarithmic" if logarithmic else "that is finite"
            raise InputError(f"{name}={value:g} is not valid; give a number {need}.", name)
    low, high = low if vmin is None else vmin, high if vmax is None else vmax
    if not low < high:
        field = "vmax" if vmin is None else "vmin"
        raise InputError(f"vmin={low:g} is not below vmax={high:g}; change {field}.", field)
    return low, high


KINDS: dict[MapKind, Kind] = {
    "b": Kind("$b$", lambda r, at: r.b[at]),
    "b2": Kind("$b^2$", lambda r, at: r.b[at] ** 2),
    "filtered": Kind(
        "$b$", lambda r, at: np.where(r.mask[at], r.b[at], np.nan), outline="k", needs_test=True
    ),
    # Past 1 no b is significant, and an infinite value would be left blank.
    "b_critical": Kind(
        "$b^c$",
        lambda r, at: np.minimum(r.b_critical[at], np.fmax.reduce(r.b, axis=None, initial=1)),
        needs_test=True,
    ),
    "p_value": Kind(
        "$p$", lambda r, at: r.p_value[at], "probability", "viridis_r", needs_test=True
    ),
    "phase": Kind("Phase (rad)", lambda r, at: r.phase[at], "cyclic", "twilight", "lime"),
    "real": Kind("Re $B$", lambda r, at: r.polyspectrum[at].real, "signed", "RdBu_r", "k"),
    "imag": Kind("Im $B$", lambda r, at: r.polyspectrum[at].imag, "signed", "RdBu_r", "k"),
    "magnitude": Kind("$|B|$", lambda r, at: np.abs(r.polyspectrum[at]), "logarithmic"),
}
