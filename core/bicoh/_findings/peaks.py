"""Peaks: one bin for each triad that chance cannot explain anywhere in the result."""

from itertools import product

import numpy as np
from scipy import ndimage

from bicoh._findings.maps import Candidates, Maps
from bicoh._model.arrays import Floats, Integers
from bicoh._transforms.stft.leakage import MAIN_LOBE

COUPLED, STEADY, ARTEFACT = range(3)
# A line's flanks have nearly the b of its centre. A bin with less than this share is no centre.
_NEAR_LARGEST_B = 0.8


def find_peaks(maps: Maps, bins: Candidates, grades: Integers) -> tuple[Integers, Integers]:
    """Which of these bins are peaks, best first, and the size of the region around each.

    A peak is a local maximum of |polyspectrum|; those of b wander off a comb of harmonics. A region
    may have no such maximum of its best grade, as on a steep spectrum. Its centre then stands in.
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
    centres = some[_centres(regions[some], bins["p_value"][some], b[some], magnitudes[some])]
    # A summit of a lesser grade beside such a centre is the same triad.
    centre_of = np.full(len(sizes), -1)
    centre_of[regions[centres]] = centres
    rivals, shape = centre_of[regions[summits]], maps.plan.domain.shape
    apart = np.diff(np.unravel_index(bins["cell"][[summits, rivals]], shape), axis=1)[:, 0]
    peaks = np.append(summits[(rivals < 0) | (abs(apart).max(axis=0) > MAIN_LOBE)], centres)
    peaks = peaks[np.lexsort((-b[peaks], bins["p_value"][peaks], grades[peaks]))]
    return peaks, sizes[regions[peaks]]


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
    shape, left = maps.plan.domain.shape, np.arange(len(bins))
    for step in product((-1, 0, 1), repeat=len(shape)):
        cells = bins["cell"][left]
        moved = [i + by for i, by in zip(np.unravel_index(cells, shape), step, strict=True)]
        beside = np.ravel_multi_index(moved, shape, mode="clip")
        higher = abs(maps["polyspectrum"][bins["window"][left], beside]) >= magnitudes[left]
        left = left[~higher | (beside == cells)]
    return left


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
