"""The hot loops over bins and segments, for a product of two to four coefficients."""

import math

import numpy as np

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers, Rows
from bicoh._simd.functions import Pair, polynomial, times
from bicoh._simd.lanes import WIDTH, inlined, kernel, load, splat, sqrt, store, total
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL

# Segments summed for every bin before the next are read, so that they are read from the cache.
_CHUNK = 256
# Up to this tangent, these terms of its series give the arc tangent to the last digit.
_TANGENT = math.tan(math.pi / 8)
_ARC_TANGENT = tuple((-1) ** n / (2 * n + 1) for n in range(20))


@kernel
def add_products(planes: Floats, rows: Rows, sums: Complexes, leading_powers: Floats) -> None:
    """Add Σ X1 X2 … conj(Xn) to `sums` and Σ |X1 X2 …|², without Xn, to `leading_powers`."""
    segments = planes.shape[2]
    # The bins of a coherence share no rows, so there is nothing to keep in the cache.
    chunk = _CHUNK if len(rows) > 2 else segments + 1
    for first in range(0, segments, chunk):
        for n in range(len(sums)):
            real = imaginary = power = splat(0.0)
            head, last = rows[0][n], rows[-1][n]
            second, third = rows[1][n], rows[-2][n]
            for i in range(first, min(first + chunk, segments), WIDTH):
                z = load(planes, (head, REAL, i)), load(planes, (head, IMAGINARY, i))
                if len(rows) > 2:
                    z = times(
                        z, (load(planes, (second, REAL, i)), load(planes, (second, IMAGINARY, i)))
                    )
                if len(rows) > 3:
                    z = times(
                        z, (load(planes, (third, REAL, i)), load(planes, (third, IMAGINARY, i)))
                    )
                w = load(planes, (last, REAL, i)), load(planes, (last, IMAGINARY, i))
                real = real + z[0] * w[0] + z[1] * w[1]
                imaginary = imaginary + z[1] * w[0] - z[0] * w[1]
                power = power + z[0] * z[0] + z[1] * z[1]
            sums[n] += complex(total(real), total(imaginary))
            leading_powers[n] += total(power)


@kernel
def write_steps(planes: Floats, rows: Rows, first: int, steps: Floats, extents: Floats) -> None:
    """Write |X1 X2 … Xn| of each segment for the bins from `first` on, and their `extents`.

    If `steps` has too few rows, its last takes all further bins.
    """
    for n in range(len(extents)):
        reach = square = splat(0.0)
        slot = min(n, len(steps) - 1)
        head, last = rows[0][first + n], rows[-1][first + n]
        second, third = rows[1][first + n], rows[-2][first + n]
        for i in range(0, planes.shape[2], WIDTH):
            step = load(planes, (head, AMPLITUDE, i)) * load(planes, (last, AMPLITUDE, i))
            if len(rows) > 2:
                step *= load(planes, (second, AMPLITUDE, i))
            if len(rows) > 3:
                step *= load(planes, (third, AMPLITUDE, i))
            store(steps, (slot, i), step)
            reach += step
            square += step * step
        extents[n, 0], extents[n, 1] = total(reach), total(square)


@kernel
def write_differences(
    planes: Floats, rows: Rows, swapped: Rows, first: int, steps: Floats, extents: Floats
) -> None:
    """As `write_steps`, for |X(f1) Y(f2) - Y(f1) X(f2)| · |Z|."""
    for n in range(len(extents)):
        reach = square = splat(0.0)
        slot = min(n, len(steps) - 1)
        x1, y2, last = rows[0][first + n], rows[1][first + n], rows[2][first + n]
        y1, x2 = swapped[0][first + n], swapped[1][first + n]
        for i in range(0, planes.shape[2], WIDTH):
            own = times(_value(planes, x1, i), _value(planes, y2, i))
            other = times(_value(planes, y1, i), _value(planes, x2, i))
            real, imaginary = own[0] - other[0], own[1] - other[1]
            step = sqrt(real * real + imaginary * imaginary) * load(planes, (last, AMPLITUDE, i))
            store(steps, (slot, i), step)
            reach += step
            square += step * step
        extents[n, 0], extents[n, 1] = total(reach), total(square)


@inlined
def _value(planes: Floats, row: int, i: int) -> Pair:
    return load(planes, (row, REAL, i)), load(planes, (row, IMAGINARY, i))


@kernel
def write_phases(sums: Complexes, phases: Floats) -> None:
    """As np.angle, which takes one value at a time unless the processor has AVX-512."""
    for n in range(len(sums)):
        x, y = abs(sums[n].real), abs(sums[n].imag)
        low, high = (x, y) if x < y else (y, x)
        turned = low > _TANGENT * high
        low, high = (low - high, low + high) if turned else (low, high)
        tangent = low / (high if high else 1.0)
        angle = turned * (math.pi / 4) + tangent * polynomial(_ARC_TANGENT, tangent * tangent)
        angle = math.pi / 2 - angle if x < y else angle
        phases[n] = math.copysign(math.pi - angle if sums[n].real < 0 else angle, sums[n].imag)


@kernel
def add_along_sums(b: Floats, mask: Booleans, sums: Integers, totals: Floats) -> None:
    """By map (row of b) and sum frequency, add up the bins, their b², and that in the mask."""
    for window in range(len(b)):
        for n in range(len(sums)):
            if not np.isnan(b[window, n]):
                total_at = totals[window, np.uintp(sums[n])]
                square = b[window, n] ** 2
                total_at[0] += 1
                total_at[1] += square
                total_at[2] += square * mask[window, n]
