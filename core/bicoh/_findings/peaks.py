"""Peaks: the regions of the mask that chance cannot explain anywhere in the result."""

import numpy as np
from scipy import ndimage

from bicoh._model.arrays import Booleans, Floats, Integers, Part
from bicoh._model.result import Peak
from bicoh._planning.domain import AXIS_NAMES
from bicoh._planning.plan import Plan
from bicoh._transforms.stft.leakage import MAIN_LOBE

FAMILY_LEVEL = 0.05
_MOST_LISTED = 1000
_NEAR_LARGEST_B = 0.8


def find_peaks(
    plan: Plan, values: Part, mask_maps: Booleans, tested: int
) -> tuple[tuple[Peak, ...], int]:
    """The strongest peaks, and how many there are in all."""
    p_exact = values.get("p_exact", values["p_value"])
    seeds = np.flatnonzero(values["mask"] & (p_exact <= FAMILY_LEVEL / tested))
    if not len(seeds):
        return (), 0
    domain = plan.domain
    # Bins connect by a side or a corner, but never from one time window to the next.
    neighbours = np.zeros((3,) * (len(domain.shape) + 1), np.bool_)
    neighbours[1] = True
    labels, _ = ndimage.label(mask_maps.reshape(-1, *domain.shape), neighbours)
    labels = labels.reshape(plan.segmentation.maps, -1)
    sizes = np.bincount(labels[labels > 0])
    windows, positions = np.divmod(seeds, domain.size)
    regions = labels[windows, domain.cells[positions]].astype(np.int64)
    magnitudes = np.abs(values["polyspectrum"][seeds])
    strongest = _centres(regions, p_exact[seeds], values["b"][seeds], magnitudes)
    sums = domain.grid_rows(slice(None))[-1]
    peaks = tuple(
        Peak(
            **plan.coordinates(windows[i], positions[i]),
            f_sum=float(domain.grid.hertz(sums[positions[i]])),
            b=values["b"][seeds[i]],
            b_critical=values["b_critical"][seeds[i]],
            p_value=p_exact[seeds[i]],
            phase=values["phase"][seeds[i]],
            bins=int(sizes[regions[i]]),
        )
        for i in strongest[:_MOST_LISTED]
    )
    return peaks, len(strongest)


def bins_of(plan: Plan, peak: Peak) -> list[int]:
    """The integer frequency of each leading factor."""
    names = AXIS_NAMES[: len(plan.domain.axes)]
    return [round(plan.domain.grid.row_at(getattr(peak, name))) for name in names]


def window_of(plan: Plan, peak: Peak) -> int | None:
    centres = plan.segmentation.window_centres
    return None if centres is None or peak.time is None else int(abs(centres - peak.time).argmin())


def flanks_of_lowest_bins(plan: Plan, peaks: tuple[Peak, ...], b: Floats) -> list[int]:
    """Positions of the peaks that lie just above a larger b, which the leakage allowance covers."""
    axes, maps = plan.domain.axes, b.reshape(-1, *plan.domain.shape)
    flanks = []
    for position, peak in enumerate(peaks):
        bins = bins_of(plan, peak)
        low = min(reversed(range(len(bins))), key=bins.__getitem__)
        if MAIN_LOBE < bins[low] <= 2 * MAIN_LOBE and MAIN_LOBE in axes[low]:
            # A flank may also keep the sum, with another frequency lower by as much.
            spans = [(k, k + bins[low] - MAIN_LOBE) for k in bins]
            spans[low] = MAIN_LOBE, MAIN_LOBE
            cells = [
                slice(first - axis.start, last - axis.start + 1)
                for (first, last), axis in zip(spans, axes, strict=True)
            ]
            if np.any(maps[window_of(plan, peak) or 0, *reversed(cells)] > peak.b):
                flanks.append(position)
    return flanks


def _centres(regions: Integers, p_values: Floats, b: Floats, magnitudes: Floats) -> Integers:
    """The bin that stands for each region, strongest region first.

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
    return centres[np.lexsort((-b[centres], p_values[centres]))]
