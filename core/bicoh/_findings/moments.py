"""The bispectrum in physical terms: its density, and the skewness and asymmetry that it sums to.

Their intervals need those sums for each segment. A sum over all triads is a product of waveforms,
so a few FFTs give it, and not a second pass over the map.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import fft

from bicoh._findings.intervals import block_starts, half_width
from bicoh._model.arrays import Complexes, Floats, Integers
from bicoh._planning.grids.linear import LinearGrid
from bicoh._planning.grids.signed import SignedGrid
from bicoh._planning.plan import Plan
from bicoh._simd.lanes import WIDTH
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL
from bicoh._transforms.stft import ShortTimeFourier

# A pair (f1, f2) of positive frequencies stands for 3 places of the plane, and their conjugates.
_IMAGES = 6
# A mean that is left in counts as variance. Past this share, the moments would mislead.
_LARGEST_OFFSET = 0.01
# One burst fills up to three overlapping segments. Asking for more would leave out the short
# records with the highest wave groups, and so bias the others.
_FEWEST_SEGMENTS = 4
_VALUES_AT_ONCE = 2**14

_Values = TypeVar("_Values", Floats, Complexes)


class Wave(NamedTuple):
    """Some positive frequencies of some segments, and the complex waveforms that they add up to."""

    spectra: Complexes
    values: Complexes


def moments(plan: Plan, whole: ShortTimeFourier) -> dict[str, float]:
    """Those of the summary's `density_scale`, `skewness` and `asymmetry` that have a meaning."""
    if len(plan.domain.axes) != 2 or not isinstance(plan.domain.grid, LinearGrid | SignedGrid):
        return {}
    taper, spectra, found = whole.taper, whole.coefficients, {"density_scale": density_scale(whole)}
    is_one_real_signal = len(plan.signals) == 1 and not plan.parameters.iq
    if not is_one_real_signal or plan.parameters.time_window or plan.parameters.limit_bursts:
        return found
    sizes, offset = spectra.planes[:, AMPLITUDE, : spectra.count], spectra.planes[0, REAL].sum()
    mirrored = sizes[1 : (len(taper) + 1) // 2]
    variances = np.einsum("ri,ri->i", sizes, sizes) + np.einsum("ri,ri->i", mirrored, mirrored)
    variances *= taper.sum() ** 2 / (taper @ taper) / len(taper)
    has_offset = (offset / spectra.count) ** 2 > _LARGEST_OFFSET * variances.mean()
    if plan.parameters.detrend == "none" and has_offset:
        return found
    # The third moment of a burst depends on where it falls under the window.
    cubes = variances**1.5
    if cubes.sum() ** 2 < min(_FEWEST_SEGMENTS, spectra.count / 2) * (cubes @ cubes):
        return found

    def third_moments(first: Wave, second: Wave, every: Wave) -> Complexes:
        return np.asarray(np.vecdot(every.values, first.values * second.values) / len(taper))

    scale = _IMAGES * found["density_scale"] * plan.domain.grid.resolution**2
    starts, thirds = block_sums(whole, third_moments)
    counts = np.diff(starts, append=spectra.count)
    powers = means_without_blocks(np.add.reduceat(variances, starts), counts)
    if not powers.min() > 0:
        return found
    ratios = scale * means_without_blocks(thirds, counts) / powers**1.5
    errors = half_width(np.array([ratios.real[1:], ratios.imag[1:]]))
    found |= {"skewness": ratios[0].real, "skewness_error": errors[0]}
    return found | {"asymmetry": ratios[0].imag, "asymmetry_error": errors[1]}


def density_scale(whole: ShortTimeFourier) -> float:
    taper = whole.taper
    gain = taper.sum() ** 3 / np.sum(taper * taper * taper) / len(taper) ** 2
    return float(gain / whole.plan.domain.grid.resolution**2)


def block_sums(
    whole: ShortTimeFourier, term: Callable[[Wave, Wave, Wave], Complexes]
) -> tuple[Integers, Complexes]:
    """The first segment of each block, and its sum of a term over the map's pairs (f1, f2).

    Each pair counts in both orders. For each of some segments, `term` sums over all f1 and f2 in
    its first two waves. The third has every frequency.
    """
    planes, count, length = whole.coefficients.planes, whole.coefficients.count, len(whole.taper)
    starts = block_starts(count, whole.plan.segmentation.separate_segments)
    blocks = np.searchsorted(starts, np.arange(count), "right") - 1
    at_once, sums = max(_VALUES_AT_ONCE // length, WIDTH), [0j] * len(starts)
    for first in range(0, count, at_once):
        some = planes[1:, :, first : min(first + at_once, count)]
        spectra = np.zeros((some.shape[2], length), np.complex128)
        spectra.real[:, 1 : len(planes)] = some[:, REAL].T
        spectra.imag[:, 1 : len(planes)] = some[:, IMAGINARY].T
        # Nyquist is its own mirror image, so only half of it is positive.
        spectra[:, length // 2] /= 2 - length % 2
        its = range(blocks[first], blocks[first + len(spectra) - 1] + 1)
        terms = _over_ranges(whole.plan, spectra, term)
        for block, part in zip(
            its, np.add.reduceat(terms, np.maximum(starts[its] - first, 0)), strict=True
        ):
            sums[block] += part
    return starts, np.array(sums)


def means_without_blocks(sums: _Values, counts: Integers) -> _Values:
    """The mean over all segments, and then the means without each block."""
    total, count = sums.sum(axis=0), counts.sum()
    return np.concatenate([[total / count], ((total - sums).T / (count - counts)).T])


def _over_ranges(
    plan: Plan, spectra: Complexes, term: Callable[[Wave, Wave, Wave], Complexes]
) -> Complexes:
    def wave(rows: range) -> Wave:
        kept = np.zeros_like(spectra)
        kept[:, rows.start : rows.stop] = spectra[:, rows.start : rows.stop]
        return Wave(kept, fft.ifft(kept, norm="forward"))

    every = Wave(spectra, fft.ifft(spectra, norm="forward"))
    if not (plan.parameters.f1_range or plan.parameters.f2_range):
        return term(every, every, every)
    first, second = plan.domain.axes
    # Pairs within both ranges were counted twice in each order.
    both = wave(range(first.start, second.stop))
    return 2 * term(wave(first), wave(second), every) - term(both, both, every)
