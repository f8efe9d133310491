"""Whether a few segments outweigh all others. It depends on amplitudes alone, so it costs no p."""

import math

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._statistics.product import Product
from bicoh._transforms.stft import ShortTimeFourier

# (Σ a³)² / Σ a⁶ over N amplitudes of steady noise is this share of N.
_OF_STEADY_NOISE = math.gamma(2.5) ** 2 / math.gamma(4)
# Steady noise stays above a quarter of that at every frequency.
_DOMINATED = 0.2


def bursts_dominate(spectra: ShortTimeFourier) -> bool:
    """At any frequency that the analysis uses."""
    return bool(np.any(_counting(spectra) < _DOMINATED * _steady_count(spectra)))


def share_that_counts(spectra: ShortTimeFourier) -> float | None:
    """Of the segments, at the usual frequency. None unless bursts leave few."""
    counts = _counting(spectra)
    usual = float(np.median(counts)) if len(counts) else math.inf
    is_few = usual < _DOMINATED * _steady_count(spectra)
    return usual / spectra.coefficients.count if is_few else None


def _steady_count(spectra: ShortTimeFourier) -> float:
    return _OF_STEADY_NOISE * spectra.coefficients.count


def _counting(spectra: ShortTimeFourier) -> Floats:
    """For each row in use, (Σ |T|)² / Σ |T|² of a bin whose three amplitudes were that row's."""
    coefficients = spectra.coefficients
    used = np.tile(spectra.plan.domain.rows_in_use(), len(coefficients.exponents))
    rows = np.flatnonzero(used & ~coefficients.residue)
    cubes = Product(coefficients, (rows, rows, rows), spectra.plan.parameters.normalization)
    has_steps = cubes.squares > 0
    return cubes.reaches[has_steps] ** 2 / cubes.squares[has_steps]
