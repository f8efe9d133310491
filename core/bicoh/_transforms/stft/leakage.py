"""What leaks into the lowest bins can fake coupling with them.

A drift leaves the same shape in every segment, and detrending turns a strong line into a ramp, so
the lowest bins may have a mean over segments. Neighbouring bins share what the window spreads, so
X[k] conj(X[k + 1]) has one too. Then so has their product, with no coupling at all. Real coupling
to a slow wave leaves the lowest bins without a mean, and is not touched by the allowance made here.
For a complex signal the lowest bins lie on both sides of 0, and any factor may be among them.
"""

from functools import cached_property

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Integers, Rows
from bicoh._planning.domain import Domain
from bicoh._transforms.coefficients import Coefficients

# Steadiness is about 1 for terms without a mean.
BY_CHANCE = 3.0
# The window's main lobe around zero, within which a line cannot be told from leakage.
MAIN_LOBE = 2
# Leakage falls with frequency: power that rises by this factor belongs to a real line.
_RISE = 2.0
_MOST_PAIRED = 12
_TERMS_AT_ONCE = 2**16


class Leakage:
    """Tables of steadiness beyond chance, for each group of factors that leakage could steady.

    A group is a factor in the lowest bins, alone or, in tricoherence, with a partner: the ramp
    that a line leaves there has no mean, but its product with that line has.
    """

    def __init__(self, spectra: Coefficients, domain: Domain) -> None:
        self._spectra = spectra
        self._at_once = max(_TERMS_AT_ONCE // max(spectra.count, 1), 1)
        self._zero = round(domain.grid.row_at(0))
        sides = (1, -1) if self._zero else (1,)
        self._lowest = [
            [self._lowest_bins(signal, side) for side in sides]
            for signal in range(len(spectra.exponents))
        ]
        tables: dict[tuple[int, ...], Floats] = {}
        leading = range(len(domain.axes))
        factors = leading[-1:] if domain.ordered else leading
        if self._zero and len(leading) > 1:
            factors = range(len(domain.signals))
        for low in factors:
            tables[low,] = np.zeros(spectra.frequencies)
            # In an antisymmetric product, the first two signals take each other's place.
            swapped = domain.signals[:2] if domain.antisymmetric and low < 2 else ()
            for signal in {domain.signals[low], *swapped}:
                for rows, values in self._lowest[signal]:
                    tables[low,][rows] = np.maximum(tables[low,][rows], [*map(steadiness, values)])
            _, lowest = self._lowest[domain.signals[low]][0]
            if len(leading) == 3 and domain.axes[low].start <= len(lowest):
                partners = np.arange(domain.axes[1].start, domain.axes[0].stop)
                tables[low, 0] = tables[low, 1] = self._paired(lowest[:_MOST_PAIRED], partners)
        self._tables = {
            group: np.maximum(table - BY_CHANCE, 0)
            for group, table in tables.items()
            if table.max() > BY_CHANCE
        }

    def extra_variance(self, rows: Rows) -> Floats:
        """The squared bias of each bin, in units of the walk's mean square length."""
        spectra, extra = self._spectra, np.zeros(len(rows[0]))
        for group, table in self._tables.items():
            low, *partner = (rows[factor] % spectra.frequencies for factor in group)
            excess = table[np.minimum(low, len(table) - 1), *partner]
            others = [row for factor, row in enumerate(rows) if factor not in group]
            for some in self._batches(np.flatnonzero(excess)):
                terms = spectra.values(others[-1][some])
                if len(rows) - 1 not in group:
                    terms = terms.conj()
                for row in others[:-1]:
                    terms *= spectra.values(row[some])
                extra[some] += excess[some] * steadiness(terms) / spectra.count
        return extra

    @cached_property
    def shares_from_below(self) -> Floats:
        """For each row, the share of its power that a steep spectrum leaks from below bin 1.

        What leaks is one real number for each segment, with a fixed phase in every bin. So its
        square has a mean, and the bins that hold it are locked to each other.
        """
        spectra, shares = self._spectra, np.zeros(len(self._spectra.planes))
        for signal, sides in enumerate(self._lowest):
            for rows, lowest in (side for side in sides if len(side[0]) > MAIN_LOBE):
                squares = abs(np.sum(np.square(lowest), axis=1))
                some = signal * spectra.frequencies + rows
                shares[some] = squares / np.where(spectra.residue, np.inf, spectra.powers)[some]
        return shares

    def _batches(self, indices: Integers) -> list[Integers]:
        return [indices[i : i + self._at_once] for i in range(0, len(indices), self._at_once)]

    def _paired(self, lowest: list[Complexes], partners: Integers) -> Floats:
        table = np.zeros((len(lowest) + 2, self._spectra.frequencies))
        for some in self._batches(partners):
            values = self._spectra.values(some)
            for k, low in enumerate(lowest, start=1):
                table[k, some] = steadiness(values * low)
        return table

    def _lowest_bins(self, signal: int, side: int) -> tuple[Integers, list[Complexes]]:
        """The grid's rows and the spectra from bin ±1 outwards, while they look like leakage."""
        spectra = self._spectra
        outwards = np.arange(self._zero + side, spectra.frequencies if side > 0 else -1, side)
        rows = signal * spectra.frequencies + outwards
        lowest: list[Complexes] = []
        for n, row in enumerate(rows):
            (values,) = spectra.values(rows[n : n + 1])
            if n >= MAIN_LOBE and (
                spectra.powers[row] > _RISE * spectra.powers[rows[:n]].min()
                # A ramp of varying slope has no mean, but its square has.
                or max(steadiness(values), steadiness(values * values)) <= BY_CHANCE
            ):
                break
            lowest.append(values)
        return outwards[: len(lowest)], lowest


def steadiness(terms: Complexes) -> Floats:
    """|Σ terms|² / Σ |terms|² over the last axis: as many as there are terms, if all are alike."""
    power = (terms.real**2 + terms.imag**2).sum(axis=-1)
    return np.asarray(abs(terms.sum(axis=-1)) ** 2 / np.where(power > 0, power, 1))
