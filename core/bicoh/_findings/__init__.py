"""What a tested map says: its peaks, their families, the verdict and the warnings."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, get_args

import numpy as np

from bicoh._findings.artefacts import find_artefacts
from bicoh._findings.bursts import segments_that_count
from bicoh._findings.families import Families
from bicoh._findings.faults import at_mains, few_trials
from bicoh._findings.intervals import intervals
from bicoh._findings.maps import Maps
from bicoh._findings.peaks import ARTEFACT, COUPLED, STEADY, find_peaks
from bicoh._findings.repair import AfterRepair
from bicoh._findings.transfer import Transfer
from bicoh._findings.undecidable import Cause, main_cause
from bicoh._findings.warnings import warnings_about
from bicoh._model.arrays import Floats, Integers
from bicoh._model.main_peak import main_peak
from bicoh._model.summary import (
    FALSE_VERDICT_RATE,
    Peak,
    PeakVerdict,
    Resolution,
    Suggestion,
    Verdict,
)
from bicoh._planning.segments import FEW_SEGMENTS
from bicoh._report.faults import fault_sentences, fault_warnings
from bicoh._report.places import Place
from bicoh._report.suggestions import overturned_by_faults
from bicoh._report.verdict import Wording
from bicoh._screening import Screening
from bicoh._transforms import Transform
from bicoh._transforms.stft import ShortTimeFourier

_MOST_LISTED = 1000
_UNCONTESTED = {"none"}, "undecided"
# The share of undecidable bins past which "none" would mislead. A filter's stop band holds no
# signal that could be coupled, so it may take more of the map.
_TOO_MANY_UNDECIDABLE, _TOO_WIDE_STOP_BAND = 0.5, 0.95


class Findings:
    """Those of one resolution. What only the final result needs is worked out when it is asked for.

    `transform` gives that of a time window, or with None that of the whole time range.
    `analyses` is the number of resolutions and weightings that share the error rate.
    """

    def __init__(
        self, maps: Maps, analyses: int, transform: Callable[[int | None], Transform]
    ) -> None:
        self.maps, self._transform = maps, transform
        self.scan: tuple[Resolution, ...] = ()
        self._suggestion: Suggestion | None = None
        self._screening, self._is_overturned = Screening(), False
        bins = maps.take_candidates()
        self._tests = tests = maps.defined * analyses
        is_strict = maps.plan.parameters.strict
        passes = bins["p_value"] <= FALSE_VERDICT_RATE / tests
        passes &= (
            bins["p_value"] <= maps.level
            if is_strict
            else maps["mask"][bins["window"], bins["cell"]]
        )
        grades = np.where(bins["p_strict"] <= FALSE_VERDICT_RATE / tests, COUPLED, STEADY)
        artefacts = list(find_artefacts(maps.plan, bins, passes & (grades == STEADY), transform))
        for artefact in artefacts:
            grades[artefact.explains] = ARTEFACT
        self.p_value = min(float(bins["p_strict"][grades != ARTEFACT].min(initial=1)) * tests, 1)
        self._rare = bins[["window", "cell"]][grades != ARTEFACT]
        bins, grades = bins[passes], grades[passes]
        peaks, self._sizes = find_peaks(maps, bins, grades)
        self._peaks, self._grades = bins[peaks], grades[peaks]
        self._at_mains = np.zeros(len(peaks), np.bool_)
        self._artefacts = [a.warning for a in artefacts if a.explains[passes][peaks].any()]

    def after_repair(self) -> AfterRepair:
        """What these findings, of a repaired signal, tell those of the signal as it is."""
        return AfterRepair.of(
            self.verdict or "none", self.p_value, self.maps.plan.domain, self._rare
        )

    def heed(self, screening: Screening, repaired: AfterRepair | None) -> None:
        """Take the faults into account. Call this before anything is worded."""
        self._screening, verdicts = screening, {self.verdict}
        if repaired:
            self._mark_removed_peaks(repaired)
            verdicts.add(self.verdict)
            # A repair that leaves too little to decide overturns only a finding.
            if verdicts != {repaired.verdict} and (verdicts, repaired.verdict) != _UNCONTESTED:
                self._is_overturned, self._suggestion = True, repaired.suggestion
        if screening.is_beyond_repair and self.verdict == "coupled":
            self._is_overturned = True
        self._at_mains = at_mains(self.maps.plan, self._peaks, screening.faults)
        if self._at_mains.any():
            self._reorder(np.lexsort((self._at_mains, self._grades)))

    def _reorder(self, order: Integers) -> None:
        self._peaks, self._grades = self._peaks[order], self._grades[order]
        self._sizes, self._at_mains = self._sizes[order], self._at_mains[order]

    def _mark_removed_peaks(self, repaired: AfterRepair) -> None:
        domain, peaks, grades = self.maps.plan.domain, self._peaks, self._grades
        rows = domain.bins_at(peaks["cell"].astype(np.int64)).grid_rows[:-1]
        removed = ~repaired.keeps(peaks["window"].astype(np.int64), domain.grid.hertz(rows))
        removed |= (grades == COUPLED) & (repaired.verdict != "coupled")
        if removed.any():
            grades[removed] = ARTEFACT
            self._reorder(np.lexsort((-self.maps["b"][peaks["window"], peaks["cell"]], grades)))
            least = peaks["p_strict"][grades != ARTEFACT].min(initial=1)
            self.p_value = min(float(least) * self._tests, 1)

    @property
    def verdict(self) -> Verdict | None:
        if not self.maps.is_tested:
            return None
        if self._is_overturned:
            return "undecided"
        if self.telling_peaks:
            return "coupled" if self._grades[0] == COUPLED else "steady"
        few = self.maps.plan.segmentation.separate_segments < FEW_SEGMENTS
        return "undecided" if few or self._mostly_undecidable else "none"

    @property
    def telling_peaks(self) -> int:
        """How many peaks have the result's verdict."""
        return int(np.sum(self._grades == self._grades.min(initial=STEADY)))

    @property
    def telling_p(self) -> float:
        """The p, for the whole result, of the test that those peaks pass."""
        papers = self._peaks["p_value"][: self.telling_peaks].min() * self._tests
        return self.p_value if self.verdict == "coupled" else float(papers)

    @cached_property
    def whole(self) -> ShortTimeFourier:
        return self._transform(None).fourier

    def as_resolution(self) -> Resolution:
        layout = self.maps.plan.segmentation
        return Resolution(
            nperseg=layout.nperseg,
            segments=layout.most,
            p_value=self.p_value,
            verdict=self.verdict or "none",
        )

    def summary_fields(self) -> dict[str, Any]:
        scan = self.scan
        if self._is_overturned:
            scan = tuple(each.model_copy(update={"verdict": "undecided"}) for each in scan)
        fields = {"peaks_found": len(self._peaks), "peaks": self._listed, "verdict": self.verdict}
        faults, clean = self._screening.faults, self.maps.plan.parameters.clean
        sentences = fault_sentences(faults, self.verdict, clean, self._mains_share)
        fields |= {"verdict_text": " ".join([self._text(), *sentences]), "scan": scan or None}
        fields |= {"faults": faults, "suggestion": self._suggestion}
        if self.maps.is_tested:
            fields |= {"p_value": self.p_value, "families": self._families.listed}
        if self._transfer:
            fields["verdict_text"] = f"{fields['verdict_text']} {self._transfer.text()}"
        return fields

    def curves(self, frequencies: Floats) -> dict[str, Any]:
        """The envelope spectrum and the energy transfer, as far as the result has them."""
        transfer = self._transfer.arrays if self._transfer else {}
        return self._families.arrays(frequencies) | transfer

    def warnings(self) -> list[str]:
        rest = warnings_about(self.maps, self._listed, len(self._peaks), self._cause, self.whole)
        plan = self.maps.plan
        return [
            *fault_warnings(self._screening.faults, plan.parameters.clean),
            # What a fault has caused needs no second explanation.
            *(() if self._is_overturned else self._artefacts),
            *rest,
            *few_trials(plan, self._peaks[: self.telling_peaks], self._transform),
            *(self._transfer.warnings() if self._transfer else []),
        ]

    @property
    def _mains_share(self) -> float:
        """Of the peaks that have the result's verdict."""
        is_found = self.verdict in ("coupled", "steady")
        return float(self._at_mains[: self.telling_peaks].mean()) if is_found else 0

    @cached_property
    def _cause(self) -> Cause | None:
        return main_cause(self.maps, self._transform)

    @property
    def _mostly_undecidable(self) -> bool:
        share = self.maps.undecidable / self.maps.defined
        if share <= _TOO_MANY_UNDECIDABLE or self._cause is None:
            return False
        return share > _TOO_WIDE_STOP_BAND or not self._cause.is_stop_band

    def _text(self) -> str:
        plan, count = self.maps.plan, self.telling_peaks
        words = Wording(
            plan.parameters,
            segments=plan.segmentation.most,
            separate_segments=plan.segmentation.separate_segments,
            time_windows=plan.segmentation.maps,
        )
        share = self.maps.undecidable / self.maps.defined
        peaks = [peak for peak in self._listed if peak.verdict == self.verdict]
        match self.verdict:
            case "coupled":
                return words.coupled(
                    self.p_value,
                    self.maps.is_broad * self.maps.significant / self.maps.defined,
                    peaks,
                    count,
                    self._main_place,
                )
            case "steady":
                return words.steady(peaks, count, self._main_place)
            case "none":
                counting = segments_that_count(self.whole)
                return words.none(share, ARTEFACT in self._grades, len(self.scan), counting)
            case "undecided" if self._is_overturned:
                return overturned_by_faults(
                    plan.parameters, self._screening.faults, self._suggestion
                )
            case "undecided":
                cause = self._cause if self._mostly_undecidable else None
                return words.undecided(share, cause.text if cause else None)
        return words.untested()

    @cached_property
    def _families(self) -> Families:
        ranks = self._grades + 2 * (self._at_mains & (self._mains_share < 1))
        return Families(self.maps, self._peaks, self._grades, ranks)

    @property
    def _main_place(self) -> Place:
        peak = main_peak(self._listed, self._families.listed)
        assert peak is not None
        return self._families.place(peak, 0 if self._families.listed else None)

    @cached_property
    def _transfer(self) -> Transfer | None:
        depth = self.maps.plan.parameters.depth
        return Transfer(self.whole, depth) if depth else None

    @cached_property
    def _listed(self) -> tuple[Peak, ...]:
        """By verdict, and then by falling b."""
        if not len(peaks := self._peaks[:_MOST_LISTED]):
            return ()
        plan, windows = self.maps.plan, peaks["window"]
        bins = plan.domain.bins_at(peaks["cell"].astype(np.int64))
        ends = np.empty((3, len(peaks)))
        for window in np.unique(windows):
            its = np.flatnonzero(windows == window)
            for group in plan.groups(bins.at(its)):
                some, transform = its[group], self._transform(int(window))
                band, its_rows = transform.band(bins.at(some))
                counts = peaks["effective_segments"][some]
                ends[:, some] = intervals(plan.parameters, band.coefficients, its_rows, counts)
        positions = self._families.positions
        columns = {
            **plan.coordinates(windows, bins),
            "f_sum": plan.domain.grid.sum_hertz(bins.grid_rows[:-1]),
            **{name: self.maps[name][windows, bins.cells] for name in ("b", "b_critical", "phase")},
            **{name: peaks[name] for name in ("p_value", "p_strict", "effective_segments")},
            **dict(zip(("b_low", "b_high", "phase_error"), ends, strict=True)),
            "bins": self._sizes,
            "verdict": np.take(get_args(PeakVerdict), self._grades),
            "family": np.where(positions < 0, None, positions),  # type: ignore[call-overload]
        }
        lists = (column[:_MOST_LISTED].tolist() for column in columns.values())
        rows = zip(*lists, strict=True)
        return tuple(Peak(**dict(zip(columns, row, strict=True))) for row in rows)
