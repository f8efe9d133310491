"""Tells spikes from impacts, bursts and heavy-tailed noise, among the samples that are suspected.

An impact goes through the system and rings, so interpolation does not remove it. Sizes are in local
standard deviations of the error of prediction.
"""

from functools import cache

import numpy as np
from scipy import special

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._screening.autoregression import ORDER, Errors
from bicoh._screening.places import places_in, runs, taken

# The samples of a spike, and the squared size that each further one must explain.
WIDEST, PER_SAMPLE = 5, 9.0
# The least size that is suspected; and the mean of the lowest three quarters of |normal values|.
LEAST, LOW_MEAN = 4.2, 0.515
# A repair must leave this many samples on each side ordinary: the largest of them, and their rms.
_NEAR, _LARGEST_LEFT, _RMS_LEFT = 12, 5.0, 1.9
# A gross spike may fall in a burst. Around it, this share of its own size is ordinary too.
_NEGLIGIBLE = 0.02
# By how much, in squared size, chance may make a spike look like a shock.
_BY_CHANCE = 8.0
# In usual steps between samples: a tall spike, a jump, and a gross spike. A low spike may be a
# sharp crest, so it must be narrow, and one of many.
_TALL, _JUMP, _GROSS, _NARROW = 3.0, 6.0, 50.0, 3
# The chance that noise is called spikes. Slight spikes do harm only if there are many.
_RATE, _SLIGHT, _MANY = 0.003, 7.5, 4
# Chance gives this mean square to the common trace of some spikes once in 10⁵ times.
_RINGING = 3.2
_SHOULDER = 2.5
_FREEDOMS = np.array([1000, 100, 50, 30, 20, 14, 10, 7, 5, 4, 3, 2, 1.0])


class Suspects:
    """Each run of `holes`. `before` are the errors of `x`, and `left` the sizes of `repaired`.

    A run is lone if its repair removes it, and sharp if it is also one tall sample. It is plain if
    it is lone, brief, and in no burst or crowd. A gross one is both sharp and plain.
    """

    def __init__(
        self,
        x: Floats,
        repaired: Floats,
        holes: Integers,
        before: Errors,
        left: Floats,
        scales: Floats,
        quantum: float,
    ) -> None:
        self._starts, self._stops = starts, stops = runs(holes)
        self._firsts, self._widths = np.searchsorted(holes, starts), stops - starts
        widths, changes, variances = self._widths, (x - repaired)[holes], scales[starts] ** 2
        around = np.stack([starts - _NEAR, stops])[..., None] + np.arange(_NEAR)

        # Sizes: by how much the repair lowers the errors of prediction.
        self._gains = np.add.reduceat(before.factor(holes)[1] ** 2, self._firsts) / variances
        self._gains -= PER_SAMPLE * (widths - 1)
        self._sizes, self._tests = np.sqrt(self._gains.clip(0)), len(x)
        self._near = taken(left, around)
        self._shocks = self._largest(before.errors[holes] ** 2) / variances

        # Heights: a spike goes out and comes back, unless a gap or an end hides one of the two.
        steps = np.nan_to_num(np.abs(np.diff(taken(repaired, around)))).mean(axis=(0, 2))
        out, back = (
            self._largest(np.sign(changes) * (x[holes] - taken(x, holes + n))) for n in (-1, 1)
        )
        tallest = self._largest(np.abs(changes))
        heights = np.fmin(tallest, 1.5 * np.fmin(out, back)).clip(0)
        self._heights = heights / np.maximum(steps, quantum)
        self._is_tall = self._heights > _TALL * np.sqrt(widths)

        is_jump = np.abs(taken(x, stops) - taken(x, starts - 1)) > _JUMP * (widths + 1) * steps
        self._is_lone = (
            self._is_removed(np.maximum(_NEGLIGIBLE * self._sizes * self._is_tall, 1))
            & ~is_jump
            & (tallest > _TALL * quantum)
            & (widths <= np.where(self._is_tall, 2 * WIDEST, _NARROW))
        )
        self._classify(self._over(changes, steps), self._over(changes, _NEGLIGIBLE * tallest))

        # Traces: what the repair leaves on both sides of the tallest sample, with its sign.
        tops = np.lexsort((-np.abs(changes), np.repeat(starts, widths)))[self._firsts]
        beside = holes[tops, None] + np.r_[-_NEAR : 1 - _NARROW, _NARROW : _NEAR + 1]
        self._traces = np.sign(changes[tops, None]) * np.nan_to_num(taken(left, beside))

    def _largest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._firsts)

    def _over(self, changes: Floats, least: Floats) -> Integers:
        """How many samples of each run change by more than its `least`."""
        return np.add.reduceat(np.abs(changes) > np.repeat(least, self._widths), self._firsts)

    def _is_removed(self, unit: Floats | float) -> Booleans:
        sizes = np.abs(self._near) / np.reshape(unit, (-1, 1))
        is_ordinary = np.nansum(sizes**2 - _RMS_LEFT**2, axis=2) <= 0
        is_ordinary &= ~np.any(sizes > _LARGEST_LEFT, axis=2)
        # A shock that the system passes on is one large error of prediction, and nothing else.
        is_more_than_shock = self._gains > self._shocks - _BY_CHANCE * unit**2
        return np.asarray(is_ordinary.all(axis=0) & is_more_than_shock)

    def _classify(self, visible: Integers, large: Integers) -> None:
        """From the samples that change by over a step, and by over a small part of the most."""
        starts, stops, widths = self._starts, self._stops, self._widths
        crowd = np.searchsorted(starts, starts + ORDER) - np.searchsorted(stops, starts - ORDER)
        is_brief = self._is_lone & (visible <= WIDEST)
        is_gross = is_brief & (self._heights > _GROSS) & (large <= _NARROW) & (widths <= WIDEST)
        self._is_plain = is_gross | (is_brief & self._is_removed(1) & (crowd <= 2))
        self._is_sharp = is_gross | (is_brief & self._is_tall & (visible == 1))
        # A crowd of suspects is one impact. A sharp one that may lie in a burst counts little.
        doubts = np.where(self._is_sharp, 1 / _MANY, np.where(crowd > 2, 1 / crowd, 1))
        self._as_impacts = np.where(self._is_plain, 0, doubts)

    def spikes(self, freedom: float) -> Integers:
        """Each is judged with others like it. Of many impacts, a few look like spikes by chance."""
        sizes, heights, is_lone = self._sizes, self._heights, self._is_lone
        stands_out = stand_out(sizes[is_lone], freedom, self._tests)
        # Heartbeats too lie far above the rest, but they are rounded.
        if np.sum((is_apart := _above_a_gap(sizes)) & ~self._is_sharp) * _MANY < is_apart.sum():
            stands_out |= is_apart[is_lone]
        kept = np.flatnonzero(is_lone)[stands_out]
        alike = sizes > sizes[kept, None] / 2
        alike &= heights >= np.where(self._is_tall, heights / 2, 0)[kept, None]
        friends = (alike & self._is_plain)[:, kept].sum(axis=1)
        rivals = alike @ self._as_impacts + ~self._is_tall[kept]
        # Weak ringing shows only in the sum of many.
        alike &= sizes < 2 * sizes[kept, None]
        usual = alike @ np.mean(self._traces**2, axis=1) + (_NEGLIGIBLE / 2 * (alike @ sizes)) ** 2
        rings = np.mean((alike @ self._traces) ** 2, axis=1) > _RINGING * usual
        kept = kept[(friends >= _MANY * rivals) & ~rings]
        return places_in(self._starts[kept], self._stops[kept])


