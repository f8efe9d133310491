"""Which panels a result gets.

Three panels show b, b_critical and the filtered b over at most two axes. Where a result has more,
they show the slice through its main peak, and further rows give the overview.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bicoh._model.result import Result
from bicoh._plots import captions
from bicoh._plots.axes import chosen_slices
from bicoh._plots.curve_panels import plot_envelope, plot_transfer
from bicoh._plots.curves import Curve
from bicoh._plots.peaks import draw_peak_table
from bicoh._plots.planes import Plane
from bicoh._plots.scales import SYMBOLS, Scales, scales_of
from bicoh._plots.sheet import COLUMNS, FULL_WIDTH, PANEL_WIDTH, Sheet
from bicoh._plots.spectra import draw_spectra
from bicoh._plots.view import View, by_sum_frequency

_WINDOWS_IN_ROW = 4
_MOST_WINDOWS = 8
_WINDOW_GAP = 0.15
_CURVE_HEIGHT = 1.7


def compose(result: Result, view: View, time: float | None = None) -> Figure:
    """`time` chooses the window of the first maps, in place of the main peak's."""
    chosen = view.at(chosen_slices(view.axes, {"time": time}))
    sheet, scales = Sheet(), scales_of(result, view)
    level = None if result.parameters.null == "none" else captions.level(result)
    layout = _Layout(sheet, scales, view, level)
    sheet.write(captions.heading(result), size=12, color="black")
    sheet.write(captions.verdict(result), size=10, color="black")
    if result.summary.faults:
        sheet.write(captions.faults(result), size=10, color="black")
    if result.summary.families:
        sheet.write(captions.families(result), size=10, color="black")
    if result.summary.bands:
        sheet.write(captions.bands(result), size=10, color="black")
    sheet.write(captions.method(result))
    if result.summary.scan:
        sheet.write(captions.scan(result))
    draw_spectra(sheet, result, scales)
    spanned = [name for name in ("f1", "f2", "f3", "time") if view.spans(name)] or ["f1"]
    shown = spanned[:2]
    place = {name: value for name, value in chosen.strongest().items() if name not in shown}
    if len(shown) == 1:
        layout.curves(shown[0], place)
    else:
        layout.planes(*(reversed(shown) if "time" in shown else shown), place=place)
    if level:
        draw_peak_table(sheet, result, view, scales)
    if "time" in spanned[1:]:
        layout.timeline(overview=len(spanned) > 2)
    if "time" in spanned[2:]:
        layout.windows(shown[0], shown[1], projected=len(spanned) > 3)
    elif len(spanned) > 2:
        layout.projections()
    _evidence(sheet, result)
    if result.warnings:
        sheet.write(captions.warnings(result))
    return sheet.finish()


def _evidence(sheet: Sheet, result: Result) -> None:
    """The curves that the verdict's frequencies and its energy transfer come from."""
    if result.summary.families and result.envelope_spectrum is not None:
        sheet.new_row()
        title = f"Envelope spectrum of the coupled band, {captions.envelope_band(result)}"
        plot_envelope(result, sheet.panel(COLUMNS[0], FULL_WIDTH, _CURVE_HEIGHT, title))
    if result.transfer is not None:
        sheet.new_row()
        gain, flux = "Nonlinear gain of energy", "Flux towards higher frequencies"
        plot_transfer(result, "transfer", sheet.panel(COLUMNS[0], PANEL_WIDTH, _CURVE_HEIGHT, gain))
        plot_transfer(result, "flux", sheet.panel(COLUMNS[1], PANEL_WIDTH, _CURVE_HEIGHT, flux))


