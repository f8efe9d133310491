"""The periodic windows, as scipy.signal defines them. Importing that outlasts most analyses."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from bicoh._model.arrays import Floats
from bicoh._model.parameters import WindowName

_COSINE_SUMS = {
    "boxcar": (1.0,),
    "hann": (0.5, -0.5),
    "hamming": (0.54, -0.46),
    "blackman": (0.42, -0.5, 0.08),
    "blackmanharris": (0.35875, -0.48829, 0.14128, -0.01168),
}
# The side lobes of a cosine sum peak midway between bins. Those of other windows peak anywhere.
_MIDWAY, _ANYWHERE = (0.5,), (0, 0.25, 0.5, 0.75)


class Window(NamedTuple):
    """`main_lobe` counts the bins up to the first zero of its spectrum.

    Its side lobes peak at some of the `offsets` from a bin, which are fractions of a bin.
    """

    taper: Floats
    main_lobe: int
    offsets: tuple[float, ...]

    def side_lobes(self) -> Floats:
        """The share of a line's power that they bring to each bin, in the order of an FFT."""
        length, steps = len(self.taper), np.arange(len(self.taper))
        distances = np.minimum(steps, length - steps)
        shifted = (self.taper * np.exp(2j * x * np.pi / length * steps) for x in self.offsets)
        peaks = np.max([abs(fft.fft(each)) for each in shifted], axis=0) / self.taper.sum()
        return np.where(distances > self.main_lobe, peaks[distances] ** 2, 0)


def window_of(name: WindowName, parameter: float | None, length: int) -> Window:
    angle = np.arange(length) * (2 * np.pi / length)
    if terms := _COSINE_SUMS.get(name):
        taper = np.sum([a * np.cos(n * angle) for n, a in enumerate(terms)], axis=0)
        return Window(taper, len(terms), _MIDWAY)
    assert parameter is not None
    if name == "kaiser":
        first_zero = math.hypot(1, parameter / math.pi)
        return Window(np.kaiser(length + 1, parameter)[:-1], math.ceil(first_zero), _ANYWHERE)
    from_edge = np.minimum(angle, 2 * np.pi - angle)
    taper, rising = np.ones(length), from_edge < np.pi * parameter
    taper[rising] = np.sin(from_edge[rising] / (2 * parameter)) ** 2
    return Window(taper, math.ceil(2 / (2 - parameter)), _ANYWHERE)
