"""Families: the peaks that share a line of the spectrum, or of the coupled band's envelope."""

import numpy as np

from bicoh._findings.families.grouping import Members, find_families
from bicoh._findings.families.triads import LOWEST, Triads
from bicoh._findings.maps import Candidates, Maps
from bicoh._findings.peaks import ARTEFACT, COUPLED
from bicoh._model.arrays import Floats, Integers
from bicoh._model.summary import Family, Peak
from bicoh._report.places import Place

# The envelope spectrum is kept past so many multiples of the first family's frequency, and of the
# others', in at most this many points.
_FIRST_MULTIPLES, _OTHER_MULTIPLES, _MOST_POINTS = 5.5, 1.2, 1024


class Families:
    """Of the peaks of a map, best first. Peaks of a higher rank than others count for less.

    Attributes:
        listed: The families, with the most important first.
        positions: Each peak's position among them, or -1.
    """

    def __init__(self, maps: Maps, peaks: Candidates, grades: Integers, ranks: Integers) -> None:
        self.positions, real = np.full(len(peaks), -1), np.flatnonzero(grades != ARTEFACT)
        self._triads = Triads(maps, peaks[real], ranks[real]) if len(real) else None
        self._has_families = len(maps.plan.domain.axes) > 1
        self._found: list[Members] = []
        if self._triads and self._has_families:
            self._found = find_families(self._triads)
        b, listed = maps["b"][peaks["window"], peaks["cell"]], list[Family]()
        for members in self._found:
            its = real[members.peaks]
            self.positions[its] = len(listed)
            listed.append(
                Family(
                    frequency=members.line.frequency,
                    kind=members.kind,
                    peaks=len(its),
                    b_max=b[its].max(),
                    verdict="coupled" if grades[its].min() == COUPLED else "steady",
                )
            )
        self.listed = tuple(listed)

    def place(self, peak: Peak, family: int | None) -> Place:
        """What the text may say of a peak that is no artefact, and of a family beside it."""
        assert self._triads is not None
        lines = self._triads.lines_at([f for f in (peak.f1, peak.f2, peak.f3) if f is not None])
        if family is None:
            return Place(peak, lines)
        members, is_best = self._found[family], self._triads.ranks == 0
        share = np.sum(is_best[members.peaks]) / np.sum(is_best)
        fits = self._triads.on_comb(members.line).fits
        is_spacing = bool(fits[LOWEST, members.peaks].any())
        return Place(peak, lines, self.listed[family], share, is_spacing, members.line.width)

    def arrays(self, frequencies: Floats) -> dict[str, Floats]:
        """The fields of a `Result` that hold the envelope spectrum, if there is one."""
        if not (self._triads and self._has_families):
            return {}
        periodogram, _, step, lowest, gains = self._triads.envelope
        named = [family.frequency for family in self.listed] or [self._triads.ends[LOWEST, 0]]
        top = max(_FIRST_MULTIPLES * named[0], _OTHER_MULTIPLES * max(named))
        count = min(int(top / step) + 2, len(periodogram))
        run = -(-count // _MOST_POINTS)
        # The largest of each run, so that a line keeps its height.
        shown = periodogram[: count - count % run].reshape(-1, run).max(axis=1)
        weights = np.interp((frequencies - lowest) / step, np.arange(len(gains)), gains, 0, 0)
        return {
            "envelope_frequencies": (np.arange(len(shown)) * run + (run - 1) / 2) * step,
            "envelope_spectrum": 2 * np.sqrt(shown),
            "envelope_weights": weights,
        }
