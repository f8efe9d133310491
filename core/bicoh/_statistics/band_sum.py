"""s = Σ Y(f1) Y(f2) conj(Y(f1 + f2)) over the bins of a band, in each segment. Y = X / rms.

Coupling that is spread over many bins is weak in each, and adds up in s. For one row of the slow
frequency, s = Y(slow) conj(E), where E is the envelope of the fast frequencies at that row.
"""

import numpy as np

from bicoh._model.arrays import Booleans, Complexes, Floats, Integers
from bicoh._planning.domain import Domain
from bicoh._simd.functions import Pair, times
from bicoh._simd.lanes import WIDTH, empty_rows, inlined, kernel, load, splat, store, total
from bicoh._transforms.coefficients import AMPLITUDE, IMAGINARY, REAL, Coefficients
from bicoh._transforms.stft import ShortTimeFourier

# A row with more leakage than this share of its power says more of other frequencies than its own.
_LEAKED = 0.25
# The dependence between segments is a mean over slow rows, for which a few of them are enough.
_SAMPLED_ROWS = 16
_LEADING, _LAST = 2, 3
# Segments that are summed at once, so that they are read from the cache.
_CHUNK = 64


class BandSum:
    """One band in one map. Rows that hold only leakage or rounding residue count for nothing.

    Attributes:
        terms: s of each segment.
        leading_powers, last_powers: Σ |Y(f1) Y(f2)|² and Σ |Y(f1 + f2)|² of each segment.
        slow_rows: Some of the slow frequency's rows in the transform's coefficients.
    """

    def __init__(
        self, transform: ShortTimeFourier, band: Domain, used: Booleans | None = None
    ) -> None:
        """`used` has the band's shape, and may leave out some of its bins."""
        self.transform, spectra = transform, transform.coefficients
        inside = band.inside() if used is None else band.inside() & used
        firsts = [spectra.frequencies * signal for signal in band.signals]
        fast, slow = (0, 1) if slow_axis(band) else (1, 0)
        rows = np.arange(band.axes[slow].start, band.axes[slow].stop)
        sum_rows = firsts[2] + band.grid.sum_row([rows, np.array(band.axes[fast].start)])
        sampled = slice(None, None, -(-len(rows) // _SAMPLED_ROWS))
        self.slow_rows = firsts[slow] + rows[sampled]
        # The envelopes of all other rows go to one spare row.
        slots = np.full(len(rows), len(self.slow_rows))
        slots[sampled] = np.arange(len(self.slow_rows))
        self._envelopes = empty_rows(len(self.slow_rows) + 1, 3, spectra.count)
        sums = empty_rows(4, spectra.count)
        sums[:] = 0
        _add_band(
            spectra.planes,
            _scales(transform),
            np.array([firsts[slow] + rows, sum_rows, slots]),
            firsts[fast] + band.axes[fast].start,
            np.array(inside if slow else inside.T, order="C"),
            self._envelopes,
            sums,
        )
        real, imaginary, self.leading_powers, self.last_powers = sums[:, : spectra.count]
        self.terms = real + 1j * imaginary

    @property
    def denominator(self) -> float:
        """That of Kim and Powers, so that b lies between 0 and 1."""
        return float(np.sqrt(self.leading_powers.sum() * self.last_powers.sum()))

    def without_blocks(self, firsts: Integers) -> tuple[Complexes, Floats]:
        """Σ s and the denominator with each block of segments left out."""
        # Not the total less a block, which cancels where one block holds a glitch.
        others = 1 - np.eye(len(firsts))
        terms, leading, last = (
            np.add.reduceat(values, firsts) @ others
            for values in (self.terms, self.leading_powers, self.last_powers)
        )
        return terms.astype(np.complex128), np.sqrt(leading * last)

    def factors(self) -> Coefficients:
        """As two signals: the `slow_rows`, and the envelope at each."""
        spectra, count = self.transform.coefficients, len(self.slow_rows)
        planes = empty_rows(2 * count, 3, spectra.count)
        planes[:count], planes[count:] = spectra.planes[self.slow_rows], self._envelopes[:count]
        return Coefficients(planes, spectra.starts, spectra.hop, [0, 0])


def walk_ratios(
    transform: ShortTimeFourier, domain: Domain, slow: int, used: Booleans, rectangles: Integers
) -> Floats:
    """|Σ s|² / Σ |s|² of many rectangles of a map, which is about -ln p.

    The rows of `used` run along the axis `slow`. A rectangle is its first row, the row after its
    last, and the same for columns. Those with the same rows must follow each other.
    """
    spectra, first_fast = transform.coefficients, domain.axes[1 - slow].start
    firsts = [spectra.frequencies * domain.signals[factor] for factor in (slow, 1 - slow, 2)]
    rows = np.arange(domain.axes[slow].start, domain.axes[slow].stop)
    sum_rows = firsts[2] + domain.grid.sum_row([rows, np.array(first_fast)])
    sums = np.zeros((len(rectangles), 3))
    _add_rectangles(
        spectra.planes,
        _scales(transform),
        np.array([firsts[0] + rows, sum_rows]),
        firsts[1] + first_fast,
        np.array(used, order="C"),
        rectangles,
        empty_rows(used.shape[1] + 1, 2, _CHUNK),
        sums,
    )
    real, imaginary, squares = sums.T
    return np.asarray((real**2 + imaginary**2) / np.where(squares > 0, squares, np.inf))


def slow_axis(band: Domain) -> int:
    """0 for f1 and 1 for f2: the one whose frequencies lie nearer to 0."""
    zero = band.grid.row_at(0)
    first, second = (abs(axis[0] - zero) + abs(axis[-1] - zero) for axis in band.axes)
    return int(second <= first)


def _scales(transform: ShortTimeFourier) -> Floats:
    spectra = transform.coefficients
    is_void = spectra.residue | (transform.leaked_shares > _LEAKED)
    return np.asarray(np.sqrt(spectra.count / np.where(is_void, np.inf, spectra.powers)))


@kernel
def _add_band(
    planes: Floats,
    scales: Floats,
    lines: Integers,
    first_fast: int,
    inside: Booleans,
    envelopes: Floats,
    sums: Floats,
) -> None:
    """A column of `lines` holds a slow row, the row of its first sum, and its envelope's slot."""
    for line in range(lines.shape[1]):
        slow, first_sum, envelope = lines[0, line], lines[1, line], envelopes[lines[2, line]]
        for plane in range(3):
            for i in range(planes.shape[2]):
                envelope[plane, i] = 0
        for n in range(inside.shape[1]):
            fast, last = first_fast + n, first_sum + n
            if not inside[line, n] or scales[slow] * scales[fast] * scales[last] == 0:
                continue
            for i in range(0, planes.shape[2], WIDTH):
                z = _beat(planes, fast, last, i)
                for part in (REAL, IMAGINARY):
                    step = z[part] * (scales[fast] * scales[last])
                    store(envelope, (part, i), load(envelope, (part, i)) + step)
                size = load(planes, (fast, AMPLITUDE, i)) * scales[fast]
                store(envelope, (AMPLITUDE, i), load(envelope, (AMPLITUDE, i)) + size * size)
                size = load(planes, (last, AMPLITUDE, i)) * scales[last]
                store(sums, (_LAST, i), load(sums, (_LAST, i)) + size * size)
        for i in range(planes.shape[2]):
            y = complex(planes[slow, REAL, i], planes[slow, IMAGINARY, i]) * scales[slow]
            s = y * complex(envelope[REAL, i], -envelope[IMAGINARY, i])
            sums[REAL, i] += s.real
            sums[IMAGINARY, i] += s.imag
            sums[_LEADING, i] += (y.real**2 + y.imag**2) * envelope[AMPLITUDE, i]


@inlined
def _beat(planes: Floats, fast: int, last: int, i: int) -> Pair:
    """conj(X(fast)) X(sum), which turns at the slow frequency."""
    x = load(planes, (fast, REAL, i)), 0.0 - load(planes, (fast, IMAGINARY, i))
    return times(x, (load(planes, (last, REAL, i)), load(planes, (last, IMAGINARY, i))))


@kernel
def _add_rectangles(
    planes: Floats,
    scales: Floats,
    lines: Integers,
    first_fast: int,
    used: Booleans,
    rectangles: Integers,
    running: Floats,
    sums: Floats,
) -> None:
    """Add Σ conj(s) and Σ |s|². Rectangles with the same rows share sums that run along them."""
    for start in range(0, planes.shape[2], _CHUNK):
        length, first = min(_CHUNK, planes.shape[2] - start), 0
        while first < len(rectangles):
            top, bottom, left, right = rectangles[first]
            stop = first + 1
            while (
                stop < len(rectangles)
                and rectangles[stop, 0] == top
                and rectangles[stop, 1] == bottom
            ):
                left, right = min(left, rectangles[stop, 2]), max(right, rectangles[stop, 3])
                stop += 1
            for i in range(0, length, WIDTH):
                real = imaginary = splat(0.0)
                for n in range(left, right + 1):
                    store(running, (n, REAL, i), real)
                    store(running, (n, IMAGINARY, i), imaginary)
                    for line in range(top, bottom if n < right else top):
                        if used[line, n]:
                            slow, fast, last = lines[0, line], first_fast + n, lines[1, line] + n
                            y = (
                                load(planes, (slow, REAL, start + i)),
                                0.0 - load(planes, (slow, IMAGINARY, start + i)),
                            )
                            s = times(y, _beat(planes, fast, last, start + i))
                            scale = scales[slow] * scales[fast] * scales[last]
                            real, imaginary = real + s[0] * scale, imaginary + s[1] * scale
            for k in range(first, stop):
                left, right = rectangles[k, 2], rectangles[k, 3]
                real = imaginary = square = splat(0.0)
                for i in range(0, length, WIDTH):
                    x = load(running, (right, REAL, i)) - load(running, (left, REAL, i))
                    z = load(running, (right, IMAGINARY, i)) - load(running, (left, IMAGINARY, i))
                    real, imaginary, square = real + x, imaginary + z, square + x * x + z * z
                sums[k, 0] += total(real)
                sums[k, 1] += total(imaginary)
                sums[k, 2] += total(square)
            first = stop
