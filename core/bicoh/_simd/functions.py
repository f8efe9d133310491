"""Complex arithmetic and elementary functions on lanes. A complex value is (real, imaginary)."""

import math
from typing import TypeAlias

from bicoh._simd.lanes import Lanes, floor, inlined, splat, sqrt, where_above

Pair: TypeAlias = tuple[Lanes, Lanes]

_EXP = tuple(1 / math.factorial(n) for n in range(8))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(6))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(6))


@inlined
def times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def scaled(a: Pair, factor: float) -> Pair:
    return a[0] * factor, a[1] * factor


@inlined
def inverse(a: Pair) -> Pair:
    factor = 1.0 / (a[0] * a[0] + a[1] * a[1])
    return a[0] * factor, (0.0 - a[1]) * factor


@inlined
def root(a: Pair) -> Pair:
    """Square root, for a positive real part."""
    real = sqrt(0.5 * (sqrt(a[0] * a[0] + a[1] * a[1]) + a[0]))
    return real, 0.5 * a[1] / real


@inlined
def polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """The constant term comes first."""
    value: Lanes = splat(coefficients[-1])
    for n in range(len(coefficients) - 2, -1, -1):
        value = value * x + coefficients[n]
    return value


@inlined
def complex_polynomial(coefficients: tuple[float, ...], z: Pair) -> Pair:
    """Real coefficients let Horner's rule run on a real quadratic, at half the cost."""
    twice_real, norm = 2.0 * z[0], z[0] * z[0] + z[1] * z[1]
    high, low = splat(coefficients[-1]), splat(coefficients[-2])
    for n in range(len(coefficients) - 3, -1, -1):
        high, low = low + twice_real * high, coefficients[n] - norm * high
    return high * z[0] + low, high * z[1]


@inlined
def exp(x: Lanes) -> Lanes:
    """Good to 1e-7 for |x| < 100. Below -200 it stays at exp(-200)."""
    value = polynomial(_EXP, where_above(x, -200.0, x, -200.0) * (1 / 512))
    for _ in range(9):
        value = value * value
    return value


@inlined
def complex_exp(z: Pair) -> Pair:
    turns = z[1] * (0.5 / math.pi)
    quarter = (turns - floor(turns + 0.5)) * (math.pi / 2)
    square = quarter * quarter
    unit = polynomial(_COS, square), quarter * polynomial(_SIN, square)
    unit = times(unit, unit)
    unit = times(unit, unit)
    size = exp(z[0])
    return unit[0] * size, unit[1] * size
