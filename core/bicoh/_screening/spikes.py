"""Spikes: a few samples that their neighbours do not predict, and that leave no trace in them.

An impact or a burst goes through the system and rings, so interpolation does not remove it.
Sizes are in local standard deviations of the error of prediction.
"""

from functools import cache

import numpy as np
from scipy import special

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._screening.autoregression import ORDER, Errors, Model
from bicoh._screening.places import NOWHERE, blocks, places_in, runs, taken

_WIDEST, _ROUNDS, _FEWEST_SAMPLES = 5, 4, 32
# The samples that share one scale; and those on each side that a repair must leave ordinary.
_SCALED, _NEAR = 256, 12
# The least size that is examined, and the largest and the rms of an ordinary neighbourhood.
_LEAST, _LARGEST_LEFT, _RMS_LEFT = 4.2, 5.0, 1.9
# Squared sizes: what one more sample must explain, and by how much chance may favour a shock.
_PER_SAMPLE, _BY_CHANCE = 9.0, 8.0
# The chance that noise is called spikes. Slight spikes do harm only if there are many.
_RATE, _SLIGHT, _MANY = 0.003, 7.5, 4
# A tall spike is this many times the usual step. A low one is told from a sharp crest only if it
# is narrow, and one of many.
_TALL, _NARROW = 3.0, 3
# A suspect that changes by less than this share of its neighbour's change is examined afresh.
_TRIMMED = 0.15
# A step this many times the usual one is a jump.
_GROSS = 6.0
# Chance gives this mean square to the common trace of some spikes once in 10⁵ times.
_RINGING = 3.2
# The mean of the lowest three quarters of |normal values|, and where their shoulder begins.
_LOW_MEAN, _SHOULDER = 0.515, 2.5
_FREEDOMS = np.array([1000, 100, 50, 30, 20, 14, 10, 7, 5, 4, 3, 2, 1.0])


def find_spikes(x: Floats, quantum: float) -> Integers:
    found = [NOWHERE]
    for first, stop in blocks(len(x)) if len(x) >= _FEWEST_SAMPLES else ():
        start = max(first - _SCALED, 0)
        places = start + _in_block(x[start : stop + _SCALED], quantum)
        found.append(places[(places >= first) & (places < stop)])
    return np.concatenate(found)


def _in_block(x: Floats, quantum: float) -> Integers:
    """Suspects are interpolated and left out of the model, which then shows slighter ones."""
    holes, repaired = NOWHERE, x
    for round_ in range(_ROUNDS + 1):
        model = Model(x, holes)
        if round_ in (1, 2):
            holes = _trimmed(holes, np.abs(x - model.interpolated(x, holes))[holes])
        repaired = model.interpolated(x, holes) if round_ else x
        after = model.errors(repaired)
        scales = _scales(after.surprises, after.orders)
        sizes = after.surprises / scales
        peaks = _peaks(np.abs(sizes))
        # At first the spikes themselves may make the noise look heavy-tailed.
        freedom = _freedom(sizes) if round_ else np.inf
        goes_on = _stand_out(_contrasts(after, peaks, scales[peaks]), freedom, len(x)).any()
        if not (goes_on or round_):
            return NOWHERE
        scales = np.maximum(scales, _scales(after.errors, after.orders))
        if not (goes_on or (round_ == 1 and len(peaks))) or round_ == _ROUNDS:
            break
        holes = np.union1d(holes, _extents(after, peaks, scales[peaks]))
        holes = holes[~np.isnan(x[holes])]
    left = np.where(after.orders < 0, np.nan, after.errors / scales)
    return _judged(x, repaired, holes, model.errors(x), left, scales, freedom, quantum)


def _trimmed(holes: Integers, changes: Floats) -> Integers:
    """The first models are spoilt by the spikes, and suspect their sound neighbours too."""
    starts, stops = runs(holes)
    largest = np.maximum.reduceat(changes, np.searchsorted(holes, starts))
    return np.extract(changes >= _TRIMMED * np.repeat(largest, stops - starts), holes)


