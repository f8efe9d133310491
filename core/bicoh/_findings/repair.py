"""What is found once the faults of a signal are repaired, and which peaks are then still there."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from bicoh._findings.maps import Candidates
from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.summary import Band, Suggestion, Verdict, undecided
from bicoh._planning.domain import Domain


@dataclass(frozen=True, eq=False)
class AfterRepair:
    """`places` number the bins that are still rare, through all time windows of `domain`."""

    verdict: Verdict
    p_value: float
    domain: Domain | None
    places: Integers
    bands: tuple[Band, ...] = ()

    @classmethod
    def nothing_left(cls) -> Self:
        """The repair leaves too little signal for an analysis."""
        return cls("undecided", 1, None, np.empty(0, np.int64))

    @classmethod
    def of(
        cls,
        verdict: Verdict,
        p_value: float,
        domain: Domain,
        bins: Candidates,
        bands: tuple[Band, ...],
    ) -> Self:
        places = bins["window"].astype(np.int64) * np.prod(domain.shape) + bins["cell"]
        return cls(verdict, p_value, domain, places, bands)

    @property
    def suggestion(self) -> Suggestion | None:
        if self.domain is None:
            return None
        return Suggestion(options={"clean": True}, verdict=self.verdict, p_value=self.p_value)

    def has_band_at(self, band: Band) -> bool:
        """Whether one with the same verdict shares some of its frequencies."""
        slack = self.domain.grid.resolution if self.domain else 0
        return any(
            (other.verdict, other.time) == (band.verdict, band.time)
            and all(
                ours[0] <= theirs[1] + slack and theirs[0] <= ours[1] + slack
                for ours, theirs in (
                    (band.f1_range, other.f1_range),
                    (band.f2_range, other.f2_range),
                )
            )
            for other in self.bands
        )

    def judged(self, named: Band) -> Band:
        """A named band is undecided if the repair changes its verdict."""
        is_same = (named.name, named.time, named.verdict) in self._named_verdicts
        return named if is_same else undecided(named)

    @cached_property
    def _named_verdicts(self) -> set[tuple[str | None, float | None, Verdict | None]]:
        return {(band.name, band.time, band.verdict) for band in self.bands}

    def keeps(self, windows: Integers, hertz: Floats) -> Booleans:
        """For peaks with f1, f2, … in the rows of `hertz`. The bins here may have another width."""
        kept = np.zeros(len(windows), np.bool_)
        if self.domain is None:
            return kept
        shape, axes = self.domain.shape, self.domain.axes_in_hertz().values()
        nearest = [
            np.searchsorted((f[1:] + f[:-1]) / 2, h) for f, h in zip(axes, hertz, strict=True)
        ]
        for offsets in product((-1, 0, 1), repeat=len(shape)):
            beside = [index + offset for index, offset in zip(nearest, offsets, strict=True)]
            cells = np.ravel_multi_index(beside[::-1], shape, mode="clip")
            kept |= np.isin(windows * np.prod(shape) + cells, self.places)
        return kept
