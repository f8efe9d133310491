"""The complex coefficients of one map, laid out for the kernels, whichever transform made them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._model.parameters import BURST_CAP
from bicoh._simd.lanes import WIDTH, kernel, load, splat, sqrt, store, total

REAL, IMAGINARY, AMPLITUDE = range(3)
# Amplitudes below these are rounding residue: of the stored samples, against the largest of
# them; and of whatever arithmetic made the signal, against its rms once detrended.
_STORAGE_RESIDUE = 4 * np.finfo(np.float64).eps
_ARITHMETIC_RESIDUE = 1e-11
_VALUES_AT_ONCE = 2**16


def to_unit(values: Floats, exponent: int) -> None:
    """Undo the rescaling. Past float64's range this gives 0 or inf; b never passes through it."""
    if abs(exponent) < 900:
        values *= math.ldexp(1, exponent)
        return
    with np.errstate(over="ignore", under="ignore"):
        np.ldexp(values, exponent, out=values)


class Coefficients:
    """Every signal at every frequency of the grid, in each segment.

    Attributes:
        planes: Shape (rows, 3, segments): the real part, the imaginary part and the amplitude.
            Signal s at the grid's row k is row s · frequencies + k. Zeros pad the segments to a
            whole number of lanes. The amplitudes are filled in here.
        starts: For each trial, the first sample of each segment.
        hop: The samples from one segment to the next, where no gap lies between them.
        exponents: Signal s was divided by 2 ** exponents[s]. That is exact, and keeps high powers
            within float64 in any unit.
        powers: Σ |X|² over the segments, for each row.

    `floors` has, for each signal, the amplitude of the transform's own error.
    """

    def __init__(
        self,
        planes: Floats,
        starts: list[Integers],
        hop: int,
        exponents: list[int],
        floors: Sequence[float] = (0,),
    ) -> None:
        self._floors = np.maximum(floors, _STORAGE_RESIDUE)[:, None]
        self.planes, self.starts, self.hop, self.exponents = planes, starts, hop, exponents
        self.frequencies = len(planes) // len(exponents)
        self.count = sum(map(len, starts))
        self.is_limited = False
        self._norms: dict[int, Floats] = {}
        self.powers = np.empty(len(planes))
        planes[:, :, self.count :] = 0
        _write_amplitudes(planes, self.powers)

    def limit_bursts(self) -> None:
        """An amplitude that is n times its row's cap becomes 1 / n of it.

        At the cap itself, a burst would still outweigh most segments. The phases stay as they are,
        and so the null stays exact.
        """
        if not self.count:
            return
        for first in range(0, len(self.planes), at_once := max(_VALUES_AT_ONCE // self.count, 1)):
            planes = self.planes[first : first + at_once]
            sizes = planes[:, AMPLITUDE]
            # np.median takes several times as long.
            ordered = np.sort(sizes[:, : self.count])
            caps = BURST_CAP * (
                (ordered[:, (self.count - 1) // 2] + ordered[:, self.count // 2]) / 2
            )
            # A row that is mostly silent has nothing but its bursts.
            caps[caps == 0] = np.finfo(np.float64).max
            ratios = caps[:, None] / np.maximum(sizes, caps[:, None])
            planes[:, :AMPLITUDE] *= (ratios * ratios)[:, None]
        _write_amplitudes(self.planes, self.powers)
        self.is_limited = True
        self._norms.clear()
        vars(self).pop("residue", None)

    def values(self, rows: Integers) -> Complexes:
        """Shape (rows, segments)."""
        values = np.empty((len(rows), self.count), np.complex128)
        values.real = self.planes[rows, REAL, : self.count]
        values.imag = self.planes[rows, IMAGINARY, : self.count]
        return values

    def norm(self, order: int) -> Floats:
        """(Σ |X| ** order) ** (1 / order) over segments, for each row."""
        if order not in self._norms:
            amplitudes = self.planes[:, AMPLITUDE, : self.count]
            sums = np.einsum(",".join(["ri"] * order) + "->r", *[amplitudes] * order)
            self._norms[order] = sums ** (1 / order)
        return self._norms[order]

    @cached_property
    def residue(self) -> Booleans:
        """For each row, whether it holds nothing but rounding residue."""
        powers = self.powers.reshape(-1, self.frequencies)
        arithmetic = _ARITHMETIC_RESIDUE**2 * powers.sum(axis=1, keepdims=True)
        return np.asarray(powers <= np.maximum(arithmetic, self._floors**2 * self.count)).ravel()


@kernel
def _write_amplitudes(planes: Floats, powers: Floats) -> None:
    """Complete the planes, and write Σ |X|² of each row to `powers`."""
    for row in range(len(planes)):
        power = splat(0.0)
        for i in range(0, planes.shape[2], WIDTH):
            real, imaginary = load(planes, (row, REAL, i)), load(planes, (row, IMAGINARY, i))
            square = real * real + imaginary * imaginary
            store(planes, (row, AMPLITUDE, i), sqrt(square))
            power += square
        powers[row] = total(power)
