"""Which spectra an analysis multiplies, and on which bins. All else is shared between analyses."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from bicoh._model.arrays import Integers
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters

AXIS_NAMES = ("f1", "f2", "f3")
_BAND = 4
_REMEMBERED_BINS = 2**17
_AXIS_COUNT = {"coherence": 1, "bicoherence": 2, "tricoherence": 3}


@dataclass(frozen=True)
class Domain:
    """The bins (k1, k2, …) of a product X1[k1] X2[k2] … conj(Xn[k1 + k2 + …]).

    Attributes:
        signals: For each factor, the signal that it is taken from.
        axes: The integer frequencies of f1, f2 and f3, as far as the analysis has them.
        ordered: The leading factors share a signal, so only k1 >= k2 >= k3 is kept.
        nyquist: The highest integer frequency, which the sum may not pass.
    """

    signals: tuple[int, ...]
    axes: tuple[range, ...]
    ordered: bool
    nyquist: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in reversed(self.axes))

    @cached_property
    def size(self) -> int:
        """The number of bins, found without listing them."""
        if len(self.axes) == 1:
            return len(self.axes[0])
        first, second = self.axes[:2]
        count = 0
        for k3 in self.axes[2] if len(self.axes) == 3 else [0]:
            k2 = np.arange(max(second.start, k3), second.stop)
            low = np.maximum(first.start, k2) if self.ordered else first.start
            count += int(
                np.maximum(np.minimum(first[-1], self.nyquist - k2 - k3) - low + 1, 0).sum()
            )
        return count

    @cached_property
    def cells(self) -> Integers:
        """Each bin's position in the flattened map."""
        return self._listing[0]

    def frequencies(self, bins: slice) -> tuple[Integers, ...]:
        """For some bins, the integer frequency of each factor; the last is the sum."""
        return tuple(column[bins] for column in self._listing[1:])

    @cached_property
    def _listing(self) -> tuple[Integers, ...]:
        return _remembered_listing(self) if self.size <= _REMEMBERED_BINS else _list_bins(self)


def _list_bins(domain: Domain) -> tuple[Integers, ...]:
    """The cell and the frequencies of every bin.

    Bins are listed by bands of a few rows, column by column: neighbours in that order share most
    of their spectra, which then stay in the processor's cache.
    """
    grids = np.ix_(*(np.arange(axis.start, axis.stop) for axis in reversed(domain.axes)))
    inside = grids[-1] <= domain.nyquist - sum(grids[:-1])
    if domain.ordered:
        for lower, higher in pairwise(grids):
            inside &= lower <= higher
    width = domain.shape[-1]
    bands = np.pad(inside.reshape(-1, width), ((0, -(inside.size // width) % _BAND), (0, 0)))
    band, column, row = np.nonzero(bands.reshape(-1, _BAND, width).swapaxes(1, 2))
    cells = (band * _BAND + row) * width + column
    offsets = reversed(np.unravel_index(cells, domain.shape))
    leading = [offset + axis.start for offset, axis in zip(offsets, domain.axes, strict=True)]
    return cells, *leading, np.sum(leading, axis=0)


_remembered_listing = lru_cache(maxsize=8)(_list_bins)


def make_domain(
    signals: list[int], parameters: Parameters, fs: float, nperseg: int
) -> tuple[Domain, list[str]]:
    """The domain and its warnings. `signals` numbers the chosen channels, equal where they are."""
    count = _AXIS_COUNT[parameters.analysis]
    factors = (signals[0],) * (count + 1 - len(signals)) + tuple(signals)
    ordered = len(set(factors[:-1])) == 1
    nyquist = nperseg // 2
    given = {f"{name}_range": getattr(parameters, f"{name}_range") for name in AXIS_NAMES[:count]}
    asked = [_bins_within(name, value, fs, nperseg) for name, value in given.items()]
    axes = _trimmed(asked, ordered, nyquist)
    ranges = {name: f"{name}={list(value)}" for name, value in given.items() if value}
    if not all(axes):
        names = AXIS_NAMES[:count]
        order = f" and {' >= '.join(names)} (the rest are mirror images)" if ordered else ""
        raise InputError(
            f"{' with '.join(ranges.values())} is empty: a bin needs {' + '.join(names)} <= "
            f"{fs / 2:.10g} Hz (Nyquist){order}; lower{' or swap' if ordered else ''} the ranges.",
            next(reversed(ranges)),
        )
    warnings = [
        f"{text} was cut at Nyquist, {fs / 2:.10g} Hz."
        for name, text in ranges.items()
        if given[name][1] > fs / 2 * (1 + 1e-9)
    ]
    return Domain(factors, axes, ordered, nyquist), warnings


def _bins_within(name: str, limits: tuple[float, float] | None, fs: float, nperseg: int) -> range:
    if limits is None:
        return range(1, nperseg // 2 + 1)
    if limits[0] > fs / 2 * (1 + 1e-9):
        raise InputError(
            f"{name}={list(limits)} is empty: it lies past Nyquist; "
            f"choose frequencies below {fs / 2:.10g} Hz.",
            name,
        )
    low, high = (min(limit / fs, 0.5) * nperseg for limit in limits)
    if limits[0] == limits[1]:
        low = high = round(low)
    # The slack keeps a bin whose frequency was typed as a limit, however it was rounded.
    bins = range(max(math.ceil(low - 1e-6), 1), min(math.floor(high + 1e-6), nperseg // 2) + 1)
    if not bins:
        raise InputError(
            f"{name}={list(limits)} is empty: bins lie at multiples of {fs / nperseg:.6g} Hz, "
            "above 0; widen it, or raise nperseg.",
            name,
        )
    return bins


def _trimmed(axes: list[range], ordered: bool, nyquist: int) -> tuple[range, ...]:
    """Cut each axis to the frequencies that some bin has."""
    lows = [axis.start for axis in axes]
    if ordered:
        lows = [max(lows[i:]) for i in range(len(lows))]
    highs: list[int] = []
    for i, axis in enumerate(axes):
        # On an ordered domain, raising an axis may drag the earlier ones from j on with it.
        room = [
            (nyquist - sum(lows[:j]) - sum(lows[i + 1 :])) // (i - j + 1)
            for j in (range(i + 1) if ordered else [i])
        ]
        highs.append(min(axis[-1], *room, *(highs if ordered else [])))
    return tuple(range(low, high + 1) for low, high in zip(lows, highs, strict=True))
