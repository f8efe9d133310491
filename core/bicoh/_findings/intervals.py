"""95% intervals, by a jackknife over blocks of segments."""

import numpy as np
from scipy import special

from bicoh._model.arrays import Floats, Integers, Rows
from bicoh._model.parameters import Parameters
from bicoh._statistics import statistic_of
from bicoh._transforms.coefficients import Coefficients

# Blocks must outlast the dependence of the steps, so there is one for every few effective
# segments. With fewer than the least here, Student's t would make an interval useless.
_BLOCK_COUNTS = 5, 10, 20
_EFFECTIVE_IN_BLOCK = 4
_TERMS_AT_ONCE = 2**16


def intervals(
    parameters: Parameters, spectra: Coefficients, rows: Rows, effective_segments: Floats
) -> Floats:
    """The lower end of b, the upper end of b and the phase's half width, shape (3, bins)."""
    counts = _block_counts(spectra.count, effective_segments)
    found, at_once = np.empty((3, len(counts))), max(_TERMS_AT_ONCE // spectra.count, 1)
    for count in np.unique(counts):
        alike = np.flatnonzero(counts == count)
        for some in np.split(alike, range(at_once, len(alike), at_once)):
            found[:, some] = _jackknife(parameters, spectra, tuple(r[some] for r in rows), count)
    return found


def block_starts(segments: int, effective_segments: float) -> Integers:
    """The first segment of each block."""
    blocks = int(_block_counts(segments, effective_segments))
    return np.arange(blocks) * segments // blocks


def half_width(estimates: Floats) -> Floats:
    """Of the 95% interval, from the estimates without each block along the last axis."""
    freedom = estimates.shape[-1] - 1
    width = special.stdtrit(freedom, 0.975) * np.sqrt(freedom * estimates.var(axis=-1))
    return np.where(np.isnan(width), np.inf, width)


def _block_counts(segments: int, effective_segments: Floats | float) -> Integers:
    allowed = np.searchsorted(_BLOCK_COUNTS, effective_segments / _EFFECTIVE_IN_BLOCK, "right")
    return np.asarray(np.minimum(np.take(_BLOCK_COUNTS, np.maximum(allowed - 1, 0)), segments))


def _jackknife(parameters: Parameters, spectra: Coefficients, rows: Rows, blocks: int) -> Floats:
    statistic = statistic_of(parameters, spectra, rows)
    sums, denominators = statistic.without_blocks(np.arange(blocks) * spectra.count // blocks)
    b = abs(statistic.sums) / statistic.denominators()
    # A block may hold all of a factor's power, which leaves the others without a b.
    with np.errstate(all="ignore"):
        others = abs(sums) / denominators
        if parameters.normalization == "haubrich":
            largest = statistic.reaches / statistic.denominators()
            width = half_width(others)
            low, high = b - width, np.where(np.isfinite(width), b + width, largest)
        else:
            # On Fisher's scale the error is about normal, even near b = 1.
            b = np.minimum(b, 1)
            centre, width = _fisher(b), half_width(_fisher(others))
            low, high = (
                np.minimum(np.tanh(centre - width), b),
                np.maximum(np.tanh(centre + width), b),
            )
    phase_error = half_width(np.angle(sums * statistic.sums.conj()[:, None]))
    return np.array([np.maximum(low, 0), high, np.minimum(phase_error, np.pi)])


def _fisher(b: Floats) -> Floats:
    return np.arctanh(np.minimum(b, np.nextafter(1, 0)))
