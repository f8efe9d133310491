"""Peaks: one bin for each triad that chance cannot explain anywhere in the result."""

import numpy as np

from bicoh._findings.maps import Candidates, Maps
from bicoh._findings.neighbours import UNLABELLED, label_regions, mark_summits
from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._transforms.stft.leakage import MAIN_LOBE

COUPLED, STEADY, ARTEFACT = range(3)
# A line's flanks have nearly the b of its centre. A bin with less than this share is no centre.
_NEAR_LARGEST_B = 0.8


def find_peaks(maps: Maps, bins: Candidates, grades: Integers) -> tuple[Integers, Integers]:
    """Which of these bins are peaks, by grade and falling b, and the size of each one's region.

    A peak is a local maximum of |polyspectrum|; those of b wander off a comb of harmonics. A region
    may have no such maximum of its best grade, as on a steep spectrum. Its centre then stands in,
    or lends its strict p and grade to a maximum beside it, in `bins` and `grades`.
    """
    if not len(bins):
        return grades, grades
    shape = -1, *(1, 1, *maps.plan.domain.shape)[-3:]
    places = bins["window"].astype(np.int64) * maps["b"].shape[1] + bins["cell"]
    regions, sizes = _regions(maps["mask"].reshape(shape), places)
    is_summit = np.empty(len(bins), np.bool_)
    mark_summits(maps["polyspectrum"].reshape(shape), places, is_summit)
    b, summits = maps["b"].take(places), np.flatnonzero(is_summit)
    best = np.full(len(sizes), ARTEFACT)
    np.minimum.at(best, regions, grades)
    is_best = grades == best[regions]
    lacking = np.ones(len(sizes), np.bool_)
    lacking[regions[summits[is_best[summits]]]] = False
    some = np.flatnonzero(is_best & lacking[regions])
    peaks = _with_centres(maps, bins, grades, regions, summits, some) if len(some) else summits
    peaks = peaks[np.lexsort((-b[peaks], grades[peaks]))]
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


def _regions(mask: Booleans, places: Integers) -> tuple[Integers, Integers]:
    """The region of each of these bins, and the size of each region."""
    labels, sizes = mask * np.int32(UNLABELLED), np.zeros(len(places), np.int64)
    # A strict mask lacks the steady bins.
    labels.put(places, UNLABELLED)
    label_regions(labels, places, np.empty(labels.size, np.int32), sizes)
    return labels.take(places).astype(np.int64), sizes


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
