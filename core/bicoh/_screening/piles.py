"""Values that far too many samples have: codes for a missing sample, rails, and dropouts.

The `quantum` is the smallest step of the signal that is not 0.
"""

import re
from collections import defaultdict
from typing import Literal, TypeAlias

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening.places import NOWHERE, blocks, places_in, runs, taken

# A rail above or below the signal; a level far from it or inside it; one at which it comes to rest.
Pile: TypeAlias = Literal["high", "low", "far", "inside", "rest"]
Piles: TypeAlias = dict[float, tuple[Pile, Integers]]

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
# Next to a rail, the nearest quarter of some samples lie within about 0.3 of the span of all.
_FAR = 0.7
# The share of the samples that may pass a rail, as spikes.
_MOST_BEYOND = 0.01
# A detector that spends this share of its time at one extreme is saturated, however it gets there.
_SATURATED = 2 / 3
# A digital signal may use the whole range of its integers, so a code must lie further off in it.
_CODE_DISTANCE, _DIGITAL_CODE_DISTANCE = 0.5, 10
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
            usual = _DIGITAL_CODE_DISTANCE if is_digital(x) else _CODE_DISTANCE
            if max(low - end, end - high) > (usual if is_usual else _ABSURD) * (high - low) > 0:
                return np.flatnonzero(x == end)
    return NOWHERE


def find_saturation(x: Floats, ends: tuple[float, float]) -> Piles:
    """Counts and rectified signals rest at 0, and a train of pulses has only two levels."""
    sides: tuple[Pile, Pile] = "low", "high"
    for side, level in zip(sides, ends, strict=True):
        is_mostly = np.count_nonzero(x == level) > _SATURATED * np.count_nonzero(~np.isnan(x))
        if level and is_mostly and np.any((x > ends[0]) & (x < ends[1])):
            return {level: (side, np.flatnonzero(x == level))}
    return {}


def find_piles(x: Floats, ends: tuple[float, float], quantum: float, edges: Integers) -> Piles:
    """Spikes may pass a rail, so the extremes of the values that repeat are examined too."""
    piles, rounding = Piles(), _ROUNDING * (ends[1] - ends[0])
    for level in dict.fromkeys([*ends, 0.0, *extremes(x[1:][x[1:] == x[:-1]])]):
        places = np.flatnonzero(x == level)
        if len(places) < _FEWEST_PILED:
            continue
        if pile := _pile(x, places, rounding, quantum):
            piles[level] = pile
        elif level in ends:
            piles = find_saturation(x, ends) | piles
    explained = {0.0, *(level for level, (pile, _) in piles.items() if pile != "inside")}
    return piles | _own_rails(x, quantum, edges, explained)


def _own_rails(x: Floats, quantum: float, edges: Integers, explained: set[float]) -> Piles:
    """Each piece has rails of its own once its mean was removed, or if its gain was another."""
    rails = defaultdict[tuple[float, Pile], list[Integers]](list)
    for extreme in (np.fmin, np.fmax) if len(edges) > 2 else ():
        levels = extreme.reduceat(x, edges[:-1])
        at_level = np.flatnonzero(x == np.repeat(levels, np.diff(edges)))
        bounds = np.searchsorted(at_level, edges)
        for n in np.flatnonzero(np.diff(bounds) >= _FEWEST_PILED):
            piece, places = x[edges[n] : edges[n + 1]], at_level[bounds[n] : bounds[n + 1]]
            if levels[n] in explained or is_digital(piece):
                continue
            pile = _pile(piece, places - edges[n], _ROUNDING * np.ptp(extremes(piece)), quantum)
            if pile and pile[0] in ("high", "low"):
                rails[levels[n], pile[0]].append(places)
    return {level: (side, np.concatenate(places)) for (level, side), places in rails.items()}


def _fewest_piled(nearest: Floats, rounding: float, quantum: float) -> float:
    """The least size of a pile, from how often the values near it recur."""
    count, repeats = len(nearest), np.unique(np.rint(nearest / rounding), return_counts=True)[1]
    companions = max(np.sum(repeats**2) / count - 1, count / max(nearest[-1] / quantum, count))
    return float(_TIMES_USUAL * (1 + companions + np.sqrt(companions)) - 0.5)


