"""The careful route to the walk's tail: contours through the saddle point, refined to tolerance."""

import math

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.contour import FEWEST_NODES, Contour, integrate, lay_contour
from bicoh._nulls.walk.saddle import (
    LOG_NEGLIGIBLE,
    Saddle,
    saddle_at_length,
    saddle_at_level,
    spread,
)
from bicoh._simd.lanes import inlined, kernel

# In standard deviations of the tilted walk. Their product damps the rule's echoes by exp(-10).
_PERIOD, _PAST_SADDLE = 7.0, 1.4
_TOLERANCE = 2e-3
_MOST_NODES = 256
# Where the terms fall most slowly, all that the taper drops is this many times its last change.
_DROPPED_PER_CHANGE = 7.0


@kernel
def _converged(
    steps: Floats, saddle: Saddle, length: float, large: Floats, work: Floats
) -> tuple[Contour, float, float, float]:
    """A contour that serves near `length`, the tail and density there, and a safety allowance."""
    width = spread(saddle)
    abscissa = saddle.tilt + _PAST_SADDLE / width
    nodes = FEWEST_NODES if saddle.free > 1 else 2 * FEWEST_NODES
    while True:
        contour = lay_contour(steps, abscissa, _PERIOD * width, nodes, large, work)
        tail, density, change = integrate(contour, length, work)
        if change <= _TOLERANCE * tail:
            return contour, tail, density, 0.0
        if nodes == _MOST_NODES:
            return contour, tail, density, _DROPPED_PER_CHANGE * change
        nodes *= 2


@inlined
def tail_at(steps: Floats, rms: float, length: float, large: Floats, work: Floats) -> float:
    saddle = saddle_at_length(steps, length, (1 + 2 * length / rms) / rms)
    if saddle.log_tail < LOG_NEGLIGIBLE and saddle.length < length:
        return 0.0
    _, tail, _, allowance = _converged(steps, saddle, length, large, work)
    return tail + allowance


@inlined
def length_at(
    steps: Floats,
    longest: float,
    rms: float,
    level: float,
    resolution: float,
    large: Floats,
    work: Floats,
) -> float:
    """The length whose tail is `level`: Newton's method on the log tail, inside a bracket."""
    saddle = saddle_at_level(steps, level, rms, 2 / resolution)
    low, high = 0.0, longest
    length = min(max(saddle.length, 0.0), longest - resolution)
    while high - low > 1.5 * resolution:
        if abs(length - saddle.length) > 0.5 * spread(saddle):
            saddle = saddle_at_length(steps, length, saddle.tilt)
        contour, tail, density, allowance = _converged(steps, saddle, length, large, work)
        centre = length
        for _ in range(8):
            miss = math.log((tail + allowance) / level)
            proposal = length + miss * tail / density
            if abs(miss) < _TOLERANCE:
                return proposal if abs(proposal - length) < 0.1 * spread(saddle) else length
            low, high = (length, high) if miss > 0 else (low, length)
            length = proposal if low < proposal < high else (low + high) / 2
            if abs(length - centre) > 0.3 * spread(saddle):
                break
            tail, density, _ = integrate(contour, length, work)
        else:
            length = (low + high) / 2
        length = min(length, longest - resolution)
    return high
