"""The units and the colour scale that all panels of a figure share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from bicoh._model.result import Result
from bicoh._model.units import Unit, bin_unit, time_unit, window_resolution
from bicoh._plots.view import View

SYMBOLS = {"time": "$t$", "f1": "$f_1$", "f2": "$f_2$", "f3": "$f_3$"}
_NAMES = {"time": "Time", "frequency": "Frequency", "f_sum": "Sum frequency"}
_FEWEST_SPECTRUM_BINS = 8
_LISTED_PEAKS = 8


@dataclass(frozen=True, kw_only=True)
class Scales:
    """What is the same in every panel.

    Attributes:
        lowest, highest: Where the spectra begin and end, in Hz.
        top: Where the scale of b ends.
        listed: Ranks of the peaks that the table lists.
    """

    frequency: Unit
    time: Unit
    lowest: float
    highest: float
    top: float
    listed: tuple[int, ...]

    def unit(self, name: str) -> Unit:
        return self.time if name == "time" else self.frequency

    def symbol(self, name: str) -> str:
        return "$t - t_0$" if self.unit(name).origin else SYMBOLS[name]

    def label(self, name: str) -> str:
        unit = self.unit(name)
        if unit.origin:
            return f"Time after $t_0$ = {unit.origin:.15g} s ({unit.symbol})"
        return f"{_NAMES.get(name) or SYMBOLS[name]} ({unit.symbol})"

    def place(self, place: Mapping[str, float]) -> str:
        """Such as "f1 = 150 Hz, f2 = 45 Hz"."""
        return ", ".join(
            f"{self.symbol(name)} = {self.unit(name).text(place[name])}" for name in sorted(place)
        )


def spectral_resolution(result: Result) -> float:
    """Of the power spectrum and the spectrogram, which are linear whatever the map is."""
    return float(result.frequencies[1] - result.frequencies[0])


def make_logarithmic(axis: Axis, low: float, high: float) -> None:
    """With plain numbers at the ticks, and fewer in a decade the more decades there are."""
    (axis.axes.set_xscale if axis is axis.axes.xaxis else axis.axes.set_yscale)("log")
    decades = math.log10(high / low)
    subs = (1, 2, 5) if decades < 2.2 else (1, 3) if decades < 3.2 else (1,)
    axis.set_major_locator(LogLocator(subs=subs, numticks=12))
    axis.set_major_formatter("{x:.10g}")
    axis.set_minor_formatter(NullFormatter())


def scales_of(result: Result, view: View) -> Scales:
    resolution = spectral_resolution(result)
    # The spectra show every frequency that takes part in the bins in view.
    ends = np.array([view.limits(name) for name in view.axes if name != "time"])
    below, above = np.minimum(ends[:, 0], 0).sum(), np.maximum(ends[:, 1], 0).sum()
    highest = min(max(1.05 * above, _FEWEST_SPECTRUM_BINS * resolution), result.frequencies[-1])
    lowest = max(1.05 * below, result.frequencies[0]) if result.parameters.iq else 0
    times = result.spectrogram_time
    seconds = window_resolution(result.parameters) or 1 / resolution
    return Scales(
        frequency=bin_unit(
            max(highest, -lowest), result.summary.frequency_resolution, result.parameters
        ),
        time=time_unit(times.min(), times.max(), seconds),
        lowest=float(lowest),
        highest=float(highest),
        top=_top_of_scale(view),
        listed=tuple(view.peaks)[:_LISTED_PEAKS],
    )


def _top_of_scale(view: View) -> float:
    """A round number over every b. In a long signal all b are small, and 0 to 1 would hide them."""
    largest = float(np.fmax.reduce(view.b, axis=None, initial=0))
    critical = float(np.fmax.reduce(view.b_critical, axis=None, initial=0))
    return round_top(max(largest, min(critical, 1)))


def round_top(needed: float) -> float:
    if needed == 0 or 0.8 < needed < 1 + 1e-9:
        return 1.0
    digit = 10.0 ** math.floor(math.log10(needed))
    return math.ceil(needed / digit) * digit
