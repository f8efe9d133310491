"""Segments that share samples take correlated steps, which lengthens their walk."""

import math
from functools import cached_property

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Rows
from bicoh._transforms.coefficients import AMPLITUDE, Coefficients
from bicoh._transforms.stft.kernels import write_lagged_sums


class Overlap:
    """For each lag at which segments share samples: each row's measured correlation with itself,
    and the window's own, which is the most that overlap can explain."""

    def __init__(self, spectra: Coefficients, taper: Floats) -> None:
        hop = spectra.hop
        # Trials are set a segment apart, so that no lag crosses from one into the next.
        spacing = max(int(starts.max(initial=0)) for starts in spectra.starts) + len(taper)
        starts = np.concatenate([s + trial * spacing for trial, s in enumerate(spectra.starts)])
        lags = range(1, min((len(taper) - 1) // hop + 1, spectra.count))
        self._spectra = spectra
        self._powers = np.where(spectra.residue, np.inf, spectra.powers)
        self._adjacent = {m: (starts[m:] - starts[:-m] == m * hop).astype(float) for m in lags}
        self._lags = [
            (
                self._correlation(lag),
                float(np.sum(taper[lag * hop :] * taper[: -lag * hop]) / np.sum(taper * taper)),
            )
            for lag in lags
        ]

    def variance_factor(self, rows: Rows) -> Floats:
        """By how much overlap multiplies the walk's mean square length, for each bin."""
        factor = np.ones(len(rows[0]))
        for correlation, most in self._lags:
            product = correlation.conj().take(rows[-1])
            for row in rows[:-1]:
                product *= correlation.take(row)
            # Real coupling correlates steps too: the clip keeps it from hiding itself.
            factor += 2 * product.real.clip(0, most)
        return factor

    def common_factor(self, rows: Rows) -> float:
        """The same for these bins together, from the correlation of their steps themselves.

        A short burst gives the same phase to each segment that holds it. The windows make one of
        those steps much the longest, but limited amplitudes make them alike.
        """
        *leading, last = map(self._spectra.values, rows)
        steps = math.prod(leading, start=last.conj())
        steps -= steps.mean(axis=1, keepdims=True)
        squares = np.sum(steps.real**2 + steps.imag**2, axis=1)
        lagged = sum(
            np.einsum("bi,bi,i->b", steps[:, lag:], steps[:, :-lag].conj(), adjacent).real
            for lag, adjacent in self._adjacent.items()
        )
        return float(1 + 2 * np.mean(lagged / np.where(squares > 0, squares, np.inf)))

    def aligned_factor(self, rows: Rows) -> Floats:
        """The same from the correlation of the amplitudes alone."""
        products = (math.prod(table[row] for row in rows) for table in self._of_amplitudes)
        return np.asarray(1 + 2 * sum(products, np.zeros(len(rows[0]))))

    @cached_property
    def _of_amplitudes(self) -> list[Floats]:
        sizes = self._spectra.planes[:, AMPLITUDE, : self._spectra.count]
        return [
            np.einsum("ri,ri,i->r", sizes[:, lag:], sizes[:, :-lag], adjacent) / self._powers
            for lag, adjacent in self._adjacent.items()
        ]

    def _correlation(self, lag: int) -> Complexes:
        sums = np.empty(len(self._powers), np.complex128)
        write_lagged_sums(self._spectra.planes, lag, self._adjacent[lag], sums)
        return np.asarray(sums / self._powers)