@dataclass(frozen=True)
class _Layout:
    """`level` states α, and is None where nothing was tested."""

    sheet: Sheet
    scales: Scales
    view: View
    level: str | None

    def curves(self, x: str, place: dict[str, float]) -> None:
        curve = Curve(sheet=self.sheet, scales=self.scales, view=self.view, x=x)
        self.sheet.new_row()
        curve.measured(
            curve.panel(COLUMNS[0], FULL_WIDTH, f"Measured{self._at(place)}"), self.level
        )
        if self.level:
            self.sheet.new_row()
            curve.filtered(curve.panel(COLUMNS[0], PANEL_WIDTH, f"Filtered, {self.level}"))

    def planes(self, x: str, y: str, *, place: dict[str, float]) -> None:
        plane, at = self._plane(self.view.at(place), x, y), self._at(place)
        self.sheet.new_row()
        axes = plane.panel(COLUMNS[0], PANEL_WIDTH if self.level else FULL_WIDTH, f"Measured{at}")
        plane.full(axes, plane.view.b)
        plane.colorbar(axes)
        if not self.level:
            return
        axes = plane.panel(COLUMNS[1], PANEL_WIDTH, f"Critical value{at}, {self.level}")
        plane.full(axes, plane.view.b_critical)
        plane.colorbar(axes, "$b^c$", over=bool((plane.view.b_critical > self.scales.top).any()))
        self.sheet.new_row()
        self._overview(plane, COLUMNS[0], f"{at}, {self.level}")

    def projections(self) -> None:
        self.sheet.new_row()
        for left, (y, hidden) in zip(COLUMNS, [("f2", "f3"), ("f3", "f2")], strict=True):
            title = f", largest over all {SYMBOLS[hidden]}"
            self._overview(self._plane(self.view, "f1", y), left, title)

    def timeline(self, *, overview: bool) -> None:
        """How b grows at the strongest bin, and at which sum frequencies there is coupling when."""
        place = self.view.strongest()
        del place["time"]
        curve = Curve(sheet=self.sheet, scales=self.scales, view=self.view.at(place), x="time")
        self.sheet.new_row()
        width = PANEL_WIDTH if overview else FULL_WIDTH
        curve.measured(curve.panel(COLUMNS[0], width, f"At {self.scales.place(place)}"), self.level)
        if overview:
            plane = self._plane(by_sum_frequency(self.view), "time", "f_sum")
            self._overview(plane, COLUMNS[1], ", largest at each sum frequency")

    def windows(self, x: str, y: str, *, projected: bool) -> None:
        """A small map for each time window, or for some that are evenly spread."""
        times = self.view.axes["time"]
        chosen = np.rint(np.linspace(0, times.size - 1, min(times.size, _MOST_WINDOWS)))
        in_row = min(chosen.size, _WINDOWS_IN_ROW) if chosen.size not in (5, 6) else 3
        pitch = (FULL_WIDTH + _WINDOW_GAP) / in_row
        which = (
            "each window" if chosen.size == times.size else f"{chosen.size} of {times.size} windows"
        )
        over = f", largest over all {SYMBOLS['f3']}" if projected else ""
        self.sheet.subheading(f"{self._kind} in {which}{over}")
        for number, time in enumerate(times[chosen.astype(int)]):
            column = number % in_row
            if column == 0:
                self.sheet.new_row()
            plane = self._plane(self.view.at({"time": time}), x, y)
            title = self.scales.place({"time": time})
            left = COLUMNS[0] + column * pitch
            axes = plane.panel(left, pitch - _WINDOW_GAP, title, small=True)
            self._fill(plane, axes)
            if column:
                axes.set_ylabel("")
                axes.tick_params(labelleft=False)
            if column == in_row - 1:
                plane.colorbar(axes)

    @property
    def _kind(self) -> str:
        return "Filtered" if self.level else "Measured"

    def _overview(self, plane: Plane, left: float, title_end: str) -> None:
        axes = plane.panel(left, PANEL_WIDTH, self._kind + title_end)
        self._fill(plane, axes)
        plane.colorbar(axes)

    def _fill(self, plane: Plane, axes: Axes) -> None:
        if self.level:
            plane.filtered(axes)
        else:
            plane.full(axes, plane.view.b)

    def _plane(self, view: View, x: str, y: str) -> Plane:
        return Plane(sheet=self.sheet, scales=self.scales, view=view, x=x, y=y)

    def _at(self, place: dict[str, float]) -> str:
        return f" at {self.scales.place(place)}" if place else ""
