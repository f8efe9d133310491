"""Families: the peaks that share a fundamental, or a spacing of sidebands.

Frequencies here are in bins. Each peak weighs b², so a few strong peaks outrank many weak ones.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from bicoh._model.arrays import Booleans, Floats, Integers

_MOST_FAMILIES = 10
# The fundamental is sought at or below each of the few heaviest bins, down to this fraction.
_HEAVIEST, _LOWEST_FRACTION = 3, 12
_STEPS_IN_BIN = 8
# Closer teeth would leave no bin between them.
_CLOSEST = 2.5
# Without its fundamental a comb needs this many teeth, since any two frequencies fit some comb.
_TEETH_WITHOUT_FIRST = 3
# Broadband coupling puts peaks at every frequency. A family must rise above that background,
# which is the median over this many bins, by this many of its standard deviations.
_BACKGROUND_BINS, _ABOVE_BACKGROUND = 17, 4


class Members(NamedTuple):
    frequency: float
    kind: Literal["harmonics", "sidebands"]
    peaks: Integers


def find_families(frequencies: Integers, weights: Floats) -> Iterator[Members]:
    """`frequencies` has the shape (leading factors, peaks)."""
    lowest, others = np.split(np.sort(frequencies, axis=0), [1])
    left, size = np.arange(len(weights)), int(frequencies.max()) + 2
    spread = _background(lowest[0], weights, size), _background(others[-1], weights, size)
    for _ in range(_MOST_FAMILIES):
        if not len(left):
            return
        low, high, its_weights = lowest[0, left], others[:, left], weights[left]
        comb, spacing, orders = _best_comb(low, _excess(low, its_weights, spread[0]))
        # The shared frequency may also be the higher one: a carrier that a broad band modulates.
        carriers = _excess(high[-1], its_weights, spread[1])
        if carriers.max() > 2 * comb:
            at = abs(high[-1] - carriers.argmax()) <= 1
            mean = np.average(high[-1, at], weights=its_weights[at])
            family = Members(float(mean), "sidebands", left[at])
        elif comb > 0:
            at = orders > 0
            spacing = _fitted(low[at], orders[at], its_weights[at])
            family = Members(*_kind(high[:, at], its_weights[at], spacing), left[at])
        else:
            return
        yield family
        left = left[~at]


def _background(bins: Integers, weights: Floats, size: int) -> Floats:
    """The weight that three adjacent bins must pass."""
    counts = np.convolve(np.bincount(bins, minlength=size + 2), np.ones(3), "same")
    usual = ndimage.median_filter(counts, _BACKGROUND_BINS)
    return np.asarray((usual + _ABOVE_BACKGROUND * np.sqrt(usual)) * np.median(weights))


def _excess(bins: Integers, weights: Floats, background: Floats) -> Floats:
    """The weight in each bin, where it and its neighbours stand out."""
    totals = np.bincount(bins, weights, len(background))
    around = np.convolve(totals, np.ones(3), "same")
    return np.asarray(totals * np.maximum(1 - background / np.where(around, around, 1), 0))


def _tolerance(frequency: Floats | Integers, spacing: Floats | float) -> Floats:
    """A bin, and more for higher harmonics, which are broader."""
    return np.asarray(np.minimum(1 + 0.02 * frequency, np.divide(spacing, 4)))


def _best_comb(bins: Integers, excess: Floats) -> tuple[float, float, Integers]:
    """The weight and the spacing of the heaviest comb, and each peak's tooth on it, or 0."""
    heaviest = np.argsort(-excess, kind="stable")[:_HEAVIEST]
    heaviest = heaviest[excess[heaviest] > 0]
    offsets = np.arange(-_STEPS_IN_BIN, _STEPS_IN_BIN + 1) / _STEPS_IN_BIN
    fractions = np.arange(1, _LOWEST_FRACTION + 1)[:, None]
    near = np.add.outer(heaviest, offsets).ravel() / fractions
    spacings = np.append(near[near >= _CLOSEST], heaviest).astype(np.float64)[:, None]
    if not len(spacings):
        return 0.0, 0.0, bins
    occupied = np.flatnonzero(excess)
    orders = np.rint(occupied / spacings).astype(np.int64)
    on_comb = (abs(occupied - orders * spacings) <= _tolerance(occupied, spacings)) & (orders > 0)
    # A comb ends at the first two missing teeth in a row.
    teeth = np.maximum.accumulate(orders * on_comb, axis=1)
    steps = np.diff(teeth, axis=1, prepend=0)
    on_comb &= np.maximum.accumulate(steps, axis=1) <= 2
    count, last = np.sum(on_comb & (steps > 0), axis=1), (orders * on_comb).max(axis=1)
    is_comb = np.any(on_comb & (orders == 1), axis=1) | (count >= _TEETH_WITHOUT_FIRST)
    # Half the spacing fits as well, but leaves every other tooth empty.
    scores = is_comb * (on_comb * excess[occupied]).sum(axis=1) * count / np.maximum(last, 1)
    best = scores.argmax()
    order_of = np.zeros(len(excess), np.int64)
    order_of[occupied] = orders[best] * on_comb[best]
    return float(scores[best]), float(spacings[best, 0]), order_of[bins]


def _fitted(bins: Integers, orders: Integers | Floats, weights: Floats) -> float:
    return float(np.sum(weights * orders * bins) / np.sum(weights * orders * orders))


def _kind(
    others: Integers, weights: Floats, spacing: float
) -> tuple[float, Literal["harmonics", "sidebands"]]:
    """Harmonics if far more weight has its other frequencies on the comb than chance puts there."""
    # The spacing is known to half a bin, which high harmonics multiply.
    spacings = spacing + np.linspace(-0.5, 0.5, 2 * _STEPS_IN_BIN**2 + 1)[:, None, None]
    orders = np.maximum(np.rint(others / spacings), 1)
    tolerances = np.maximum(_tolerance(others, spacing), 0.5)
    fits: Booleans = np.all(abs(others - orders * spacings) <= tolerances, axis=1)
    shares = (fits * weights).sum(axis=1) / weights.sum()
    chance = min(float(np.mean(2 * tolerances / spacing)), 0.5)
    best = shares.argmax()
    if shares[best] <= (1 + chance) / 2:
        return spacing, "sidebands"
    at = fits[best]
    return _fitted(others[:, at], orders[best][:, at], weights[at]), "harmonics"
