"""What a tested map proves: its peaks and bands, and from those the verdict and its p-value."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from bicoh._findings.artefacts import find_artefacts
from bicoh._findings.bands.estimate import named_bands
from bicoh._findings.bands.search import BandSearch
from bicoh._findings.faults import at_mains
from bicoh._findings.maps import Candidates, Maps
from bicoh._findings.peaks import ARTEFACT, COUPLED, STEADY, find_peaks
from bicoh._findings.repair import AfterRepair
from bicoh._findings.undecidable import Cause, main_cause
from bicoh._model.arrays import Booleans
from bicoh._model.summary import (
    FALSE_VERDICT_RATE,
    Band,
    Resolution,
    Suggestion,
    Verdict,
    undecided,
)
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEW_SEGMENTS
from bicoh._screening import Screening
from bicoh._transforms import Transform
from bicoh._transforms.stft import ShortTimeFourier

# Of the error rate. Named bands take theirs first, and the search takes its own from the rest.
_NAMED_SHARE, _SEARCH_SHARE = 0.5, 0.2
_MOST_FOUND = 4
_UNCONTESTED = {"none"}, "undecided"
# The share of undecidable bins past which "none" would mislead. A filter's stop band holds no
# signal that could be coupled, so it may take more of the map.
_TOO_MANY_UNDECIDABLE, _TOO_WIDE_STOP_BAND = 0.5, 0.95


class _Factors(NamedTuple):
    """What each kind of p-value is multiplied by, so that all kinds share one error rate."""

    bins: float
    search: float
    named: float

    @classmethod
    def of(cls, maps: Maps, analyses: int) -> Self:
        plan = maps.plan
        rest = 1 - _NAMED_SHARE if plan.bands else 1
        of_bins = rest * (1 - _SEARCH_SHARE) if plan.searches_bands else rest
        return cls(
            bins=analyses * maps.defined / of_bins,
            search=analyses * plan.segmentation.usable_maps / (rest * _SEARCH_SHARE),
            named=analyses / _NAMED_SHARE,
        )


class Evidence:
    """That of one resolution.

    `transform` gives that of a time window, or with None that of the whole time range.
    `analyses` is the number of resolutions and weightings that share the error rate.

    Attributes:
        peaks: By grade, with those of the mains last, and then by falling b. `grades`, `sizes` and
            `at_mains` are in the same order.
        artefacts: The warnings that explain artefacts.
        is_overturned: A fault leaves the verdict undecided.
    """

    def __init__(
        self, maps: Maps, analyses: int, transform: Callable[[int | None], Transform]
    ) -> None:
        self.maps, self.transform, self._factors = maps, transform, _Factors.of(maps, analyses)
        self.scan: tuple[Resolution, ...] = ()
        self.suggestion: Suggestion | None = None
        self.screening, self.is_overturned = Screening(), False
        artefacts = self._grade_bins()
        self.at_mains = np.zeros(len(self.peaks), np.bool_)
        self.named_bands: list[Band] = []
        self.found_bands: list[Band] = []
        # The least p against random phases of a steady named band, for the whole result.
        self._steady_p = 1.0
        self._test_bands(artefacts)

    @property
    def plan(self) -> Plan:
        return self.maps.plan

    def _grade_bins(self) -> Candidates:
        """Finds the peaks. Returns the bins that are artefacts."""
        maps, bins = self.maps, self.maps.take_candidates()
        level = FALSE_VERDICT_RATE / self._factors.bins
        passes = bins["p_value"] <= level
        if self.plan.parameters.strict:
            passes &= bins["p_value"] <= maps.level
        else:
            passes &= maps["mask"][bins["window"], bins["cell"]]
        grades = np.where(bins["p_strict"] <= level, COUPLED, STEADY)
        artefacts = list(
            find_artefacts(self.plan, bins, passes & (grades == STEADY), self.transform)
        )
        for artefact in artefacts:
            grades[artefact.explains] = ARTEFACT
        self._rare = bins[grades != ARTEFACT]
        explained: Candidates = bins[grades == ARTEFACT]
        self._least_p = float(self._rare["p_strict"].min(initial=1)) * self._factors.bins
        bins, grades = bins[passes], grades[passes]
        peaks, sizes = find_peaks(maps, bins, grades)
        # A peak that fails the strict test with no locked lines in it is only too weak.
        counts = (grades[peaks] != STEADY) | bins["is_locked"][peaks]
        peaks, self.sizes = peaks[counts], sizes[counts]
        self.peaks, self.grades = bins[peaks], grades[peaks]
        self.artefacts = [a.warning for a in artefacts if a.explains[passes][peaks].any()]
        return explained

    def _test_bands(self, artefacts: Candidates) -> None:
        # Where most of the map is coupled, no part of it stands out as a band.
        searches = self.plan.searches_bands and not self.maps.is_broad
        for window in range(self.plan.segmentation.maps if searches or self.plan.bands else 0):
            transform = partial(self._fourier, window)
            if self.plan.bands:
                self._test_named(window)
            if searches:
                search = BandSearch(self.maps, window, transform, self._factors.search)
                search.leave_out(artefacts["cell"][artefacts["window"] == window])
                if len(peaks := self.peaks["cell"][self.peaks["window"] == window]):
                    search.heed_peaks(peaks)
                self.found_bands += search.bands()
                # What passed counts below, and only if it is reported.
                if search.p_value > FALSE_VERDICT_RATE:
                    self._least_p = min(self._least_p, search.p_value)
        count = len(self.plan.bands)
        self.named_bands = [band for n in range(count) for band in self.named_bands[n::count]]
        # What repeats a recording or leaks from a steep spectrum also locks its bands.
        found = [b for b in self.found_bands if b.verdict == "coupled" or not len(artefacts)]
        found.sort(key=lambda band: (band.verdict != "coupled", band.p_value))
        self.found_bands = found[: _MOST_FOUND * self.plan.segmentation.maps]
        self._least_p = min([self._least_p, *(band.p_value or 1 for band in self.found_bands)])

    def _test_named(self, window: int) -> None:
        for band, p_value in named_bands(self.maps, self._fourier(window), window):
            self.named_bands.append(band)
            if band.verdict == "steady":
                self._steady_p = min(self._steady_p, p_value * self._factors.named)

    @property
    def p_value(self) -> float:
        """Of the whole result, and so of all resolutions once `scan` is known."""
        named = (self._named_p(band) for band in self.named_bands if band.verdict != "undecided")
        return min(1, self._least_p, *named, *(each.p_value for each in self.scan))

    def _named_p(self, band: Band) -> float:
        return (band.p_value or 1) * self._factors.named

    @property
    def verdict(self) -> Verdict | None:
        if not self.maps.is_tested:
            return None
        if self.is_overturned:
            return "undecided"
        of_bands = {band.verdict for band in self.found_bands}
        for band in self.named_bands:
            p_value = self._steady_p if band.verdict == "steady" else self._named_p(band)
            if p_value <= FALSE_VERDICT_RATE:
                of_bands.add(band.verdict)
        if COUPLED in self.grades or "coupled" in of_bands:
            return "coupled"
        if STEADY in self.grades or "steady" in of_bands:
            return "steady"
        few = self.plan.segmentation.separate_segments < FEW_SEGMENTS
        return "undecided" if few or self.is_mostly_undecidable else "none"

    @property
    def is_telling(self) -> Booleans:
        """Which peaks have the result's verdict."""
        return np.asarray(
            self.grades == {"coupled": COUPLED, "steady": STEADY}.get(str(self.verdict))
        )

    @property
    def telling_p(self) -> float:
        """The p, for the whole result, of the test that gives the verdict."""
        if self.verdict == "coupled":
            return self.p_value
        papers = self.peaks["p_value"][self.grades == STEADY] * self._factors.bins
        return float(papers.min(initial=min(self._steady_p, FALSE_VERDICT_RATE)))

    def as_resolution(self) -> Resolution:
        layout = self.plan.segmentation
        return Resolution(
            nperseg=layout.nperseg,
            segments=layout.most,
            p_value=self.p_value,
            verdict=self.verdict or "none",
        )

    @cached_property
    def whole(self) -> ShortTimeFourier:
        return self._fourier(None)

    def _fourier(self, window: int | None) -> ShortTimeFourier:
        return self.transform(window).fourier

    @cached_property
    def cause(self) -> Cause | None:
        return main_cause(self.maps, self.transform)

    @property
    def is_mostly_undecidable(self) -> bool:
        share = self.maps.undecidable / self.maps.defined
        if share <= _TOO_MANY_UNDECIDABLE or self.cause is None:
            return False
        return share > _TOO_WIDE_STOP_BAND or not self.cause.is_stop_band

    def after_repair(self) -> AfterRepair:
        """What this evidence, of a repaired signal, tells that of the signal as it is."""
        bands = (*self.named_bands, *self.found_bands)
        verdict = self.verdict or "none"
        return AfterRepair.of(verdict, self.p_value, self.plan.domain, self._rare, bands)

    def heed(self, screening: Screening, repaired: AfterRepair | None) -> None:
        """Take the faults into account."""
        self.screening, verdicts = screening, {self.verdict}
        if repaired:
            self._remove_artefacts(repaired)
            verdicts.add(self.verdict)
            # A repair that leaves too little to decide overturns only a finding.
            if (verdicts, repaired.verdict) == _UNCONTESTED:
                self.screening = replace(screening, is_beyond_repair=True)
            elif verdicts != {repaired.verdict}:
                self.is_overturned, self.suggestion = True, repaired.suggestion
        if screening.is_beyond_repair:
            self._doubt_coupling()
        self.at_mains = at_mains(self.plan, self.peaks, screening.faults)
        b = self.maps["b"][self.peaks["window"], self.peaks["cell"]]
        order = np.lexsort((-b, self.at_mains, self.grades))
        self.peaks, self.grades = self.peaks[order], self.grades[order]
        self.sizes, self.at_mains = self.sizes[order], self.at_mains[order]
        if self.is_overturned:
            self.scan = tuple(map(undecided, self.scan))

    def _doubt_coupling(self) -> None:
        """A fault that no repair removes could explain any coupling, also that after a repair."""
        self.is_overturned |= self.verdict == "coupled"
        if self.suggestion and self.suggestion.verdict == "coupled":
            self.suggestion = None
        self.named_bands, self.found_bands = (
            [undecided(band) if band.verdict == "coupled" else band for band in bands]
            for bands in (self.named_bands, self.found_bands)
        )

    def _remove_artefacts(self, repaired: AfterRepair) -> None:
        domain, peaks, grades = self.plan.domain, self.peaks, self.grades
        rows = domain.bins_at(peaks["cell"].astype(np.int64)).grid_rows[:-1]
        removed = ~repaired.keeps(peaks["window"].astype(np.int64), domain.grid.hertz(rows))
        removed |= (grades == COUPLED) & (repaired.verdict != "coupled")
        removed |= repaired.verdict == "none"
        grades[removed] = ARTEFACT
        self.named_bands = list(map(repaired.judged, self.named_bands))
        kept = list(filter(repaired.has_band_at, self.found_bands))
        if removed.any() or len(kept) < len(self.found_bands):
            of_peaks = (
                float(peaks["p_strict"][grades != ARTEFACT].min(initial=1)) * self._factors.bins
            )
            self._least_p = min([of_peaks, *(band.p_value or 1 for band in kept)])
            least = {"p_value": self._least_p}
            self.scan = tuple(
                each.model_copy(update=least) if each.p_value < self._least_p else each
                for each in self.scan
            )
        self.found_bands = kept
