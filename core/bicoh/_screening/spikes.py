"""Spikes: a few samples that their neighbours do not predict, and that leave no trace in them.

Sizes are in local standard deviations of the error of prediction.
"""

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening.autoregression import ORDER, Errors, Model
from bicoh._screening.impacts import (
    LEAST,
    LOW_MEAN,
    PER_SAMPLE,
    WIDEST,
    Suspects,
    freedom_of,
    stand_out,
)
from bicoh._screening.places import NOWHERE, blocks, places_in, runs, taken

_ROUNDS, _FEWEST_SAMPLES = 4, 32
# The samples that share one scale.
_SCALED = 256
# A suspect that changes by less than this share of its neighbour's change is examined afresh.
_TRIMMED = 0.15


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
        if not (len(peaks) or round_):
            return NOWHERE
        # At first the spikes themselves may make the noise look heavy-tailed.
        freedom = freedom_of(sizes) if round_ else np.inf
        goes_on = stand_out(_contrasts(after, peaks, scales[peaks]), freedom, len(x)).any()
        if not (goes_on or round_):
            return NOWHERE
        scales = np.maximum(scales, _scales(after.errors, after.orders))
        if not (goes_on or (round_ == 1 and len(peaks))) or round_ == _ROUNDS:
            break
        holes = np.union1d(holes, _extents(after, peaks, scales[peaks]))
        holes = holes[~np.isnan(x[holes])]
    left = np.where(after.orders < 0, np.nan, after.errors / scales)
    return Suspects(x, repaired, holes, model.errors(x), left, scales, quantum).spikes(freedom)


def _trimmed(holes: Integers, changes: Floats) -> Integers:
    """The first models are spoilt by the spikes, and suspect their sound neighbours too."""
    starts, stops = runs(holes)
    largest = np.maximum.reduceat(changes, np.searchsorted(holes, starts))
    return np.extract(changes >= _TRIMMED * np.repeat(largest, stops - starts), holes)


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
    return np.repeat(np.maximum(lowest.mean(axis=1) / LOW_MEAN, 1e-6, dtype=np.float64), lengths)


def _peaks(sizes: Floats) -> Integers:
    """The large ones that have no larger one within the reach of the model."""
    large = np.flatnonzero(sizes > LEAST)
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
    starts = (peaks + np.arange(-WIDEST, 2)[:, None]).clip(0, size - 1)
    for its_starts in starts:
        holes = its_starts[:, None] + np.arange(WIDEST)
        pulls = np.zeros(holes.shape)
        pulls[holes < size] = errors.factor(holes[holes < size])[1]
        scores.append(((pulls / scales[:, None]) ** 2 - PER_SAMPLE).cumsum(axis=1))
    shifts, lasts = np.divmod(np.hstack(scores).argmax(axis=1), WIDEST)
    best = starts[shifts, np.arange(len(peaks))]
    return places_in(best, best + lasts + 1)