def _judged(
    x: Floats,
    repaired: Floats,
    holes: Integers,
    before: Errors,
    left: Floats,
    scales: Floats,
    freedom: float,
    quantum: float,
) -> Integers:
    """The suspects that are spikes. `left` has the errors of prediction after their repair."""
    starts, stops = runs(holes)
    firsts, widths, scales = np.searchsorted(holes, starts), stops - starts, scales[starts]
    changes, offsets = (x - repaired)[holes], np.arange(_NEAR)
    around = np.stack([starts[:, None] - 1 - offsets, stops[:, None] + offsets])

    def largest(values: Floats) -> Floats:
        return np.maximum.reduceat(values, firsts)

    gains = np.add.reduceat(before.factor(holes)[1] ** 2, firsts) / scales**2
    gains -= _PER_SAMPLE * (widths - 1)
    near = taken(left, around)
    squares = np.nan_to_num(near**2)
    crowd = np.searchsorted(starts, starts + ORDER) - np.searchsorted(stops, starts - ORDER)
    is_lone = squares.max(axis=(0, 2)) < _LARGEST_LEFT**2
    is_lone &= np.all(squares.sum(axis=2) <= _RMS_LEFT**2 * np.isfinite(near).sum(axis=2), axis=0)
    # A shock that the system passes on is one large error of prediction, and nothing else.
    is_lone &= gains > largest(before.errors[holes] ** 2) / scales**2 - _BY_CHANCE
    is_lone &= largest(np.abs(changes)) > _TALL * quantum
    # A spike goes out and comes back, unless a gap or an end hides one of the two.
    out, back = (largest(np.sign(changes) * (x[holes] - taken(x, holes + n))) for n in (-1, 1))
    steps = np.nan_to_num(np.abs(np.diff(taken(repaired, around)))).mean(axis=(0, 2))
    is_lone &= ~(np.abs(taken(x, stops) - taken(x, starts - 1)) > _GROSS * (widths + 1) * steps)
    heights = np.fmin(largest(np.abs(changes)), 1.5 * np.fmin(out, back)).clip(0)
    heights /= np.maximum(steps, quantum)
    is_tall, strengths = heights > _TALL * np.sqrt(widths), np.sqrt(gains.clip(0))
    is_lone &= widths <= np.where(is_tall, 2 * _WIDEST, _NARROW)
    kept = np.flatnonzero(is_lone)[_stand_out(strengths[is_lone], freedom, len(x))]
    # Among many impacts, a few look like spikes by chance. And weak ringing shows only in a sum.
    alike = strengths > strengths[kept, None] / 2
    alike &= heights >= np.where(is_tall, heights / 2, 0)[kept, None]
    visible = np.add.reduceat(np.abs(changes) > np.repeat(steps, widths), firsts)
    is_plain = is_lone & (visible <= _WIDEST) & (crowd <= 2)
    rivals = (
        (alike & ~is_plain & (crowd <= 2)).sum(axis=1)
        + (alike & (crowd > 2)) @ (1 / crowd)
        + ~is_tall[kept]
    )
    friends = (alike & is_plain)[:, kept].sum(axis=1)
    tops = np.lexsort((-np.abs(changes), np.repeat(starts, widths)))[firsts]
    beside = holes[tops, None] + np.r_[-_NEAR : 1 - _NARROW, _NARROW : _NEAR + 1]
    traces = np.sign(changes[tops, None]) * np.nan_to_num(taken(left, beside))
    alike &= strengths < 2 * strengths[kept, None]
    by_chance = alike @ np.mean(traces**2, axis=1) + (0.01 * (alike @ strengths)) ** 2
    is_ringing = np.mean((alike @ traces) ** 2, axis=1) > _RINGING * by_chance
    kept = kept[(friends >= _MANY * rivals) & ~is_ringing]
    return places_in(starts[kept], stops[kept])


