"""Samples that are in more than one trial, because the trials overlap or were repeated.

Of two such trials, one begins within the other. So the beginning of each is looked up, by a key
that the removal of a mean or a trend does not change, nor a gain.
"""

from collections.abc import Callable

import numpy as np

from bicoh._model.arrays import Integers, Samples
from bicoh._screening.places import blocks, places_in

# Any two filters would do, if they cancel a straight line.
_FILTERS = [np.convolve(np.cos(n * np.arange(8.0) ** 2), [1, -2, 1]) for n in (1, 2)]
_KEYED = 10
_FEWEST = 2 * _KEYED
# Keys lie between -1 and 1. This allows for samples that were rounded to single precision.
_TOLERANCE = 1e-4
_MOST_TRIED, _PURE = 4, 1e-6


def find_shared(
    signals: list[Samples], edges: Integers, is_usable: Callable[[int, int], bool]
) -> Integers:
    """The places of all but one copy. Piece i is edges[i] to edges[i + 1] - 1 of each signal.

    A piece is given up whole, unless `is_usable(piece, first)` says that its rest holds a segment.
    """
    parents, offsets = _parents(signals, edges)
    for _ in range(len(parents).bit_length()):
        parents, offsets = parents[parents], offsets + offsets[parents]
    lengths, shared = np.diff(edges) - 1, np.zeros(len(parents), np.int64)
    ends: dict[int, int] = {}
    for piece in np.lexsort((-lengths, offsets)) if np.bincount(parents).max() > 1 else ():
        seen = max(ends.get(parents[piece], 0) - offsets[piece], 0)
        if seen and not is_usable(piece, seen):
            shared[piece] = lengths[piece]
        else:
            shared[piece], ends[parents[piece]] = seen, offsets[piece] + lengths[piece]
    return places_in(edges[:-1], edges[:-1] + shared)


def _parents(signals: list[Samples], edges: Integers) -> tuple[Integers, Integers]:
    """For each piece, one within which it begins, and where. It is itself if there is none."""
    x, parents = signals[0].real, np.arange(len(edges) - 1)
    offsets, pieces = np.zeros_like(parents), parents[np.diff(edges) > _FEWEST]
    keys = np.full(len(x) + _KEYED, np.nan, np.float32)
    for first, stop in blocks(len(x) - _KEYED) if len(pieces) else ():
        a, b = (np.correlate(x[first : stop + _KEYED - 1], each) for each in _FILTERS)
        keys[first:stop] = a / (np.abs(a) + np.abs(b))
    pieces = pieces[~np.isnan(keys[edges[pieces]])]
    # A cell for each pair of keys lets only a few places through to the exact comparison.
    is_wanted = np.zeros(2**16, np.bool_)
    for shifts in (-1, -1), (-1, 1), (1, -1), (1, 1):
        is_wanted[
            _cells(
                *(
                    keys[edges[pieces] + n * _KEYED] + shift * _TOLERANCE
                    for n, shift in enumerate(shifts)
                )
            )
        ] = True
    places = np.flatnonzero(is_wanted[_cells(keys[:-_KEYED], keys[_KEYED:])])
    places = places[np.argsort(keys[places], kind="stable")]
    lows, highs = np.searchsorted(keys[places], keys[edges[pieces]] + [[-_TOLERANCE], [_TOLERANCE]])
    for piece, low, high in zip(
        *(each[highs - lows > 1] for each in (pieces, lows, highs)), strict=True
    ):
        begin, near = edges[piece], places[low:high]
        near = near[np.abs(keys[near + _KEYED] - keys[begin + _KEYED]) < _TOLERANCE]
        others = np.searchsorted(edges, near, "right") - 1
        within = near - edges[others]
        allowed = np.flatnonzero((others < piece) | ((others > piece) & (within > 0)))
        for n in allowed[np.lexsort((others[allowed], within[allowed]))][:_MOST_TRIED]:
            count = min(edges[piece + 1] - begin, edges[others[n] + 1] - near[n]) - 1
            if all(_are_same(y[begin:][:count], y[near[n] :][:count]) for y in signals):
                parents[piece], offsets[piece] = others[n], within[n]
                break
    return parents, offsets


def _cells(first: Samples, second: Samples) -> Integers:
    high, low = ((127 * (keys + 1)).astype(np.uint16) & 255 for keys in (first, second))
    return np.asarray(high << 8 | low)


def _are_same(x: Samples, y: Samples) -> bool:
    x, y = np.diff(x, 2), np.diff(y, 2)
    if len(np.unique(x[: 4 * _FEWEST])) < _KEYED / 2 or not y.any():
        return False
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    # A pure tone matches itself at many shifts.
    largest, _, least = np.linalg.svd([x[:-2], x[1:-1], x[2:]], compute_uv=False)
    return bool(least > _PURE * largest and np.abs(x - y).max() < 10 * _TOLERANCE)
