"""Peaks: the regions of the mask that chance cannot explain anywhere in the result."""

import numpy as np
from scipy import ndimage

from bicoh._arrays import Booleans
from bicoh._estimate import Part
from bicoh._plan import Plan
from bicoh._result import Peak

_FAMILY_LEVEL = 0.05
_MOST_LISTED = 1000


def find_peaks(
    plan: Plan, values: Part, mask_maps: Booleans, tested: int
) -> tuple[tuple[Peak, ...], int]:
    """The strongest peaks, and how many there are in all."""
    p_exact = values.get("p_exact", values["p_value"])
    seeds = np.flatnonzero(values["mask"] & (p_exact <= _FAMILY_LEVEL / tested))
    if not len(seeds):
        return (), 0
    domain = plan.domain
    # Bins connect by a side or a corner, but never from one time window to the next.
    neighbours = np.zeros((3,) * (len(domain.shape) + 1), np.bool_)
    neighbours[1] = True
    labels, _ = ndimage.label(mask_maps.reshape(-1, *domain.shape), neighbours)
    labels = labels.reshape(plan.segmentation.maps, -1)
    sizes = np.bincount(labels[labels > 0])
    seeds = seeds[np.lexsort((-values["b"][seeds], p_exact[seeds]))]
    windows, positions = np.divmod(seeds, domain.size)
    regions = labels[windows, domain.cells[positions]]
    strongest = np.sort(np.unique(regions, return_index=True)[1])
    sums = domain.frequencies(slice(None))[-1]
    peaks = tuple(
        Peak(
            **plan.coordinates(windows[i], positions[i]),
            f_sum=sums[positions[i]] * plan.resolution,
            b=values["b"][seeds[i]],
            b_critical=values["b_critical"][seeds[i]],
            p_value=p_exact[seeds[i]],
            phase=values["phase"][seeds[i]],
            bins=int(sizes[regions[i]]),
        )
        for i in strongest[:_MOST_LISTED]
    )
    return peaks, len(strongest)