def _above_a_gap(sizes: Floats) -> Booleans:
    """Whether each is further above the rest than any noise with a variance allows.

    In a tail that falls as x⁻², the nth largest is g times the next with a chance of g⁻²ⁿ.
    """
    ordered, ranks = np.sort(sizes)[::-1], np.arange(1.0, len(sizes))
    chances = (np.maximum(ordered[1:], _SLIGHT) / ordered[:-1].clip(_SLIGHT)) ** (2 * ranks)
    return np.asarray(sizes >= ordered[:-1][chances < _RATE / ranks**4].min(initial=np.inf))


def freedom_of(sizes: Floats) -> float:
    """The degrees of freedom of a Student's t that has as many values on its heavier shoulder."""
    count = max(np.count_nonzero((side > _SHOULDER) & (side < LEAST)) for side in (sizes, -sizes))
    return float(1 / np.interp(count / np.isfinite(sizes).sum(), _shoulders(), 1 / _FREEDOMS))


@cache
def _shoulders() -> Floats:
    lowest = special.stdtrit(_FREEDOMS[:, None], 0.5 + (np.arange(15) + 0.5) / 40)
    inner, outer = special.stdtr(
        _FREEDOMS, -np.outer([_SHOULDER, LEAST], lowest.mean(axis=1) / LOW_MEAN)
    )
    return np.asarray(inner - outer)


def stand_out(sizes: Floats, freedom: float, tests: int) -> Booleans:
    """Whether the tail of the noise is too thin for each. Many of one size vouch for each other."""
    ordered = np.sort(sizes)
    alike = np.searchsorted(ordered, 1.5 * sizes, "right") - np.searchsorted(ordered, sizes)
    is_rare = 2 * tests * special.stdtr(freedom, -sizes) < _RATE * alike
    is_rare &= (alike >= _MANY) | (sizes > _SLIGHT)
    return np.asarray(sizes >= sizes[is_rare].min(initial=np.inf))