def _scales(errors: Floats, orders: Integers) -> Floats:
    """The local standard deviation, which a few outliers do not raise."""
    known = np.flatnonzero(orders >= 0) if orders.min() < 0 else None
    sizes = np.abs(errors if known is None else errors[known], dtype=np.float32)
    if not len(sizes):
        return np.ones(len(errors))
    count = max(len(sizes) // _SCALED, 1)
    width = len(sizes) // count
    lowest = np.sort(sizes[: count * width].reshape(count, width))[:, : -(-3 * width // 4)]
    edges = width * np.arange(1, count)
    lengths = np.diff(edges if known is None else known[edges], prepend=0, append=len(errors))
    return np.repeat(np.maximum(lowest.mean(axis=1) / _LOW_MEAN, 1e-6, dtype=np.float64), lengths)


def _peaks(sizes: Floats) -> Integers:
    """The large ones that have no larger one within the reach of the model."""
    large = np.flatnonzero(sizes > _LEAST)
    return np.extract(_within_reach(sizes, large).argmax(axis=1) == ORDER, large)


def _contrasts(errors: Errors, peaks: Integers, scales: Floats) -> Floats:
    """The size of each peak, or its size against a burst around it. That spares most signals."""
    each = (_within_reach(values, peaks) for values in (errors.errors, errors.surprises))
    bursts = np.minimum(*(np.sort(near)[:, ORDER] for near in each))
    return np.abs(errors.surprises[peaks]) / np.maximum(bursts, scales)


def _within_reach(values: Floats, places: Integers) -> Floats:
    return np.fmax(np.abs(taken(values, places[:, None] + np.arange(-ORDER, ORDER + 1))), 0)


def _extents(errors: Errors, peaks: Integers, scales: Floats) -> Integers:
    """At or beside each peak, the run of samples that explains the most."""
    size, scores = len(errors.orders), []
    starts = (peaks + np.arange(-_WIDEST, 2)[:, None]).clip(0, size - 1)
    for its_starts in starts:
        holes = its_starts[:, None] + np.arange(_WIDEST)
        pulls = np.zeros(holes.shape)
        pulls[holes < size] = errors.factor(holes[holes < size])[1]
        scores.append(((pulls / scales[:, None]) ** 2 - _PER_SAMPLE).cumsum(axis=1))
    shifts, lasts = np.divmod(np.hstack(scores).argmax(axis=1), _WIDEST)
    best = starts[shifts, np.arange(len(peaks))]
    return places_in(best, best + lasts + 1)


def _freedom(sizes: Floats) -> float:
    """The degrees of freedom of a Student's t that has as many values on its heavier shoulder."""
    count = max(np.count_nonzero((side > _SHOULDER) & (side < _LEAST)) for side in (sizes, -sizes))
    return float(1 / np.interp(count / np.isfinite(sizes).sum(), _shoulders(), 1 / _FREEDOMS))


@cache
def _shoulders() -> Floats:
    lowest = special.stdtrit(_FREEDOMS[:, None], 0.5 + (np.arange(15) + 0.5) / 40)
    inner, outer = special.stdtr(
        _FREEDOMS, -np.outer([_SHOULDER, _LEAST], lowest.mean(axis=1) / _LOW_MEAN)
    )
    return np.asarray(inner - outer)


def _stand_out(strengths: Floats, freedom: float, tests: int) -> Booleans:
    """Whether the tail of the noise is too thin for each. Many of one size vouch for each other."""
    ordered = np.sort(strengths)
    alike = np.searchsorted(ordered, 1.5 * strengths, "right") - np.searchsorted(ordered, strengths)
    is_rare = 2 * tests * special.stdtr(freedom, -strengths) < _RATE * alike
    is_rare &= (alike >= _MANY) | (strengths > _SLIGHT)
    return np.asarray(strengths >= strengths[is_rare].min(initial=np.inf))
