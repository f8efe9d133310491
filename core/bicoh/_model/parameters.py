"""The options of an analysis, declared once for the library, HTTP and the command line."""

from typing import Any, Literal, Self, TypeAlias

from pydantic import ConfigDict, Field, field_validator, model_validator

from bicoh._model.errors import InputError
from bicoh._model.scopes import add_scopes, check_scopes
from bicoh._model.validation import Options

AnalysisName: TypeAlias = Literal["bicoherence", "coherence", "tricoherence"]
Normalization: TypeAlias = Literal["kim_powers", "haubrich", "hagihira", "threenorm"]
WindowName: TypeAlias = Literal[
    "hann", "hamming", "blackman", "blackmanharris", "boxcar", "kaiser", "tukey"
]
Detrend: TypeAlias = Literal["linear", "constant", "none"]
FrequencyRange: TypeAlias = tuple[float, float]
Stretches: TypeAlias = tuple[tuple[float, float], ...]

SHORTEST_SEGMENT = 8
MOST_REALIZATIONS = 10**7
_MOST_BANDS = 100
# Smaller p-values are reported as this bound.
SMALLEST_P = 1e-12
# In medians. From 1.5 to 2, a triad beside a burst is found as often as with the burst cut out.
BURST_CAP = 1.75
# The windows that take a parameter, and its default. At 8.6, Kaiser's is much like Blackman's.
WINDOW_PARAMETERS = {"kaiser": 8.6, "tukey": 0.5}


class NamedBand(Options):
    """A rectangle of the map that is tested as one. Name it before you look at the map."""

    name: str = Field(min_length=1, max_length=60, description="Your name for the band.")
    f1_range: FrequencyRange = Field(
        description="[low, high] of f1 in Hz. For phase-amplitude coupling, the fast band."
    )
    f2_range: FrequencyRange = Field(
        description="[low, high] of f2 in Hz. For phase-amplitude coupling, the slow rhythm."
    )

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for low, high in (self.f1_range, self.f2_range):
            if low > high:
                raise InputError(
                    f"In bands, {self.name!r} runs from {low:g} to {high:g} Hz; give the low end "
                    "first.",
                    "bands",
                )
        return self


