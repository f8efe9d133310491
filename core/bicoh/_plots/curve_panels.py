"""Single curves for a paper, with the conventions of the maps in `panels`."""

from functools import partial
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from bicoh._model.arrays import Booleans, Floats
from bicoh._model.errors import InputError
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._model.units import line_text
from bicoh._plots.axes import chosen_slices, label_axis, new_axes
from bicoh._plots.captions import labels, literal, signal_names
from bicoh._plots.kinds import checked_limits
from bicoh._plots.scales import scales_of
from bicoh._plots.view import two_numbers, view_of
from bicoh._report.names import variables

_MARKED_FAMILIES = 3
_ENERGY_LABELS = {"transfer": "Energy transfer (m²/Hz/s)", "flux": "Energy flux (m²/s)"}
# By default, the transfer is shown up to where it stays below this share of its largest value.
_SLIGHT_TRANSFER = 0.02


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
    place = chosen_slices(view.axes, {"time": time})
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
    ax = ax or new_axes()
    for label, values in curves.items():
        ax.plot(result.f_sum[inside], values[window].ravel()[inside], label=label)
    ax.set(ylabel="Mean $b^2$", ylim=checked_limits(0, ax.get_ylim()[1], vmin, vmax, False))
    name = "Frequency" if result.f2 is None else "Sum frequency"
    label_axis(ax.xaxis, name, _span(ax), view.in_octaves)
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
    ax = ax or new_axes()
    lines = [
        ax.semilogy(result.frequencies[inside], power[inside], label=name)[0]
        for name, power in zip(names, np.atleast_2d(result.power), strict=False)
    ]
    ax.set_ylabel(f"PSD ({literal(variables(result)['power'].unit or 'unit²/Hz')})")
    if vmin is not None or vmax is not None:
        ax.set_ylim(checked_limits(*ax.get_ylim(), vmin, vmax, True))
    label_axis(ax.xaxis, "Frequency", _span(ax))
    if len(lines) > 1:
        ax.legend(lines, names)
    return ax


def plot_envelope(
    result: Result,
    ax: Axes | None = None,
    *,
    f_range: FrequencyRange | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Axes:
    frequencies, spectrum = result.envelope_frequencies, result.envelope_spectrum
    if frequencies is None or spectrum is None:
        raise InputError(
            "This result has no envelope spectrum. Only a bicoherence or tricoherence with a "
            "coupled or steady peak has one, from version 1.2.0 on.",
            "panel",
        )
    inside = _within(frequencies, f_range)
    ax = ax or new_axes()
    ax.plot(frequencies[inside], spectrum[inside], zorder=3)
    # With room for the labels.
    limits = checked_limits(0, 1.3 * spectrum[inside].max(), vmin, vmax, False)
    ax.set(ylabel="Envelope amplitude / mean", ylim=limits)
    label_axis(ax.xaxis, "Frequency", (span := _span(ax)))
    marks = []
    for n, family in enumerate((result.summary.families or ())[:_MARKED_FAMILIES]):
        frequency, mark = family.frequency, partial(ax.axvline, color=f"C{n + 1}", linewidth=0.8)
        if span[0] <= frequency <= span[1]:
            marks.append(mark(frequency, linestyle="--", label=line_text(frequency)))
            for multiple in np.arange(2 * frequency, span[1], frequency) if n == 0 else ():
                mark(multiple, linestyle=":")
    if marks:
        ax.legend(handles=marks, loc="upper right", fontsize="small")
    return ax


def plot_transfer(
    result: Result,
    kind: Literal["transfer", "flux"] = "transfer",
    ax: Axes | None = None,
    *,
    f_range: FrequencyRange | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Axes:
    if kind not in _ENERGY_LABELS:
        raise InputError(f"kind={kind!r} is not known; choose 'transfer' or 'flux'.", "kind")
    if result.transfer is None:
        raise InputError(f"This result has no energy {kind}; analyse again with depth.", "panel")
    if f_range is None:
        sizes = abs(result.transfer)
        last = result.frequencies[sizes >= _SLIGHT_TRANSFER * sizes.max()][-1]
        f_range = 0, 1.25 * last
    inside = _within(result.frequencies, f_range)
    x, (y, error) = (
        result.frequencies[inside],
        (getattr(result, kind + end)[inside] for end in ("", "_error")),
    )
    ax = ax or new_axes()
    (line,) = ax.plot(x, y)
    ax.fill_between(
        x,
        y - error,
        y + error,
        color=line.get_color(),
        alpha=0.25,
        linewidth=0,
        label="95% interval",
    )
    ax.axhline(0, color="0.5", linewidth=0.6)
    ax.set(ylabel=_ENERGY_LABELS[kind], ylim=checked_limits(*ax.get_ylim(), vmin, vmax, False))
    label_axis(ax.xaxis, "Frequency", _span(ax))
    ax.legend(fontsize="small")
    return ax


def plot_time(
    result: Result,
    ax: Axes | None = None,
    *,
    f1_range: FrequencyRange | None = None,
    f2_range: FrequencyRange | None = None,
    f3: float | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Axes:
    if result.time is None:
        raise InputError("This result has no time axis; analyse again with time_window.", "panel")
    view = view_of(result, {"f1": f1_range, "f2": f2_range})
    view = view.at(chosen_slices(view.axes, {"f3": f3}))
    place = {name: value for name, value in view.strongest().items() if name != "time"}
    view = view.at(place)
    ax = ax or new_axes()
    (line,) = ax.plot(result.time, view.b.ravel(), marker=".", label="measured")
    if result.parameters.null != "none":
        ax.plot(
            result.time,
            view.b_critical.ravel(),
            "--",
            color=line.get_color(),
            label="critical value",
        )
        ax.legend(fontsize="small")
    top = max(1, float(np.nan_to_num(view.b).max()))
    ax.set(ylabel="$b$", ylim=checked_limits(0, top, vmin, vmax, False))
    label_axis(ax.xaxis, "time", view.limits("time"))
    ax.set_title(scales_of(result, view).place(place), fontsize="medium")
    return ax


def _span(ax: Axes) -> tuple[float, float]:
    """Of all that is drawn, so that several results can share the axes."""
    low, high = ax.dataLim.intervalx
    return (low, high) if low < high else ax.get_xlim()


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
