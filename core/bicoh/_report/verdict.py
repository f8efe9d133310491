"""The verdict in words: what was found, and what to do next. Every front end shows this text."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bicoh._model.errors import counted
from bicoh._model.parameters import Parameters
from bicoh._model.summary import FALSE_VERDICT_RATE, Peak
from bicoh._model.units import Unit, bins_per_octave, window_resolution
from bicoh._report.places import Place, further_place_text, place_text
from bicoh._report.transforms import words_of

SUBJECTS = {
    "coherence": "coherence",
    "bicoherence": "phase coupling",
    "tricoherence": "cubic phase coupling",
}
# A p within this factor of the limit is called weak evidence.
_NARROWLY = 10
_SMALLEST_QUOTED = 0.0001
# Fewer undecidable bins than this share do not change what a verdict means.
_NOTABLE_SHARE = 0.1


class Found(NamedTuple):
    """The peaks that have the result's verdict, some places among them, and bands in words."""

    peaks: Sequence[Peak]
    peak_count: int
    places: Sequence[Place]
    bands: Sequence[str]


class Wording(NamedTuple):
    """`segments` is the most that a map averages over, and `separate_segments` how many of them
    would fit without overlap.
    """

    parameters: Parameters
    segments: int
    separate_segments: float
    time_windows: int

    @property
    def subject(self) -> str:
        return SUBJECTS[self.parameters.analysis]

    def untested(self) -> str:
        return (
            f"Nothing was tested, so a high b may be due to chance and not to {self.subject}. Use "
            "null='exact' to get a verdict."
        )

    def coupled(self, p_value: float, broad_share: float, found: Found) -> str:
        opening = f"There is significant {self.subject} ({quoted_p(p_value)} for the whole result)."
        advice = self._advice(p_value, broad_share, found)
        return " ".join([opening, *self._findings(found), *advice])

    def _findings(self, found: Found) -> Iterator[str]:
        if found.places:
            yield f"It is {self._where(found)}."
        if others := [further_place_text(place) for place in found.places[1:]]:
            yield f"It is also {', and '.join(others)}."
        for number, band in enumerate(found.bands):
            yield f"{'Also,' if found.places or number else 'It is spread over a band:'} {band}."
        if found.bands:
            yield "A sharp waveform can also give such a band."

    def _advice(self, p_value: float, broad_share: float, found: Found) -> Iterator[str]:
        if p_value * _NARROWLY > FALSE_VERDICT_RATE:
            evidence = "The evidence"
            if any(each.family and each.family.verdict == "steady" for each in found.places[:1]):
                evidence = "This p does not concern the steady peaks. The evidence beyond them"
            yield (
                f"{evidence} is weak, because chance can give such a result in 1 of "
                f"{1 / p_value:.0f} recordings; confirm it with another recording."
            )
        elif self.parameters.analysis == "coherence":
            yield (
                "Before you report it, check that crosstalk or a shared reference is not the cause."
            )
        elif broad_share:
            yield (
                f"The significant bins cover {broad_share:.0%} of the map, which is typical of "
                "pulses and sharp waveforms, so single peaks mean little."
            )

    def steady(self, found: Found) -> str:
        where = f" {self._where(found)}" if found.places else " in a named band"
        if found.bands and not found.places:
            where = f" in a band: {found.bands[0]}"
        meaning = (
            (
                "The channels have a spectral line in common, but its phase is so steady that two "
                "independent sources of the same frequency would give the same result"
            )
            if self.parameters.analysis == "coherence"
            else (
                "The frequencies add up, as they do in a nonlinear system, but the phases are so "
                "steady that independent oscillations would give the same result"
            )
        )
        return (
            f"Phases are locked{where}. {meaning}. To distinguish these two cases, analyse a "
            "longer recording or pool independent trials."
        )

    def none(
        self,
        undecidable_share: float,
        has_artefacts: bool,
        resolutions: int,
        counting: float | None,
    ) -> str:
        """`counting` is the share of the signal that counts, if bursts leave little."""
        parameters, segments = self.parameters, self.segments
        where, words = "", words_of(parameters)
        if words.has_chosen_ranges():
            where += " in the chosen frequency range"
        if parameters.scan:
            where += f" at any of {counted(resolutions, 'segment length')}"
        if has_artefacts:
            where += ", apart from artefacts (see the warnings)"
        hidden = f"Weak or brief {self.subject} can be missed in {words.amount(segments)}"
        if counting is not None:
            hidden += f", where bursts leave only {words.few_that_count(counting, segments)}"
        if undecidable_share > _NOTABLE_SHARE:
            hidden += f", and {undecidable_share:.0%} of the bins could not be decided"
        advice = (
            "Analyse a longer recording, or a shorter time range around an event."
            if parameters.scan or bins_per_octave(parameters)
            else "Try scan=true, which also tests other segment lengths."
        )
        return f"No significant {self.subject} was found{where}. {hidden}. {advice}"

    def undecided(self, undecidable_share: float, cause: str | None) -> str:
        parameters, separate = self.parameters, self.separate_segments
        reason = f"In {undecidable_share:.0%} of the bins, no b could be significant. {cause}"
        if cause is None:
            few, advice = words_of(parameters).too_short(separate)
            reason = (
                f"{few}, so even strong {self.subject} may be missed. {advice} a longer recording."
            )
        return f"These data are not sufficient to decide whether there is {self.subject}. {reason}"

    def _where(self, found: Found) -> str:
        peaks, count = found.peaks, found.peak_count
        where = place_text(found.places[0], count)
        if step := window_resolution(self.parameters):
            times, seconds = {peak.time or 0 for peak in peaks}, Unit("s", 1, step)
            windows = f"at least {len(times)}" if count > len(peaks) else str(len(times))
            where += (
                f", in {windows} of {counted(self.time_windows, 'time window')} (the first is "
                f"centred on {seconds.text(min(times))})"
            )
        return where


def outside_the_mask(p_value: float, level: float) -> str:
    return (
        f"One bin reaches {quoted_p(p_value)} for the whole result. It is no peak, because it "
        f"fails the level of {level:.2g} for each bin, which alpha and multiple_testing set."
    )


def quoted_p(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value >= _SMALLEST_QUOTED else f"p < {_SMALLEST_QUOTED}"
