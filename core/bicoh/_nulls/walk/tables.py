"""Tables of a smooth function of one variable, with one set of lanes for each value of it."""

from collections.abc import Callable

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.steps import Singles
from bicoh._simd.lanes import Lanes, empty_rows, inlined, load


def tabulate(function: Callable[[Floats], Floats], rows: int) -> Singles:
    """For each row, the parabola in u that follows the function at (row + u) / rows, 0 <= u <= 1.

    The function maps a column of points to shape (…, points, lanes). The table has shape
    (…, rows + 1, power of u, lanes); its last row is there for the point 1.
    """
    values = function(np.arange(2 * rows + 3)[:, None] / (2 * rows))
    start, middle, end = values[..., :-2:2, :], values[..., 1::2, :], values[..., 2::2, :]
    bend = 2 * (start + end - 2 * middle)
    table = empty_rows(*start.shape[:-1], 3, start.shape[-1], dtype=np.float32)
    return np.stack([start, end - start - bend, bend], axis=-2, out=table)


@inlined
def look_up(table: Singles, position: np.float32) -> Lanes:
    """The function at position / rows."""
    row, u = np.intp(position), position - np.floor(position)
    slope = load(table, (row, 2, 0)) * u + load(table, (row, 1, 0))
    value: Lanes = slope * u + load(table, (row, 0, 0))
    return value
