"""Signs that segments are not the independent draws that the null takes them for."""

from itertools import pairwise

import numpy as np

from bicoh._model.arrays import Complexes, Integers
from bicoh._transforms.coefficients import IMAGINARY, REAL, Coefficients
from bicoh._transforms.stft.leakage import BY_CHANCE, steadiness

_MOST_PAIRS = 16
_MOST_SEGMENTS = 256
# Trials whose likeness adds less than this to the walk's variance do no harm.
_HARMLESS = 0.1


def repeating_share(spectra: Coefficients, nperseg: int) -> float:
    """The share of frequencies that hold the same phase from segment to segment."""
    sums = spectra.planes[:, REAL : IMAGINARY + 1].sum(axis=2)
    limit = 2 * BY_CHANCE * nperseg / spectra.hop
    return float(np.mean(((sums * sums).sum(axis=1) > limit * spectra.powers) & ~spectra.residue))


def share_alike_in_trials(spectra: Coefficients, nperseg: int, factors: int) -> float:
    """The share of frequencies at which each trial is coherent with the next."""
    firsts = np.cumsum([0, *map(len, spectra.starts)])
    found, counts = [], []
    for trial, pair in enumerate(pairwise(spectra.starts[: _MOST_PAIRS + 1])):
        _, own, other = np.intersect1d(*pair, assume_unique=True, return_indices=True)
        if len(own) > 1:
            terms = _segments(spectra, firsts[trial] + own)
            found.append(steadiness(terms * _segments(spectra, firsts[trial + 1] + other).conj()))
            counts.append(terms.shape[1])
    if not found:
        return 0.0
    mean, by_chance = np.mean(found, axis=0), max(nperseg / spectra.hop / 2, 1)
    squared_coherence = np.maximum(mean - by_chance, 0) / (np.mean(counts) - 1)
    added_variance = (len(spectra.starts) - 1) * squared_coherence ** (factors / 2)
    alike = (mean > by_chance * (1 + 2 / np.sqrt(len(found)))) & (added_variance > _HARMLESS)
    return float(np.mean(alike & ~spectra.residue))


def _segments(spectra: Coefficients, columns: Integers) -> Complexes:
    some = columns[:_MOST_SEGMENTS]
    return spectra.planes[:, REAL, some] + 1j * spectra.planes[:, IMAGINARY, some]
