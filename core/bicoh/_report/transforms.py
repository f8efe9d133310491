"""The words that differ between the transforms."""

from bicoh._model.errors import counted
from bicoh._model.parameters import Parameters
from bicoh._model.units import frequency_unit

_WINDOWS = {"blackmanharris": "Blackman-Harris", "boxcar": "boxcar"}
# As a caption says it, and as a sentence about each segment does.
_DETRENDS = {
    "linear": ("linear trend removed", "had its linear trend removed"),
    "constant": ("mean removed", "had its mean removed"),
    "none": ("no detrending", "was not detrended"),
}


class FourierWords:
    """`term` is what a bin is a mean over. A `resolution` is the least distance of bins, in Hz."""

    term, qualifier = "segment", ""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    def terms(self, count: int) -> str:
        return f"{counted(count, self.term)} of {self.parameters.nperseg} samples"

    def caption(self, terms: str, resolution: float) -> list[str]:
        return [
            f"{terms}, {self._window} window, {100 * self.parameters.overlap:g}% overlap",
            _DETRENDS[self.parameters.detrend][0],
            f"bins of {hertz(resolution, 4)}",
        ]

    def methods(self, signal: str, terms: str, resolution: float) -> list[str]:
        return [
            f"{signal} was divided into {terms} with {100 * self.parameters.overlap:g}% overlap, "
            f"which gives a frequency resolution of {hertz(resolution)}.",
            f"Each segment {_DETRENDS[self.parameters.detrend][1]} and was multiplied by a "
            f"{self._window} window.",
        ]

    def corrections(self) -> list[str]:
        """What the null distribution allows for."""
        is_corrected = self.parameters.overlap_correction
        return ["the overlap of segments", "spectral leakage"] if is_corrected else []

    def has_chosen_ranges(self) -> bool:
        return any((self.parameters.f1_range, self.parameters.f2_range, self.parameters.f3_range))

    def amount(self, count: int) -> str:
        """How much signal there is."""
        return counted(count, self.term)

    def few_that_count(self, share: float, count: int) -> str:
        return f"about {max(round(share * count), 1)} that count"

    def too_short(self, separate: float) -> tuple[str, str]:
        """Why only `separate` terms are independent, and the advice before "a longer recording"."""
        return (
            f"The signal holds only about {counted(round(separate), 'separate segment')}",
            "Give" if self.parameters.scan else "Try scan=true, shorten nperseg, or give",
        )

    @property
    def _window(self) -> str:
        window, value = self.parameters.window, self.parameters.window_parameter
        name = _WINDOWS.get(window, window.title())
        if value is None:
            return name
        return f"{name} (β = {value:g})" if window == "kaiser" else f"{name} ({value:.0%} taper)"


class WaveletWords(FourierWords):
    term, qualifier = "time step", "wavelet "

    def terms(self, count: int) -> str:
        wavelets = f"Morlet wavelets of {self.parameters.cycles:g} cycles"
        return f"{counted(count, self.term)} (fewer at low frequencies), using {wavelets}"

    def caption(self, terms: str, resolution: float) -> list[str]:
        return [terms, self._bins]

    def methods(self, signal: str, terms: str, resolution: float) -> list[str]:
        source = " (van Milligen et al. 1995)" if self.parameters.analysis == "bicoherence" else ""
        return [
            f"{signal} was analysed in {terms}{source}.",
            "The wavelet at frequency f had a standard deviation of f / "
            f"{self.parameters.cycles:g} in frequency, and the axes had {self._bins}.",
            "Times at which the longest wavelet extended beyond the signal were left out.",
        ]

    def corrections(self) -> list[str]:
        return ["the overlap of the wavelets"]

    def has_chosen_ranges(self) -> bool:
        """They are always filled in, so the user's cannot be told from the defaults."""
        return False

    def amount(self, count: int) -> str:
        return "a recording of this length"

    def few_that_count(self, share: float, count: int) -> str:
        return f"about {max(share, 0.01):.0%} of the time that counts"

    def too_short(self, separate: float) -> tuple[str, str]:
        return (
            f"The signal is only about {separate:.2g} times as long as the longest wavelet",
            "Raise the low end of the frequency ranges, or give",
        )

    @property
    def _bins(self) -> str:
        return f"{counted(self.parameters.voices, 'bin')} per octave"


def words_of(parameters: Parameters) -> FourierWords:
    return {"stft": FourierWords, "wavelet": WaveletWords}[parameters.transform](parameters)


def hertz(value: float, digits: int = 6) -> str:
    unit = frequency_unit(abs(value) or 1, 1)
    return f"{unit.of(value):.{digits}g} {unit.symbol}"
