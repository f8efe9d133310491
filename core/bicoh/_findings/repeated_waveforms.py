"""Signs that segments are not the independent draws that the null takes them for."""

import numpy as np

from bicoh._model.arrays import Booleans
from bicoh._transforms.coefficients import IMAGINARY, REAL, Coefficients
from bicoh._transforms.stft.leakage import BY_CHANCE

_MOST_TRIALS, _MOST_SEGMENTS, _VALUES_AT_ONCE = 64, 256, 2**18
# The chance that some pair of independent trials is called coherent at a frequency.
_RARE = 1e-3
# Trials whose likeness adds less than this to the walk's variance do no harm.
_HARMLESS = 0.1


def repeating_share(spectra: Coefficients, nperseg: int) -> float:
    """The share of frequencies that hold the same phase from segment to segment."""
    sums = spectra.planes[:, REAL : IMAGINARY + 1].sum(axis=2)
    limit = 2 * BY_CHANCE * nperseg / spectra.hop
    return float(np.mean(((sums * sums).sum(axis=1) > limit * spectra.powers) & ~spectra.residue))


def alike_in_trials(spectra: Coefficients, nperseg: int, factors: int) -> Booleans:
    """For each row, whether trials are coherent with each other: many a little, or two a lot."""
    chosen = np.unique(np.linspace(0, len(spectra.starts) - 1, _MOST_TRIALS).astype(int))
    firsts = np.cumsum([0, *map(len, spectra.starts)])
    times = np.unique(np.concatenate([spectra.starts[t] for t in chosen]))[:_MOST_SEGMENTS]
    alike, by_chance = np.zeros(len(spectra.planes), np.bool_), max(nperseg / spectra.hop / 2, 1)
    places = [np.intersect1d(times, spectra.starts[t], True, True)[1:] for t in chosen]
    upper = np.triu_indices(len(chosen), 1)
    at_once = max(_VALUES_AT_ONCE // (len(chosen) * max(len(times), len(chosen))), 1)
    for first in range(0, len(alike) if len(times) > 1 else 0, at_once):
        planes = spectra.planes[first : first + at_once]
        values = np.zeros((len(planes), len(chosen), len(times)), np.complex128)
        for n, (trial, (slots, own)) in enumerate(zip(chosen, places, strict=True)):
            columns = firsts[trial] + own
            values[:, n, slots] = planes[:, REAL, columns] + 1j * planes[:, IMAGINARY, columns]
        powers = abs(values) ** 2
        sums = abs(values @ values.conj().swapaxes(1, 2))[:, *upper] ** 2
        squares = (powers @ powers.swapaxes(1, 2))[:, *upper]
        steady = sums / np.where(squares > 0, squares, 1) / by_chance
        excess = np.maximum(steady.mean(axis=1) - 1, 0)
        added = (len(spectra.starts) - 1) * (excess * by_chance / (len(times) - 1)) ** (factors / 2)
        many = (excess > BY_CHANCE / np.sqrt(len(upper[0]))) & (added > _HARMLESS)
        alike[first : first + at_once] = many | (steady.max(axis=1) > np.log(len(upper[0]) / _RARE))
    return alike & ~spectra.residue
