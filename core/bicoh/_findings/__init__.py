"""What a result says of its evidence: peaks with intervals, families, the text and the warnings."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from typing import Any, get_args

import numpy as np

from bicoh._findings.bursts import share_that_counts
from bicoh._findings.evidence import Evidence
from bicoh._findings.families import Families
from bicoh._findings.faults import few_trials
from bicoh._findings.fine_spectra import lines_in_band
from bicoh._findings.intervals import intervals
from bicoh._findings.peaks import ARTEFACT
from bicoh._findings.transfer import Transfer
from bicoh._findings.warnings import warnings_about
from bicoh._model.arrays import Floats
from bicoh._model.main_peak import main_peak
from bicoh._model.summary import FALSE_VERDICT_RATE, Band, Peak, PeakVerdict
from bicoh._report.bands import ONLY_STEADY, band_text, named_bands_text
from bicoh._report.faults import fault_sentences, fault_warnings
from bicoh._report.places import Place
from bicoh._report.suggestions import SCANNED_WITH_LIMITED_BURSTS, overturned_by_faults
from bicoh._report.verdict import Found, Wording, outside_the_mask

_MOST_LISTED = 1000
# The text gives this many findings.
_MOST_TOLD = 3


class Findings:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._maps, self._plan = evidence, evidence.maps, evidence.plan

    def summary_fields(self) -> dict[str, Any]:
        evidence = self._evidence
        parameters, sentences = self._plan.parameters, [self._text()]
        if evidence.verdict in ("none", "steady") and evidence.p_value <= FALSE_VERDICT_RATE:
            sentences.append(outside_the_mask(evidence.p_value, self._maps.level))
        if parameters.scan and parameters.limit_bursts:
            sentences.append(SCANNED_WITH_LIMITED_BURSTS)
        if evidence.named_bands and self._maps.is_tested:
            sentences.append(named_bands_text(evidence.named_bands))
        faults, clean = evidence.screening.faults, parameters.clean
        sentences += fault_sentences(
            faults,
            evidence.verdict,
            clean,
            self._mains_share,
            is_beyond_repair=evidence.screening.is_beyond_repair,
            has_few_levels=evidence.screening.has_few_levels,
            is_broad=self._maps.is_tested and self._maps.is_broad,
        )
        if self._transfer:
            sentences.append(self._transfer.text())
        fields = {
            "peaks_found": len(evidence.peaks),
            "peaks": self._listed,
            "bands": (*evidence.named_bands, *evidence.found_bands),
            "verdict": evidence.verdict,
            "verdict_text": " ".join(sentences),
            "scan": evidence.scan or None,
            "faults": faults,
            "suggestion": evidence.suggestion,
        }
        if self._maps.is_tested:
            fields |= {"p_value": evidence.p_value, "families": self._families.listed}
        return fields

    def curves(self, frequencies: Floats) -> dict[str, Any]:
        """The envelope spectrum and the energy transfer, as far as the result has them."""
        transfer = self._transfer.arrays if self._transfer else {}
        return self._families.arrays(frequencies) | transfer

    def warnings(self) -> list[str]:
        evidence, count = self._evidence, len(self._evidence.peaks)
        bands = [
            b for b in (*evidence.named_bands, *evidence.found_bands) if b.verdict == "coupled"
        ]
        return [
            *fault_warnings(evidence.screening.faults, self._plan.parameters.clean),
            # What a fault has caused needs no second explanation.
            *(() if evidence.is_overturned else evidence.artefacts),
            *warnings_about(self._maps, self._listed, count, evidence.cause, evidence.whole),
            *few_trials(self._plan, evidence.peaks[evidence.is_telling], bands, evidence.transform),
            *(self._transfer.warnings() if self._transfer else []),
        ]

    @cached_property
    def _mains_share(self) -> float:
        """Of the peaks that have the result's verdict."""
        at_mains = self._evidence.at_mains[self._evidence.is_telling]
        return float(at_mains.mean()) if len(at_mains) else 0

    def _text(self) -> str:
        evidence, maps, layout = self._evidence, self._maps, self._plan.segmentation
        words = Wording(self._plan.parameters, layout.most, layout.separate_segments, layout.maps)
        share = maps.undecidable / maps.defined
        match evidence.verdict:
            case "coupled":
                broad_share = maps.significant / maps.defined if maps.is_broad else 0
                return words.coupled(evidence.p_value, broad_share, self._found())
            case "steady":
                return words.steady(self._found())
            case "none":
                counting = share_that_counts(evidence.whole)
                return words.none(share, ARTEFACT in evidence.grades, len(evidence.scan), counting)
            case "undecided" if evidence.is_overturned:
                faults = evidence.screening.faults
                return overturned_by_faults(self._plan.parameters, faults, evidence.suggestion)
            case "undecided":
                cause = evidence.cause if evidence.is_mostly_undecidable else None
                return words.undecided(share, cause.text if cause else None)
        return words.untested()

    def _found(self) -> Found:
        """The distinct findings with the result's verdict. Peaks leave room for a band."""
        evidence, verdict = self._evidence, self._evidence.verdict
        peaks = [peak for peak in self._listed if peak.verdict == verdict]
        bands = [band for band in evidence.found_bands if band.verdict == verdict]
        bands = bands or evidence.found_bands[:1]
        places = list(islice(self._places(peaks), _MOST_TOLD - bool(bands)))
        named = [place.family.frequency for place in places if place.family]
        bands.sort(key=partial(_dullness, named))
        # In other time windows, bands mostly repeat each other.
        bands = [band for band in bands if band.time == bands[0].time][: _MOST_TOLD - len(places)]
        return Found(
            peaks, int(evidence.is_telling.sum()), places, list(map(self._band_text, bands))
        )

    def _places(self, peaks: list[Peak]) -> Iterator[Place]:
        """The main peak, then each further family, and last the triads of lines that have none."""
        families = self._families
        if (main := main_peak(peaks, families.listed)) is None:
            return
        yield families.place(main, 0 if families.listed else None)
        for number in range(1, len(families.listed)):
            if members := [peak for peak in peaks if peak.family == number]:
                yield families.place(members[0], number)
        alone = [peak for peak in peaks if peak.family is None and peak.time == main.time]
        places = (families.place(peak, None) for peak in alone[:_MOST_TOLD] if peak is not main)
        if not self._maps.is_broad:
            yield from (place for place in places if None not in place.lines)

    def _band_text(self, band: Band) -> str:
        step = self._plan.domain.grid.resolution
        first, second = ((low - step, high + step) for low, high in (band.f1_range, band.f2_range))
        nyquist = step * self._plan.segmentation.nperseg / 2
        text = band_text(band, *lines_in_band(self._plan, first, second), step, nyquist)
        return text if band.verdict == self._evidence.verdict else text + ONLY_STEADY

    @cached_property
    def _families(self) -> Families:
        evidence = self._evidence
        ranks = evidence.grades + 2 * (evidence.at_mains & (self._mains_share < 1))
        return Families(self._maps, evidence.peaks, evidence.grades, ranks)

    @cached_property
    def _transfer(self) -> Transfer | None:
        depth = self._plan.parameters.depth
        return Transfer(self._evidence.whole, depth) if depth else None

    @cached_property
    def _listed(self) -> tuple[Peak, ...]:
        """By verdict, and then by falling b."""
        if not len(peaks := self._evidence.peaks[:_MOST_LISTED]):
            return ()
        plan, windows = self._plan, peaks["window"]
        bins = plan.domain.bins_at(peaks["cell"].astype(np.int64))
        ends = np.empty((3, len(peaks)))
        for window in np.unique(windows):
            its = np.flatnonzero(windows == window)
            for group in plan.groups(bins.at(its)):
                some, transform = its[group], self._evidence.transform(int(window))
                layer, its_rows = transform.layer(bins.at(some))
                counts = peaks["effective_segments"][some]
                ends[:, some] = intervals(plan.parameters, layer.coefficients, its_rows, counts)
        positions = self._families.positions
        columns = {
            **plan.coordinates(windows, bins),
            "f_sum": plan.domain.grid.sum_hertz(bins.grid_rows[:-1]),
            **{
                name: self._maps[name][windows, bins.cells] for name in ("b", "b_critical", "phase")
            },
            **{name: peaks[name] for name in ("p_value", "p_strict", "effective_segments")},
            **dict(zip(("b_low", "b_high", "phase_error"), ends, strict=True)),
            "bins": self._evidence.sizes,
            "verdict": np.take(get_args(PeakVerdict), self._evidence.grades),
            "family": np.where(positions < 0, None, positions),  # type: ignore[call-overload]
        }
        lists = (column[:_MOST_LISTED].tolist() for column in columns.values())
        rows = zip(*lists, strict=True)
        return tuple(Peak(**dict(zip(columns, row, strict=True))) for row in rows)


def _dullness(named: list[float], band: Band) -> tuple[bool, bool]:
    """A modulation tells more than other bands, and most if no named family has its frequency."""
    slow, fast = sorted((band.f2_range, band.f1_range), key=lambda ends: abs(sum(ends)))
    return slow[1] >= fast[0], any(slow[0] <= frequency <= slow[1] for frequency in named)
