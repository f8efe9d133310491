"""Passes over the steps of one walk: a row that zeros pad to a whole number of lanes."""

import math

from bicoh._model.arrays import Floats
from bicoh._simd.lanes import (
    WIDTH,
    bits_above,
    inlined,
    load,
    lowest_bit,
    splat,
    total,
    where_above,
)

# Up to this |z|, five terms give log I0(z) to 1e-4.
FOLD_LIMIT = 1.25
_BITS = 64


@inlined
def extent(steps: Floats) -> tuple[float, float]:
    """The longest possible walk, and the root mean square length."""
    sums = squares = splat(0.0)
    for i in range(0, len(steps), WIDTH):
        step = load(steps, i)
        sums += step
        squares += step * step
    return total(sums), math.sqrt(total(squares))


@inlined
def fold(steps: Floats, limit: float, large: Floats) -> tuple[int, tuple[float, ...]]:
    """Copy the steps above `limit` to `large`, and fold the others into one polynomial.

    Returns the count copied, and coefficients c with sum(log I0(a s)) = sum(c[n] (limit s)^2n).
    """
    scale = 1 / limit
    second = fourth = sixth = eighth = tenth = splat(0.0)
    count = 0
    for first in range(0, len(steps), _BITS):
        # Gathering bits first costs one unpredictable branch for 64 steps, not one for each.
        bits = 0
        for i in range(first, min(first + _BITS, len(steps)), WIDTH):
            step = load(steps, i) * scale
            bits |= bits_above(step, 1.0) << (i - first)
            square = where_above(step, 1.0, 0.0, step * step)
            power = square * square
            second += square
            fourth += power
            sixth += power * square
            power *= power
            eighth += power
            tenth += power * square
        while bits:
            large[count] = steps[first + lowest_bit(bits)]
            count += 1
            bits &= bits - 1
    return count, (
        0.0,
        total(second) * (1 / 4),
        total(fourth) * (-1 / 64),
        total(sixth) * (1 / 576),
        total(eighth) * (-11 / 49152),
        total(tenth) * (19 / 614400),
    )