class Parameters(Options):
    """The options of an analysis.

    `Result.parameters` records the values that were used, with every default filled in. The same
    fields are the keyword arguments of `analyze` and of the other analysis functions.
    """

    model_config = ConfigDict(json_schema_extra=add_scopes)

    fs: float | None = Field(
        None,
        ge=1e-30,
        le=1e30,
        description="Sampling rate in Hz. It overrides the rate that a file states, and is "
        "required if the signal has none.",
    )
    channels: tuple[str | int, ...] | None = Field(
        None,
        min_length=1,
        description="The channels to analyse, by name or by index from 0. Default: the only "
        "channel. Bicoherence takes [x], [x, y] (meaning x, x, y) or [x, y, z]. Coherence takes "
        "[x, y], and tricoherence takes [x].",
    )
    trials: bool = Field(
        False,
        description="Treat the chosen channels (default: all) as repeated trials of one signal, "
        "and average over all of them. A name such as Cz or Cz[:] stands for the trials Cz[0], "
        "Cz[1] and so on. Several such names give a cross-analysis over trials. No segment "
        "crosses from one trial into the next.",
    )
    iq: bool = Field(
        False,
        description="Take the channels in pairs, as the real part (I) and the imaginary part (Q) "
        "of a complex signal. Such a signal has positive and negative frequencies. Complex arrays "
        "and files do not need this option.",
    )
    start: float | None = Field(
        None, description="Where the analysis begins, in seconds on the signal's own time axis."
    )
    stop: float | None = Field(
        None, description="Where the analysis ends, in seconds on the signal's own time axis."
    )
    exclude: Stretches | None = Field(
        None,
        description="Stretches of time to leave out, each as [start, stop] in seconds on the "
        "signal's own time axis. They are treated as gaps.",
    )
    clean: bool = Field(
        False,
        description="Repair the faults that summary.faults lists: interpolate short ones, and "
        "treat long ones as gaps. Without this option, no sample is changed.",
    )
    limit_bursts: bool = Field(
        False,
        description=f"Keep the amplitudes at each frequency below {BURST_CAP} times their median, "
        "so that no burst dominates the average. This finds coupling beside bursts, but weakens "
        "coupling that occurs only within them. scan tries it where bursts dominate.",
    )
    depth: float | None = Field(
        None,
        gt=0,
        description="The water depth in metres, for a record of sea-surface elevation in metres, "
        "positive upwards. It adds the nonlinear energy transfer of waves in shallow water.",
    )
    analysis: AnalysisName = Field(
        "bicoherence",
        description="Bicoherence tests for quadratic phase coupling, tricoherence for cubic phase "
        "coupling, and coherence for a linear relation between two channels. Each gives b, not b "
        "squared. A bin is empty if its sum frequency is above the Nyquist frequency, fs / 2.",
    )
    transform: Literal["stft", "wavelet"] = Field(
        "stft",
        description="stft, the short-time Fourier transform, gives bins of equal width. wavelet "
        "uses Morlet wavelets and logarithmic frequency axes. It suits brief events, and "
        "frequencies that differ by a factor of ten or more. It takes cycles and voices in place "
        "of nperseg, scan, overlap, window and detrend.",
    )
    cycles: float = Field(
        7,
        ge=5,
        le=30,
        description="For wavelets only: the width of the wavelet. At frequency f, its standard "
        "deviation is f / cycles in frequency, and cycles / (2π f) in time.",
    )
    voices: int = Field(
        12, ge=1, le=48, description="For wavelets only: the number of bins per octave."
    )
    antisymmetrize: bool = Field(
        False,
        description="For channels [x, y, z] with x and y different: subtract the bispectrum that "
        "has x and y swapped. This cancels a source that reaches several sensors without delay, "
        "as in volume conduction.",
    )
    nperseg: int | None = Field(
        None,
        ge=SHORTEST_SEGMENT,
        le=2**24,
        description="The number of samples in a segment. Bins are fs / nperseg apart. Longer "
        "segments separate closer frequencies, but there are fewer of them, so weak coupling is "
        "harder to detect. Choose the shortest length that puts your spectral lines 3 bins apart. "
        "Default: the largest power of two, up to 1024 (128 for tricoherence), that gives 100 "
        "segments at 50% overlap. For lengths of 64 or less, 30 segments are enough.",
    )
    scan: bool = Field(
        False,
        description="Try several segment lengths, and return the result with the clearest "
        "verdict. The lengths are the powers of two from 32 to twice the default nperseg, and "
        "nperseg itself if it is given. Short segments detect weak broadband coupling, and long "
        "segments separate close lines. The verdict is corrected for the number of lengths.",
    )
    overlap: float = Field(
        0.5,
        ge=0,
        le=0.95,
        description="The fraction of a segment that overlaps with the next segment.",
    )
    window: WindowName = Field(
        "hann", description="The window function (taper) by which each segment is multiplied."
    )
    window_parameter: float | None = Field(
        None,
        ge=0,
        le=20,
        description="For kaiser: beta (default 8.6). A larger beta gives lower side lobes and a "
        "wider main lobe. For tukey: the tapered fraction of a segment, up to 1 (default 0.5).",
    )
    detrend: Detrend = Field(
        "linear",
        description="What is subtracted from each segment: a fitted straight line (linear), the "
        "mean (constant) or nothing (none).",
    )
    f1_range: FrequencyRange | None = Field(
        None,
        description="[low, high] of f1 in Hz. Only the bins in this range are computed and "
        "tested. With one channel, f1 is the highest of the frequencies that are added. If low "
        "equals high, the nearest bin is used. Only a complex signal has frequencies below 0.",
    )
    f2_range: FrequencyRange | None = Field(None, description="[low, high] of f2 in Hz.")
    f3_range: FrequencyRange | None = Field(
        None,
        description="[low, high] of f3 in Hz, for tricoherence only. If low equals high, the "
        "result is one slice.",
    )
    bands: tuple[NamedBand, ...] | None = Field(
        None,
        max_length=_MOST_BANDS,
        description="Bands to test, each with a name and a range of f1 and of f2. The bins of a "
        "band are summed, which detects weak coupling that is spread over them. Each band is "
        "reported, whether it is significant or not.",
    )
    normalization: Normalization = Field(
        "kim_powers",
        description="The denominator of b. With haubrich, b can exceed 1. With the others, it "
        "lies between 0 and 1. The p-values and the mask are the same for all four.",
    )
    alpha: float = Field(
        0.997,
        ge=0.5,
        lt=1,
        description="Confidence level for each bin. The significance level is 1 - alpha: with "
        "0.997, 0.3% of the bins without coupling are significant by chance.",
    )
    null: Literal["exact", "monte_carlo", "none"] = Field(
        "exact",
        description="How the distribution of b is found under the null hypothesis, which is "
        "random phases with the measured amplitudes. exact computes it numerically. monte_carlo "
        "samples it with random-phase surrogates, as Poloskei et al. do. With none, b is computed "
        "but not tested.",
    )
    realizations: int = Field(
        2000,
        ge=1,
        le=MOST_REALIZATIONS,
        description="For null=monte_carlo: the number of random-phase surrogates, R.",
    )
    seed: int = Field(
        0, ge=0, lt=2**53, description="For null=monte_carlo: the seed of the random numbers."
    )
    overlap_correction: bool = Field(
        True,
        description="Correct the test for the overlap of segments and for spectral leakage. "
        "Without this correction, the critical value is that of Poloskei et al., and too many "
        "bins are significant when the overlap is above 50%.",
    )
    strict: bool = Field(
        False,
        description="Compute p_value, b_critical and mask with the strict test. This test allows "
        "for narrow spectral lines, which keep their phase from one segment to the next. The "
        "verdict always uses the strict test, and so do the maps of a wavelet analysis.",
    )
    multiple_testing: Literal["none", "fdr", "bonferroni"] = Field(
        "none",
        description="Correct the maps for the number of bins in the whole result. fdr limits the "
        "false discovery rate to 1 - alpha. bonferroni limits the probability of any false bin to "
        "1 - alpha. b_critical changes accordingly, so the mask is still b >= b_critical.",
    )
    time_window: float | None = Field(
        None,
        gt=0,
        description="The length of a time window in seconds. If it is given, the result has one "
        "map for each time window.",
    )
    time_step: float | None = Field(
        None,
        gt=0,
        description="The time from the start of one time window to the start of the next, in "
        "seconds. Default: time_window.",
    )

    def for_other_signal(self) -> dict[str, Any]:
        """Return the options that repeat this analysis on another signal, as a dict.

        It lacks what belongs to one signal only: `start`, `stop`, `exclude` and a list of pooled
        trials. Use it as in `bicoh.analyze(other, **result.parameters.for_other_signal())`.
        """
        from bicoh._model.patterns import pools_channels

        own = ["start", "stop", "exclude", *(["channels"] if pools_channels(self) else [])]
        return {name: value for name, value in self if name not in own}

    @field_validator("alpha", mode="before")
    @classmethod
    def _alpha_is_a_confidence_level(cls, value: object) -> object:
        alpha = _as_number(value)
        if 0 < alpha < 0.5:
            raise ValueError(
                "looks like a significance level, but alpha is a confidence level; "
                f"use {1 - alpha:.12g}"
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

    @field_validator("exclude", mode="before")
    @classmethod
    def _stretches_are_pairs(cls, value: object) -> object:
        stretches = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(stretches, list | tuple):
            return stretches
        if not all(hasattr(each, "__len__") and len(each) == 2 for each in stretches):
            raise ValueError("is not valid: give [start, stop] for each stretch, as in [[1, 2]]")
        return stretches or None

    @field_validator("exclude")
    @classmethod
    def _stretches_ascend(cls, value: Stretches | None) -> Stretches | None:
        for start, stop in value or ():
            if start > stop:
                raise ValueError(f"holds [{start}, {stop}], which is empty; give the start first")
        return value

    @field_validator("f1_range", "f2_range", "f3_range")
    @classmethod
    def _range_ascends(cls, value: FrequencyRange | None) -> FrequencyRange | None:
        if value and value[0] > value[1]:
            raise ValueError("is empty; give the low end first")
        return value

    @field_validator("bands")
    @classmethod
    def _names_differ(cls, value: tuple[NamedBand, ...] | None) -> tuple[NamedBand, ...] | None:
        names = [band.name for band in value or ()]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"bands has {repeated[0]!r} twice; give each its own name.", "bands")
        return value or None

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        check_scopes(self)
        if self.window == "tukey" and (self.window_parameter or 0) > 1:
            raise InputError(
                f"window_parameter={self.window_parameter} does not fit window='tukey'; give the "
                "tapered fraction, from 0 to 1.",
                "window_parameter",
            )
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InputError(
                f"stop={self.stop} is not after start={self.start}; give a later stop.", "stop"
            )
        if self.time_step is not None and self.time_window is None:
            raise InputError(
                f"time_step={self.time_step} applies only to time windows; give time_window too.",
                "time_window",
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
