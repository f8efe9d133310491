"""The quick route to the walk's tail: Kluyver's integral as a Fourier-Bessel series.

With γ the zeros of J0, and x = r / L for a length L that the walk does not pass:

    P(length > r) = 1 - Σ φ(γ / L) · 2x J1(γx) / (γ J1(γ)²),      φ(t) = Π J0(step · t)

Both Bessel factors depend on a length only through its ratio to L, so they come from tables.
The error is absolute: small probabilities, and walks ruled by a few steps, are declined.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.steps import FOLD_LIMIT, fold
from bicoh._simd.functions import exp, polynomial
from bicoh._simd.lanes import WIDTH, Lanes, inlined, load, splat, store, total

STAGE = 2 * WIDTH
TERMS = 4 * STAGE
_ROWS = 512
_ZEROS = special.jn_zeros(0, TERMS)
# The walk passes 4.2 rms lengths with probability below 3e-8.
_REACH = 4.2
# The mean of z J0(z)² over a swing is 1 / π; this allows a little more.
_J0_SQUARE_ENVELOPE = 0.4
_TABLE_ERROR = 3e-7
_TOLERANCE = 3e-3
# From the last term's envelope to the sum of all later terms; set against the contour route.
_TAIL_FACTOR = 0.15


@cache
def bessel_tables() -> Floats:
    """J0(γx) and the weight of φ, shape (2, stages, rows, terms); row i has x = (i - 1) / _ROWS."""
    x = np.arange(-1, _ROWS + 3)[:, None] / _ROWS
    weights = 2 * x * special.j1(_ZEROS * x) / (_ZEROS * special.j1(_ZEROS) ** 2)
    tables = np.stack([special.j0(_ZEROS * x), weights]).reshape(2, len(x), -1, STAGE)
    return np.ascontiguousarray(tables.swapaxes(1, 2))


@inlined
def _look_up(table: Floats, x: float) -> tuple[Lanes, Lanes]:
    """The terms of one stage at x in [0, 1], by cubic interpolation between rows."""
    row = int(x * _ROWS)
    u = x * _ROWS - row
    outer, inner = u * (u - 1) * (1 / 6), (u + 1) * (u - 2) * 0.5
    weights = outer * (2 - u), inner * (u - 1), -inner * u, outer * (u + 1)
    low = high = splat(0.0)
    for n in range(4):
        low += weights[n] * load(table, (row + n, 0))
        high += weights[n] * load(table, (row + n, WIDTH))
    return low, high


@inlined
def _add_stage(
    steps: Floats, reach: float, stage: int, tables: Floats, large: Floats, phi: Floats
) -> float:
    """Write the next terms of φ, and return an estimate of what all later terms add up to."""
    first, last_zero = stage * STAGE, _ZEROS[stage * STAGE + STAGE - 1]
    count, folded = fold(steps, FOLD_LIMIT * reach / last_zero, large)
    low = load(_ZEROS, first) * (FOLD_LIMIT / last_zero)
    high = load(_ZEROS, first + WIDTH) * (FOLD_LIMIT / last_zero)
    low, high = exp(polynomial(folded, 0.0 - low * low)), exp(polynomial(folded, 0.0 - high * high))
    store(phi, first + WIDTH, high)
    # The terms themselves may be near a common zero of equal steps, so judge by their envelope.
    decay, scale = 1.0, 1 / reach
    small_steps = phi[first + STAGE - 1]
    for n in range(count):
        x = min(large[n] * scale, 1.0)
        factors = _look_up(tables[0, stage], x)
        low *= factors[0]
        high *= factors[1]
        decay *= x * last_zero * (1 / _J0_SQUARE_ENVELOPE)
    store(phi, first, low)
    store(phi, first + WIDTH, high)
    return float(small_steps * math.sqrt(last_zero / decay) * _TAIL_FACTOR)


@inlined
def _tail_at_row(tables: Floats, phi: Floats, stages: int, row: int) -> float:
    below = splat(0.0)
    for stage in range(stages):
        below += load(phi, stage * STAGE) * load(tables, (1, stage, row + 1, 0))
        below += load(phi, stage * STAGE + WIDTH) * load(tables, (1, stage, row + 1, WIDTH))
    return float(1 - total(below))


@inlined
def _solve(tables: Floats, phi: Floats, stages: int, level: float) -> float:
    """The x at which the tail falls to `level`."""
    row, jump = 0, _ROWS // 2
    while jump:
        row += jump * (_tail_at_row(tables, phi, stages, row + jump) > level)
        jump //= 2
    before = _tail_at_row(tables, phi, stages, row)
    after = _tail_at_row(tables, phi, stages, row + 1)
    return (row + math.log(before / level) / math.log(before / after)) / _ROWS


@inlined
def series_test(
    steps: Floats,
    longest: float,
    rms: float,
    length: float,
    level: float,
    tables: Floats,
    large: Floats,
    phi: Floats,
) -> tuple[float, float]:
    """The p-value of `length` and the critical length at `level`; NaN for one that it declines."""
    reach = min(longest, _REACH * rms)
    p_value = critical = math.nan
    seeks_p, seeks_critical = length < reach, level * _TOLERANCE > _TABLE_ERROR
    tail = 1.0
    for stage in range(TERMS // STAGE):
        if not (seeks_p or seeks_critical):
            break
        error = _add_stage(steps, reach, stage, tables, large, phi) + _TABLE_ERROR
        if seeks_p:
            low, high = _look_up(tables[1, stage], length / reach)
            tail -= total(low * load(phi, stage * STAGE) + high * load(phi, stage * STAGE + WIDTH))
            if error <= _TOLERANCE * tail:
                p_value, seeks_p = tail, False
            elif _TOLERANCE * (tail + error) < _TABLE_ERROR:
                seeks_p = False
        if seeks_critical and error <= _TOLERANCE * level:
            critical, seeks_critical = reach * _solve(tables, phi, stage + 1, level), False
    return p_value, critical
