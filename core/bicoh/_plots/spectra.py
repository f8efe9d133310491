"""The spectrogram and the power spectrum."""

import math
from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bicoh._model.arrays import Floats, Integers
from bicoh._model.result import Result
from bicoh._plots.captions import labels, signal_names
from bicoh._plots.scales import Scales, spectral_resolution
from bicoh._plots.sheet import COLUMNS, PANEL_WIDTH, SMALL, Sheet
from bicoh._plots.view import largest_in_runs
from bicoh._report.faults import FAULT_NAMES

_HEIGHT = 1.7
_LABEL = "PSD (dB re 1 unit²/Hz)"
_DEEPEST_DECIBELS = 100
_GAP_GREY = "0.6"
_MOST_RUNS = 2048
_MOST_ROWS = 300
_FAULT_MARKERS = "vsDo^"


def draw_spectra(sheet: Sheet, result: Result, scales: Scales) -> None:
    # Detrending empties the bin at 0 Hz, which would stretch the scale.
    first, last = np.searchsorted(result.frequencies, [scales.lowest, scales.highest]).tolist()
    shown = slice(first + (scales.lowest == 0), last + 1)
    names = signal_names(result)
    sheet.new_row()
    title = "Spectrogram of the first channel" if len(names) > 1 else "Spectrogram"
    title += ", mean of the trials" if result.parameters.trials else ""
    _spectrogram(sheet, sheet.panel(COLUMNS[0], PANEL_WIDTH, _HEIGHT, title), result, shown, scales)
    axes = sheet.panel(COLUMNS[1], PANEL_WIDTH, _HEIGHT, "Power spectrum")
    frequencies = scales.frequency.of(result.frequencies[shown])
    lines = []
    for power in np.where(frequencies, np.atleast_2d(result.power)[:, shown], np.nan):
        # The least of each run too, or the floor of the noise would rise.
        run = math.ceil(power.size / _MOST_RUNS)
        bins = np.union1d(largest_in_runs(power, run), largest_in_runs(-power, run))
        marker = "." if bins.size < 32 else ""
        lines += axes.plot(frequencies[bins], _decibels(power[bins]), linewidth=0.9, marker=marker)
    axes.set(
        xlabel=scales.label("frequency"),
        ylabel=_LABEL,
        xlim=(min(frequencies[0], 0), frequencies[-1]),
    )
    if len(names) > 1:
        legend = axes.legend(lines, labels(names, 24), fontsize=SMALL, loc=1)
        for text in legend.get_texts():
            text.set_parse_math(False)


def _spectrogram(sheet: Sheet, axes: Axes, result: Result, shown: slice, scales: Scales) -> None:
    resolution, times = spectral_resolution(result), result.spectrogram_time
    power = result.spectrogram[shown]
    rows = np.append(np.arange(0, len(power), math.ceil(len(power) / _MOST_ROWS)), len(power))
    # The mean of a band is still a density; its largest bin would read several dB too high.
    density = np.add.reduceat(power, rows[:-1]) / np.diff(rows)[:, None]
    decibels = _decibels(density)
    known = decibels[np.isfinite(decibels)]
    low, high = np.percentile(known, [5, 100]) if known.size else (0, 1)
    low = max(low, high - _DEEPEST_DECIBELS)
    # White would read as the loudest colour. So silence is the darkest, and a gap is grey.
    decibels[density == 0] = low
    axes.set_facecolor(_GAP_GREY)
    steps = np.diff(times)
    step = float(np.median(np.abs(steps))) if steps.size else 1 / resolution
    if (steps > 0).all():
        edges, gaps = _column_edges(times, step)
        edges, decibels = scales.time.of(edges), np.insert(decibels, gaps, np.nan, axis=1)
        axes.set_xlabel(scales.label("time"))
    else:
        edges = np.arange(times.size + 1.0)
        axes.set_xlabel("Columns in the order recorded (time jumps backwards)")
    bottom = result.frequencies[shown][0] - resolution / 2
    mesh = axes.pcolormesh(
        edges,
        scales.frequency.of(bottom + rows * resolution),
        decibels,
        cmap="magma",
        vmin=low,
        vmax=high,
        rasterized=True,
    )
    axes.set_ylabel(scales.label("frequency"))
    axes.set_ylim(scales.frequency.of(bottom), scales.frequency.of(scales.highest))
    sheet.colorbar(axes, mesh).set_title("dB", loc="left", size=10)
    if (steps > 0).all():
        _mark_times(axes, result, scales)


def _mark_times(axes: Axes, result: Result, scales: Scales) -> None:
    """The excluded stretches, and the first faults of each kind. The axis grows to hold them."""
    parameters, times = result.parameters, defaultdict[str, list[float]](list)
    keys: dict[str, Artist] = {}
    for fault in result.summary.faults or ():
        for time in fault.times:
            times[FAULT_NAMES[fault.kind]].append(scales.time.of(time))
    for row, ((name, places), marker) in enumerate(zip(times.items(), cycle(_FAULT_MARKERS))):
        height = np.full(len(places), 0.95 - 0.07 * row)
        (marks,) = axes.plot(places, height, marker, transform=axes.get_xaxis_transform())
        marks.set(color="cyan", markeredgecolor="black", markeredgewidth=0.5, clip_on=False)
        keys[f"{name} ({len(places)} marked)"] = marks
    for start, stop in parameters.exclude or ():
        start = start if parameters.start is None else max(start, parameters.start)
        stop = stop if parameters.stop is None else min(stop, parameters.stop)
        if start <= stop:
            ends = scales.time.of(start), scales.time.of(stop)
            keys["excluded"] = axes.axvspan(*ends, fc="0.9", ec="0.4", hatch="////", lw=0.5)
    if keys:
        legend = axes.legend(keys.values(), keys, loc=9, ncols=3, fontsize=7, frameon=False)
        legend.set_bbox_to_anchor((0.5, -0.22))


def _column_edges(times: Floats, step: float) -> tuple[Floats, Integers]:
    """The edges, and before which columns an empty one stands for a jump in time."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * step) + 1
    edges = np.append(times - step / 2, times[-1] + step / 2)
    return np.insert(edges, gaps, times[gaps - 1] + step / 2), gaps


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))
