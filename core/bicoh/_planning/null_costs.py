"""What a plan must know of each null before the null's compiled code is loaded.

The seconds were measured on one core of a server. They only cut tiles and enforce limits.
"""

import math
from dataclasses import dataclass

from bicoh._model.errors import InputError
from bicoh._model.parameters import MOST_REALIZATIONS, SMALLEST_P, Parameters

# Random phases that are held at once, at 8 bytes each.
_MOST_DRAWS = 10**8


@dataclass(frozen=True)
class NullCosts:
    """Those of measuring b with no test, which the nulls build on."""

    parameters: Parameters

    @property
    def smallest_p(self) -> float:
        return SMALLEST_P

    @property
    def cheaper(self) -> list[str]:
        """Ways out for a job that is too large."""
        return []

    def bin_seconds(self, segments: int) -> float:
        return 1e-7 + 7e-10 * segments

    def working_bytes(self, segments: int) -> int:
        return 0

    def check_size(self, segments: int) -> None:
        """Refuse what would not fit into memory."""

    def check_level(self, level: float, asked: str) -> None:
        """Refuse a level that no p-value could reach. `asked` names the options behind it."""
        if level < SMALLEST_P:
            raise InputError(
                f"{asked} needs p-values below {SMALLEST_P}, which is the smallest that bicoh "
                "reports; lower alpha.",
                "alpha",
            )


class _Exact(NullCosts):
    def bin_seconds(self, segments: int) -> float:
        # A corrected level lies deep in the tail, where the series does not serve.
        depth = 1 if self.parameters.multiple_testing == "none" else 1.3
        return (4e-7 + 1.4e-9 * segments) * depth


class _MonteCarlo(NullCosts):
    @property
    def smallest_p(self) -> float:
        return 1 / (self.parameters.realizations + 1)

    @property
    def cheaper(self) -> list[str]:
        return ["use null='exact'"]

    def bin_seconds(self, segments: int) -> float:
        parameters = self.parameters
        ranking = 2e-7 * (1 - parameters.alpha) if parameters.multiple_testing == "none" else 0
        return 3e-9 * segments + parameters.realizations * (2e-9 + 6e-11 * segments + ranking)

    def working_bytes(self, segments: int) -> int:
        return 8 * self.parameters.realizations * (segments + 2)

    def check_size(self, segments: int) -> None:
        if (realizations := self.parameters.realizations) * segments > _MOST_DRAWS:
            raise InputError(
                f"realizations={realizations} needs more than {_MOST_DRAWS} random "
                f"phases for this signal; use null='exact', or at most "
                f"{_MOST_DRAWS // segments} realizations.",
                "realizations",
            )

    def check_level(self, level: float, asked: str) -> None:
        super().check_level(level, asked)
        if self.smallest_p > level:
            enough = math.ceil(1 / level)
            more = f"{enough} or more, or " if enough <= MOST_REALIZATIONS else ""
            raise InputError(
                f"realizations={self.parameters.realizations} is too few for {asked}; "
                f"use {more}null='exact'.",
                "realizations",
            )


def null_costs(parameters: Parameters) -> NullCosts:
    kinds = {"none": NullCosts, "exact": _Exact, "monte_carlo": _MonteCarlo}
    return kinds[parameters.null](parameters)