def _pile(
    x: Floats, places: Integers, rounding: float, quantum: float
) -> tuple[Pile, Integers] | None:
    """The kind of pile that the samples at one level form, and which of them are spoilt."""
    level, stride = x[places[0]], len(x) // _MOST_EXAMINED | 1
    distances = np.abs(x - level)
    distances[~(distances > rounding)] = np.inf
    others = np.flatnonzero(distances[::stride] < np.inf) * stride
    if len(others) < 2:
        return None
    count = min(max(len(places), _FEWEST_COMPARED), int(np.sum(distances < np.inf)))
    distances.partition(count - 1)
    nearest = np.sort(distances[:count])
    del distances
    if len(places) < (fewest := _fewest_piled(nearest, rounding, quantum)):
        return None

    starts, stops = runs(places)
    is_brief = stops - starts <= 2
    # In a quantised signal, some samples have the level by chance. They say nothing of the others.
    is_chance = is_brief & ((stops - starts)[is_brief].sum() < fewest) & ~is_brief.all()
    # The usual steps with which the signal reaches the level, and with which it leaves it.
    sides = (np.abs(taken(x, beside[~is_chance]) - level) for beside in (starts - 1, stops))
    meetings = [float(np.median(steps[steps > 0])) for steps in sides if np.any(steps > 0)]
    softest = min(meetings, default=np.inf)
    step = np.nan_to_num(np.abs(x[others] - taken(x, others - 1))).mean()
    # A few visits may be gentle by chance.
    rest: tuple[Pile, Integers] | None = (
        ("rest", NOWHERE) if np.count_nonzero(~is_chance) >= _FEWEST_PILED else None
    )
    if softest < max(_GENTLE * step, min(1.5 * quantum, step / 3)):
        return rest

    offsets, piled = x[others] - level, len(places) / stride / len(others)
    above = np.mean(offsets > 0)
    if len(meetings) < 2 or min(above, 1 - above) > min(piled / 4, _MOST_BEYOND):
        # A dropout is as sudden at one end as at the other. A pulse dies away.
        if softest < max(max(meetings, default=0) / 10, 1.5 * quantum):
            return rest
        return "inside", places_in(starts[~is_chance], stops[~is_chance])
    if nearest[count // 4] > _FAR * nearest[-1] and 2 * count < len(others) * stride:
        return "far", places
    # A signal reaches a rail by degrees, unless it is so fast that it also leaves at once.
    lingers = len(places) / len(starts) > 2 * (1 + piled)
    if lingers and softest > _FAR * np.median(np.abs(offsets)):
        return "inside", places
    return "low" if above > 1 / 2 else "high", places


def find_flats(x: Floats, quantum: float) -> Integers:
    """Runs of one value that are too long for how lively the signal is on both sides of them."""
    if np.count_nonzero(is_repeat := x[1:] == x[:-1]) < 2:
        return NOWHERE
    edges = np.flatnonzero(np.diff(is_repeat, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2] + 1
    # The chance of a repeat is at least what the shortest runs show.
    pairs, triples = (np.count_nonzero(lengths == n) for n in (2, 3))
    chance = min(max(2 * pairs / len(x), triples / pairs if pairs > len(x) / 100 else 0), 1)
    is_long = (lengths > 2) & (chance ** (lengths - 1.0) < _RATE / len(x))
    starts, lengths, found = starts[is_long], lengths[is_long], []
    for first, stop in blocks(len(starts)):
        firsts, counts = starts[first:stop], lengths[first:stop]
        sides = np.stack([firsts - _CONTEXT, firsts + counts])[..., None] + np.arange(_CONTEXT)
        # A smooth signal lingers at its crests, where only its curvature moves it.
        moves = np.minimum(*(np.median(abs(np.diff(taken(x, sides), n)), axis=2) for n in (1, 2)))
        calm, lively = np.fmin(*moves), np.fmax(*moves)
        is_flat = (quantum / np.fmax(calm, quantum)) ** (counts - 1) < _RATE / len(x)
        is_flat &= calm > np.maximum(_GENTLE * lively, 1.5 * quantum)
        # It fills a whole trial, or all between two gaps.
        is_flat |= np.isnan(calm) & (counts > 2 * _CONTEXT)
        found.append(places_in(firsts[is_flat], (firsts + counts)[is_flat]))
    return np.concatenate(found)
