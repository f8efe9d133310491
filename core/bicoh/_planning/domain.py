"""Which signals an analysis multiplies, and on which bins. All else is shared between analyses."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from bicoh._model.arrays import Booleans, Floats, Integers, Rows
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters, is_past_nyquist
from bicoh._planning.grids import Grid, grid_of

AXIS_NAMES = ("f1", "f2", "f3")
# Bins are listed in bands of this many rows, column by column. Neighbours in that order share
# most of their coefficients, which then stay in the processor's cache.
_BAND = 4
# The listing of a small domain costs about as much as its map, so it is kept between calls.
_REMEMBERED_BINS = 2**17
_AXIS_COUNT = {"coherence": 1, "bicoherence": 2, "tricoherence": 3}


@dataclass(frozen=True)
class Domain:
    """The bins (f1, f2, …) of a product X1(f1) X2(f2) … conj(Xn(f1 + f2 + …)).

    Attributes:
        signals: For each factor, the signal that it is taken from.
        axes: The grid's rows on the axes f1, f2 and f3, as far as the analysis has them.
        ordered: The leading factors share a signal, so only f1 >= f2 >= f3 is kept.
    """

    grid: Grid
    signals: tuple[int, ...]
    axes: tuple[range, ...]
    ordered: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in reversed(self.axes))

    @cached_property
    def size(self) -> int:
        return self.grid.count_bins(self.axes, self.ordered)

    @property
    def cells(self) -> Integers:
        """Each bin's position in the flattened map."""
        return self._listing[0]

    def axes_in_hertz(self) -> dict[str, Floats]:
        return {
            name: self.grid.hertz(axis) for name, axis in zip(AXIS_NAMES, self.axes, strict=False)
        }

    def inside(self) -> Booleans:
        """Which cells of the map are bins."""
        leading = np.ix_(*(np.asarray(axis) for axis in reversed(self.axes)))[::-1]
        inside = self.grid.has_bin(leading)
        if self.ordered:
            for higher, lower in pairwise(leading):
                inside &= lower <= higher
        return inside

    def grid_rows(self, bins: slice | Integers) -> Rows:
        """For some bins, the grid's row of each factor; the last is the sum."""
        return tuple(column[bins] for column in self._listing[1:])

    def rows(self, bins: slice | Integers) -> Rows:
        """The same as rows of the coefficients, where each signal follows the one before."""
        pairs = zip(self.signals, self.grid_rows(bins), strict=True)
        return tuple(row + signal * self.grid.rows if signal else row for signal, row in pairs)

    @cached_property
    def _listing(self) -> Rows:
        return _remembered_listing(self) if self.size <= _REMEMBERED_BINS else _list_bins(self)


def _list_bins(domain: Domain) -> Rows:
    """The cell and the grid's rows of every bin."""
    inside, width = domain.inside(), domain.shape[-1]
    bands = np.pad(inside.reshape(-1, width), ((0, -(inside.size // width) % _BAND), (0, 0)))
    band, column, row = np.nonzero(bands.reshape(-1, _BAND, width).swapaxes(1, 2))
    cells = (band * _BAND + row) * width + column
    offsets = reversed(np.unravel_index(cells, domain.shape))
    leading = [axis.start + i * axis.step for i, axis in zip(offsets, domain.axes, strict=True)]
    rows = *leading, domain.grid.sum_row(leading)
    # The kernels do not check their indices.
    if any(row.min() < 0 or row.max() >= domain.grid.rows for row in rows):
        raise IndexError(f"{domain} has a bin outside its grid.")
    return cells, *rows


_remembered_listing = lru_cache(maxsize=8)(_list_bins)


def make_domain(parameters: Parameters) -> tuple[Domain, list[str]]:
    """The domain of parameters whose defaults are resolved, and its warnings."""
    grid, count, fs = grid_of(parameters), _AXIS_COUNT[parameters.analysis], parameters.fs or 0
    channels = parameters.channels or ()
    signals = [0] if parameters.trials else [[*dict.fromkeys(channels)].index(c) for c in channels]
    factors = (0,) * (count + 1 - len(signals)) + tuple(signals)
    ordered = len(set(factors[:-1])) == 1
    given = {f"{name}_range": getattr(parameters, f"{name}_range") for name in AXIS_NAMES[:count]}
    axes = grid.trimmed([grid.rows_within(name, value) for name, value in given.items()], ordered)
    ranges = {name: f"{name}={list(value)}" for name, value in given.items() if value}
    if not all(axes):
        names = AXIS_NAMES[:count]
        order = f" and {' >= '.join(names)} (the rest are mirror images)" if ordered else ""
        raise InputError(
            f"{' with '.join(ranges.values())} is empty: a bin needs {' + '.join(names)} <= "
            f"{fs / 2:.10g} Hz (Nyquist){order}; lower{' or swap' if ordered else ''} the ranges.",
            next(reversed(ranges)),
        )
    warnings = [
        f"{text} was cut at Nyquist, {fs / 2:.10g} Hz."
        for name, text in ranges.items()
        if is_past_nyquist(given[name][1], fs)
    ]
    return Domain(grid, factors, axes, ordered), warnings
