"""Segments that share samples take correlated steps, which lengthens their walk."""

import numpy as np

from bicoh._model.arrays import Booleans, Complexes, Floats, Rows
from bicoh._transforms.coefficients import Coefficients
from bicoh._transforms.stft.kernels import write_lagged_sums


class Overlap:
    """For each lag at which segments share samples: each row's measured correlation with itself,
    and the window's own, which is the most that overlap can explain."""

    def __init__(self, spectra: Coefficients, taper: Floats) -> None:
        hop = spectra.hop
        # Trials are set a segment apart, so that no lag crosses from one into the next.
        spacing = max(int(starts.max(initial=0)) for starts in spectra.starts) + len(taper)
        starts = np.concatenate([s + trial * spacing for trial, s in enumerate(spectra.starts)])
        self._lags = [
            (
                _correlation(spectra, lag, starts[lag:] - starts[:-lag] == lag * hop),
                float(np.sum(taper[lag * hop :] * taper[: -lag * hop]) / np.sum(taper * taper)),
            )
            for lag in range(1, min((len(taper) - 1) // hop + 1, spectra.count))
        ]

    def variance_factor(self, rows: Rows) -> Floats:
        """By how much overlap multiplies the walk's mean square length, for each bin."""
        factor = np.ones(len(rows[0]))
        for correlation, most in self._lags:
            product = correlation.conj()[rows[-1]]
            for row in rows[:-1]:
                product *= correlation[row]
            # Real coupling correlates steps too: the clip keeps it from hiding itself.
            factor += 2 * np.clip(product.real, 0, most)
        return factor


def _correlation(spectra: Coefficients, lag: int, adjacent: Booleans) -> Complexes:
    sums = np.empty(len(spectra.planes), np.complex128)
    write_lagged_sums(spectra.planes, lag, adjacent.astype(np.float64), sums)
    return np.asarray(sums / np.where(spectra.residue, np.inf, spectra.powers))
