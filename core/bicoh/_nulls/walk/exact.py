"""The walk's tail by the quick route where that is accurate, and else by the careful one."""

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._model.parameters import SMALLEST_P
from bicoh._nulls.walk.series import series_test
from bicoh._nulls.walk.steps import ROUNDING
from bicoh._nulls.walk.tail import contour_test


def exact_test(steps: Floats, lengths: Floats, level: float) -> tuple[Floats, Floats]:
    """P(walk >= length) and the length whose tail is `level`, for each row of steps.

    Zeros pad the rows to a whole number of lanes. A NaN length or level skips that half.
    The values of a row do not depend on the other rows.
    """
    p_values, criticals = np.empty((2, len(steps)))
    series_test(steps, lengths, level, p_values, criticals)
    contour_test(steps, lengths, level, p_values, criticals)
    np.minimum(np.maximum(p_values, SMALLEST_P, out=p_values), 1, out=p_values)
    criticals *= 1 + ROUNDING
    return p_values, criticals
