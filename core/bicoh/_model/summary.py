"""What a result says in a few numbers and words.

A field with a default of None is absent from results that were stored before it existed.
"""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Verdict: TypeAlias = Literal["coupled", "steady", "none", "undecided"]
PeakVerdict: TypeAlias = Literal["coupled", "steady", "artefact"]

# The chance that a signal without coupling is called coupled.
FALSE_VERDICT_RATE = 0.05


class Peak(BaseModel):
    """One triad, or its like, whose exact p is at most 0.05 / bins_tested.

    It lies at a local maximum of the polyspectrum's magnitude. A scan also divides the 0.05 by
    the number of its resolutions.
    """

    model_config = ConfigDict(frozen=True)

    time: float | None = Field(None, description="Centre of its time window in seconds, if any.")
    f1: float = Field(description="Hz.")
    f2: float | None = Field(None, description="Hz; null for coherence.")
    f3: float | None = Field(None, description="Hz; for tricoherence alone.")
    f_sum: float = Field(description="f1 + f2 + f3, in Hz.")
    b: float = Field(description="b, not b squared.")
    b_critical: float
    p_value: float = Field(
        description="Of the paper's test and the exact null, whatever drew the mask."
    )
    phase: float = Field(description="Radians.")
    bins: int = Field(description="Size of the connected region of significant bins around it.")
    verdict: PeakVerdict | None = Field(
        None,
        description="coupled: the strict test passes. steady: only the paper's test passes. "
        "artefact: a fault of the recording explains it, and a warning says which.",
    )
    p_strict: float | None = Field(
        None,
        description="The p-value that allows for phases that persist from segment to segment. "
        "It is that of an adjacent bin, if only that one passes.",
    )
    effective_segments: float | None = Field(
        None, description="How many independent segments the strict test counts."
    )
    family: int | None = Field(None, description="Its position in `families`, from 0, if any.")
    b_low: float | None = Field(None, description="Lower end of the 95% interval of b.")
    b_high: float | None = Field(None, description="Upper end of the 95% interval of b.")
    phase_error: float | None = Field(
        None, description="Half the width of the 95% interval of the phase, in radians."
    )


class Family(BaseModel):
    """Peaks that share a frequency."""

    model_config = ConfigDict(frozen=True)

    frequency: float = Field(
        description="The fundamental, or the spacing of the sidebands, in Hz. It has no sign."
    )
    kind: Literal["harmonics", "sidebands"] = Field(
        description="harmonics: the peaks' other frequencies are its multiples too."
    )
    peaks: int = Field(description="How many peaks belong to it, listed or not.")
    b_max: float = Field(description="The largest b among them.")
    verdict: Literal["coupled", "steady"] = Field(description="coupled if any of them is.")


class Resolution(BaseModel):
    """One segment length of a scan."""

    model_config = ConfigDict(frozen=True)

    nperseg: int
    segments: int
    p_value: float = Field(description="As the summary's, so it allows for the whole scan.")
    verdict: Verdict


class Summary(BaseModel):
    """A result in a few numbers."""

    model_config = ConfigDict(frozen=True)

    segments: int = Field(description="Segments in a map; with time windows, in the fullest one.")
    segments_skipped: int = Field(description="Segments left out because they touch a gap.")
    frequency_resolution: float = Field(description="fs / nperseg, in Hz.")
    bins_tested: int = Field(description="Bins that have a p-value, over all time windows.")
    bins_significant: int
    bins_expected_by_chance: float = Field(description="bins_tested times p_threshold.")
    bins_undecidable: int = Field(
        description="Bins whose b_critical is beyond any b that their amplitudes could give."
    )
    p_threshold: float = Field(
        description="A bin is significant where p_value is at most this: 1 - alpha, "
        "or less after a correction for multiple testing."
    )
    total_b2: float = Field(description="Total bicoherence: the mean of b squared over all bins.")
    total_b2_significant: float = Field(
        description="The same mean, with the bins that are not significant counted as 0."
    )
    peaks_found: int = Field(description="How many peaks there are; `peaks` lists up to 1000.")
    peaks: tuple[Peak, ...] = Field(
        description="Strongest first, and artefacts last. Read each one's verdict."
    )
    verdict: Verdict | None = Field(
        None,
        description="coupled: some peak is, which happens to at most 1 in 20 signals without "
        "coupling. steady: some peak is, and none is coupled. none: no such peak. undecided: too "
        "little could be tested to say. Null with null=none.",
    )
    verdict_text: str | None = Field(
        None, description="What was found and what to do next, in one to three sentences."
    )
    p_value: float | None = Field(
        None,
        description="Of the whole result: the least strict p that is no artefact, times the number "
        "of bins and of resolutions tried. At most 1.",
    )
    families: tuple[Family, ...] | None = Field(
        None, description="The peaks by the frequency that they share, most important first."
    )
    scan: tuple[Resolution, ...] | None = Field(None, description="What scan=true tried.")
    density_scale: float | None = Field(
        None,
        description="polyspectrum times this is the bispectral density, in unit³/Hz². Null for "
        "other analyses than bicoherence from segments.",
    )
    skewness: float | None = Field(
        None,
        description="The share of the signal's skewness that the computed bins hold: positive "
        "for sharp crests and flat troughs. For the bicoherence of one real signal, without "
        "time windows.",
    )
    asymmetry: float | None = Field(
        None,
        description="The same for the skewness of the Hilbert transform: negative for a wave "
        "that rises faster than it falls.",
    )
