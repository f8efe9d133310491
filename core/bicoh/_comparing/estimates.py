"""What a comparison takes from one recording. Its places are the bins, and then the named bands."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bicoh._findings.bursts import bursts_dominate
from bicoh._model.arrays import Complexes, Floats, Integers, Part
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._nulls.band_test import BandTest, band_test
from bicoh._nulls.dependence import Dependence
from bicoh._nulls.phase_memory import Lags, PhaseMemory
from bicoh._planning.comparison import Matched
from bicoh._planning.plan import Plan
from bicoh._statistics import Statistic, statistic_of
from bicoh._statistics.band_sum import BandSum
from bicoh._transforms.stft import ShortTimeFourier

# A block of the jackknife must outlast the dependence of the steps.
_EFFECTIVE_IN_BLOCK = 4
_BLOCK_COUNTS = np.array([5, 6, 8, 10, 13, 16, 20, 25, 32, 40])
_TERMS_AT_ONCE, _TERMS_IN_JACKKNIFE = 2**23, 2**17
_BELOW_ONE = 1 - 1e-12
# A variance on Fisher's scale that allows any b.
_UNKNOWN = 1e6


def fisher(b: Floats) -> Floats:
    """On this scale, the error of b is about normal, and does not shrink near b = 1."""
    return np.arctanh(np.clip(b, -_BELOW_ONE, _BELOW_ONE))


class Estimates:
    """`alive` is called often. Raise in it to cancel. `hagihira` divides every b by Σ |T|."""

    def __init__(
        self, plan: Plan, matched: Matched, alive: Callable[[], object], hagihira: bool = False
    ) -> None:
        self._plan, self._alive = plan, alive
        self._cells, self._parameters = matched.cells, plan.parameters
        if hagihira:
            self._parameters = plan.parameters.model_copy(update={"normalization": "hagihira"})
        self._transform = ShortTimeFourier(plan, 0)
        self._bands = [
            BandSum(self._transform, own, common.inside())
            for own, common in zip(plan.bands, matched.bands, strict=True)
        ]
        for band in self._bands if hagihira else ():
            band.leading_powers = band.last_powers = abs(band.terms)
        shift = plan.domain.axes[0].start - matched.domain.axes[0].start
        self._common_rows = slice(shift, shift + matched.domain.grid.rows)

    def as_part(self) -> Part:
        """For each place: `b`, its `phase`, the strict test's `variance` factor, and the mean b²
        that `chance` gives. For each common row of the coefficients: its `log_power`. For each
        band: whether it `is_steady`, as in an analysis.
        """
        pieces: list[tuple[Any, ...]] = [
            self._of_bins(self._cells[some]) for some in self._pieces(_TERMS_AT_ONCE)
        ]
        tests = [band_test(band, FALSE_VERDICT_RATE) for band in self._bands]
        pieces += map(_of_band, self._bands, tests)
        is_steady = [t.is_locked and t.p_value <= FALSE_VERDICT_RATE < t.p_strict for t in tests]
        sums, denominators, squares, variance = map(np.hstack, zip(*pieces, strict=True))
        spectra = self._transform.coefficients
        power = (
            spectra.powers.reshape(-1, spectra.frequencies)[:, self._common_rows] / spectra.count
        )
        # The bins are equally wide at every rate, so this compares as a density does.
        log_unit = 2 * np.log(2) * np.array(spectra.exponents)[:, None]
        with np.errstate(all="ignore"):
            b = np.where(denominators > 0, np.minimum(abs(sums) / denominators, 1), np.nan)
            return {
                "b": b,
                "phase": np.angle(sums).astype(np.float32),
                "chance": (variance * squares / denominators**2).astype(np.float32),
                "variance": variance.astype(np.float32),
                "log_power": np.ravel(np.log(power) + log_unit),
                "is_steady": np.array(is_steady, np.bool_),
                "has_bursts": np.array(bursts_dominate(self._transform)),
            }

    def jackknife(self, places: Integers, variance: Floats) -> tuple[Floats, Integers]:
        """The variance of b on Fisher's scale at some places, and its degrees of freedom."""
        segments = self._transform.coefficients.count
        allowed = np.searchsorted(_BLOCK_COUNTS, segments / variance / _EFFECTIVE_IN_BLOCK, "right")
        counts = np.minimum(_BLOCK_COUNTS[np.maximum(allowed - 1, 0)], segments)
        found, is_bin = np.empty(len(places)), places < len(self._cells)
        for count in np.unique(counts[is_bin]):
            alike = np.flatnonzero(is_bin & (counts == count))
            for some in self._pieces(_TERMS_IN_JACKKNIFE, len(alike)):
                statistic = self._statistic(self._cells[places[alike[some]]])
                others = statistic.without_blocks(np.arange(count) * segments // count)
                found[alike[some]] = _spread(statistic.sums[:, None], *others)
        for n in np.flatnonzero(~is_bin):
            band = self._bands[places[n] - len(self._cells)]
            others = band.without_blocks(np.arange(counts[n]) * segments // counts[n])
            found[n] = _spread(band.terms.sum(), *others)
        return found, counts - 1

    def _pieces(self, terms: int, bins: int = 0) -> Iterator[slice]:
        at_once = max(terms // self._transform.coefficients.count, 1)
        for first in range(0, bins or len(self._cells), at_once):
            self._alive()
            yield slice(first, first + at_once)

    def _statistic(self, cells: Integers) -> Statistic:
        rows = self._plan.domain.bins_at(cells).rows
        return statistic_of(self._parameters, self._transform.coefficients, rows)

    def _of_bins(self, cells: Integers) -> tuple[Complexes, Floats, Floats, Floats]:
        statistic, transform = self._statistic(cells), self._transform
        rows, denominators = statistic.products[0], statistic.denominators()
        for row in rows:
            denominators[transform.coefficients.residue[row]] = 0
        dependence = Dependence(transform, statistic, rows, corrected=True)
        variance = dependence.strict_variance(dependence.largest(self._memory.variance_factor))
        return statistic.sums, denominators, statistic.squares, variance

    @cached_property
    def _memory(self) -> PhaseMemory:
        lags, factors = Lags(self._plan, self._transform), len(self._plan.domain.signals)
        return PhaseMemory(lags, self._transform.coefficients, factors)


def _of_band(band: BandSum, test: BandTest) -> tuple[complex, float, float, float]:
    return band.terms.sum(), band.denominator, float(np.sum(abs(band.terms) ** 2)), test.variance


def _spread(whole: Complexes, sums: Complexes, denominators: Floats) -> Floats:
    """Along the direction of the whole sum, which alone changes b."""
    with np.errstate(all="ignore"):
        others = fisher((sums * np.exp(-1j * np.angle(whole))).real / denominators)
    # A block may hold all of a factor's power, which leaves the others without a b.
    return np.asarray(np.nan_to_num((sums.shape[-1] - 1) * others.var(axis=-1), nan=_UNKNOWN))
