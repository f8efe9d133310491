"""Peaks: one bin for each triad that chance cannot explain anywhere in the result."""

from functools import cache
from itertools import product

import numpy as np
from scipy import ndimage

from bicoh._findings.maps import Candidates, Maps
from bicoh._model.arrays import Floats, Integers
from bicoh._transforms.stft.leakage import MAIN_LOBE

COUPLED, STEADY, ARTEFACT = range(3)
# A line's flanks have nearly the b of its centre. A bin with less than this share is no centre.
_NEAR_LARGEST_B = 0.8
# Noise can split the top of a broad line. Maxima within this many bins are one triad, unless the
# polyspectrum falls to this share of the lower one between them.
_SAME_TRIAD, _VALLEY = 3, 0.7
_BINS_AT_ONCE = 1024


def find_peaks(maps: Maps, bins: Candidates, grades: Integers) -> tuple[Integers, Integers]:
    """Which of these bins are peaks, best first, and the size of the region around each.

    A peak is a local maximum of |polyspectrum|; those of b wander off a comb of harmonics. A region
    may have no such maximum of its best grade, as on a steep spectrum. Its centre then stands in,
    or lends its strict p and grade to a maximum beside it, in `bins` and `grades`.
    """
    if not len(bins):
        return grades, grades
    places = bins["window"], bins["cell"]
    b, magnitudes = maps["b"][places], abs(maps["polyspectrum"][places])
    regions, sizes = _regions(maps, bins)
    summits = _summits(maps, bins, magnitudes)
    best = np.full(len(sizes), ARTEFACT)
    np.minimum.at(best, regions, grades)
    is_best = grades == best[regions]
    lacking = np.ones(len(sizes), np.bool_)
    lacking[regions[summits[is_best[summits]]]] = False
    some = np.flatnonzero(is_best & lacking[regions])
    peaks = _with_centres(maps, bins, grades, regions, summits, some) if len(some) else summits
    peaks = peaks[np.lexsort((-b[peaks], bins["p_value"][peaks], grades[peaks]))]
    return peaks, sizes[regions[peaks]]


def _with_centres(
    maps: Maps,
    bins: Candidates,
    grades: Integers,
    regions: Integers,
    summits: Integers,
    some: Integers,
) -> Integers:
    """The summits, and the centre of each region among `some` bins that no summit stands for."""
    places = bins["window"][some], bins["cell"][some]
    b, magnitudes = maps["b"][places], abs(maps["polyspectrum"][places])
    centres = some[_centres(regions[some], bins["p_value"][some], b, magnitudes)]
    centre_of = np.full(regions.max() + 1, -1)
    centre_of[regions[centres]] = centres
    pairs = np.array([summits, centre_of[regions[summits]]])
    apart = np.diff(np.unravel_index(bins["cell"][pairs], maps.plan.domain.shape), axis=1)
    # A narrow triad may show its coupling only on its flanks, where phases wander most.
    takers, flanks = pairs[:, (pairs[1] >= 0) & (abs(apart[:, 0]).max(axis=0) <= MAIN_LOBE)]
    bins["p_strict"][takers] = bins["p_strict"][flanks]
    bins["p_value"][takers] = np.minimum(bins["p_value"][takers], bins["p_value"][flanks])
    grades[takers] = grades[flanks]
    return np.append(summits, np.setdiff1d(centres, flanks))


def _regions(maps: Maps, bins: Candidates) -> tuple[Integers, Integers]:
    """The region of each bin, and the size of each region. Bins connect by a side or a corner."""
    shape, regions, sizes = maps.plan.domain.shape, np.empty(len(bins), np.int64), []
    windows, firsts = np.unique(bins["window"], return_index=True)
    before = 0
    for window, some in zip(windows, np.split(np.arange(len(bins)), firsts[1:]), strict=True):
        # A strict mask lacks the steady bins.
        flagged = maps["mask"][window].copy()
        flagged[bins["cell"][some]] = True
        labels, count = ndimage.label(flagged.reshape(shape), np.ones((3,) * len(shape)))
        regions[some] = before + labels.ravel()[bins["cell"][some]]
        sizes.append(np.bincount(labels.ravel()[flagged]))
        before += count + 1
    return regions, np.concatenate(sizes)


def _summits(maps: Maps, bins: Candidates, magnitudes: Floats) -> Integers:
    """The bins with no higher one nearby, unless a valley lies between the two."""
    shape, left = maps.plan.domain.shape, np.arange(len(bins))

    def heights(some: Integers, steps: Integers) -> Floats:
        """Shape (bins, steps), as a share of each bin's own; NaN outside the map."""
        moved = np.array(np.unravel_index(bins["cell"][some], shape))[..., None] + steps.T[:, None]
        inside = np.all((moved >= 0) & (moved < np.reshape(shape, (-1, 1, 1))), axis=0)
        cells = np.ravel_multi_index(tuple(moved), shape, mode="clip")
        found = abs(maps["polyspectrum"][bins["window"][some, None], cells])
        with np.errstate(all="ignore"):
            return np.where(inside, found / magnitudes[some, None], np.nan)

    for reach in range(1, _SAME_TRIAD + 1):
        paths, kept = _paths(len(shape), reach), [left[:0]]
        for first in range(0, len(left), _BINS_AT_ONCE):
            some = left[first : first + _BINS_AT_ONCE]
            along = heights(some, paths.reshape(-1, len(shape))).reshape(len(some), reach, -1)
            is_hidden = (along[:, -1] >= 1) & (along[:, :-1] > _VALLEY).all(axis=1)
            kept.append(some[~is_hidden.any(axis=1)])
        left = np.concatenate(kept)
    return left


@cache
def _paths(dimensions: int, reach: int) -> Integers:
    """The way to each bin at this distance, shape (points on the way, bins, dimensions)."""
    steps = np.array([*product(range(-reach, reach + 1), repeat=dimensions)])
    ring = steps[abs(steps).max(axis=1) == reach]
    return np.rint([ring * part / reach for part in range(1, reach + 1)]).astype(np.int64)


def _centres(regions: Integers, p_values: Floats, b: Floats, magnitudes: Floats) -> Integers:
    """The bin that stands for each region.

    Strong lines give the smallest p and much the same b to all bins that the window spreads them
    over, so only the polyspectrum's magnitude tells their centre from their flanks.
    """
    order = np.lexsort((-b, p_values))
    _, firsts, region_of = np.unique(regions[order], return_index=True, return_inverse=True)
    leaders = order[firsts][region_of]
    tied = order[
        (p_values[order] == p_values[leaders]) & (b[order] >= _NEAR_LARGEST_B * b[leaders])
    ]
    tied = tied[np.argsort(-magnitudes[tied], kind="stable")]
    centres: Integers = tied[np.unique(regions[tied], return_index=True)[1]]
    return centres
