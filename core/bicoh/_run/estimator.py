"""b and its significance for the bins of one map."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._model.arrays import Complexes, Floats, Integers
from bicoh._nulls.exact import exact_test
from bicoh._nulls.monte_carlo import MonteCarlo
from bicoh._planning.levels import nominal_level
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEWEST_SEGMENTS
from bicoh._simd.lanes import empty_rows
from bicoh._transforms.kernels import add_products, write_steps
from bicoh._transforms.leakage import Leakage
from bicoh._transforms.overlap import Overlap
from bicoh._transforms.side_lobes import leaked_shares, locked_share
from bicoh._transforms.stft import Spectra, to_unit

Part: TypeAlias = dict[str, NDArray[Any]]
Rows: TypeAlias = tuple[Integers, ...]

_STEPS_AT_ONCE = 2**15


class Estimator:
    """Holds one map's spectra. Its methods change nothing, so threads may share it."""

    def __init__(self, plan: Plan, window: int, sampler: MonteCarlo | None) -> None:
        self._plan, self._sampler = plan, sampler
        self.window = window
        self.spectra = spectra = Spectra(plan, window)
        corrects = plan.parameters.overlap_correction and plan.parameters.null != "none"
        self._corrections = (
            (Overlap(spectra), Leakage(spectra, plan.domain), leaked_shares(spectra))
            if corrects
            else None
        )

    def rows(self, bins: slice) -> Rows:
        return self.spectra.rows(self._plan.domain.signals, self._plan.domain.frequencies(bins))

    def measure(self, bins: slice, level: float) -> Part:
        """One value for each bin; NaN where b is not defined.

        `b`, `phase` and `polyspectrum` are always there. A null adds `p_value`, `b_critical`
        (NaN at a NaN level) and `b_largest`, the b of steps that all line up. The sampled null
        adds `p_exact` for the bins that it flags.
        """
        parameters, spectra, rows = self._plan.parameters, self.spectra, self.rows(bins)
        sums, leading_powers = self.sums(rows)
        lengths, reaches = np.abs(sums), np.empty(len(sums))
        part: Part = {}
        if parameters.null != "none":
            part = self._test(rows, lengths, level, reaches)
        elif parameters.normalization == "hagihira":
            for _ in self.steps(rows, reaches):
                pass
        denominators = self.denominators(rows, leading_powers, reaches)
        if spectra.count < FEWEST_SEGMENTS or spectra.residue.any() or not denominators.min() > 0:
            undefined = ~(denominators > 0) | (spectra.count < FEWEST_SEGMENTS)
            for row in rows:
                undefined |= spectra.residue[row]
            sums[undefined] = complex(np.nan, np.nan)
            for values in (denominators, *part.values()):
                values[undefined] = np.nan
        if part:
            part["b_critical"] /= denominators
            part["b_largest"] = reaches / denominators
            # Factors that are never active together take no step, and have no length to pass.
            part["b_critical"][part["b_largest"] == 0] = 1
        lengths /= denominators
        if parameters.normalization != "haubrich":
            lengths[lengths > 1] = 1
        part |= {"b": lengths, "phase": np.arctan2(sums.imag, sums.real), "polyspectrum": sums}
        means = sums.view(np.float64)
        means *= 1 / max(spectra.count, 1)
        to_unit(means, sum(spectra.exponents[signal] for signal in self._plan.domain.signals))
        return part

    def sums(self, rows: Rows) -> tuple[Complexes, Floats]:
        """Over segments: the sum of the products, and of the power of all but their last factor."""
        sums, leading_powers = np.zeros(len(rows[0]), np.complex128), np.zeros(len(rows[0]))
        add_products(self.spectra.planes, rows, sums, leading_powers)
        return sums, leading_powers

    def steps(self, rows: Rows, reaches: Floats, batch: int = 0) -> Iterator[tuple[slice, Floats]]:
        """The steps of a few bins at a time, in one buffer. Their sums go to `reaches`."""
        segments = max(self.spectra.count, 1)
        batch = min(batch or _STEPS_AT_ONCE // segments, 2**23 // segments, len(reaches))
        buffer = empty_rows(max(batch, 1), self.spectra.count)
        for first in range(0, len(reaches), len(buffer)):
            steps = buffer[: len(reaches) - first]
            write_steps(self.spectra.planes, rows, first, steps, reaches)
            yield slice(first, first + len(steps)), steps

    def stretch(self, rows: Rows) -> Floats:
        """By how much the null's walk is longer than one of independent planar steps."""
        factor = np.ones(len(rows[0]))
        if self._corrections:
            overlap, leakage, leaked = self._corrections
            factor = overlap.variance_factor(rows) + leakage.extra_variance(rows)
            if leaked.any():
                # Twice the largest squared bias, so that it passes not even alpha = 0.5.
                factor += 2 * self.spectra.count * locked_share(leaked, rows)
        if len(rows) == 2 and self._plan.segmentation.nperseg % 2 == 0:
            # At Nyquist both spectra are real, so all of the walk's variance lies on one line.
            factor[rows[0] % self.spectra.frequencies == self._plan.domain.nyquist] *= 2
        return np.sqrt(factor)

    def _test(self, rows: Rows, lengths: Floats, level: float, reaches: Floats) -> Part:
        sampler, stretch = self._sampler, self.stretch(rows)
        lengths = lengths / stretch
        p_values, criticals, p_exact = np.full((3, len(lengths)), np.nan)
        if self.spectra.count < FEWEST_SEGMENTS:
            reaches[:] = 0
        elif sampler is None:
            for some, steps in self.steps(rows, reaches):
                p_values[some], criticals[some] = exact_test(steps, lengths[some], level)
        else:
            for some, steps in self.steps(rows, reaches, sampler.batch):
                p_values[some], criticals[some] = sampler.test(steps, lengths[some], level)
                flagged = p_values[some] <= nominal_level(self._plan.parameters.alpha)
                if flagged.any():
                    exact, _ = exact_test(steps[flagged], lengths[some][flagged], math.nan)
                    p_exact[some][flagged] = exact
        part = {"p_value": p_values, "b_critical": criticals * stretch}
        return part | {"p_exact": p_exact} if sampler else part

    def denominators(self, rows: Rows, leading_powers: Floats, reaches: Floats) -> Floats:
        spectra, order = self.spectra, len(rows)
        match self._plan.parameters.normalization:
            case "kim_powers":
                squares = spectra.powers.take(rows[-1])
                squares *= leading_powers
                return np.sqrt(squares, out=squares)
            case "haubrich":
                means = spectra.powers / max(spectra.count, 1)
                return np.asarray(spectra.count * np.sqrt(math.prod(means[row] for row in rows)))
            case "hagihira":
                return reaches.copy()
            case "threenorm":
                return np.asarray(math.prod(spectra.norm(order)[row] for row in rows))
