"""New values for the samples that a fault has spoilt.

A clipped sample lay somewhere beyond its rail. Its most likely value would flatten the crest, and
leave coupling. So it is drawn at random, given its neighbours and the rail (stochastic EM).
"""

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening.autoregression import Model
from bicoh._screening.kernels import stir
from bicoh._screening.places import blocks, runs

# Drawn samples must have the fine spectrum of the true ones, or they would mark the crests.
_ORDER = 64
# The model is fitted again to what was drawn: more often the larger the clipped share.
_FEWEST_FITS, _FITS_PER_SHARE, _SWEEPS = 3, 25, 2


def fill(x: Floats, holes: Integers, sides: Floats, rails: Floats) -> None:
    """`sides` is 1 or -1 where a sample lay above or below its rail, and else 0."""
    starts, stops = runs(holes)
    rng = np.random.default_rng(0)
    for first, stop in blocks(len(x)):
        its = slice(*np.searchsorted(starts, [first, stop]))
        if its.start < its.stop:
            some = slice(*np.searchsorted(holes, [starts[its][0], stops[its][-1]]))
            begin = max(first - _ORDER, 0)
            part = x[begin : max(stop, stops[its][-1]) + _ORDER]
            part[:] = _filled(part, holes[some] - begin, sides[some], rails[some], rng)


def _filled(
    x: Floats, holes: Integers, sides: Floats, rails: Floats, rng: np.random.Generator
) -> Floats:
    if not sides.any():
        return Model(x, holes).interpolated(x, holes)
    x, excess, clipped = x.copy(), np.zeros(len(x)), holes[sides != 0]
    bumps = np.vstack([_bumps(holes[sides == side], side) for side in (-1, 1)])
    work = np.empty((2, np.max(bumps[:, 1] - bumps[:, 0]) + _ORDER))
    for fit in range(_FEWEST_FITS + _FITS_PER_SHARE * len(clipped) // len(x)):
        model = Model(x, holes[sides == 0] if fit else holes, _ORDER)
        x[holes] = np.where(sides, rails, model.centre)
        x[holes] += model.errors(x).changes(holes, sides, rng.exponential(size=len(holes)))
        excess[clipped] = ((x[holes] - rails) * sides)[sides != 0].clip(0)
        drawn = excess[holes]
        filters, orders, errors, _ = model.errors(x)
        for _ in range(_SWEEPS):
            stir(filters, orders, errors, bumps, rng.exponential(size=len(bumps)), excess, work)
        x[holes] += sides * (excess[holes] - drawn)
    return x


def _bumps(places: Integers, side: int) -> Integers:
    """(first, stop, side) of each run, of its halves with one between them, of its quarters, ..."""
    bumps = [np.column_stack(runs(places))]
    while len(wide := bumps[-1][bumps[-1][:, 1] - bumps[-1][:, 0] > 1]):
        middles = wide.sum(axis=1) // 2
        quarters = (wide[:, 1] - wide[:, 0]) // 4
        bumps.append((wide + np.outer(quarters, [1, -1]))[quarters > 0])
        bumps.append(np.column_stack([wide[:, 0], middles, middles, wide[:, 1]]).reshape(-1, 2))
    every = np.vstack(bumps)
    return np.column_stack([every, np.full(len(every), side)])
