"""The exact null: the walk's distribution without sampling."""

from contextlib import nullcontext

from bicoh._model.arrays import Floats, Part
from bicoh._nulls.walk.exact import exact_test
from bicoh._planning.plan import Plan


class Exact:
    batch = 0
    repeatable = staticmethod(nullcontext)

    def __init__(self, plan: Plan) -> None:
        pass

    def test(self, steps: Floats, lengths: Floats, level: float) -> Part:
        return dict(zip(("p_value", "critical"), exact_test(steps, lengths, level), strict=True))
