"""What the test of two recordings and the test of two groups have in common."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers, Part

# The chance that any bin of a map without coupling is compared. Such a bin may well differ, since
# a short or bursty recording has a higher b by chance. So this adds to the error rate.
_FALSELY_COUPLED = 0.01
# At one given place, a side is taken as coupled below this p.
_CLEARLY = 0.001


class Side(NamedTuple):
    """Over the recordings of one side, for each place. `evidence` is Σ b² / chance.

    `steady` counts, for each band, the recordings in which it is steady.
    """

    size: int
    b: Floats
    evidence: Floats
    direction: Complexes
    log_power: Floats
    steady: Floats

    @classmethod
    def of(cls, parts: Iterable[Part], is_group: bool) -> Self:
        size = 0
        squares = evidence = direction = log_power = steady = np.zeros(1)
        for part in parts:
            b, chance = part["b"], part["chance"]
            size += 1
            squares = squares + (beyond_chance(b, chance)[0] if is_group else b * b)
            evidence = evidence + np.divide(b * b, chance, out=0 * b, where=chance > 0)
            direction = direction + b * np.exp(1j * part.get("phase", 0))
            log_power = log_power + part["log_power"]
            steady = steady + part["is_steady"]
        b = np.sqrt(np.maximum(squares / size, 0))
        return cls(size, b, evidence, direction.astype(np.complex128), log_power / size, steady)

    @property
    def is_coupled(self) -> Booleans:
        return np.asarray(self.evidence > special.gammainccinv(self.size, _CLEARLY))

    def is_steady(self, first_band: int) -> Booleans:
        """For each band. Such lines would have this b with coupling and without it."""
        return np.asarray((2 * self.steady >= self.size) & ~self.is_coupled[first_band:])


class Contrast(NamedTuple):
    """For some places: the statistic, its corrected p-value, and the interval of the difference."""

    score: Floats
    p_value: Floats
    low: Floats
    high: Floats


def beyond_chance(b: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """b² without its bias, and the variance that the recording's own segments leave in that."""
    chance = np.minimum(chance, np.float32(0.999))
    rough = np.clip((b * b - chance) / (1 - chance), 0, 1)
    bias = chance * (1 - rough) ** 2
    return b * b - bias, bias * (2 * rough + bias)


def coupled_bins(a: Side, b: Side, bins: int) -> Integers:
    """Without coupling, b² / chance is at most exponential. The sum does not see the labels."""
    evidence = (a.evidence + b.evidence)[:bins]
    level = _FALSELY_COUPLED / max(int(np.sum(~np.isnan(evidence))), 1)
    return np.flatnonzero(evidence > special.gammainccinv(a.size + b.size, level))


def p_of_coupling(a: Side, b: Side, places: Integers) -> Floats:
    return np.asarray(special.gammaincc(a.size + b.size, a.evidence[places] + b.evidence[places]))


def welch_freedom(variances: Floats, freedoms: Floats) -> Floats:
    """Both have a row for each side."""
    return np.asarray(variances.sum(axis=0) ** 2 / np.sum(variances**2 / freedoms, axis=0))


def interval(b: Floats, low: Floats, high: Floats, correlation: Floats | int = 0) -> list[Floats]:
    """Of b[1] − b[0], from the interval of each side, by recovering its variances (MOVER)."""
    below, above = np.maximum(b - low, 0), np.maximum(high - b, 0)
    down, up = (
        np.sqrt(np.maximum(x * x + y * y - 2 * correlation * x * y, 0))
        for x, y in ((below[1], above[0]), (above[1], below[0]))
    )
    return [np.maximum(b[1] - b[0] - down, -1), np.minimum(b[1] - b[0] + up, 1)]
