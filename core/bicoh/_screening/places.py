"""Sets of samples, as sorted indices."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bicoh._model.arrays import Floats, Integers

NOWHERE = np.empty(0, np.int64)
# Work goes in blocks of up to this many samples, so that its memory does not grow with the signal.
_BLOCK = 2**15


def blocks(size: int) -> Iterator[tuple[int, int]]:
    count = max(-(-size // _BLOCK), 1)
    return pairwise(size * n // count for n in range(count + 1))


def runs(places: Integers) -> tuple[Integers, Integers]:
    """Where each run of successive places starts and stops."""
    is_first = np.diff(places, prepend=-2) > 1
    return places[is_first], places[np.roll(is_first, -1)] + 1


def places_in(starts: Integers, stops: Integers) -> Integers:
    """The reverse of `runs`."""
    lengths = stops - starts
    return np.asarray(np.repeat(stops - lengths.cumsum(), lengths) + np.arange(lengths.sum()))


def taken(x: Floats, places: Integers) -> Floats:
    """NaN beyond either end."""
    return np.where((places >= 0) & (places < len(x)), x.take(places, mode="clip"), np.nan)
