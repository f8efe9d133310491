"""The walk's tail as an integral along the vertical line s = c + it, for any c > 0:

    P(length > r) = (2/π) ∫ Re[r K1(rs) Π I0(step · s)] dt,      t from 0 to infinity

This is Kluyver's integral moved off the real axis. Near the saddle point nothing cancels, so the
error is relative however small the tail is, and the detail that it resolves shrinks with the
distance from r to the longest walk. The midpoint rule sums it, and a smooth taper stands in for
the oscillating terms that a few ruling steps would need by the thousand.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from bicoh._model.arrays import Floats
from bicoh._nulls.walk.bessel import NEAR, i0_far, i0_near, k1_scaled
from bicoh._nulls.walk.steps import FOLD_LIMIT, fold
from bicoh._simd.functions import (
    Pair,
    complex_exp,
    complex_polynomial,
    inverse,
    root,
    scaled,
    times,
)
from bicoh._simd.lanes import WIDTH, inlined, kernel, load, splat, store, total, where_above

# Two sets of lanes serve most tails. The density of a walk of two steps needs the most.
FEWEST_NODES, MOST_NODES = 16, 1024
_MIDPOINTS = np.arange(MOST_NODES) + 0.5
# Rows of the work array, each followed by its imaginary part.
_PRODUCT, _EXPONENT, _OVER_S, _OVER_ROOT = 0, 2, 4, 6
WORK_SHAPE = (8, MOST_NODES)
# The taper is erfc(steepness · (position - centre)) / 2, for positions from 0 to 1 along the
# nodes. This centre and steepness leave it within 1e-7 of 1 at the start, and 1e-4 of 0 at the end.
_TAPER_CENTRE, _TAPER_STEEPNESS = 0.58, 6.5
# The same sum under an earlier taper differs by about what the taper has cost.
_EARLIER_CENTRE = 0.45


def _taper(centre: float) -> Floats:
    """The weights for n nodes, at [n : 2n], for each power of two n."""
    positions = [(np.arange(2**power) + 0.5) / 2**power for power in range(MOST_NODES.bit_length())]
    return np.asarray(
        special.erfc(_TAPER_STEEPNESS * (np.concatenate([[0], *positions]) - centre)) / 2
    )


_TAPER = _taper(_TAPER_CENTRE)
_TAPER_CHANGE = _TAPER - _taper(_EARLIER_CENTRE)


class Contour(NamedTuple):
    """Where the nodes lie. exp(offset · s) is the factor that was taken out of the product."""

    abscissa: float
    spacing: float
    nodes: int
    offset: float


@inlined
def _get(work: Floats, row: int, node: int) -> Pair:
    return load(work, (row, node)), load(work, (row + 1, node))


@inlined
def _put(work: Floats, row: int, node: int, value: Pair) -> None:
    store(work, (row, node), value[0])
    store(work, (row + 1, node), value[1])


@inlined
def _node(abscissa: float, spacing: float, node: int) -> Pair:
    return splat(abscissa), load(_MIDPOINTS, node) * spacing


@kernel
def lay_contour(
    steps: Floats, abscissa: float, period: float, nodes: int, large: Floats, work: Floats
) -> Contour:
    """Write Π I0(step · s) / s to `work`. The rule adds in the tails at r ± period, damped by
    exp(±abscissa · period)."""
    spacing = 2 * math.pi / period
    farthest = math.sqrt(abscissa**2 + (spacing * nodes) ** 2)
    count, folded = fold(steps, FOLD_LIMIT / farthest, large)
    for node in range(0, nodes, WIDTH):
        s = _node(abscissa, spacing, node)
        over_s, z = inverse(s), scaled(s, FOLD_LIMIT / farthest)
        _put(work, _PRODUCT, node, over_s)
        _put(work, _EXPONENT, node, complex_polynomial(folded, times(z, z)))
        _put(work, _OVER_S, node, over_s)
        _put(work, _OVER_ROOT, node, root(over_s))
    offset = 0.0
    for n in range(count):
        step = large[n]
        if step * farthest > NEAR:
            offset += step
            _multiply_scaled(step, abscissa, spacing, nodes, work)
            continue
        for node in range(0, nodes, WIDTH):
            factor = i0_near(scaled(_node(abscissa, spacing, node), step))
            _put(work, _PRODUCT, node, times(_get(work, _PRODUCT, node), factor))
    return Contour(abscissa, spacing, nodes, offset)


@inlined
def _multiply_scaled(
    step: float, abscissa: float, spacing: float, nodes: int, work: Floats
) -> None:
    """Multiply by I0(z) exp(-z) at z = step · s, where I0 alone might overflow."""
    over_step, over_root = 1 / step, 1 / math.sqrt(step)
    for node in range(0, nodes, WIDTH):
        z = scaled(_node(abscissa, spacing, node), step)
        decay = complex_exp(scaled(z, -1.0))
        factor = i0_far(
            scaled(_get(work, _OVER_S, node), over_step),
            scaled(_get(work, _OVER_ROOT, node), over_root),
            decay,
        )
        if step**2 * (abscissa**2 + (spacing * node) ** 2) <= NEAR**2:
            near, size = times(i0_near(z), decay), z[0] * z[0] + z[1] * z[1]
            factor = (
                where_above(size, NEAR**2, factor[0], near[0]),
                where_above(size, NEAR**2, factor[1], near[1]),
            )
        _put(work, _PRODUCT, node, times(_get(work, _PRODUCT, node), factor))


@kernel
def integrate(contour: Contour, length: float, work: Floats) -> tuple[float, float, float]:
    """The tail at `length`, roughly the density there, and the effect of an earlier taper."""
    tail = slope = change_real = change_imaginary = splat(0.0)
    gap = contour.offset - length
    for node in range(0, contour.nodes, WIDTH):
        s = _node(contour.abscissa, contour.spacing, node)
        exponent = _get(work, _EXPONENT, node)
        term = complex_exp((exponent[0] + gap * s[0], exponent[1] + gap * s[1]))
        term = times(times(term, _get(work, _PRODUCT, node)), k1_scaled(scaled(s, length)))
        weight = load(_TAPER, contour.nodes + node)
        tail += weight * term[0]
        slope += weight * times(term, s)[0]
        weight = load(_TAPER_CHANGE, contour.nodes + node)
        change_real += weight * term[0]
        change_imaginary += weight * term[1]
    scale = 2 * contour.spacing / math.pi
    probability = scale * total(tail)
    density = scale * total(slope) - probability / (2 * length + 2 / contour.abscissa)
    change = math.sqrt(total(change_real) ** 2 + total(change_imaginary) ** 2)
    return probability, density, scale * change
