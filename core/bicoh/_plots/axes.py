"""What all single panels do with their axes."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, FuncFormatter

from bicoh._model.arrays import Floats
from bicoh._model.errors import InputError
from bicoh._model.units import frequency_unit
from bicoh._plots.scales import SYMBOLS, make_logarithmic


def new_axes() -> Axes:
    # Through pyplot, so that `plt.show()` and a notebook show it.
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def label_axis(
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


def chosen_slices(axes: Mapping[str, Floats], place: dict[str, float | None]) -> dict[str, float]:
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
