"""Dependent steps carry a walk further than independent ones.

The nulls know only independent steps. So a measured length is shortened to the one that is as
rare for those, and a critical length is lengthened in return.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Floats, Rows
from bicoh._statistics import Statistic
from bicoh._transforms import Layer
from bicoh._transforms.wavelet.layer import WaveletLayer

# How much the likeness to a pulse counts. Calibrated at 75% overlap: with 1/3 short bursts flag
# over 0.45% of the bins, and with 1 long ones flag under 0.15%.
_PULSE_WEIGHT = 0.5
# Stiffer steps are a pulse or a glitch. Bursts stay well below this.
_STIFFEST = 8
# One pulse counts as 0.8 to 1.3 independent events, by where it falls between the steps.
_FEWEST_EVENTS = 1.5
# Memory that adds more than this factor to the overlap's is that of locked lines, which can fill
# the reach by themselves. That part must stretch the walk, reach and all.
LOCKED = 2


class Stretch(NamedTuple):
    """The whole walk is longer by `factor`."""

    factor: Floats

    def shorten(self, lengths: Floats) -> Floats:
        return lengths / self.factor

    def lengthen(self, lengths: Floats) -> Floats:
        return lengths * self.factor


class Bounded(NamedTuple):
    """A stretch by `factor`, and one by sqrt(variance) that leaves the walk's reach in place.

    With s = (length / reach)², the odds s / (1 - s) grow by variance · (1 + stiffness · s).
    """

    factor: Floats
    variance: Floats
    stiffness: Floats
    reaches: Floats

    def shorten(self, lengths: Floats) -> Floats:
        s = np.minimum(lengths / self.factor / self.reaches, 1) ** 2
        growth = self.variance * (1 + self.stiffness * s)
        return np.asarray(self.reaches * np.sqrt(s / (s + (1 - s) * growth)))

    def lengthen(self, lengths: Floats) -> Floats:
        """The inverse, which is a quadratic in s. Lengths beyond the reach are only stretched."""
        q = np.minimum(lengths / self.reaches, 1) ** 2
        a, c = q * self.variance * self.stiffness, q * self.variance
        half = (a - c + q - 1) / 2
        root = np.sqrt(half * half + a * c)
        tiny = np.finfo(np.float64).tiny
        s = np.where(half > 0, (root + half) / (a + tiny), c / (root - np.minimum(half, 0) + tiny))
        return np.asarray(self.factor * np.maximum(self.reaches * np.sqrt(s), lengths))


class Strictest(NamedTuple):
    first: Stretch | Bounded
    second: Bounded

    def shorten(self, lengths: Floats) -> Floats:
        return np.minimum(self.first.shorten(lengths), self.second.shorten(lengths))

    def lengthen(self, lengths: Floats) -> Floats:
        return np.maximum(self.first.lengthen(lengths), self.second.lengthen(lengths))


@dataclass(frozen=True)
class Dependence:
    """That of some bins. Unless `corrected`, the transform's overlap and biases are left out."""

    layer: Layer
    statistic: Statistic
    rows: Rows
    corrected: bool

    @cached_property
    def variance(self) -> Floats:
        """The factor on the walk's mean square length in the paper's test."""
        return self.largest(self._variance_of)

    def largest(self, of_product: Callable[[Rows], Floats]) -> Floats:
        return reduce(np.maximum, map(of_product, self.statistic.products))

    def _variance_of(self, rows: Rows) -> Floats:
        biases = self.layer.biases(rows).values() if self.corrected else ()
        return sum(biases, self.overlap) * (1 + self.layer.is_real(rows))

    @cached_property
    def papers(self) -> Stretch | Bounded:
        # Up to half overlap the two hardly differ, and a stretch needs no sums over the steps.
        # Limited steps of one pulse are all alike, and so always line up.
        layer = self.layer
        if self.corrected and layer.overlapping_lags > 1 and not layer.coefficients.is_limited:
            return self._bounded(self.variance, self.overlap)
        return Stretch(np.sqrt(self.variance))

    def strict(self, memory: Floats) -> Strictest | Bounded:
        """`memory` is the factor that the correlation at all lags gives."""
        bounded = np.clip(memory, self.overlap, LOCKED * self.overlap)
        return Strictest(self.papers, self._bounded(self.strict_variance(memory), bounded))

    def strict_variance(self, memory: Floats) -> Floats:
        return np.maximum(self.variance, memory) + self.largest(self.layer.steepness_bias)

    @cached_property
    def overlap(self) -> Floats:
        return self.largest(self.layer.overlap) if self.corrected else np.ones(len(self.rows[0]))

    def _bounded(self, variance: Floats, bounded: Floats) -> Bounded:
        """Steps that always line up would have v = (Σ|T|)² / Σ|T|², or within the overlap only,
        `aligned`. The nearer v is to either, the less a long walk means."""
        reaches, squares, overlap = self.statistic.reaches, self.statistic.squares, self.overlap
        steps = np.divide(reaches**2, squares, out=np.zeros_like(squares), where=squares > 0)
        aligned = self.largest(self.layer.aligned_overlap) - overlap if self.corrected else 1
        stiffness = np.maximum(
            _ratio(bounded - 1, steps - bounded), _PULSE_WEIGHT * _ratio(overlap - 1, aligned)
        )
        # Past the limits, even the whole reach is no surprise; a plain stretch says so.
        is_bounded = (stiffness <= _STIFFEST) & (steps > _FEWEST_EVENTS * bounded)
        bounded, stiffness = np.where(is_bounded, bounded, 1), np.where(is_bounded, stiffness, 0)
        # What shortens the walk must not shorten its reach, or steps that line up would pass it.
        bounded = np.minimum(bounded, variance)
        return Bounded(
            np.sqrt(variance / bounded), bounded, stiffness, np.where(reaches, reaches, 1)
        )


@dataclass(frozen=True)
class WaveletDependence(Dependence):
    """The overlap of wavelets is known in theory, for noise whose spectrum is flat in each filter.

    The measured memory is noisy where few steps count, as in bursts. So it replaces the theory
    only as far as the two differ by more than chance.
    """

    layer: WaveletLayer

    def strict(self, memory: Floats) -> Bounded:
        statistic, overlap = self.statistic, self.overlap
        squares = np.where(statistic.squares > 0, statistic.squares, np.inf)
        independent = np.maximum(statistic.reaches**2 / squares / overlap, 1)
        # The product over lags contains |Σ T|² itself, so a walk that is long by chance would
        # raise its own threshold.
        surprise = np.maximum(abs(statistic.sums) ** 2 / squares / memory - 1, 0)
        excess = memory / overlap / (1 + surprise / independent ** (len(self.rows) - 1)) - 1
        # James-Stein shrinkage. A variance from n values has a relative error of about 1 / sqrt(n).
        ratio = 1 + excess * (1 - 1 / np.maximum(independent * excess**2, 1))
        bounded = overlap * np.clip(ratio, 1, LOCKED)
        return self._bounded(self.layer.strict_variance(self.rows, ratio), bounded)


def dependence_of(layer: Layer, statistic: Statistic, rows: Rows, corrected: bool) -> Dependence:
    if isinstance(layer, WaveletLayer):
        return WaveletDependence(layer, statistic, rows, corrected)
    return Dependence(layer, statistic, rows, corrected)


def _ratio(excess: Floats, room: Floats | int) -> Floats:
    """Infinite where there is an excess and no room for it."""
    return np.asarray(np.divide(excess, room, out=np.where(excess > 0, np.inf, 0), where=room > 0))
