"""What a result says in a few numbers and words.

A field with a default of None is absent from results that were stored before it existed.
"""

from typing import Any, Literal, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Verdict: TypeAlias = Literal["coupled", "steady", "none", "undecided"]
PeakVerdict: TypeAlias = Literal["coupled", "steady", "artefact"]
FaultKind: TypeAlias = Literal[
    "spikes", "flat", "missing_code", "clipping", "wrap", "mains", "shared_samples"
]

# The chance that a signal without coupling is called coupled.
FALSE_VERDICT_RATE = 0.05


class Peak(BaseModel):
    """A place in the map where the phases are locked more than chance can explain.

    In a bicoherence, a peak is one triad: f1, f2 and their sum. It is a local maximum of the
    magnitude of the bispectrum, and its exact p-value is at most 0.05 / bins_tested. In a scan,
    that limit is also divided by the number of segment lengths. Read `verdict` before you call
    a peak coupled.
    """

    model_config = ConfigDict(frozen=True)

    time: float | None = Field(
        None,
        description="The centre of the peak's time window in seconds. Null without time windows.",
    )
    f1: float = Field(description="The first frequency, in Hz.")
    f2: float | None = Field(None, description="The second frequency, in Hz. Null for coherence.")
    f3: float | None = Field(None, description="The third frequency, in Hz. Only for tricoherence.")
    f_sum: float = Field(description="The sum of the frequencies above, in Hz.")
    b: float = Field(description="The bicoherence, coherence or tricoherence b, not b squared.")
    b_critical: float = Field(description="The critical value of b in this bin, as in the map.")
    p_value: float = Field(
        description="The p-value of this bin in the test against random phases, without a "
        "correction for the number of bins. It always comes from the exact null distribution, "
        "also with null=monte_carlo or strict=true."
    )
    phase: float = Field(
        description="The phase of the polyspectrum in radians. For bicoherence, this is the "
        "biphase."
    )
    bins: int = Field(
        description="The number of bins in the connected significant region around the peak."
    )
    verdict: PeakVerdict | None = Field(
        None,
        description="coupled: the peak passes the strict test. steady: it passes only the test "
        "against random phases. artefact: a fault of the recording explains it, and a warning "
        "names the fault.",
    )
    p_strict: float | None = Field(
        None,
        description="The p-value of the strict test, which allows for phases that persist from "
        "one segment to the next. If only a neighbouring bin passes that test, this is the "
        "p-value of that bin.",
    )
    effective_segments: float | None = Field(
        None,
        description="The equivalent number of independent segments in the strict test. For "
        "wavelets, it counts time steps.",
    )
    family: int | None = Field(
        None,
        description="The index of the peak's family in `families`, from 0. Null if it has none.",
    )
    b_low: float | None = Field(
        None, description="The lower end of the 95% confidence interval of b."
    )
    b_high: float | None = Field(
        None, description="The upper end of the 95% confidence interval of b."
    )
    phase_error: float | None = Field(
        None, description="Half the width of the 95% confidence interval of the phase, in radians."
    )


class Family(BaseModel):
    """A group of peaks that have a frequency in common."""

    model_config = ConfigDict(frozen=True)

    frequency: float = Field(
        description="The frequency that the peaks share, in Hz, without a sign. It is a line of "
        "the power spectrum or of the envelope spectrum, and finer than the bins. For harmonics, "
        "it is the fundamental. For sidebands, it is usually their spacing, but it is the carrier "
        "if a broad band modulates one line."
    )
    kind: Literal["harmonics", "sidebands"] = Field(
        description="harmonics: the signal has a waveform of this frequency, whose low multiples "
        "are coupled to each other. sidebands: any other family."
    )
    peaks: int = Field(
        description="The number of peaks in the family, including any that `peaks` does not list."
    )
    b_max: float = Field(description="The largest b among these peaks.")
    verdict: Literal["coupled", "steady"] = Field(
        description="coupled if any of these peaks is coupled, and otherwise steady."
    )


