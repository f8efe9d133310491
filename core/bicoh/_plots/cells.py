"""Draw a map's cells and their outline so that a vector file stays small."""

import math
from typing import NamedTuple, Self, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorizer import ColorizingArtist
from matplotlib.colors import Colormap, Normalize

from bicoh._model.arrays import Booleans, Floats, Integers

# An outline with more straight pieces is stored as pixels.
_MOST_VECTOR_PIECES = 4000
# Over the map, and under the frame and the marks.
_OUTLINE, _OUTLINED = 1.1, 1.2


class Cells(NamedTuple):
    """The edges of the drawn cells, and the flat index of the bin that each shows."""

    x: Floats
    y: Floats
    bins: Integers

    @classmethod
    def of(cls, x: Floats, y: Floats, merit: Floats, most: tuple[int, int]) -> Self:
        """At most `most` rows and columns. Each cell shows its bin with the most merit."""
        rows, columns = merit.shape
        down, across = math.ceil(rows / most[0]), math.ceil(columns / most[1])
        padded = np.pad(
            np.nan_to_num(merit, nan=-1), [(0, -rows % down), (0, -columns % across)], "edge"
        )
        blocks = padded.reshape(len(padded) // down, down, -1, across).swapaxes(1, 2)
        row, column = np.divmod(blocks.reshape(*blocks.shape[:2], -1).argmax(axis=2), across)
        first_row, first_column = np.ogrid[0:rows:down, 0:columns:across]
        bins = (first_row + row) * columns + first_column + column
        return cls(_every(x, across), _every(y, down), bins)

    def paint(
        self, axes: Axes, values: Floats, cmap: Colormap, norm: Normalize
    ) -> ColorizingArtist:
        shown = values.ravel()[self.bins]
        if not (_is_even(self.x) and _is_even(self.y)):
            return axes.pcolormesh(self.x, self.y, shown, cmap=cmap, norm=norm, rasterized=True)
        # With no interpolation, a PDF or SVG holds one pixel for each cell, and is sharp.
        extent = (self.x[0], self.x[-1], self.y[0], self.y[-1])
        return axes.imshow(
            shown, cmap, norm, aspect="auto", interpolation="none", origin="lower", extent=extent
        )

    def outline(
        self, axes: Axes, mask: Booleans, color: str, values: Floats, image: ColorizingArtist
    ) -> None:
        """Around the cells that show a significant bin. `image` is what `paint` made of `values`.

        Those cells are painted again over the line, which would hide one that is narrower than it.
        """
        inside = np.pad(mask.ravel()[self.bins], 1)
        row, column = np.nonzero(inside[1:-1, 1:] != inside[1:-1, :-1])
        upright = [self.x[column], self.y[row], self.x[column], self.y[row + 1]]
        row, column = np.nonzero(inside[1:, 1:-1] != inside[:-1, 1:-1])
        level = [self.x[column], self.y[row], self.x[column + 1], self.y[row]]
        ends = np.hstack([upright, level]).T.reshape(-1, 2, 2)
        points = np.pad(ends, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
        (line,) = axes.plot(*points.T, "-", color=color, linewidth=0.6, label="_significant")
        line.set(solid_capstyle="projecting", rasterized=len(ends) > _MOST_VECTOR_PIECES)
        line.set_zorder(_OUTLINE)
        norm = cast(Normalize, image.norm)
        again = self.paint(axes, np.where(mask, values, np.nan), image.cmap, norm)
        again.set(zorder=_OUTLINED, mouseover=False)


def _every(edges: Floats, factor: int) -> Floats:
    """A last cell with fewer bins keeps the full width. The limits of the axes cut it."""
    beyond = edges[-1] + (edges[-1] - edges[-2]) * np.arange(1, 1 + -(len(edges) - 1) % factor)
    return np.append(edges, beyond)[::factor]


def _is_even(edges: Floats) -> bool:
    return bool(np.allclose(np.diff(edges), edges[1] - edges[0], rtol=1e-3, atol=0))
