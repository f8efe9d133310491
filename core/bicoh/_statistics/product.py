"""T = X1 X2 … conj(Xn): coherence, bicoherence and tricoherence."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Integers, Rows
from bicoh._model.parameters import Normalization
from bicoh._simd.lanes import empty_rows
from bicoh._statistics.kernels import add_products, write_steps
from bicoh._transforms.coefficients import AMPLITUDE, Coefficients

# The usual buffer of steps stays in the processor's cache, yet is work enough that threads seldom
# wait for the interpreter. The largest takes 64 MiB.
_STEPS_AT_ONCE, _MOST_STEPS = 2**17, 2**23


class Steps(NamedTuple):
    """For some bins, |T| as padded rows. A row of `extents` holds Σ |T| and Σ |T|²."""

    bins: slice
    values: Floats
    extents: Floats

    @classmethod
    def of(cls, values: Floats, first: int = 0) -> Self:
        extents = np.stack([values.sum(axis=1), np.square(values).sum(axis=1)], axis=1)
        return cls(slice(first, first + len(values)), values, extents)


class Product:
    def __init__(
        self, coefficients: Coefficients, rows: Rows, normalization: Normalization
    ) -> None:
        self._coefficients, self._rows, self._normalization = coefficients, rows, normalization
        self.products: tuple[Rows, ...] = (rows,)
        self._extents: Floats | None = None
        self.sums = np.zeros(len(rows[0]), np.complex128)
        self._leading_powers = np.zeros(len(rows[0]))
        add_products(coefficients.planes, rows, self.sums, self._leading_powers)

    @property
    def reaches(self) -> Floats:
        return self._all_extents()[:, 0]

    @property
    def squares(self) -> Floats:
        return self._all_extents()[:, 1]

    def _all_extents(self) -> Floats:
        if self._extents is None:
            extents = np.empty((len(self.sums), 2))
            self._write_steps(0, empty_rows(1, self._coefficients.count), extents)
            self._extents = extents
        return self._extents

    def steps(self, batch: int = 0) -> Iterator[Steps]:
        bins, segments = len(self.sums), max(self._coefficients.count, 1)
        extents = np.empty((bins, 2))
        batch = min(batch or _STEPS_AT_ONCE // segments, _MOST_STEPS // segments, bins)
        buffer = empty_rows(max(batch, 1), self._coefficients.count)
        for first in range(0, bins, len(buffer)):
            some = slice(first, min(first + len(buffer), bins))
            steps = Steps(some, buffer[: bins - first], extents[some])
            self._write_steps(first, steps.values, steps.extents)
            yield steps
        self._extents = extents

    def _write_steps(self, first: int, steps: Floats, extents: Floats) -> None:
        write_steps(self._coefficients.planes, self._rows, first, steps, extents)

    def terms(self) -> Complexes:
        *leading, last = map(self._coefficients.values, self._rows)
        return np.asarray(math.prod(leading[1:], start=leading[0]) * last.conj())

    def denominators(self) -> Floats:
        spectra, rows = self._coefficients, self._rows
        match self._normalization:
            case "kim_powers":
                squares = spectra.powers.take(rows[-1])
                squares *= self._leading_powers
                return np.sqrt(squares, out=squares)
            case "haubrich":
                means = spectra.powers / max(spectra.count, 1)
                return np.asarray(spectra.count * np.sqrt(math.prod(means[row] for row in rows)))
            case "hagihira":
                return self.reaches.copy()
            case "threenorm":
                return np.asarray(math.prod(spectra.norm(len(rows))[row] for row in rows))

    def without_blocks(self, firsts: Integers) -> tuple[Complexes, Floats]:
        def rest(values: Any) -> Any:
            blocks = np.add.reduceat(values, firsts, axis=-1)
            # Not the total less the block, which cancels where one block holds a glitch.
            return np.einsum("...j,jk->...k", blocks, 1 - np.eye(len(firsts)))

        spectra, order = self._coefficients, len(self._rows)
        sizes = spectra.planes[np.array(self._rows), AMPLITUDE, : spectra.count]
        match self._normalization:
            case "kim_powers":
                scale = np.sqrt(rest(sizes[:-1].prod(axis=0) ** 2) * rest(sizes[-1] ** 2))
            case "haubrich":
                count = rest(np.ones(spectra.count))
                scale = count * np.sqrt((rest(sizes**2) / count).prod(axis=0))
            case "hagihira":
                scale = rest(sizes.prod(axis=0))
            case "threenorm":
                scale = (rest(sizes**order) ** (1 / order)).prod(axis=0)
        return rest(self.terms()), scale
