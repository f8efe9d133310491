"""The hot loops over bins and segments, for a product of any number of spectra.

`planes[row]` holds one signal at one frequency: its real part, imaginary part and amplitude over
the segments, which zeros pad to a whole number of lanes. `rows` holds one array for each factor,
with that factor's row for each bin.
"""

import numpy as np

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._simd.functions import times
from bicoh._simd.lanes import WIDTH, kernel, load, splat, sqrt, store, total

REAL, IMAGINARY, AMPLITUDE = range(3)
# Segments summed for every bin before the next are read, so that they are read from the cache.
_CHUNK = 256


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
def write_amplitudes(planes: Floats, powers: Floats) -> None:
    """Complete the planes, and write Σ |X|² of each row to `powers`."""
    for row in range(len(planes)):
        power = splat(0.0)
        for i in range(0, planes.shape[2], WIDTH):
            real, imaginary = load(planes, (row, REAL, i)), load(planes, (row, IMAGINARY, i))
            square = real * real + imaginary * imaginary
            store(planes, (row, AMPLITUDE, i), sqrt(square))
            power += square
        powers[row] = total(power)


@kernel
def write_centre_powers(planes: Floats, nperseg: int, powers: Floats) -> None:
    """Write each row's Σ |X|² under a further Hann window, which mixes three frequencies."""
    frequencies = nperseg // 2 + 1
    for row in range(len(planes)):
        k = row % frequencies
        # Past either end, the spectrum is its own mirror image, conjugated.
        below, above = abs(k - 1), min(k + 1, nperseg - k - 1)
        below_sign, above_sign = (1.0 if k else -1.0), (1.0 if above > k else -1.0)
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
def add_products(
    planes: Floats, rows: tuple[Integers, ...], sums: Complexes, leading_powers: Floats
) -> None:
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
def write_steps(
    planes: Floats, rows: tuple[Integers, ...], first: int, steps: Floats, reaches: Floats
) -> None:
    """Write |X1 X2 … Xn| of each segment, and their sum, for the bins from `first` on."""
    for n in range(len(steps)):
        reach = splat(0.0)
        head, last = rows[0][first + n], rows[-1][first + n]
        second, third = rows[1][first + n], rows[-2][first + n]
        for i in range(0, planes.shape[2], WIDTH):
            step = load(planes, (head, AMPLITUDE, i)) * load(planes, (last, AMPLITUDE, i))
            if len(rows) > 2:
                step *= load(planes, (second, AMPLITUDE, i))
            if len(rows) > 3:
                step *= load(planes, (third, AMPLITUDE, i))
            store(steps, (n, i), step)
            reach += step
        reaches[first + n] = total(reach)


@kernel
def add_squares(
    planes: Floats, columns: Integers, row_weights: Floats, weights: Floats, sums: Floats
) -> None:
    """Add |X|², weighted by row and by segment, to each segment's column of `sums`."""
    for row in range(len(sums)):
        for i in range(len(columns)):
            square = planes[row, AMPLITUDE, i] ** 2
            sums[row, np.uintp(columns[i])] += square * weights[i] * row_weights[row]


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
