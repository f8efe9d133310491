"""Wrap-round: a value that left the range of its integers came back at the other end.

A `phase` is a sample's place in that range, from 0 to 1.
"""

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening.places import NOWHERE, runs

# As shares of the range: the largest step if any is a wrap, and the most mean step at a wrap.
_LARGEST, _ROUGHEST = 0.9, 0.3
# A crossing is likelier in a large step, but not this many times larger than those beside it.
_TIMES_USUAL = 2.5
_MOST_TURNS, _LEVELS = 8, 64
# The samples on each side of the largest step that decide it.
_JUDGED = 2**16
# Fewer wrapped samples are left to be found as spikes. Fewer wraps must be smoother.
_FEWEST, _MANY_WRAPS = 6, 20


def find_wraps(
    x: Floats, ends: tuple[float, float], quantum: float, largest: int
) -> tuple[Integers, Floats]:
    """The samples that wrapped, and their true values. `largest` is where the largest step is."""
    (low, high), judged = ends, x[max(largest - _JUDGED, 0) : largest + _JUDGED]
    if not np.ptp(x[largest : largest + 2]) > _LARGEST * (high - low):
        return NOWHERE, np.empty(0)
    # The period is a little more than the range, by what the values near its ends leave free.
    nearest = np.sort(np.minimum(judged - low, high - judged))[: _FEWEST + 1]
    free = max(np.nanmax(nearest) / 2, quantum)
    whole = quantum * 2 ** np.ceil(np.log2((high - low) / quantum + 0.5))
    fills_integers = whole < high - low + min(5 * free, whole / 32) < 2**25 * quantum
    period = whole if fills_integers else high - low + free
    is_known = ~np.isnan(judged)
    phases = (judged[is_known] - (low + high) / 2) / period + 0.5
    # Signed integers that were read as unsigned, or the reverse, leave the middle empty.
    empty = np.flatnonzero(np.bincount((phases * _LEVELS).astype(np.int64)) == 0) / _LEVELS
    cuts = (low + high) / 2 + period * (empty[len(empty) // 2 :][:1] - 0.5)
    for cut in (*cuts, None):
        if _is_seamless(phases, _turns(judged, period, cut)[is_known], fills_integers):
            turns = _turns(x, period, cut)
            places = np.flatnonzero((turns != 0) & ~np.isnan(x))
            return places, x[places] + period * turns[places]
    return NOWHERE, np.empty(0)


def _turns(x: Floats, period: float, cut: float | None) -> Integers:
    """The periods to add: by the side of the cut, or else by counting the jumps since a gap."""
    if cut is not None:
        is_above = x > cut
        return int(is_above.sum() > (x <= cut).sum()) - is_above.astype(np.int64)
    steps = np.diff(x, prepend=x[0])
    turns = np.cumsum((steps < -period / 2).astype(np.int8) - (steps > period / 2), dtype=np.int64)
    del steps
    for piece in np.split(turns, runs(np.flatnonzero(np.isnan(x)))[1]):
        piece -= int(np.median(piece)) if len(piece) else 0
    return turns


def _is_seamless(phases: Floats, turns: Integers, fills_integers: bool) -> bool:
    """Whether the signal passes the ends of the range as it passes any other level."""
    jumps, steps = np.diff(turns), np.diff(phases + turns)
    is_wrap = jumps != 0
    # A sawtooth jumps one way only.
    if np.count_nonzero(turns) < _FEWEST or 2 * abs(jumps.sum()) >= (wraps := is_wrap.sum()):
        return False
    beside = np.convolve(is_wrap, np.ones(5))[2:-2].astype(bool) & ~is_wrap
    # A noisy square wave stays near both ends, but its steps there lead away from them.
    mirrored = phases[:-1] - steps
    away = np.count_nonzero(mirrored < 0), np.count_nonzero(mirrored > 1)
    at_wraps = np.abs(steps[is_wrap]).mean()
    return bool(
        np.ptp(turns) <= _MOST_TURNS
        and (2 * min(away) if fills_integers else sum(away)) < _TIMES_USUAL * wraps
        and at_wraps * beside.sum() < _TIMES_USUAL * np.abs(steps[beside]).sum()
        and at_wraps < _ROUGHEST * wraps / (wraps + _MANY_WRAPS)
        and np.mean(np.abs(steps)) < _ROUGHEST / 2
    )
