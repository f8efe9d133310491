"""The random-phase null: steps in, p-value and critical length out.

With measured amplitudes and random phases, the numerator of every coherence is the length of a
planar walk with known steps in uniform directions. Nothing here knows where the steps came from.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from bicoh._model.arrays import Floats, Part
from bicoh._nulls.exact import Exact
from bicoh._nulls.monte_carlo import MonteCarlo
from bicoh._planning.plan import Plan


class Null(Protocol):
    """It serves every map of a plan and does not change, so threads may share it."""

    @property
    def batch(self) -> int:
        """How many walks to test at a time; 0 leaves the choice to the statistic."""

    def repeatable(self) -> AbstractContextManager[object]:
        """The context in which `test` gives the same digits in any number of threads."""

    def test(self, steps: Floats, lengths: Floats, level: float) -> Part:
        """For each row of steps: `p_value`, and the `critical` length whose tail is `level`.

        A null whose p cannot be small enough for a peak adds `p_exact`.
        """


NULLS: dict[str, Callable[[Plan], Null]] = {"exact": Exact, "monte_carlo": MonteCarlo}
