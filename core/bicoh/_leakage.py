"""The window ties neighbouring bins together, which can fake coupling with the lowest bins.

X[k] conj(X[k + 1]) has a mean even in white noise. If X[1] has a mean too, as under a curved drift,
so has their product, and the whole row f2 = 1 bin lights up. Real coupling to a slow wave leaves
X[1] without a mean, and is not touched by the allowance made here.
"""

import itertools

import numpy as np

from bicoh._arrays import Floats, Integers
from bicoh._domain import Domain
from bicoh._spectra import Spectra

_FAINTEST_TIE = 1e-3
# |Σ X|² / Σ |X|² is about 1 where X has no mean.
_BY_CHANCE = 3.0


class Leakage:
    """For each factor that may lie close to the sum: a table over the others' frequencies."""

    def __init__(self, spectra: Spectra, domain: Domain) -> None:
        ties = abs(np.fft.rfft(spectra.taper**2)) / np.sum(spectra.taper**2)
        self._reach = int(np.flatnonzero(ties > _FAINTEST_TIE).max())
        self._tables: list[tuple[list[int], Floats]] = []
        leading = range(len(domain.axes))
        for close in leading[:1] if domain.ordered else leading:
            if others := [factor for factor in leading if factor != close]:
                signals = tuple(domain.signals[factor] for factor in others)
                self._tables.append((others, self._table(spectra, signals, ties)))

    def extra_variance(self, bins: tuple[Integers, ...]) -> Floats | float:
        """The squared bias, in units of the walk's mean square length."""
        return sum(
            table[tuple(np.minimum(bins[factor], self._reach + 1) for factor in others)]
            for others, table in self._tables
        )

    def _table(self, spectra: Spectra, signals: tuple[int, ...], ties: Floats) -> Floats:
        table = np.zeros((self._reach + 2,) * len(signals))
        for bins in itertools.product(range(1, self._reach + 1), repeat=len(signals)):
            if sum(bins) <= self._reach:
                rows = [s * spectra.frequencies + k for s, k in zip(signals, bins, strict=True)]
                product = spectra.values(rows).prod(axis=0)
                if power := np.sum(abs(product) ** 2):
                    steadiness = abs(product.sum()) ** 2 / power
                    table[bins] = ties[sum(bins)] ** 2 * max(steadiness - _BY_CHANCE, 0)
        return table
