"""The nonlinear transfer of energy among waves in shallow water (Herbers and Burton 1997)."""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from bicoh._findings.fine_spectra import FineSpectrum
from bicoh._findings.intervals import half_width
from bicoh._findings.moments import Wave, block_sums, density_scale, means_without_blocks
from bicoh._model.arrays import Complexes
from bicoh._model.errors import InputError
from bicoh._report.waves import Flow, deep_water_warning, flow_text, height_warning
from bicoh._transforms.coefficients import to_unit
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.stft.leakage import MAIN_LOBE

_GRAVITY = 9.81
_METRES = {"m", "meter", "meters", "metre", "metres"}
# Waves break when their significant height, 4 standard deviations, nears the depth.
_HIGHEST_WAVES = 1.5
# Past this power of two, the variance of a cubed sample leaves the range of float64.
_LARGEST_EXPONENT = 150


class Transfer:
    """`arrays` holds the fields of a `Result`."""

    def __init__(self, whole: ShortTimeFourier, depth: float) -> None:
        self._whole, self._depth, spectra = whole, depth, whole.coefficients
        if spectra.exponents[0] > _LARGEST_EXPONENT:
            raise InputError(
                "depth needs the sea-surface elevation in metres, and these samples are far too "
                "large for that; convert them, or leave depth out.",
                "depth",
            )
        self._step = whole.plan.domain.grid.resolution
        self._hertz = np.arange(spectra.frequencies) * self._step
        starts, sums = block_sums(whole, _gains)
        counts = np.diff(starts, append=spectra.count)
        transfers = means_without_blocks(sums.imag[:, : spectra.frequencies], counts)
        transfers *= 6 * math.pi / depth * self._hertz * self._step * density_scale(whole)
        to_unit(transfers, 3 * spectra.exponents[0])
        fluxes = -transfers.cumsum(axis=1) * self._step
        self.arrays = {
            "transfer": transfers[0].copy(),
            "transfer_error": half_width(transfers[1:].T),
            "flux": fluxes[0].copy(),
            "flux_error": half_width(fluxes[1:].T),
        }

    def text(self) -> str:
        """About the largest flux, and the lines on each side of it that lose and gain most."""
        flux, transfer = self.arrays["flux"], self.arrays["transfer"]
        at = int(abs(flux[:-1]).argmax())
        upwards = transfer * np.sign(flux[at])
        rows = upwards[: at + 1].argmin(), at + 1 + upwards[at + 1 :].argmax()
        spectrum, reach = FineSpectrum(self._whole.plan, 0), self._step
        lines = [spectrum.line_within(f - reach, f + reach) for f in self._hertz[[*rows]]]
        low, high = (line.frequency if line else None for line in lines)
        flow = Flow(low, None if high == low else high, flux[at], self.arrays["flux_error"][at])
        return flow_text(flow, self._relative_depth)

    def warnings(self) -> list[str]:
        spectra, (unit,) = self._whole.coefficients, self._whole.plan.inputs.units
        taper = self._whole.taper
        variance = 2 * spectra.powers.sum() / spectra.count * taper.mean() ** 2 / np.mean(taper**2)
        height = math.ldexp(4 * math.sqrt(variance), spectra.exponents[0])
        is_suspect = height > _HIGHEST_WAVES * self._depth or (unit or "m").lower() not in _METRES
        found = [height_warning(height, unit, self._depth)] if is_suspect else []
        return found + deep_water_warning(self._relative_depth)

    @cached_property
    def _relative_depth(self) -> float:
        """kh at the peak of the spectrum, from ω² = g k tanh(kh)."""
        powers = self._whole.coefficients.powers
        peak = self._hertz[MAIN_LOBE + powers[MAIN_LOBE:].argmax()]
        deep = kh = (2 * math.pi * peak) ** 2 * self._depth / _GRAVITY
        for _ in range(20):
            kh = math.sqrt(kh * deep / math.tanh(kh))
        return float(kh)


def _gains(first: Wave, second: Wave, every: Wave) -> Complexes:
    """The bispectrum summed over the triads in which a frequency is f1 or f2, less as their sum."""

    def as_part(own: Wave, other: Wave) -> Complexes:
        return own.spectra * fft.fft(every.values * other.values.conj(), norm="forward").conj()

    as_sum = fft.fft(first.values * second.values, norm="forward") * every.spectra.conj()
    return np.asarray(as_part(first, second) + as_part(second, first) - as_sum)