class Band(BaseModel):
    """A rectangle of the map whose bins are summed in each segment, and tested as one.

    Its numbers are null if its frequencies hold no signal.
    """

    model_config = ConfigDict(frozen=True)

    name: str | None = Field(description="The name in the option bands. Null if it was found.")
    time: float | None = Field(
        None,
        description="The centre of the band's time window in seconds. Null without time windows.",
    )
    f1_range: tuple[float, float] = Field(description="Its first and last bin along f1, in Hz.")
    f2_range: tuple[float, float] = Field(description="Its first and last bin along f2, in Hz.")
    b: float | None = Field(
        None,
        description="The bicoherence of the band, with each frequency scaled to the same power. "
        "It always has the normalisation kim_powers.",
    )
    b_low: float | None = Field(
        None, description="The lower end of the 95% confidence interval of b."
    )
    b_high: float | None = Field(
        None, description="The upper end of the 95% confidence interval of b."
    )
    phase: float | None = Field(
        None,
        description="The biphase in radians. It is 0 if the fast band is strongest at the crests "
        "of the slow rhythm, and pi if it is strongest at its troughs.",
    )
    phase_error: float | None = Field(
        None, description="Half the width of the 95% confidence interval of the phase, in radians."
    )
    p_value: float | None = Field(
        None,
        description="The p-value of the strict test. For a named band, it is corrected only for "
        "the number of named bands and of time windows. For a band that was found, it is corrected "
        "for all that the verdict looks at.",
    )
    verdict: Verdict | None = Field(
        description="coupled: p_value is at most 0.05. steady: its phases are locked, but only as "
        "those of steady lines are. none: neither. undecided: it could not be significant, or a "
        "repair changes its verdict. Null with null=none."
    )


class Resolution(BaseModel):
    """The outcome of one of the segment lengths that a scan tried."""

    model_config = ConfigDict(frozen=True)

    nperseg: int = Field(description="The number of samples in a segment.")
    segments: int = Field(description="The number of segments at this length.")
    p_value: float = Field(
        description="The p-value at this length, corrected for its number of bins and for the "
        "number of lengths."
    )
    verdict: Verdict = Field(description="The verdict at this length, with the same correction.")


class Fault(BaseModel):
    """One kind of fault that the screening found in one channel."""

    model_config = ConfigDict(frozen=True)

    kind: FaultKind = Field(
        description="spikes: a few samples that their neighbours do not predict. flat: a stretch "
        "of one value. missing_code: a number such as -9999 that marks missing samples. clipping: "
        "samples at the limit of the instrument. wrap: integers that overflowed. mains: lines at "
        "multiples of 50 or 60 Hz. shared_samples: the same samples in several trials."
    )
    channel: str = Field(description="The name of the channel.")
    samples: int = Field(description="The number of samples that have the fault.")
    times: tuple[float, ...] = Field(description="When the first 100 or fewer begin, in seconds.")
    values: tuple[float, ...] = Field(
        (),
        description="The codes, the limits of clipping, the levels of dropouts, or the mains "
        "frequency in Hz.",
    )
    replaced: int = Field(0, description="How many of the samples get a new value with clean.")
    left_out: int = Field(0, description="How many of the samples become gaps with clean.")


class Suggestion(BaseModel):
    """What the same request finds if some options are added to it."""

    model_config = ConfigDict(frozen=True)

    options: dict[str, bool | None] = Field(
        description='The options to add, such as {"clean": true}. One that is null is left out.'
    )
    verdict: Verdict = Field(description="The verdict with these options.")
    p_value: float = Field(description="The p-value of the whole result with these options.")


_Judged = TypeVar("_Judged", Band, Resolution)


def undecided(part: _Judged) -> _Judged:
    return part.model_copy(update={"verdict": "undecided"})


