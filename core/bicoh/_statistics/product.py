"""T = X1 X2 … conj(Xn): coherence, bicoherence and tricoherence."""

import math
from collections.abc import Iterator

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Rows
from bicoh._model.parameters import Normalization
from bicoh._simd.lanes import empty_rows
from bicoh._statistics.kernels import add_products, write_steps
from bicoh._transforms.coefficients import Coefficients

# The usual buffer of steps stays in the processor's cache; the largest takes 64 MiB.
_STEPS_AT_ONCE, _MOST_STEPS = 2**15, 2**23


class Product:
    def __init__(
        self, coefficients: Coefficients, rows: Rows, normalization: Normalization
    ) -> None:
        self._coefficients, self._rows, self._normalization = coefficients, rows, normalization
        self._reaches: Floats | None = None
        self.sums = np.zeros(len(rows[0]), np.complex128)
        self._leading_powers = np.zeros(len(rows[0]))
        add_products(coefficients.planes, rows, self.sums, self._leading_powers)

    @property
    def reaches(self) -> Floats:
        if self._reaches is None:
            for _ in self.steps():
                pass
        assert self._reaches is not None
        return self._reaches

    def steps(self, batch: int = 0) -> Iterator[tuple[slice, Floats]]:
        reaches, segments = np.empty(len(self.sums)), max(self._coefficients.count, 1)
        batch = min(batch or _STEPS_AT_ONCE // segments, _MOST_STEPS // segments, len(reaches))
        buffer = empty_rows(max(batch, 1), self._coefficients.count)
        for first in range(0, len(reaches), len(buffer)):
            steps = buffer[: len(reaches) - first]
            write_steps(self._coefficients.planes, self._rows, first, steps, reaches)
            yield slice(first, first + len(steps)), steps
        self._reaches = reaches

    def terms(self) -> Complexes:
        factors = np.array([self._coefficients.values(row) for row in self._rows])
        return np.asarray(factors[:-1].prod(axis=0) * factors[-1].conj())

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
