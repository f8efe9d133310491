"""The hot loops of the short-time Fourier transform, and of its corrections."""

import numpy as np

from bicoh._model.arrays import Complexes, Floats, Integers
from bicoh._simd.functions import times
from bicoh._simd.lanes import WIDTH, kernel, load, splat, store, total
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL


@kernel
def write_frames(
    values: Floats, starts: Integers, scale: float, shapes: Floats, nperseg: int, frames: Floats
) -> None:
    """Write the segments, rescaled, detrended and tapered, to padded rows.

    `shapes` has three such rows: the unit vectors of the mean and of the slope, either of which is
    zero to leave that part in, and the taper.
    """
    for n in range(len(starts)):
        frame, segment = frames[n], values[starts[n] : starts[n] + nperseg]
        for i in range(nperseg):
            frame[i] = segment[i] * scale
        for trend in range(2):
            projection = splat(0.0)
            for i in range(0, len(frame), WIDTH):
                projection += load(frame, i) * load(shapes, (trend, i))
            size = total(projection)
            for i in range(0, len(frame), WIDTH):
                store(frame, i, load(frame, i) - size * load(shapes, (trend, i)))
        for i in range(0, len(frame), WIDTH):
            store(frame, i, load(frame, i) * load(shapes, (2, i)))


@kernel
def write_planes(spectra: Complexes, planes: Floats, first_segment: int) -> None:
    """Transpose spectra, shape (segments, frequencies), into planes."""
    for row in range(spectra.shape[1]):
        for i in range(len(spectra)):
            value = spectra[i, row]
            planes[row, REAL, first_segment + i] = value.real
            planes[row, IMAGINARY, first_segment + i] = value.imag


@kernel
def write_centre_powers(planes: Floats, nperseg: int, frequencies: int, powers: Floats) -> None:
    """Write each row's Σ |X|² under a further Hann window, which mixes three frequencies."""
    for row in range(len(planes)):
        k = row % frequencies
        # Past either end, the spectrum is its own mirror image, conjugated.
        below, above = abs(k - 1), min(k + 1, nperseg - k - 1)
        below_sign, above_sign = (1.0 if k else -1.0), (1.0 if above > k else -1.0)
        if frequencies == nperseg:
            # That of a complex signal wraps around instead.
            below, above = (k + nperseg - 1) % nperseg, (k + 1) % nperseg
            below_sign = above_sign = 1.0
        below, above = row - k + below, row - k + above
        power = splat(0.0)
        for i in range(0, planes.shape[2], WIDTH):
            real = load(planes, (below, REAL, i)) + load(planes, (above, REAL, i))
            imaginary = below_sign * load(planes, (below, IMAGINARY, i))
            imaginary += above_sign * load(planes, (above, IMAGINARY, i))
            real = 0.5 * load(planes, (row, REAL, i)) - 0.25 * real
            imaginary = 0.5 * load(planes, (row, IMAGINARY, i)) - 0.25 * imaginary
            power += real * real + imaginary * imaginary
        powers[row] = total(power)


@kernel
def write_lagged_sums(planes: Floats, lag: int, weights: Floats, sums: Complexes) -> None:
    """Write each row's Σ weights[i] X[i + lag] conj(X[i])."""
    whole = len(weights) - len(weights) % WIDTH
    for row in range(len(planes)):
        real = imaginary = splat(0.0)
        for i in range(0, whole, WIDTH):
            late = load(planes, (row, REAL, i + lag)), load(planes, (row, IMAGINARY, i + lag))
            early = load(planes, (row, REAL, i)), 0.0 - load(planes, (row, IMAGINARY, i))
            z = times(late, early)
            real += z[0] * load(weights, i)
            imaginary += z[1] * load(weights, i)
        sums[row] = complex(total(real), total(imaginary))
        # With the lag added, a last load would pass the padding.
        for i in range(whole, len(weights)):
            later = complex(planes[row, REAL, i + lag], planes[row, IMAGINARY, i + lag])
            earlier = complex(planes[row, REAL, i], -planes[row, IMAGINARY, i])
            sums[row] += weights[i] * later * earlier


@kernel
def add_squares(
    planes: Floats, columns: Integers, row_weights: Floats, weights: Floats, sums: Floats
) -> None:
    """Add |X|², weighted by row and by segment, to each segment's column of `sums`."""
    for row in range(len(sums)):
        for i in range(len(columns)):
            square = planes[row, AMPLITUDE, i] ** 2
            sums[row, np.uintp(columns[i])] += square * weights[i] * row_weights[row]