class Summary(BaseModel):
    """The verdict, the peaks and the main numbers of a result."""

    model_config = ConfigDict(frozen=True)

    segments: int = Field(
        description="The number of segments that a map averages over. With time windows, it is "
        "the largest such number. For wavelets, it is the number of time steps at the highest "
        "frequencies."
    )
    segments_skipped: int = Field(
        description="The number of segments (for wavelets, time steps) that were left out because "
        "of gaps."
    )
    frequency_resolution: float = Field(
        description="The distance between bins in Hz, fs / nperseg. For wavelets, it is the "
        "smallest distance, at the lowest frequency."
    )
    bins_tested: int = Field(
        description="The number of bins that have a p-value, in all time windows together."
    )
    bins_significant: int = Field(description="The number of bins in which the mask is true.")
    bins_expected_by_chance: float = Field(
        description="The number of significant bins that is expected without coupling: "
        "bins_tested times p_threshold."
    )
    bins_undecidable: int = Field(
        description="The number of bins that cannot be significant, because b_critical is larger "
        "than any b that their amplitudes allow."
    )
    p_threshold: float = Field(
        description="The significance level. A bin is significant if its p_value is at most this. "
        "It is 1 - alpha, or less after a correction for multiple testing."
    )
    total_b2: float = Field(description="Total bicoherence: the mean of b squared over all bins.")
    total_b2_significant: float = Field(
        description="As total_b2, but the bins that are not significant count as 0."
    )
    peaks_found: int = Field(description="The number of peaks. `peaks` lists at most 1000 of them.")
    peaks: tuple[Peak, ...] = Field(
        description="The peaks: first the coupled ones, then the steady ones and then the "
        "artefacts, each in the order of falling b and with those of the mains last."
    )
    verdict: Verdict | None = Field(
        None,
        description="coupled: at least one peak is coupled. At most 1 in 20 signals without "
        "coupling gets this verdict. steady: at least one peak is steady, and no peak is coupled. "
        "none: no peak is coupled or steady. undecided: too little could be tested, or the "
        "answer depends on a fault or on bursts; see suggestion. Null with null=none.",
    )
    verdict_text: str | None = Field(
        None,
        description="What was found and what to do next, in a few sentences.",
    )
    p_value: float | None = Field(
        None,
        description="The p-value of the whole result. It is the smallest p-value of the strict "
        "test, apart from artefacts, corrected for all bins, bands and segment lengths that were "
        "tried (weighted Bonferroni correction). It is at most 1.",
    )
    families: tuple[Family, ...] | None = Field(
        None,
        description="The groups of peaks that have a frequency in common, with the most important "
        "first.",
    )
    bands: tuple[Band, ...] | None = Field(
        None,
        description="First the named bands, each once for every time window. Then the bands that "
        "were found and that say more than the peaks, with the smallest p_value first.",
    )
    scan: tuple[Resolution, ...] | None = Field(
        None, description="With scan=true, the outcome of each segment length."
    )
    faults: tuple[Fault, ...] | None = Field(
        None,
        description="The faults of the analysed samples, before any repair. It may be empty.",
    )
    suggestion: Suggestion | None = Field(
        None, description="If clean or limit_bursts would change the verdict, what it then finds."
    )
    density_scale: float | None = Field(
        None,
        description="Multiply polyspectrum by this number to get the bispectral density in "
        "unit³/Hz². It is given only for bicoherence with transform=stft.",
    )
    skewness: float | None = Field(
        None,
        description="The skewness of the signal, summed from the bispectrum over the computed "
        "bins. It is positive for sharp crests and flat troughs. It is given only for the "
        "bicoherence of one real signal, with transform=stft and without time windows, and not "
        "if a few segments dominate the signal.",
    )
    asymmetry: float | None = Field(
        None,
        description="The skewness of the Hilbert transform of the signal, summed in the same way. "
        "It is negative for a wave that rises faster than it falls.",
    )
    skewness_error: float | None = Field(
        None, description="Half the width of the 95% confidence interval of the skewness."
    )
    asymmetry_error: float | None = Field(
        None, description="Half the width of the 95% confidence interval of the asymmetry."
    )

    def _as_rows(self) -> tuple[dict[str, str], list[dict[str, Any]]]:
        """The type of each column, as pandas names it, and the peaks."""
        types = {"bins": "int64", "family": "Int64", "verdict": "string"}
        return dict.fromkeys(Peak.model_fields, "float64") | types, [*map(dict, self.peaks)]
