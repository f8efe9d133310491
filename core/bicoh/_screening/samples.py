"""All faults of one row of samples, in the order in which they would hide each other."""

import math
from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Floats, Integers, Samples
from bicoh._model.summary import FaultKind
from bicoh._screening.filling import fill
from bicoh._screening.pieces import gains_of
from bicoh._screening.piles import (
    extremes,
    find_code,
    find_flats,
    find_piles,
    find_saturation,
    is_digital,
)
from bicoh._screening.places import NOWHERE, blocks, places_in, runs
from bicoh._screening.spikes import find_spikes
from bicoh._screening.wrap import find_wraps

# Longer runs of unknown samples, and of clipped ones, become gaps.
_LONGEST_UNKNOWN, _LONGEST_CLIPPED = 64, 512
# With a larger share of the samples spoilt, new values would be more model than signal.
# With 20% at one rail, 9% of twins were still coupled after the repair.
_MOST_FILLED, _MOST_AT_A_RAIL = 0.35, 0.18
_MOST_CODES = 4
# Samples further than this from 1 are rescaled, which is exact, so that their squares exist.
_MOST_OCTAVES = 100
_SIDES = {"high": 1, "low": -1}
_ONE_PIECE = np.zeros(1, np.int64)


class Spoilt(NamedTuple):
    """`side` is 1 or -1 if the true values lay above or below `value`."""

    kind: FaultKind
    places: Integers
    value: float | None = None
    side: int = 0
    is_beyond_repair: bool = False


@np.errstate(all="ignore")
def examine(
    row: Samples, shared: Integers = NOWHERE, starts: Integers = _ONE_PIECE
) -> tuple[list[Spoilt], Samples]:
    """The faults, and the repaired samples. Those that were given are never changed.

    `starts` has the first place of each unbroken piece of the row.
    """
    edges = np.append(starts, len(row))
    found, repaired = _examine(row.real, edges)
    if row.dtype.kind == "c":
        more, imaginary = _examine(row.imag, edges)
        found += more
        repaired = repaired + 1j * imaginary if found else row
    if len(shared):
        repaired = repaired.copy()
        repaired[shared] = np.nan
        found.append(Spoilt("shared_samples", shared))
    return found, repaired


def _examine(samples: Floats, edges: Integers) -> tuple[list[Spoilt], Floats]:
    x, found = samples, list[Spoilt]()

    def note(spoilt: Spoilt, values: Floats | float = np.nan) -> None:
        nonlocal x
        if len(spoilt.places):
            x = x.copy() if x is samples else x
            x[spoilt.places] = values
            found.append(spoilt)

    ends = extremes(x)
    while len(found) < _MOST_CODES and len(places := find_code(x, ends)):
        note(Spoilt("missing_code", places, x[places[0]]))
        ends = extremes(x)
    if abs(exponent := math.frexp(max(map(abs, ends)))[1]) > _MOST_OCTAVES:
        more, scaled = _examine(np.ldexp(x, -exponent), edges)
        found += [
            each._replace(value=each.value and math.ldexp(each.value, exponent)) for each in more
        ]
        return found, np.nan_to_num(np.ldexp(scaled, exponent), nan=np.nan) if more else x
    quantum, largest = _extreme_steps(x)
    if has_few_levels := is_digital(x):
        piles = find_saturation(x, ends)
    else:
        places, values = find_wraps(x, ends, quantum, largest)
        note(Spoilt("wrap", places), values)
        piles = find_piles(x, extremes(x) if len(places) else ends, quantum, edges)
    for level, (pile, places) in piles.items():
        if pile in _SIDES:
            note(Spoilt("clipping", places, level, _SIDES[pile]))
        elif pile != "rest":
            note(Spoilt("missing_code" if pile == "far" and level else "flat", places, level))
    if not has_few_levels:
        resting = [level for level, (pile, _) in piles.items() if pile == "rest"]
        places = find_flats(x, quantum)
        note(Spoilt("flat", places[~np.isin(x[places], resting)]))
    size = int(np.count_nonzero(~np.isnan(samples))) if found else len(x)
    shares = [sum(len(e.places) for e in found if e.side == side) / size for side in (-1, 1)]
    gains = gains_of(x, edges, quantum)
    if max(shares) > _MOST_AT_A_RAIL or sum(shares) > _MOST_FILLED:
        for each in (each for each in found if each.side):
            x[each.places] = each.value
        found = [each._replace(is_beyond_repair=bool(each.side)) for each in found]
    elif gains is not None and not has_few_levels:
        note(Spoilt("spikes", find_spikes(x / gains, quantum / gains.min())))
    elif not has_few_levels:
        note(Spoilt("spikes", find_spikes(x, quantum)))
    _repair(x, found, size, gains)
    return found, x


def _extreme_steps(x: Floats) -> tuple[float, int]:
    """The smallest step that is not 0, and the sample before the largest."""
    smallest, largest = np.inf, (0.0, 0)
    for first, stop in blocks(len(x) - 1):
        steps = np.fmax(np.abs(np.diff(x[first : stop + 1])), 0)
        largest = max(largest, (steps.max(), first + int(steps.argmax())))
        steps[steps == 0] = np.inf
        smallest = min(smallest, steps.min())
    return smallest, largest[1]


def _repair(x: Floats, found: list[Spoilt], size: int, gains: Floats | None) -> None:
    found = [each for each in found if each.kind != "wrap" and not each.is_beyond_repair]
    if not found:
        return
    parts = []
    for each in found:
        starts, stops = runs(each.places)
        short = stops - starts <= (_LONGEST_CLIPPED if each.side else _LONGEST_UNKNOWN)
        parts.append(places_in(starts[short], stops[short]))
    counts = [len(part) for part in parts]
    holes, order = np.unique(np.concatenate(parts), return_index=True)
    sides = np.repeat([float(each.side) for each in found], counts)[order]
    rails = np.repeat([each.value if each.side else 0.0 for each in found], counts)[order]
    if np.count_nonzero(sides == 0) > _MOST_FILLED * size:
        return
    if gains is None:
        fill(x, holes, sides, rails)
    else:
        fill(levelled := x / gains, holes, sides, rails / gains[holes])
        x[holes] = levelled[holes] * gains[holes]
