"""A rough saddle point of the walk's tail integral, which tells the contour where to run.

Tilting the walk by θ moves its mean to a length r(θ). I1(x) / I0(x) is taken as Amos's bound
x / (1/2 + sqrt(x² + 9/4)): a few percent off, which only costs the contour a few terms.
"""

import math
from typing import NamedTuple

from bicoh._model.arrays import Floats
from bicoh._simd.lanes import WIDTH, inlined, kernel, load, product, splat, sqrt, total

# Tails below exp(-40) are not followed any further.
LOG_NEGLIGIBLE = -40.0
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


@kernel
def _tilted(steps: Floats, tilt: float) -> Saddle:
    means = variances = frees = exponents = splat(0.0)
    factors = splat(1.0)
    for i in range(0, len(steps), WIDTH):
        x = load(steps, i) * tilt
        square = x * x
        u = sqrt(square + 2.25)
        both = 1.0 / (u * (u + 0.5))
        over_shifted, over_u = both * u, both * (u + 0.5)
        mean = square * over_shifted
        variance = mean * both * (2.25 + 0.5 * u)
        means += mean
        variances += variance
        frees += variance * (2.25 * over_u * over_u)
        # u - 3/2 - mean, in a form that does not cancel when x is huge.
        exponents += (1.5 - u) * over_shifted
        factors *= 0.5 * u + 0.25
    pull, free = total(means), total(frees)
    pole = 1 - 0.5 * pull / (pull + 2 / math.pi)
    aligned = total(variances) - free + pole
    prefactor = (pull + 2 / math.pi) / ((aligned + free) * product(factors))
    log_tail = total(exponents) + pole + 0.5 * math.log(prefactor)
    return Saddle(tilt, (pull - pole) / tilt, aligned, free, log_tail)


@inlined
def spread(saddle: Saddle) -> float:
    """Standard deviation of the tilted walk."""
    return math.sqrt(saddle.aligned + saddle.free) / saddle.tilt


@inlined
def _within(tilt: float, low: float, high: float) -> float:
    return tilt if low < tilt < high else math.sqrt(low * high)


@kernel
def saddle_at_length(steps: Floats, length: float, tilt: float) -> Saddle:
    """The saddle whose mean is `length`, or an earlier one whose tail is already negligible."""
    low, high = 0.0, math.inf
    saddle = _tilted(steps, tilt)
    for _ in range(_MOST_ITERATIONS):
        miss = length - saddle.length
        if abs(miss) < 0.15 * spread(saddle) or (miss > 0 and saddle.log_tail < LOG_NEGLIGIBLE):
            break
        low, high = (saddle.tilt, high) if miss > 0 else (low, saddle.tilt)
        # The mean moves as free·(ratio - 1) + aligned·(1 - 1/ratio): a quadratic in the ratio.
        half = (saddle.aligned - saddle.free - miss * saddle.tilt) / 2
        radical = math.sqrt(half * half + saddle.aligned * saddle.free)
        ratio = saddle.aligned / (half + radical) if half > 0 else (radical - half) / saddle.free
        saddle = _tilted(steps, _within(saddle.tilt * min(ratio, 1e3), low, high))
    return saddle


@kernel
def saddle_at_level(steps: Floats, level: float, rms: float, steepest: float) -> Saddle:
    """The saddle whose tail is about `level`, or the first that is tilted past `steepest`."""
    low, high, log_level = 0.0, math.inf, math.log(level)
    saddle = _tilted(steps, 2 * math.sqrt(1 - log_level) / rms)
    for _ in range(_MOST_ITERATIONS):
        miss = saddle.log_tail - log_level
        if abs(miss) < 0.1 or (miss > 0 and saddle.tilt > steepest):
            break
        low, high = (saddle.tilt, high) if miss > 0 else (low, saddle.tilt)
        slope = max(saddle.aligned - 1, 0.0) + saddle.free
        if miss > 0:
            ratio = min(math.exp(min(miss / slope, 7.0)), math.sqrt(1 + 2 * miss / saddle.free))
        else:
            ratio = math.sqrt(max(1 + 2 * miss / slope, 0.05))
        saddle = _tilted(steps, _within(saddle.tilt * ratio, low, high))
    return saddle
