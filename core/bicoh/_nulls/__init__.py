"""The random-phase null: steps in, p-value and critical length out.

With measured amplitudes and random phases, the numerator of every coherence is the length of a
planar walk with known steps in uniform directions. Nothing here knows where the steps came from.
"""

from contextlib import AbstractContextManager
from typing import Protocol

from bicoh._model.arrays import Floats
from bicoh._nulls.exact import Exact
from bicoh._nulls.monte_carlo import MonteCarlo
from bicoh._planning.plan import Plan
from bicoh._statistics import Statistic


class Null(Protocol):
    """It serves every map of a plan and does not change, so threads may share it."""

    def __init__(self, plan: Plan) -> None: ...

    @staticmethod
    def repeatable() -> AbstractContextManager[object]:
        """The context in which `test` gives the same digits in any number of threads."""

    def test(self, statistic: Statistic, lengths: Floats, level: float) -> tuple[Floats, Floats]:
        """For each bin, P(walk >= length), and the length whose tail is `level` if not NaN."""


NULLS: dict[str, type[Null]] = {"exact": Exact, "monte_carlo": MonteCarlo}
