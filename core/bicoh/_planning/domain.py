"""Which signals an analysis multiplies, and on which bins. All else is shared between analyses."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Booleans, Floats, Integers, Rows
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters, is_past_nyquist
from bicoh._model.patterns import pools_channels
from bicoh._planning.grids import Grid, grid_of

AXIS_NAMES = ("f1", "f2", "f3")
# Bins are listed in bands of this many lines, column by column. Neighbours in that order share
# most of their coefficients, which then stay in the processor's cache.
_BAND = 4
# Listing a block costs about as much as its map, so the latest ones are kept.
_REMEMBERED_BLOCKS = 32
_CELLS_AT_ONCE = 2**20
_AXIS_COUNT = {"coherence": 1, "bicoherence": 2, "tricoherence": 3}


class Bins(NamedTuple):
    """Some bins of a map.

    Attributes:
        cells: Their positions in the flattened map.
        grid_rows: The grid's row of each factor; the last is the sum.
        rows: The same as rows of the coefficients, where each signal follows the one before.
    """

    cells: Integers
    grid_rows: Rows
    rows: Rows

    def at(self, some: Integers) -> "Bins":
        return Bins(self.cells[some], *(tuple(row[some] for row in rows) for rows in self[1:]))


@dataclass(frozen=True)
class Domain:
    """The bins (f1, f2, …) of a product X1(f1) X2(f2) … conj(Xn(f1 + f2 + …)).

    Attributes:
        signals: For each factor, the signal that it is taken from.
        axes: The grid's rows on the axes f1, f2 and f3, as far as the analysis has them.
        ordered: The leading factors share a signal, so only f1 >= f2 >= f3 is kept.
        antisymmetric: Swapping f1 and f2 only changes the sign, so only f1 > f2 is kept.
    """

    grid: Grid
    signals: tuple[int, ...]
    axes: tuple[range, ...]
    ordered: bool
    antisymmetric: bool = False

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in reversed(self.axes))

    @cached_property
    def size(self) -> int:
        count = self.grid.count_bins(self.axes, self.ordered)
        if self.antisymmetric:
            diagonal = np.intersect1d(_rows_of(self.axes[0]), _rows_of(self.axes[1]))
            count -= int(self.grid.has_bin([diagonal, diagonal]).sum())
        return count

    def axes_in_hertz(self) -> dict[str, Floats]:
        return {
            name: self.grid.hertz(_rows_of(axis))
            for name, axis in zip(AXIS_NAMES, self.axes, strict=False)
        }

    def rows_in_use(self) -> Booleans:
        """The grid's rows on the axes, and all from the lowest to the highest sum."""
        used = np.zeros(self.grid.rows, np.bool_)
        for axis in self.axes:
            used[axis.start : axis.stop] = True
        low, high = (
            self.grid.sum_row([np.array(axis[end]) for axis in self.axes]) for end in (0, -1)
        )
        used[max(low, 0) : high + 1] = True
        return used

    def inside(self, lines: slice = slice(None)) -> Booleans:
        """Which cells are bins, shape (lines, f1). A line is one run of the map along f1."""
        numbers = np.arange(*lines.indices(math.prod(self.shape[:-1])))[:, None]
        leading = [_rows_of(self.axes[0]), *self._leading(numbers * self.shape[-1])[1:]]
        inside = np.broadcast_to(self.grid.has_bin(leading), (len(numbers), self.shape[-1]))
        for higher, lower in pairwise(leading) if self.ordered else ():
            inside = inside & (lower + self.antisymmetric <= higher)
        return inside

    def bins(self, first: int, stop: int) -> Bins:
        """A run of bins, in the order in which they are computed."""
        return _list_bins(self, first, stop)

    def spread_bins(self, most: int) -> Bins:
        """Some bins from all parts of the map."""
        return _spread_bins(self, most)

    def bins_at(self, cells: Integers) -> Bins:
        leading = self._leading(cells)
        rows = *leading, self.grid.sum_row(leading)
        # The kernels do not check their indices.
        if any(row.min(initial=0) < 0 or row.max(initial=0) >= self.grid.rows for row in rows):
            raise IndexError(f"{self} has a bin outside its grid.")
        pairs = zip(self.signals, rows, strict=True)
        return Bins(cells, rows, tuple(k + s * self.grid.rows if s else k for s, k in pairs))

    def _leading(self, cells: Integers) -> list[Integers]:
        offsets = reversed(np.unravel_index(cells, self.shape))
        return [axis.start + i * axis.step for i, axis in zip(offsets, self.axes, strict=True)]

    @cached_property
    def _bins_before_band(self) -> Integers:
        lines, at_once = math.prod(self.shape[:-1]), -(-_CELLS_AT_ONCE // self.shape[-1])
        some = (self.inside(slice(first, first + at_once)) for first in range(0, lines, at_once))
        counts = np.concatenate([inside.sum(axis=1) for inside in some])
        return np.append(0, counts.cumsum())[:-1:_BAND]


def _rows_of(axis: range) -> Integers:
    return np.arange(axis.start, axis.stop, axis.step)


@lru_cache(maxsize=_REMEMBERED_BLOCKS)
def _list_bins(domain: Domain, first: int, stop: int) -> Bins:
    before, width = domain._bins_before_band, domain.shape[-1]
    low, high = np.searchsorted(before, first, "right") - 1, np.searchsorted(before, stop)
    inside = domain.inside(slice(low * _BAND, high * _BAND))
    bands = np.pad(inside, ((0, -len(inside) % _BAND), (0, 0))).reshape(-1, _BAND, width)
    band, column, line = np.nonzero(bands.swapaxes(1, 2))
    cells = ((low + band) * _BAND + line) * width + column
    return domain.bins_at(cells[first - before[low] : stop - before[low]].copy())


@lru_cache(maxsize=_REMEMBERED_BLOCKS)
def _spread_bins(domain: Domain, most: int) -> Bins:
    lines = math.prod(domain.shape[:-1])
    chosen = slice(0, lines, -(-lines // math.isqrt(most)))
    line, column = np.nonzero(domain.inside(chosen))
    cells = line * chosen.step * domain.shape[-1] + column
    return domain.bins_at(cells[:: -(-len(cells) // most) or 1].copy())


def make_domain(parameters: Parameters) -> tuple[Domain, list[str]]:
    """The domain of parameters whose defaults are resolved, and its warnings."""
    grid, count, fs = grid_of(parameters), _AXIS_COUNT[parameters.analysis], parameters.fs or 0
    channels = parameters.channels or ()
    signals = (
        [0] if pools_channels(parameters) else [*map([*dict.fromkeys(channels)].index, channels)]
    )
    factors = (0,) * (count + 1 - len(signals)) + tuple(signals)
    ordered = len(set(factors[:-1])) == 1
    if parameters.antisymmetrize and (ordered or count != 2):
        raise InputError(
            "antisymmetrize=true needs a bicoherence of channels [x, y, z] whose first two differ, "
            "such as [x, y, y].",
            "antisymmetrize",
        )
    ordered |= parameters.antisymmetrize
    given = {f"{name}_range": getattr(parameters, f"{name}_range") for name in AXIS_NAMES[:count]}
    axes = grid.trimmed([grid.rows_within(name, value) for name, value in given.items()], ordered)
    ranges = {name: f"{name}={list(value)}" for name, value in given.items() if value}
    domain = Domain(grid, factors, axes, ordered, parameters.antisymmetrize)
    top, reason = grid.limit
    if not (all(axes) and domain.size):
        names = AXIS_NAMES[:count]
        order = f" and {' >= '.join(names)} (the rest follows by symmetry)" if ordered else ""
        raise InputError(
            f"{' with '.join(ranges.values())} is empty: a bin needs {' + '.join(names)} <= "
            f"{top:.10g} Hz ({reason}){order}; lower{' or swap' if ordered else ''} the ranges.",
            next(reversed(ranges)),
        )
    warnings = [
        f"{text} was limited to {reason}, {top:.10g} Hz."
        for name, text in ranges.items()
        if any(is_past_nyquist(limit, fs) for limit in given[name])
    ]
    return domain, warnings
