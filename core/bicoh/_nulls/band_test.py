"""The test of a band. Its terms are the steps of the same walk as those of a bin."""

from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Integers
from bicoh._nulls.dependence import LOCKED
from bicoh._nulls.phase_memory import Lags, PhaseMemory
from bicoh._nulls.walk.exact import exact_test
from bicoh._simd.lanes import empty_rows
from bicoh._statistics.band_sum import BandSum
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL, Coefficients
from bicoh._transforms.stft.leakage import MAIN_LOBE
from bicoh._transforms.stft.overlap import Overlap


class BandTest(NamedTuple):
    """`variance` is the strict test's factor on the mean square length of the walk."""

    p_value: float
    p_strict: float
    variance: float
    is_locked: bool
    is_decidable: bool


class _Factors(NamedTuple):
    coefficients: Coefficients
    frequencies: Floats

    def hertz(self, rows: Integers) -> Floats:
        return self.frequencies[rows % len(self.frequencies)]


def band_test(band: BandSum, level: float) -> BandTest:
    """A band is decidable if steps that all line up would have a p-value of `level` or less."""
    sizes, length = abs(band.terms), abs(band.terms.sum())
    if not length > 0:
        return BandTest(1, 1, 1, is_locked=False, is_decidable=False)
    overlap, memory = _variances(band)
    strict, alignment = max(overlap, memory), _alignment(band.terms)
    lengths = np.array([length, length, sizes.sum()]) / np.sqrt(
        [overlap * alignment, strict * alignment, 2 * overlap]
    )
    steps = empty_rows(len(lengths), len(sizes))
    steps[:, : len(sizes)], steps[:, len(sizes) :] = sizes, 0
    p_value, p_strict, p_least = exact_test(steps, lengths, np.nan)[0].tolist()
    # Within the main lobe around 0, the envelope of any signal has a mean, and so has a drift.
    transform = band.transform
    lowest = abs(transform.hertz(band.slow_rows)).min() / transform.plan.domain.grid.resolution
    is_locked = memory >= LOCKED * overlap and round(lowest) > max(transform.main_lobe, MAIN_LOBE)
    return BandTest(p_value, p_strict, strict, is_locked, bool(p_least <= level))


def _variances(band: BandSum) -> tuple[float, float]:
    """By overlap and by phase memory: those of the coherence of each slow row with its envelope."""
    transform, factors = band.transform, band.factors()
    slow = np.arange(factors.frequencies)
    rows = slow, slow + factors.frequencies
    sizes = (
        factors.planes[:, AMPLITUDE] / np.sqrt(np.where(factors.powers, factors.powers, 1))[:, None]
    )
    weights = np.sum((sizes[rows[0]] * factors.planes[rows[1], AMPLITUDE]) ** 2, axis=1)
    if not weights.any():
        return 1, 1
    lags = Lags(transform.plan, _Factors(factors, transform.hertz(band.slow_rows)))
    overlaps = Overlap(factors, transform.taper).variance_factor(rows)
    memories = PhaseMemory(lags, factors, len(rows)).variance_factor(rows)
    overlap, memory = (float(each @ weights / weights.sum()) for each in (overlaps, memories))
    return max(overlap, _overlap_of_sums(band)) if len(slow) > 1 else overlap, memory


def _overlap_of_sums(band: BandSum) -> float:
    """Overlap also ties each row to its neighbours, the more so the flatter the window.

    Over many rows, a term is the sum of a cubed signal, and so has the cube of the window.
    """
    spectra, planes = band.transform.coefficients, empty_rows(1, 3, len(band.terms))
    planes[0, (REAL, IMAGINARY), : spectra.count] = band.terms.real, band.terms.imag
    terms = Coefficients(planes, spectra.starts, spectra.hop, [0])
    return float(Overlap(terms, band.transform.taper**3).variance_factor((np.array([0]),))[0])


def _alignment(terms: Complexes) -> float:
    """From 1 for steps in all directions, to 2 for steps on the line of their sum.

    A pulse of either sign adds up over the bins of a band to a step on one line. A walk on a line
    goes further than one in the plane. The square keeps chance alignment from costing power.
    """
    along = (terms - terms.mean()) * np.exp(-1j * np.angle(terms.sum()))
    excess = np.sum(along * along).real / np.sum(abs(terms) ** 2)
    return float(1 + max(excess, 0) ** 2)
