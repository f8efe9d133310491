"""The options of an analysis, declared once for the library, HTTP and the command line."""

from typing import Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from bicoh._model.errors import InputError
from bicoh._model.validation import Options

AnalysisName: TypeAlias = Literal["bicoherence", "coherence", "tricoherence"]
Normalization: TypeAlias = Literal["kim_powers", "haubrich", "hagihira", "threenorm"]
WindowName: TypeAlias = Literal[
    "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
]
Detrend: TypeAlias = Literal["linear", "constant", "none"]
FrequencyRange: TypeAlias = tuple[float, float]

SHORTEST_SEGMENT = 8
MOST_REALIZATIONS = 10**7
# Smaller p-values are reported as this bound.
SMALLEST_P = 1e-12
# The windows that take a parameter, and its default. At 8.6, Kaiser's is much like Blackman's.
WINDOW_PARAMETERS = {"kaiser": 8.6, "tukey": 0.5}

_OPTIONS_OF = {
    "stft": (
        "nperseg",
        "scan",
        "overlap",
        "window",
        "detrend",
        "overlap_correction",
        "antisymmetrize",
    ),
    "wavelet": ("cycles", "voices"),
}


class Parameters(Options):
    """The record of what was computed from a signal, with every default as it was resolved.

    Its fields are also the options of every analysis.
    """

    fs: float | None = Field(
        None,
        ge=1e-30,
        le=1e30,
        description="Sample rate in Hz. It overrides the file's, and is never guessed.",
    )
    channels: tuple[str | int, ...] | None = Field(
        None,
        min_length=1,
        description="Names, or indices from 0. Default: the only channel. Bicoherence takes [x], "
        "[x, y] (meaning x, x, y) or [x, y, z]; coherence takes [x, y]; tricoherence takes [x].",
    )
    trials: bool = Field(
        False,
        description="Pool the chosen channels (default: all) as repeats of one signal. A name "
        "such as Cz or Cz[:] stands for the trials Cz[0], Cz[1] and so on, and several such names "
        "give a cross-analysis over trials. No segment crosses from one trial into the next.",
    )
    iq: bool = Field(
        False,
        description="Take the channels in pairs, as the real and imaginary part of a complex "
        "signal, whose frequencies have a sign. Complex arrays and files need no flag.",
    )
    start: float | None = Field(
        None, description="Where the analysis begins, in seconds on the signal's own time axis."
    )
    stop: float | None = Field(
        None, description="Where the analysis ends, in seconds on the signal's own time axis."
    )
    analysis: AnalysisName = Field(
        "bicoherence",
        description="Which product of spectra is tested. Each gives b, not b squared. Bins whose "
        "sum frequency passes Nyquist (fs / 2) were never measured, so they are empty.",
    )
    transform: Literal["stft", "wavelet"] = Field(
        "stft",
        description="stft has bins of equal width. wavelet has Morlet wavelets on logarithmic "
        "axes, for brief events and frequencies that lie decades apart. It takes cycles and voices "
        "in place of nperseg, scan, overlap, window and detrend.",
    )
    cycles: float = Field(
        7,
        ge=5,
        le=30,
        description="Wavelet only: its width. The standard deviation of a bin is f / cycles in "
        "frequency, and cycles / (2π f) in time.",
    )
    voices: int = Field(12, ge=1, le=48, description="Wavelet only: bins in an octave.")
    antisymmetrize: bool = Field(
        False,
        description="For channels [x, y, z] with x and y different: subtract the product with x "
        "and y swapped. That cancels a source that reaches several sensors at once, as in volume "
        "conduction.",
    )
    nperseg: int | None = Field(
        None,
        ge=SHORTEST_SEGMENT,
        le=2**24,
        description="Samples in a segment. Bins are fs / nperseg apart, so a longer segment "
        "separates closer frequencies, but leaves fewer segments and so finds less coupling. Take "
        "the shortest that puts your peaks 3 bins apart. Default: the largest power of two that "
        "gives 100 half-overlapping segments (30 if it is 64 or less), up to 1024 (128 for "
        "tricoherence).",
    )
    scan: bool = Field(
        False,
        description="Try each power of two from 32 to twice the default nperseg, and nperseg if it "
        "is given, and return the result with the clearest verdict. Short segments find weak, "
        "broad coupling; long ones separate close lines. The verdict allows for the search.",
    )
    overlap: float = Field(
        0.5, ge=0, le=0.95, description="The fraction of a segment that it shares with the next."
    )
    window: WindowName = Field("hann", description="The taper applied to each segment.")
    window_parameter: float | None = Field(
        None,
        ge=0,
        le=20,
        description="For kaiser, its beta (default 8.6): more gives lower side lobes and a wider "
        "main lobe. For tukey, the tapered fraction of a segment, up to 1 (default 0.5).",
    )
    detrend: Detrend = Field(
        "linear", description="What is removed from each segment: a line, the mean or nothing."
    )
    f1_range: FrequencyRange | None = Field(
        None,
        description="[low, high] of f1 in Hz; only these bins are computed. With one channel, f1 "
        "is the highest of the frequencies that are multiplied. low = high takes the nearest bin. "
        "Only a complex signal has frequencies below 0.",
    )
    f2_range: FrequencyRange | None = Field(None, description="[low, high] of f2 in Hz.")
    f3_range: FrequencyRange | None = Field(
        None, description="[low, high] of f3 in Hz: a slice of the tricoherence."
    )
    normalization: Normalization = Field(
        "kim_powers",
        description="The denominator of b. Haubrich's b can pass 1; the others cannot. "
        "The p-values and the mask are the same under all four.",
    )
    alpha: float = Field(
        0.997,
        ge=0.5,
        lt=1,
        description="Confidence level, not a p-value: 0.997 flags 0.3% of uncoupled bins.",
    )
    null: Literal["exact", "monte_carlo", "none"] = Field(
        "exact",
        description="How the random-phase distribution of b is found: computed exactly, or "
        "sampled as in the paper. With none, b is measured and nothing is tested.",
    )
    realizations: int = Field(
        2000,
        ge=1,
        le=MOST_REALIZATIONS,
        description="Random draws of the monte_carlo null: the paper's R.",
    )
    seed: int = Field(0, ge=0, lt=2**53, description="Seed of the monte_carlo null.")
    overlap_correction: bool = Field(
        True,
        description="Allow for the samples that segments share, and for the window's leakage "
        "between frequencies. Switch it off to get the critical value as the paper defines "
        "it, which flags too much above 50% overlap.",
    )
    strict: bool = Field(
        False,
        description="Draw p_value, b_critical and mask with the strict test, which allows for "
        "narrow lines that keep their phase from segment to segment. Peaks and the verdict use "
        "that test in any case, and so do the maps of wavelets.",
    )
    multiple_testing: Literal["none", "fdr", "bonferroni"] = Field(
        "none",
        description="Hold the false discovery rate, or the chance of any false bin, to 1 - alpha "
        "over the whole result. It moves b_critical, so the mask is still b >= b_critical.",
    )
    time_window: float | None = Field(
        None, gt=0, description="Make one map for each window of this many seconds."
    )
    time_step: float | None = Field(
        None, gt=0, description="Seconds from one time window to the next. Default: time_window."
    )

    @field_validator("alpha", mode="before")
    @classmethod
    def _alpha_is_a_confidence_level(cls, value: object) -> object:
        alpha = _as_number(value)
        if 0 < alpha < 0.5:
            raise ValueError(
                f"looks like a p-value, but it is a confidence level; use {1 - alpha:.12g}"
            )
        if 50 <= alpha < 100:
            raise ValueError(f"looks like a percentage; use {alpha / 100:.12g}")
        return value

    @field_validator("overlap", mode="before")
    @classmethod
    def _overlap_is_a_fraction(cls, value: object) -> object:
        if _as_number(value) >= 1:
            raise ValueError("is not a fraction of a segment; use 0 to 0.95, such as 0.5 for 50%")
        return value

    @field_validator("channels", mode="before")
    @classmethod
    def _channels_are_names_or_indices(cls, value: object) -> object:
        keys = value.tolist() if hasattr(value, "tolist") else value
        keys = [keys] if isinstance(keys, str | int) else keys
        if isinstance(keys, list | tuple):
            if not keys:
                raise ValueError("names no channel; choose at least one that varies")
            if any(isinstance(key, bool) or not _is_key(key) for key in keys):
                raise ValueError("is not valid: give names, or whole numbers from 0")
            return [key if isinstance(key, str) else int(key) for key in keys]
        return keys

    @field_validator("f1_range", "f2_range", "f3_range")
    @classmethod
    def _range_ascends(cls, value: FrequencyRange | None) -> FrequencyRange | None:
        if value and value[0] > value[1]:
            raise ValueError("is empty; give the low end first")
        return value

    @model_validator(mode="after")
    def _window_takes_its_parameter(self) -> Self:
        value, way_out = self.window_parameter, ""
        if value is not None and self.window not in WINDOW_PARAMETERS:
            way_out = "leave it out, or use window='kaiser' or 'tukey'"
        elif self.window == "tukey" and (value or 0) > 1:
            way_out = "give the tapered fraction, from 0 to 1"
        if way_out:
            raise InputError(
                f"window_parameter={value} does not fit window={self.window!r}; {way_out}.",
                "window_parameter",
            )
        return self

    @model_validator(mode="after")
    def _fields_fit_the_transform(self) -> Self:
        for name in _OPTIONS_OF["stft" if self.transform == "wavelet" else "wavelet"]:
            if (value := getattr(self, name)) != Parameters.model_fields[name].default:
                shown = str(value).lower() if isinstance(value, bool) else repr(value)
                raise InputError(
                    f"{name}={shown} does not apply to transform={self.transform!r}; leave it out.",
                    name,
                )
        if self.transform == "wavelet" and self.analysis == "tricoherence":
            raise InputError(
                "analysis='tricoherence' does not apply to transform='wavelet'; use 'stft'.",
                "analysis",
            )
        return self

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InputError(
                f"stop={self.stop} is not after start={self.start}; raise stop.", "stop"
            )
        if self.time_step is not None and self.time_window is None:
            raise InputError(
                f"time_step={self.time_step} has no windows to step; give time_window too.",
                "time_window",
            )
        unused = {"coherence": ("f2_range", "f3_range"), "bicoherence": ("f3_range",)}
        for name in unused.get(self.analysis, ()):
            if (value := getattr(self, name)) is not None:
                raise InputError(
                    f"{name}={list(value)} does not apply: {self.analysis} has no axis "
                    f"{name[:2]}; leave it out.",
                    name,
                )
        for name in ("multiple_testing", "strict", "scan") if self.null == "none" else ():
            if (value := getattr(self, name)) not in ("none", False):
                raise InputError(
                    f"{name}={'true' if value is True else repr(value)} needs p-values, and "
                    "null='none' gives none; use null='exact'.",
                    name,
                )
        return self


def is_past_nyquist(hertz: float, fs: float) -> bool:
    """On either side, by more than the rounding of a typed number."""
    return abs(hertz) > fs / 2 * (1 + 1e-9)


def _is_key(key: object) -> bool:
    return isinstance(key, str) or hasattr(key, "__index__")


def _as_number(value: object) -> float:
    """The number in a field that is not parsed yet; NaN leaves the fault to the field's type."""
    try:
        return float(str(value))
    except ValueError:
        return float("nan")
