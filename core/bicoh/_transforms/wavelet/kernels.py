"""The hot loops of the wavelet transform."""

import math

from bicoh._model.arrays import Complexes, Floats, Integers
from bicoh._simd.lanes import WIDTH, kernel, load, splat, total
from bicoh._transforms.coefficients import IMAGINARY, REAL

# In standard deviations. The filter has fallen to 1e-14 there.
_REACH = 8.0
# The recurrence gathers rounding errors, so it starts afresh after this many terms.
_RUN = 256


@kernel
def write_folded(spectrum: Complexes, centres: Floats, cycles: float, folded: Complexes) -> None:
    """Add the spectrum, filtered around each centre, to a row of `folded`, modulo its length."""
    length = folded.shape[1]
    for row in range(len(centres)):
        centre, width = centres[row], centres[row] / cycles
        low = max(int(centre - _REACH * width), 1)
        stop = min(int(centre + _REACH * width) + 2, len(spectrum) - 1)
        fall, slot = math.exp(-1 / width**2), low % length
        for first in range(low, stop, _RUN):
            # Each value of a Gaussian is the last times a ratio that falls by a fixed factor.
            weight = math.exp(-0.5 * ((first - centre) / width) ** 2)
            ratio = math.exp((centre - first - 0.5) / width**2)
            for k in range(first, min(first + _RUN, stop)):
                value = spectrum[k]
                folded[row, slot] += complex(weight * value.real, weight * value.imag)
                weight, ratio = weight * ratio, ratio * fall
                slot = slot + 1 if slot + 1 < length else 0


@kernel
def write_times(waves: Complexes, slots: Integers, planes: Floats) -> None:
    """Copy the chosen slots of each wave to a row of the planes."""
    for row in range(len(waves)):
        for i in range(len(slots)):
            value = waves[row, slots[i]]
            planes[row, REAL, i], planes[row, IMAGINARY, i] = value.real, value.imag


@kernel
def write_cross_powers(planes: Floats, rows: Integers, others: Integers, powers: Floats) -> None:
    """Write |Σ X conj(Y)|² for each pair of rows."""
    for n in range(len(rows)):
        real = imaginary = splat(0.0)
        for i in range(0, planes.shape[2], WIDTH):
            x = load(planes, (rows[n], REAL, i)), load(planes, (rows[n], IMAGINARY, i))
            y = load(planes, (others[n], REAL, i)), load(planes, (others[n], IMAGINARY, i))
            real += x[0] * y[0] + x[1] * y[1]
            imaginary += x[1] * y[0] - x[0] * y[1]
        powers[n] = total(real) ** 2 + total(imaginary) ** 2
