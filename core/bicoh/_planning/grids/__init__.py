"""The grid: which frequency each row of coefficients has, and which row is a sum."""

from collections.abc import Sequence
from typing import Protocol

from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.parameters import FrequencyRange, Parameters
from bicoh._planning.grids.linear import LinearGrid
from bicoh._planning.grids.logarithmic import LogarithmicGrid
from bicoh._planning.grids.signed import SignedGrid


class Grid(Protocol):
    """Rows count from 0, and their frequencies ascend.

    `leading` holds the rows of f1, f2, … as arrays that broadcast. In an `ordered` domain,
    f1 >= f2 >= f3.
    """

    @property
    def rows(self) -> int: ...

    @property
    def resolution(self) -> float:
        """The least distance between rows, in Hz."""

    @property
    def limit(self) -> tuple[float, str]:
        """The frequency that no sum may pass, and what messages call it."""

    def hertz(self, rows: ArrayLike) -> Floats: ...

    def row_at(self, hertz: float) -> float:
        """The inverse of `hertz`, with a fraction between rows."""

    def sum_row(self, leading: Sequence[Integers]) -> Integers: ...

    def sum_hertz(self, leading: Sequence[Integers]) -> Floats:
        """The exact sum, which its row may only be near."""

    def has_bin(self, leading: Sequence[Integers]) -> Booleans:
        """Whether these frequencies and their sum were all measured."""

    def rows_within(self, name: str, limits: FrequencyRange | None) -> range:
        """The axis that the option `name` asks for. Raises InputError if it is empty."""

    def trimmed(self, axes: Sequence[range], ordered: bool) -> tuple[range, ...]:
        """The axes, cut to the rows that some bin has."""

    def count_bins(self, axes: Sequence[range], ordered: bool) -> int:
        """The number of bins, found without listing them: there may be too many."""


def grid_of(parameters: Parameters) -> Grid:
    """The grid of parameters whose defaults are resolved."""
    assert parameters.fs is not None
    if parameters.transform == "wavelet":
        lowest = min(each[0] for each in (parameters.f1_range, parameters.f2_range) if each)
        return LogarithmicGrid.of(parameters.fs, parameters.cycles, parameters.voices, lowest)
    assert parameters.nperseg is not None
    return (SignedGrid if parameters.iq else LinearGrid)(parameters.fs, parameters.nperseg)
