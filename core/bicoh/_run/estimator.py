"""b and its significance for the bins of one map."""

from math import nan, prod
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from bicoh._findings.maps import CANDIDATE, Candidates
from bicoh._model.arrays import Floats, Part, Rows
from bicoh._nulls import Null
from bicoh._nulls.dependence import LOCKED, Bounded, Dependence, Stretch, Strictest, dependence_of
from bicoh._nulls.exact import Exact
from bicoh._nulls.phase_memory import Lags, PhaseMemory, TrialLags
from bicoh._planning.domain import Bins
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEWEST_SEGMENTS
from bicoh._statistics import statistic_of
from bicoh._statistics.kernels import write_phases
from bicoh._transforms import Layer, Transform
from bicoh._transforms.coefficients import AMPLITUDE, to_unit

# Whatever its steps, more than this share of walks pass their mean square by so many standard
# deviations. The least share is about 0.1, for many small steps.
BRIEF_LEVEL, _USUAL_SPREADS = 0.05, 1.3
# Beside a step with all but this share of the squares, the others are lost in rounding.
_ROUNDING = 1e-9


class Estimator:
    """Joins one map's transform, the statistic and the null. Threads may share it."""

    def __init__(self, plan: Plan, window: int, null: Null | None, transform: Transform) -> None:
        self.plan, self.window, self._null, self.transform = plan, window, null, transform
        self._memories = WeakKeyDictionary[Layer, dict[type[Lags], PhaseMemory]]()

    def dependence(self, layer: Layer, rows: Rows) -> Dependence:
        parameters = self.plan.parameters
        statistic = statistic_of(parameters, layer.coefficients, rows)
        corrected = parameters.overlap_correction and self._null is not None
        return dependence_of(layer, statistic, rows, corrected)

    def correction(self, dependence: Dependence) -> Stretch | Bounded | Strictest:
        """The one that the maps are drawn with."""
        if self.plan.parameters.strict and dependence.layer.coefficients.count >= FEWEST_SEGMENTS:
            return dependence.strict(self._memory(dependence))
        return dependence.papers

    def measure(
        self,
        bins: Bins,
        level: float,
        *,
        graded: bool = True,
        with_p: bool = True,
        in_brief: bool = False,
    ) -> Part:
        """One value for each bin; NaN where b is not defined.

        `b`, `phase` and `polyspectrum` are always there. A null adds `p_value`, `b_critical`
        (NaN at a NaN level) and `b_largest`, the b of steps that all line up. If `graded`, it
        also adds `candidates`, the few bins that could be peaks, and `score` for the search for
        bands. Unless `with_p`, the null is spared the p-values, and they mean nothing.

        `in_brief` there is no `phase`, `b_critical` or `b_largest`, and p-values above
        `BRIEF_LEVEL` may be given as 1. Peaks, bands and their p-values are the same as in full.
        """
        dependence = self.dependence(*self.transform.layer(bins))
        spectra, statistic, part = dependence.layer.coefficients, dependence.statistic, Part()
        sums, lengths = statistic.sums, np.abs(statistic.sums)
        if self._null:
            correction = self.correction(dependence)
            tested = correction.shorten(lengths) if with_p else np.full(len(lengths), nan)
            if in_brief:
                part["p_value"] = self._small_p_values(self._null, dependence, tested)
            else:
                part["p_value"], criticals = self._null.test(statistic, tested, level)
        denominators = statistic.denominators()
        if spectra.count < FEWEST_SEGMENTS or spectra.residue.any() or not denominators.min() > 0:
            undefined = ~(denominators > 0) | (spectra.count < FEWEST_SEGMENTS)
            for row in dependence.rows:
                undefined |= spectra.residue[row]
            sums[undefined] = complex(np.nan, np.nan)
            for values in (denominators, *part.values()):
                values[undefined] = np.nan
        if self._null and not in_brief:
            part["b_critical"] = correction.lengthen(criticals) / denominators
            part["b_largest"] = statistic.reaches / denominators
            # Factors that are never active together take no step, and have no length to pass.
            part["b_critical"][part["b_largest"] == 0] = 1
        if self._null and graded:
            part["candidates"] = self._candidates(bins, dependence, lengths, part["p_value"])
            if self.plan.searches_bands:
                part["score"] = _scores(dependence, lengths)
        lengths /= denominators
        if self.plan.parameters.normalization != "haubrich":
            lengths[lengths > 1] = 1
        part |= {"b": lengths, "polyspectrum": sums}
        if not in_brief:
            part["phase"] = np.empty(len(sums))
            write_phases(sums, part["phase"])
        means = sums.view(np.float64)
        means *= 1 / max(spectra.count, 1)
        to_unit(means, sum(spectra.exponents[signal] for signal in self.plan.domain.signals))
        return part

    def _small_p_values(self, null: Null, dependence: Dependence, lengths: Floats) -> Floats:
        """Most walks are plainly not rare, and get 1.

        A walk's squared length has the mean S = Σ |T|², and the variance S² - Σ |T|⁴. That is at
        least S² - S max |T|², so a walk that one step may dominate is tested from its mean on.
        """
        spectra, statistic = dependence.layer.coefficients, dependence.statistic
        # With so few bins defined, even a large p-value makes a candidate.
        if len(lengths) * BRIEF_LEVEL < 1 or spectra.residue.any():
            return null.test(statistic, lengths, nan)[0]
        tops = spectra.planes[:, AMPLITUDE].max(axis=1, initial=0)
        longest = sum(prod(tops.take(row) for row in rows) for rows in statistic.products)
        squares = np.ascontiguousarray(statistic.squares)
        spreads = np.sqrt(squares * np.maximum(squares - (1 + _ROUNDING) * longest**2, 0))
        chosen = np.flatnonzero(lengths**2 > squares + _USUAL_SPREADS * spreads)
        rows = tuple(row[chosen] for row in dependence.rows)
        p_values = np.ones(len(lengths))
        p_values[chosen], _ = null.test(
            statistic_of(self.plan.parameters, spectra, rows), lengths[chosen], nan
        )
        return p_values

    def _candidates(
        self, bins: Bins, dependence: Dependence, lengths: Floats, p_values: Floats
    ) -> Candidates:
        """Both tests' exact p, for each bin that could bring the summary's p below 1."""
        exact, defined = Exact(self.plan), ~np.isnan(p_values)
        if self.plan.parameters.strict or not isinstance(self._null, Exact):
            p_values = self._small_p_values(exact, dependence, dependence.papers.shorten(lengths))
        whole_map = defined.all() and not dependence.layer.coefficients.residue.any()
        fewest_tested = self.plan.domain.size if whole_map else np.count_nonzero(defined)
        chosen = np.flatnonzero(defined & (p_values * fewest_tested < 1))
        found = np.empty(len(chosen), CANDIDATE)
        if len(chosen):
            few = self.dependence(dependence.layer, tuple(row[chosen] for row in dependence.rows))
            memory = self._memory(few)
            if len(few.layer.coefficients.starts) > 1:
                memory = memory * self._memory(few, TrialLags)
            p_strict, _ = exact.test(
                few.statistic, few.strict(memory).shorten(lengths[chosen]), nan
            )
            variance = np.maximum(memory, few.variance)
            found["window"], found["cell"] = self.window, bins.cells[chosen]
            found["p_value"] = p_values[chosen]
            found["p_strict"] = np.maximum(p_strict, p_values[chosen])
            found["is_locked"] = memory >= LOCKED * few.overlap
            found["effective_segments"] = dependence.layer.coefficients.count / variance
        return found

    def _memory(self, dependence: Dependence, lags: type[Lags] = Lags) -> Floats:
        layer = dependence.layer
        known = self._memories.setdefault(layer, {})
        if (memory := known.get(lags)) is None:
            memory = PhaseMemory(lags(self.plan, layer), layer.coefficients, len(dependence.rows))
            known[lags] = memory
        return dependence.largest(memory.variance_factor)


def _scores(dependence: Dependence, lengths: Floats) -> NDArray[np.complex64]:
    """Each bin's sum in units of the rms length of its walk. NaN where b is not defined."""
    statistic = dependence.statistic
    with np.errstate(all="ignore"):
        scales = dependence.papers.shorten(lengths) / (lengths * np.sqrt(statistic.squares))
        return (statistic.sums * scales).astype(np.complex64)
