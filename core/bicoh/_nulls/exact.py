"""The exact null: the walk's distribution without sampling."""

from contextlib import AbstractContextManager, nullcontext

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.exact import exact_test_in_batches
from bicoh._planning.plan import Plan
from bicoh._statistics import Statistic


class Exact:
    def __init__(self, plan: Plan) -> None:
        pass

    @staticmethod
    def repeatable() -> AbstractContextManager[object]:
        return nullcontext()

    def test(self, statistic: Statistic, lengths: Floats, level: float) -> tuple[Floats, Floats]:
        return exact_test_in_batches(statistic.steps(), lengths, level)
