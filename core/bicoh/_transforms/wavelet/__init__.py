"""Morlet wavelets: W(f, t) = ifft(X(ν) · exp(-cycles² (ν / f - 1)² / 2)).

Each unbroken stretch is faded in and out, and all are joined for one FFT. Times near a joint are
left out. Folding a filtered spectrum gives W at every hop-th sample from a short inverse FFT.
"""

import math
from functools import cached_property

import numpy as np
from scipy import fft, special

from bicoh._model.arrays import Complexes, Floats, Integers, Rows
from bicoh._planning.domain import Bins
from bicoh._planning.wavelet import HOP_FACTORS, WaveletPlan
from bicoh._simd.lanes import empty_rows
from bicoh._transforms.coefficients import Coefficients
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.wavelet.kernels import write_folded, write_times
from bicoh._transforms.wavelet.layer import WaveletLayer

_VALUES_AT_ONCE = 2**16
# The share of the unused edge over which a stretch fades in.
_FADED = 2 / 3
# The top share of the spectrum, which fades out. A filter that is cut at Nyquist rings for ever.
_ROLL_OFF = 0.1
# In standard deviations. A smooth step begins at 1e-9.
_STEP_REACH = 6
# The most that this first 1e-9 of the step leaves in a coefficient, against the largest sample.
_FADING_ERROR = 1e-10


class Wavelet:
    def __init__(self, plan: WaveletPlan, window: int | None) -> None:
        self._plan, self._window, layout = plan, window, plan.segmentation
        self._stretches = [
            [each for each in timeline.stretches(span) if len(each) >= layout.nperseg]
            for timeline, span in zip(layout.timelines, layout.spans_of(window), strict=True)
        ]
        samples = sum(len(each) for of_trial in self._stretches for each in of_trial)
        longest_hop = plan.hop_of(plan.block_of_map(plan.blocks_per_map - 1))
        unit = max(HOP_FACTORS) << longest_hop.bit_length() - 1
        self._length = unit * fft.next_fast_len(max(-(-samples // unit), 1), real=True)

    @cached_property
    def fourier(self) -> ShortTimeFourier:
        return ShortTimeFourier(self._plan.spectra, self._window)

    def leaks(self, bins: Bins) -> dict[str, Floats]:
        """A Gaussian filter has no side lobes."""
        return {}

    def layer(self, bins: Bins) -> tuple[WaveletLayer, Rows]:
        plan, hop = self._plan, self._plan.hop_of(bins)
        used, places = np.unique(bins.grid_rows, return_inverse=True)
        hertz, (slots, starts) = plan.domain.grid.hertz(used), self._times(hop)
        planes = empty_rows(len(plan.signals) * len(used), 3, len(slots))
        at_once = -(-_VALUES_AT_ONCE * hop // self._length)
        for signal, (spectrum, *_) in enumerate(self._spectra):
            for first in range(0, len(used), at_once):
                centres = hertz[first : first + at_once] * (self._length / plan.fs)
                folded = np.zeros((len(centres), self._length // hop), np.complex128)
                write_folded(spectrum, centres, float(plan.parameters.cycles), folded)
                waves = fft.ifft(folded, norm="forward", overwrite_x=True)
                write_times(waves, slots, planes[signal * len(used) + first :])
        _, exponents, floors = zip(*self._spectra, strict=True)
        spectra = Coefficients(planes, starts, hop, list(exponents), floors)
        if plan.parameters.limit_bursts:
            spectra.limit_bursts()
        layer = WaveletLayer(plan, spectra, hertz, slots, self._length // hop)
        pairs = zip(plan.domain.signals, places.reshape(len(bins.rows), -1), strict=True)
        return layer, tuple(signal * len(used) + place for signal, place in pairs)

    def _times(self, hop: int) -> tuple[Integers, list[Integers]]:
        """The usable multiples of the hop in the joined signal, and their samples in each trial."""
        edge, joined, none = self._plan.segmentation.nperseg // 2, 0, np.empty(0, np.int64)
        slots, samples = [none], []
        for stretches in self._stretches:
            of_trial = [none]
            for stretch in stretches:
                end = joined + len(stretch)
                slots.append(np.arange(-(-(joined + edge) // hop), -(-(end - edge) // hop)))
                of_trial.append(slots[-1] * hop - joined + stretch.start)
                joined = end
            samples.append(np.concatenate(of_trial))
        return np.concatenate(slots), samples

    @cached_property
    def _spectra(self) -> list[tuple[Complexes, int, float]]:
        """Of each signal, divided by 2 ** exponent; that exponent; and the error of the fading."""
        spectra = []
        for trials in self._plan.signals:
            pairs = zip(trials, self._stretches, strict=True)
            parts = [x[each.start : each.stop] for x, stretches in pairs for each in stretches]
            largest = max((max(part.max(), -part.min()) for part in parts), default=0)
            exponent = max(math.frexp(largest)[1], -1000)
            edge = self._plan.segmentation.nperseg // 2
            joined = np.concatenate([[], *(_faded(np.ldexp(x, -exponent), edge) for x in parts)])
            spectrum = fft.rfft(joined, self._length, norm="forward")
            fall = _smooth_step(int(_ROLL_OFF * len(spectrum)))
            spectrum[len(spectrum) - len(fall) :] *= fall[::-1]
            spectra.append((spectrum, exponent, _FADING_ERROR * np.abs(joined).max(initial=0)))
        return spectra


def _faded(values: Floats, edge: int) -> Floats:
    """A sudden end would spread strong frequencies over weak ones, and lock those together."""
    # Smooth weights keep fast waves out of the trend, which the fade would turn into a pulse.
    times = np.linspace(-_STEP_REACH, _STEP_REACH, len(values))
    weights = np.exp(-0.5 * times**2)
    values -= np.average(values, weights=weights)
    values -= times * (np.sum(weights * times * values) / np.sum(weights * times**2))
    rise = _smooth_step(int(_FADED * edge))
    values[: len(rise)] *= rise
    values[len(values) - len(rise) :] *= rise[::-1]
    return values


def _smooth_step(length: int) -> Floats:
    """From 0 to 1, with a Gaussian slope."""
    return np.asarray(special.ndtr(np.linspace(-_STEP_REACH, _STEP_REACH, length)))
