"""b and its significance for the bins of one map."""

import numpy as np

from bicoh._model.arrays import Floats, Integers, Part
from bicoh._nulls import Null
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEWEST_SEGMENTS
from bicoh._statistics import Statistic, statistic_of
from bicoh._transforms import transform_of
from bicoh._transforms.coefficients import to_unit


class Estimator:
    """Joins one map's transform, the statistic and the null. Threads may share it."""

    def __init__(self, plan: Plan, window: int, null: Null | None) -> None:
        self._plan, self._null = plan, null
        self.window = window
        self.transform = transform_of(plan, window)

    def statistic(self, bins: slice | Integers) -> Statistic:
        rows = self._plan.domain.rows(bins)
        return statistic_of(self._plan.parameters, self.transform.coefficients, rows)

    def stretch(self, bins: slice) -> Floats:
        """By how much the null's walk is longer than one of independent planar steps."""
        return np.sqrt(self.transform.variance_factor(self._plan.domain.rows(bins)))

    def measure(self, bins: slice, level: float) -> Part:
        """One value for each bin; NaN where b is not defined.

        `b`, `phase` and `polyspectrum` are always there. A null adds its p-values, `b_critical`
        (NaN at a NaN level) and `b_largest`, the b of steps that all line up.
        """
        spectra, statistic = self.transform.coefficients, self.statistic(bins)
        sums, lengths = statistic.sums, np.abs(statistic.sums)
        part = self._test(self._null, statistic, bins, lengths, level) if self._null else {}
        denominators = statistic.denominators()
        if spectra.count < FEWEST_SEGMENTS or spectra.residue.any() or not denominators.min() > 0:
            undefined = ~(denominators > 0) | (spectra.count < FEWEST_SEGMENTS)
            for row in self._plan.domain.rows(bins):
                undefined |= spectra.residue[row]
            sums[undefined] = complex(np.nan, np.nan)
            for values in (denominators, *part.values()):
                values[undefined] = np.nan
        if part:
            part["b_critical"] = part.pop("critical") / denominators
            part["b_largest"] = statistic.reaches / denominators
            # Factors that are never active together take no step, and have no length to pass.
            part["b_critical"][part["b_largest"] == 0] = 1
        lengths /= denominators
        if self._plan.parameters.normalization != "haubrich":
            lengths[lengths > 1] = 1
        part |= {"b": lengths, "phase": np.arctan2(sums.imag, sums.real), "polyspectrum": sums}
        means = sums.view(np.float64)
        means *= 1 / max(spectra.count, 1)
        to_unit(means, sum(spectra.exponents[signal] for signal in self._plan.domain.signals))
        return part

    def _test(
        self, null: Null, statistic: Statistic, bins: slice, lengths: Floats, level: float
    ) -> Part:
        stretch = self.stretch(bins)
        lengths = lengths / stretch
        part = joined(
            [null.test(steps, lengths[some], level) for some, steps in statistic.steps(null.batch)]
        )
        part["critical"] *= stretch
        return part


def joined(parts: list[Part]) -> Part:
    if len(parts) == 1:
        return dict(parts[0])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
