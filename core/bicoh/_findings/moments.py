"""The bispectrum in physical terms: its density, and the skewness and asymmetry that it sums to."""

import math

import numpy as np

from bicoh._findings.maps import Maps
from bicoh._model.arrays import Floats, Integers
from bicoh._planning.grids.linear import LinearGrid
from bicoh._planning.grids.signed import SignedGrid
from bicoh._planning.segments import FEW_SEGMENTS
from bicoh._transforms.coefficients import AMPLITUDE, REAL, Coefficients
from bicoh._transforms.stft import ShortTimeFourier

# A bin stands for 6 places of the whole plane, and as many conjugates.
_IMAGES = 12
# A mean that is left in counts as variance. Past this share, the moments would mislead.
_LARGEST_OFFSET = 0.01
# Beyond this power of two, the cube of a sample leaves the range of float64.
_LARGEST_EXPONENT = 300


def moments(maps: Maps, whole: ShortTimeFourier) -> dict[str, float]:
    """Those of the summary's `density_scale`, `skewness` and `asymmetry` that have a meaning."""
    plan, domain = maps.plan, maps.plan.domain
    if len(domain.axes) != 2 or not isinstance(domain.grid, LinearGrid | SignedGrid):
        return {}
    taper, spectra = whole.taper, whole.coefficients
    sum_1, sum_2, sum_3 = (float(w.sum()) for w in (taper, taper * taper, taper * taper * taper))
    gain = sum_1**3 / sum_3 / len(taper) ** 2
    found = {"density_scale": gain / domain.grid.resolution**2}
    exponent = spectra.exponents[0]
    is_one_real_signal = len(plan.signals) == 1 and not plan.parameters.iq
    if plan.parameters.limit_bursts:
        return found
    if not is_one_real_signal or plan.parameters.time_window or abs(exponent) > _LARGEST_EXPONENT:
        return found
    both_sides = spectra.powers.sum() + spectra.powers[1 : (len(taper) + 1) // 2].sum()
    variance = both_sides / spectra.count * sum_1**2 / sum_2 / len(taper)
    offset = spectra.planes[0, REAL].sum() / spectra.count
    if plan.parameters.detrend == "none" and offset**2 > _LARGEST_OFFSET * variance:
        return found
    if _has_dominant_segments(spectra):
        return found
    ratio = gain * _over_the_plane(maps, len(taper)) / math.ldexp(variance**1.5, 3 * exponent)
    return found | {"skewness": ratio.real, "asymmetry": ratio.imag}


def _has_dominant_segments(spectra: Coefficients) -> bool:
    """The third moment of a burst depends on where it falls under the window."""
    sizes = spectra.planes[:, AMPLITUDE]
    cubes = np.einsum("ri,ri->i", sizes, sizes) ** 1.5
    return bool(cubes.sum() ** 2 < min(FEW_SEGMENTS, spectra.count / 2) * np.dot(cubes, cubes))


def _over_the_plane(maps: Maps, nperseg: int) -> complex:
    """A bin on the diagonal has half the images, and so has one whose sum is Nyquist."""
    first, second = maps.plan.domain.axes
    values = maps["polyspectrum"].reshape(maps.plan.domain.shape)
    k2 = np.arange(second.start, second.stop)

    def along(k1: Integers, weights: Floats | float) -> complex:
        inside = (k1 >= first.start) & (k1 < first.stop)
        line = values[k2 - second.start, np.where(inside, k1 - first.start, 0)] * weights
        return complex(line.sum(where=inside & ~np.isnan(line)))

    total = complex(values.sum(where=~np.isnan(values.real))) - along(k2, 0.5)
    if nperseg % 2 == 0:
        total -= along(nperseg // 2 - k2, np.where(4 * k2 == nperseg, 0.25, 0.5))
    return _IMAGES * total
