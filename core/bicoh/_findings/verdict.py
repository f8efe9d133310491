"""The verdict in words: what was found, and what to do next. Every front end shows this text."""

from collections.abc import Sequence
from typing import NamedTuple

from bicoh._model.errors import counted
from bicoh._model.summary import FALSE_VERDICT_RATE, Family, Peak
from bicoh._model.units import Unit, frequency_unit, window_resolution
from bicoh._planning.plan import Plan

_SUBJECTS = {
    "coherence": "coherence",
    "bicoherence": "phase coupling",
    "tricoherence": "cubic phase coupling",
}
# A p within this factor of the limit is called weak evidence.
_NARROWLY = 10
_SMALLEST_QUOTED = 0.0001
# A family is named if it holds this share of the peaks. Otherwise many peaks are spread out.
_MAIN_SHARE, _MANY_PEAKS = 1 / 3, 10
# Fewer undecidable bins than this share do not change what a verdict means.
_NOTABLE_SHARE = 0.1


class Wording(NamedTuple):
    plan: Plan

    @property
    def subject(self) -> str:
        return _SUBJECTS[self.plan.parameters.analysis]

    def untested(self) -> str:
        return (
            f"Nothing was tested, so a high b may be chance and not {self.subject}. "
            "Use null='exact' to get a verdict."
        )

    def coupled(
        self,
        p_value: float,
        broad_share: float,
        peaks: Sequence[Peak],
        count: int,
        families: Sequence[Family],
    ) -> str:
        p = f"p = {p_value:.2g}" if p_value >= _SMALLEST_QUOTED else f"p < {_SMALLEST_QUOTED}"
        if p_value * _NARROWLY > FALSE_VERDICT_RATE:
            advice = (
                f"The evidence is weak: chance gives as much in 1 of {1 / p_value:.0f} recordings, "
                "so confirm it on another one."
            )
        elif self.plan.parameters.analysis == "coherence":
            advice = "Before you report it, rule out crosstalk and a shared reference."
        elif broad_share:
            advice = (
                f"It fills {broad_share:.0%} of the map, as pulses and sharp waveforms do, so "
                "look at the waveform before you read single peaks."
            )
        else:
            advice = "Before you report it, check the waveform: clipping and spikes couple too."
        return (
            f"There is significant {self.subject} ({p} for the whole result). "
            f"It is {self._where(peaks, count, families)}. {advice}"
        )

    def steady(self, peaks: Sequence[Peak], count: int, families: Sequence[Family]) -> str:
        where, segments = self._where(peaks, count, families), self.plan.segmentation.most
        if _fails_narrowly(peaks[0], segments):
            return (
                f"There may be {self.subject} {where}. It passes the test against random phases, "
                "but narrowly fails the strict test. Analyse a longer recording to decide."
            )
        meaning = (
            "The channels share a steady line, but two sources of the same frequency would look "
            "alike"
            if self.plan.parameters.analysis == "coherence"
            else "The frequencies add up, as those of a nonlinear system do, but the lines are so "
            "steady that independent tones would look alike"
        )
        return (
            f"Phases are locked {where}. {meaning}. To tell the two apart, use a longer recording "
            "or pool independent trials."
        )

    def none(self, undecidable_share: float, has_artefacts: bool, resolutions: int) -> str:
        parameters, segments = self.plan.parameters, self.plan.segmentation.most
        where = " apart from artefacts (see the warnings)" if has_artefacts else ""
        wavelet = parameters.transform == "wavelet"
        # A wavelet's ranges are always filled in.
        if not wavelet and (parameters.f1_range or parameters.f2_range or parameters.f3_range):
            where += " in the chosen frequency range"
        if parameters.scan:
            where += f" at any of {counted(resolutions, 'resolution')}"
        place = "a recording of this length" if wavelet else counted(segments, "segment")
        hidden = f"Weak or brief {self.subject} can hide in {place}"
        if undecidable_share > _NOTABLE_SHARE:
            hidden += f", and {undecidable_share:.0%} of the bins could not be decided"
        advice = (
            "Analyse a longer recording, or a shorter time range around an event."
            if parameters.scan or wavelet
            else "Try scan=true, which tests other segment lengths too."
        )
        return f"No {self.subject} stands out from chance{where}. {hidden}. {advice}"

    def undecided(self, undecidable_share: float, cause: str | None) -> str:
        layout = self.plan.segmentation
        reason = f"No b could be significant in {undecidable_share:.0%} of the bins. {cause}"
        if cause is None:
            shorter = "" if self.plan.parameters.scan else "try scan=true, shorten nperseg, or "
            if self.plan.parameters.transform == "wavelet":
                shorter = "begin the frequency ranges higher, or "
            reason = (
                f"There are only about {layout.separate_segments:.0f} separate segments, so even "
                f"strong {self.subject} may be missed; {shorter}give a longer recording."
            )
        return f"These data cannot decide whether there is {self.subject}. {reason}"

    def _where(self, peaks: Sequence[Peak], count: int, families: Sequence[Family]) -> str:
        strongest, resolution = peaks[0], self.plan.domain.grid.resolution
        if self.plan.parameters.transform == "wavelet":
            resolution = (strongest.f2 or strongest.f1) / self.plan.parameters.voices
        unit = frequency_unit(strongest.f_sum, resolution)
        leading = [f for f in (strongest.f1, strongest.f2, strongest.f3) if f is not None]
        place = unit.text(strongest.f_sum)
        if len(leading) > 1:
            place = f"{' + '.join(map(unit.number, leading))} = {place}".replace("+ -", "- ")
        place += f" (b = {strongest.b:#.2g})"
        if step := window_resolution(self.plan.parameters):
            times, seconds = {peak.time or 0 for peak in peaks}, Unit("s", 1, step)
            place += (
                f", in {'at least ' * (count > len(peaks))}{len(times)} of "
                f"{counted(self.plan.segmentation.maps, 'time window')}, the first centred on "
                f"{seconds.text(min(times))}"
            )
        if count == 1:
            return f"at {place}"
        if not families or families[0].peaks < max(_MAIN_SHARE * count, 2):
            spread = "at many frequencies, in" if count >= _MANY_PEAKS else "at"
            return f"{spread} {count} peaks, and strongest at {place}"
        first = families[0]
        if first.frequency < unit.size / 10 and unit.size > 1:
            unit = frequency_unit(first.frequency, resolution)
        frequency = unit.text(first.frequency)
        kind = "harmonics of" if first.kind == "harmonics" else "triads that share"
        mainly = "mainly " * (first.peaks < count)
        return f"{mainly}among {kind} {frequency}, and strongest at {place}"


def _fails_narrowly(peak: Peak, segments: int) -> bool:
    """Whether its phases wander freely, so that it is steady only for being near the limit."""
    near = (peak.p_strict or 1) < _NARROWLY**2 * peak.p_value
    return near or 2 * (peak.effective_segments or 0) > segments
