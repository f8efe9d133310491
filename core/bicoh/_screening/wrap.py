"""Wrap-round: a value that left the range of its integers came back at the other end."""

import numpy as np

from bicoh._model.arrays import Floats, Integers

# As shares of the range: the largest step if any is a wrap, and the most rms step once unwrapped.
_LARGEST, _ROUGHEST = 0.9, 0.22
# A crossing is likelier in a large step, but not this many times larger than those beside it.
_TIMES_USUAL = 2.5
_MOST_TURNS = 8
# Fewer wrapped samples are left to be found as spikes.
_FEWEST = 6


def find_wraps(
    x: Floats, ends: tuple[float, float], quantum: float, largest_step: float
) -> tuple[Integers, Floats]:
    """The samples that wrapped, and their true values."""
    low, high = ends
    if largest_step > _LARGEST * (high - low):
        places = np.flatnonzero(~np.isnan(x))
        known = x[places]
        period = _period(known, low, high, quantum)
        phases = (known - (low + high) / 2) / period + 0.5
        for turns in (_turns_by_level(phases), _turns_by_step(phases, places)):
            if turns is not None and _is_seamless(phases, turns):
                turns -= np.round(np.median(turns))
                return places[turns != 0], (known + period * turns)[turns != 0]
    return np.empty(0, np.int64), np.empty(0)


def _period(x: Floats, low: float, high: float, quantum: float) -> float:
    """A little more than the range, by what the values near its ends leave free."""
    near = np.partition(np.minimum(x - low, high - x), min(8, len(x) - 1))[:9]
    free = max(near.max() / 2, quantum)
    whole = quantum * 2 ** np.ceil(np.log2((high - low) / quantum + 0.5))
    return float(whole if whole < high - low + 5 * free < 2**25 * quantum else high - low + free)


def _turns_by_level(phases: Floats) -> Floats | None:
    """Signed integers that were read as unsigned, or the reverse, leave the middle empty."""
    counts = np.bincount((phases * 64).astype(np.int64), minlength=64)
    empty = np.flatnonzero(counts == 0)
    return -1.0 * (64 * phases > empty[len(empty) // 2]) if len(empty) else None


def _turns_by_step(phases: Floats, places: Integers) -> Floats:
    """After a gap, the count of turns starts again."""
    turns = -np.round(np.diff(phases, prepend=phases[0])).cumsum()
    for piece in np.split(turns, np.flatnonzero(np.diff(places) > 1) + 1):
        piece -= np.round(np.median(piece))
    return turns


def _is_seamless(phases: Floats, turns: Floats) -> bool:
    """Whether the signal passes the ends of the range as it passes any other level."""
    jumps, signed = np.diff(turns), np.diff(phases + turns)
    is_wrap, steps = jumps != 0, np.abs(signed)
    beside = np.convolve(is_wrap, np.ones(5))[2:-2].astype(bool) & ~is_wrap
    # A noisy square wave stays near the ends, but its steps there lead away from them.
    mirrored = np.count_nonzero(np.abs(phases[:-1] - signed - 0.5) > 0.5)
    return bool(
        # A sawtooth jumps one way only.
        2 * abs(jumps.sum()) < is_wrap.sum()
        and np.count_nonzero(turns) >= _FEWEST
        and np.ptp(turns) <= _MOST_TURNS
        and mirrored < _TIMES_USUAL * is_wrap.sum()
        and beside.any()
        and np.mean(steps**2) < _ROUGHEST**2
        and steps[is_wrap].mean() < _TIMES_USUAL * steps[beside].mean()
        and np.mean(steps[is_wrap]) < 0.3 * is_wrap.sum() / (is_wrap.sum() + 20)
    )
