"""A rough saddle point of the walk's tail integral, which tells the contour where to run.

Tilting the walk by θ moves its mean to a length r(θ). I1(x) / I0(x) is taken as Amos's bound
x / (1/2 + sqrt(x² + 9/4)): a few percent off, which only costs the contour a few terms.
"""

import math
from typing import NamedTuple

from bicoh._nulls.walk.steps import ROUNDING, SINGLE_RUN, Singles
from bicoh._simd.lanes import (
    SINGLE_WIDTH,
    inlined,
    larger,
    load,
    product,
    singles,
    sqrt,
    total,
    where_above,
)

# Tails below exp(-40) are not followed any further.
LOG_NEGLIGIBLE = -40.0
# Past this x, a step falls short of its full length by 1 / 2 tilt, which float32 would lose.
_ALIGNED = 100.0
# By this much the bound's log I0(x) is too small at large x. Adding it saves a second contour.
_AMOS_BIAS = 1.5 - 0.5 * math.log(4 * math.pi)
# A change of the tilt by less than this is predicted well enough without a pass over the steps.
_NEAR = 0.25
# Smaller squares would have subnormal fourth powers, which are slow on some processors.
_SMALLEST_SQUARE = 1e-8
_MOST_ITERATIONS = 60


class Saddle(NamedTuple):
    """The tilted walk. Its variance is (aligned + free) / tilt².

    `aligned` is the part from steps that the tilt has lined up, which stays as the tilt grows;
    `free` is the part from the rest, which grows as tilt².
    """

    tilt: float
    length: float
    aligned: float
    free: float
    log_tail: float


@inlined
def _tilted(shares: Singles, longest: float, tilt: float) -> Saddle:
    scale = tilt * longest
    shortfall = variance = free = exponent = 0.0
    factor = 1.0
    for run in range(0, len(shares), SINGLE_RUN):
        shortfalls = variances = frees = exponents = singles(0.0)
        factors = singles(1.0)
        for i in range(run, min(run + SINGLE_RUN, len(shares)), SINGLE_WIDTH):
            x = load(shares, i) * scale
            square = larger(x * x, _SMALLEST_SQUARE)
            u = sqrt(square + 2.25)
            both = 1.0 / (u * (u + 0.5))
            over_shifted, over_u = both * u, both * (u + 0.5)
            mean = square * over_shifted
            its_variance = mean * both * (2.25 + 0.5 * u)
            shortfalls += where_above(x, _ALIGNED, 0.5, x - mean)
            variances += its_variance
            frees += its_variance * (2.25 * over_u * over_u)
            # u - 3/2 - mean, in a form that does not cancel when x is huge.
            exponents += (1.5 - u) * over_shifted
            lined_up = (square * both) * (square * both)
            exponents += _AMOS_BIAS * lined_up * lined_up
            factors *= 0.5 * u + 0.25
        shortfall += total(shortfalls)
        variance += total(variances)
        free += total(frees)
        exponent += total(exponents)
        factor *= product(factors)
    pull = longest * tilt - shortfall
    pole = 1 - 0.5 * pull / (pull + 2 / math.pi)
    aligned = variance - free + pole
    prefactor = (pull + 2 / math.pi) / ((aligned + free) * factor)
    log_tail = exponent + pole + 0.5 * math.log(prefactor)
    return Saddle(tilt, longest - (shortfall + pole) / tilt, aligned, free, log_tail)


@inlined
def spread(saddle: Saddle) -> float:
    """Standard deviation of the tilted walk."""
    return math.sqrt(saddle.aligned + saddle.free) / saddle.tilt


@inlined
def _predicted(saddle: Saddle, ratio: float) -> Saddle:
    """At `ratio` times the tilt, for a ratio near 1."""
    tilt, length, aligned, free, log_tail = saddle
    shift = free * (ratio - 1) + aligned * (1 - 1 / ratio)
    fall = (free * (ratio + 1) / 2 + (aligned - 1) * 2 / (ratio + 1)) * (ratio - 1)
    return Saddle(tilt * ratio, length + shift / tilt, aligned, free * ratio**2, log_tail - fall)


@inlined
def _ratio_to_length(saddle: Saddle, length: float) -> float:
    """The mean moves as free·(ratio - 1) + aligned·(1 - 1/ratio): a quadratic in the ratio."""
    half = (saddle.aligned - saddle.free - (length - saddle.length) * saddle.tilt) / 2
    radical = math.sqrt(half * half + saddle.aligned * saddle.free)
    ratio = saddle.aligned / (half + radical) if half > 0 else (radical - half) / saddle.free
    return ratio if ratio < 1e3 else 1e3


@inlined
def _ratio_to_level(saddle: Saddle, log_level: float) -> float:
    """The log tail falls as free·(ratio² - 1) / 2 + (aligned - 1)·log(ratio)."""
    miss, slope = saddle.log_tail - log_level, max(saddle.aligned - 1, 0.0) + saddle.free
    ratio = math.sqrt(max(1 + 2 * miss / slope, 0.05))
    if ratio < 1 + _NEAR:
        return ratio
    return min(math.exp(min(miss / slope, 7.0)), math.sqrt(1 + 2 * miss / saddle.free))


@inlined
def find_saddle(
    shares: Singles, longest: float, length: float, log_level: float, tilt: float
) -> Saddle:
    """From `tilt` on, seek the saddle whose mean is `length`, or if that is NaN the one whose
    tail is about the level. It stops early at a tail or a distance to the longest walk that is
    too small to matter."""
    low, high = 0.0, math.inf
    for _ in range(_MOST_ITERATIONS):
        saddle = _tilted(shares, longest, tilt)
        if math.isnan(length):
            ratio = _ratio_to_level(saddle, log_level)
            hopeless = tilt * longest > 2 / ROUNDING
        else:
            ratio = _ratio_to_length(saddle, length)
            hopeless = saddle.log_tail < LOG_NEGLIGIBLE
        if abs(ratio - 1) < _NEAR:
            return _predicted(saddle, ratio)
        if ratio > 1 and hopeless:
            break
        low, high = (tilt, high) if ratio > 1 else (low, tilt)
        tilt = tilt * ratio if low < tilt * ratio < high else math.sqrt(low * high)
    return saddle
