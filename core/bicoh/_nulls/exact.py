"""The exact null: the walk's distribution without sampling."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.exact import exact_test
from bicoh._planning.plan import Plan
from bicoh._statistics import Statistic


class Exact:
    def __init__(self, plan: Plan) -> None:
        pass

    @staticmethod
    def repeatable() -> AbstractContextManager[object]:
        return nullcontext()

    def test(self, statistic: Statistic, lengths: Floats, level: float) -> tuple[Floats, Floats]:
        p_values, criticals = np.empty((2, len(lengths)))
        for some, steps in statistic.steps():
            p_values[some], criticals[some] = exact_test(steps, lengths[some], level)
        return p_values, criticals
