"""Panels that show b as colour over two axes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from bicoh._model.arrays import Floats
from bicoh._plots.peaks import draw_bands, mark_peaks
from bicoh._plots.scales import Scales, make_logarithmic
from bicoh._plots.sheet import MUTED, Sheet
from bicoh._plots.view import View, pooled

_COLORS = "viridis"
_TESTED_GREY = 0.92
# A cell of a full map needs a pixel; a lone cell of a filtered map needs more to be seen.
_CELLS_PER_INCH = {"full": 140, "filtered": 70}
_TALLEST = 3.3
_SLIMMEST = 4
# Outline and frame lie under the cells: over them they would hide a lone bin at the edge.
_GROUND, _OUTLINE = -2, -1


@dataclass(frozen=True, kw_only=True)
class Plane:
    """Draws a view over its axes `x` and `y`, taking the largest value along any others."""

    sheet: Sheet
    scales: Scales
    view: View
    x: str
    y: str

    def panel(self, left: float, width: float, title: str, *, small: bool = False) -> Axes:
        """Empty axes with the domain outlined."""
        (x0, x1), (y0, y1) = self._limits(self.x), self._limits(self.y)
        across, up = (np.ptp(self.view.placed(n, self._limits(n))) for n in (self.x, self.y))
        ratio = float(up / across)
        # At equal aspect a very slim range would be a hairline.
        equal = self.x != "time" and 1 / _SLIMMEST <= ratio <= _SLIMMEST
        ratio = ratio if equal else 0.5
        width = min(width, _TALLEST / ratio)
        axes = self.sheet.panel(left, width, width * ratio, title, small=small)
        for axis, name in ((axes.xaxis, self.x), (axes.yaxis, self.y)):
            if self.view.is_logarithmic(name):
                make_logarithmic(axis, *self._limits(name))
        axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal" if equal else "auto")
        axes.set(xlabel=self.scales.label(self.x), ylabel=self.scales.label(self.y))
        axes.plot(*self._outline(), color="0.15", linewidth=0.6, label="_domain", zorder=_OUTLINE)
        axes.spines[:].set_zorder(_OUTLINE)
        if (self.x, self.y) == ("f1", "f2"):
            draw_bands(axes, self.view, self.scales.frequency.size)
        return axes

    def full(self, axes: Axes, values: Floats) -> None:
        self._paint(axes, values, "full")

    def filtered(self, axes: Axes) -> None:
        """The significant bins on the grey of those that were tested, with the peaks marked."""
        self._paint(axes, self.view.filtered, "filtered", tested=self.view.ground)
        x, y = self.scales.unit(self.x), self.scales.unit(self.y)
        places = {
            rank: (x.of(getattr(peak, self.x)), y.of(getattr(peak, self.y)))
            for rank, peak in self.view.peaks.items()
        }
        mark_peaks(self.sheet, axes, self.scales, self.view.peaks, places)

    def colorbar(self, axes: Axes, label: str = "$b$", over: bool = False) -> None:
        colors = ScalarMappable(Normalize(0, self.scales.top), _COLORS)
        bar = self.sheet.colorbar(axes, colors, over=over)
        bar.set_ylabel(label, rotation=0, ha="left", va="center", labelpad=3)

    def _paint(self, axes: Axes, values: Floats, kind: str, tested: Floats | None = None) -> None:
        width, height = (int(inches * _CELLS_PER_INCH[kind]) for inches in self.sheet.size_of(axes))
        cells, factors = pooled(self.view.largest_along(values, self.y, self.x), (height, width))
        y, x = self._edges(self.y, factors[0]), self._edges(self.x, factors[1])
        # An image is quicker, but cannot lie on a logarithmic axis.
        mesh = partial(axes.pcolormesh, rasterized=True)
        paint = mesh if self.view.in_octaves else axes.pcolorfast
        if tested is not None:
            ground, _ = pooled(self.view.largest_along(tested, self.y, self.x), (height, width))
            grey = np.where(np.isnan(ground), np.nan, _TESTED_GREY)
            paint(x, y, grey, cmap="gray", vmin=0, vmax=1, zorder=_GROUND)
        # An infinite critical value would be left out like NaN.
        cells = np.minimum(cells, 2 * self.scales.top)
        paint(x, y, cells, cmap=_COLORS, vmin=0, vmax=self.scales.top)
        axes.set(xlim=self._limits(self.x), ylim=self._limits(self.y))
        if max(factors) > 1:
            note = f"each cell is the largest of {factors[1]} × {factors[0]} bins"
            under_label = axes.annotate(note, (0.5, 0), (0, -35), "axes fraction", "offset points")
            under_label.set(ha="center", va="top", size=7, color=MUTED)

    def _limits(self, name: str) -> tuple[float, float]:
        low, high = self.view.limits(name)
        return self.scales.unit(name).of(low), self.scales.unit(name).of(high)

    def _edges(self, name: str, factor: int) -> Floats:
        edges = self.view.edges(name)
        edges = np.append(edges[:-1:factor], edges[-1])
        return self.scales.unit(name).of(edges)

    def _outline(self) -> tuple[Floats, Floats]:
        """A staircase about the domain, which is one run of bins in each row."""
        domain = self.view.largest_along(self.view.domain, self.y, self.x)
        rows = np.flatnonzero(domain.any(axis=1))
        inside = domain[rows]
        x, y = self._edges(self.x, 1), self._edges(self.y, 1)
        left = x[inside.argmax(axis=1)].repeat(2)
        right = x[inside.shape[1] - inside[:, ::-1].argmax(axis=1)].repeat(2)
        heights = np.column_stack([y[rows], y[rows + 1]]).ravel()
        return (
            np.concatenate([left, right[::-1], left[:1]]),
            np.concatenate([heights, heights[::-1], heights[:1]]),
        )
