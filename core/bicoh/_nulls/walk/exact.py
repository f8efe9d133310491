"""The walk's tail by the quick route where that is accurate, and else by the careful one."""

import math

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._model.parameters import SMALLEST_P
from bicoh._nulls.walk.contour import WORK_SHAPE
from bicoh._nulls.walk.series import TERMS, bessel_tables, series_test
from bicoh._nulls.walk.steps import extent
from bicoh._nulls.walk.tail import length_at, tail_at
from bicoh._simd.lanes import kernel

# A length and its steps are rounded apart. This much of the length is not believed, so that
# a walk which fills its reach only by rounding (one step, say) is never significant.
ROUNDING = 2e-14


def exact_test(steps: Floats, lengths: Floats, level: float) -> tuple[Floats, Floats]:
    """P(walk >= length) and the length whose tail is `level`, for each row of steps.

    Zeros pad the rows to a whole number of lanes. A NaN length or level skips that half.
    """
    p_values, criticals = np.empty((2, len(steps)))
    scratch = np.empty(steps.shape[1]), np.empty(TERMS), np.empty(WORK_SHAPE)
    _test_rows(steps, lengths, level, bessel_tables(), *scratch, p_values, criticals)
    return p_values, criticals


@kernel
def _test_rows(
    all_steps: Floats,
    lengths: Floats,
    level: float,
    tables: Floats,
    large: Floats,
    phi: Floats,
    work: Floats,
    p_values: Floats,
    criticals: Floats,
) -> None:
    for row in range(len(all_steps)):
        steps = all_steps[row]
        longest, rms = extent(steps)
        if not rms > 0:
            p_values[row], criticals[row] = 1.0, 0.0
            continue
        length = (longest if lengths[row] > longest else lengths[row]) * (1 - ROUNDING)
        p_value, critical = series_test(steps, longest, rms, length, level, tables, large, phi)
        if math.isnan(p_value) and not math.isnan(length):
            p_value = tail_at(steps, rms, length, large, work)
        if math.isnan(critical) and not math.isnan(level):
            critical = length_at(steps, longest, rms, level, ROUNDING * longest, large, work)
        p_values[row] = SMALLEST_P if p_value < SMALLEST_P else 1.0 if p_value > 1 else p_value
        criticals[row] = critical * (1 + ROUNDING)
