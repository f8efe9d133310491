"""Values that far too many samples have: codes for a missing sample, rails, and dropouts.

The `quantum` is the smallest step of the signal that is not 0.
"""

import re
from typing import Literal, TypeAlias

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening.places import NOWHERE, places_in, runs, taken

# A rail above or below the signal; a level far from it or inside it; one at which it comes to rest.
Pile: TypeAlias = Literal["high", "low", "far", "inside", "rest"]

_CODES = re.compile(r"-?99+(\.9+)?|-999\.25|-?(6999|7999|8888|32767|32768|65535|214748364[78])")
# This far from the other values, in their range, any value is a code, such as 9.9e37.
_ABSURD = 1e12
_FEWEST_LEVELS, _GLANCED, _MOST_EXAMINED = 8, 64, 2**18
# The crest of a quantised sine holds its top level about 3 times as long as the levels below.
_FEWEST_PILED, _TIMES_USUAL, _FEWEST_COMPARED = 4, 4.0, 16
# Values that differ by less than this share of the range are one level.
_ROUNDING = 1e-9
# The samples on each side of a run that show how lively the signal is there.
_CONTEXT = 8
# A signal that meets a level with steps this small, against its usual ones, has come to rest.
_GENTLE = 0.03
# The chance that a sound signal has a flat stretch.
_RATE = 1e-3


def is_digital(x: Floats) -> bool:
    """Whether it has only a few levels, which recur. Such a signal is often at its extremes."""
    for sample in (x[:: len(x) // _GLANCED | 1], x):
        counts = np.unique(sample[~np.isnan(sample)], return_counts=True)[1]
        if len(counts) >= _FEWEST_LEVELS:
            return False
    return bool(np.count_nonzero(counts == 1) < 2)


def extremes(x: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(x, initial=np.nan)), float(np.fmax.reduce(x, initial=np.nan))


def find_code(x: Floats, ends: tuple[float, float]) -> Integers:
    """The samples at an extreme that is a code, and lies far from all other values."""
    least = float(np.fmin.reduce(np.abs(x[:: len(x) // _GLANCED | 1])))
    for end in ends:
        is_usual = _CODES.fullmatch(f"{end:.6g}" if end % 1 else f"{end:.0f}")
        if is_usual or not abs(end) < _ABSURD * least:
            low, high = extremes(x[x != end])
            if max(low - end, end - high) > (0.5 if is_usual else _ABSURD) * (high - low) > 0:
                return np.flatnonzero(x == end)
    return NOWHERE


def find_piles(x: Floats, ends: tuple[float, float], quantum: float) -> dict[float, Pile]:
    """Spikes may pass a rail, so the extremes of the values that repeat are examined too."""
    levels = dict.fromkeys([*ends, 0.0, *extremes(x[1:][x[1:] == x[:-1]])])
    piles = {level: _pile(x, level, _ROUNDING * (ends[1] - ends[0]), quantum) for level in levels}
    return {level: pile for level, pile in piles.items() if pile}


def _pile(x: Floats, level: float, rounding: float, quantum: float) -> Pile | None:
    if len(places := np.flatnonzero(x == level)) < _FEWEST_PILED:
        return None
    stride = len(x) // _MOST_EXAMINED | 1
    elsewhere = stride * np.flatnonzero(np.abs(x[::stride] - level) > rounding)
    others, piled = x[elsewhere] - level, len(places) / stride
    if len(others) < 2:
        return None
    count = min(max(round(piled), _FEWEST_COMPARED), len(others))
    nearest = others[np.argpartition(np.abs(others), count - 1)[:count]]
    repeats = np.unique(np.rint(nearest / rounding), return_counts=True)[1]
    companions = stride * (np.sum(repeats**2) / count - 1)
    if len(places) < _TIMES_USUAL * (1 + companions + np.sqrt(companions)):
        return None
    starts, stops = runs(places)
    sides = (np.abs(taken(x, beside) - level) for beside in (starts - 1, stops))
    meetings = [float(np.median(side[side > 0])) for side in sides if np.any(side > 0)]
    step = np.nan_to_num(np.abs(x[elsewhere] - taken(x, elsewhere - 1))).mean()
    softest, above = min(meetings, default=np.inf), np.count_nonzero(others > 0)
    if softest < max(_GENTLE * step, min(1.5 * quantum, step / 3)):
        return "rest"
    if len(meetings) < 2 or min(above, len(others) - above) > min(piled / 4, len(others) / 100):
        # A dropout is as sudden at one end as at the other. A pulse dies away.
        dies_away = len(starts) >= _FEWEST_PILED and softest < max(meetings, default=0) / 10
        return "rest" if dies_away or softest < 1.5 * quantum else "inside"
    distances = np.sort(np.abs(nearest))
    if distances[count // 4] > 0.7 * distances[-1] and 2 * count < len(others):
        return "far"
    # A signal reaches a rail by degrees, unless it is so fast that it also leaves at once.
    lingers = len(places) / len(starts) > 2 * (1 + piled / len(others))
    if lingers and softest > 0.75 * np.median(np.abs(others)):
        return "inside"
    return "low" if 2 * above > len(others) else "high"


def find_flats(x: Floats, quantum: float) -> Integers:
    """Runs of one value that are too long for how lively the signal is on both sides of them."""
    if len(repeats := np.flatnonzero(x[1:] == x[:-1])) < 2:
        return NOWHERE
    starts, lasts = runs(repeats)
    pairs, triples = (np.count_nonzero(lasts - starts == n) for n in (1, 2))
    chance = max(2 * pairs / len(x), triples / pairs if pairs > len(x) / 100 else 0)
    starts, stops = starts[lasts - starts > 1], lasts[lasts - starts > 1] + 1
    context = taken(x, np.stack([starts - _CONTEXT, stops])[..., None] + np.arange(_CONTEXT))
    # A smooth signal lingers at its crests, where only its curvature moves it.
    before, after = np.minimum(*(np.median(np.abs(np.diff(context, n)), axis=2) for n in (1, 2)))
    calm, lively = np.fmin(before, after), np.fmax(before, after)
    chances = np.maximum(quantum / np.fmax(calm, quantum), chance).clip(max=1)
    chosen = chances ** (stops - starts - 1) < _RATE / len(x)
    chosen &= calm > np.maximum(_GENTLE * lively, 1.5 * quantum)
    # It fills a whole trial, or all between two gaps.
    chosen |= np.isnan(calm) & (stops - starts > 2 * _CONTEXT)
    return places_in(starts[chosen], stops[chosen])
