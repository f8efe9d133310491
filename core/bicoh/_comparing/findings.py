"""What a comparison finds with one set of options: the maps, the places that differ, the bands."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from bicoh._comparing.contrast import Side, coupled_bins, p_of_coupling
from bicoh._comparing.two_groups import TwoGroups
from bicoh._comparing.two_recordings import TwoRecordings
from bicoh._model.arrays import Booleans, Floats, Integers, Rows
from bicoh._model.comparison import ComparedBand, Difference
from bicoh._model.parameters import SMALLEST_P
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._planning.comparison import Matched
from bicoh._planning.domain import AXIS_NAMES
from bicoh._transforms.stft.leakage import MAIN_LOBE

_MOST_LISTED = 1000


class Differences:
    """`p_values` has one for each place. `tested` counts the bins that have a b on both sides."""

    def __init__(
        self, matched: Matched, sides: Sequence[Side], test: TwoRecordings | TwoGroups, lengths: int
    ) -> None:
        self._matched, self._sides, self._bins = matched, sides, len(matched.cells)
        a, b = sides
        self._is_defined = ~np.isnan(a.b + b.b)
        self.tested = int(np.count_nonzero(self._is_defined[: self._bins]))
        self.coupled = bins = coupled_bins(a, b, self._bins)
        bands = self._bins + np.flatnonzero(self._is_defined[self._bins :])
        # In groups, the choice of the coupled bins does not depend on the difference.
        tests = len(bins)
        if isinstance(test, TwoRecordings):
            bins, tests = test.worth_testing(bins, self.tested), self.tested
        self._contrast = np.where(self._is_defined, np.array([[0], [1], [-1], [1]]), np.nan)
        for places, count in ((bins, tests), (bands, len(matched.bands))):
            if len(places):
                self._contrast[:, places] = test.test(places, count)
        self.p_values = self._contrast[1]
        self.p_values[bands] = np.maximum(
            self.p_values[bands], p_of_coupling(a, b, bands) * len(bands)
        )
        np.clip(self.p_values, SMALLEST_P, 1, out=self.p_values)
        # The map, the bands and the segment lengths share the error rate.
        self._shares = lengths * (2 if matched.bands else 1)
        self.p_value = min(self._shares * float(np.nanmin(self.p_values, initial=1)), 1)
        self.is_decidable = self._shares * test.smallest_p <= FALSE_VERDICT_RATE
        self._bands_are_decidable = test.smallest_p <= FALSE_VERDICT_RATE
        self._counts = self.p_values * self._shares <= FALSE_VERDICT_RATE
        self._is_doubtful = np.zeros(len(self.p_values), np.bool_)

    @property
    def is_different(self) -> bool:
        return bool(np.any(self._counts & ~self._is_doubtful))

    def doubt(self, other: "Differences | None" = None, both_ways: bool = True) -> None:
        """Give up the differences that `other` lacks and, `both_ways`, the bands that it adds."""
        own = self.p_values <= FALSE_VERDICT_RATE
        if other is None:
            self._is_doubtful |= own
            return
        near = self._map(other.p_values <= FALSE_VERDICT_RATE, False)
        near = ndimage.maximum_filter(near, 3).ravel()[self._matched.cells]
        bands = (other.p_values <= FALSE_VERDICT_RATE)[self._bins :] != own[self._bins :]
        self._is_doubtful |= np.concatenate([~near, bands & (both_ways | own[self._bins :])])

    def arrays(self) -> dict[str, Any]:
        a, b = (self._map(np.where(self._is_defined, side.b, np.nan)) for side in self._sides)
        maps = {"b_a": a, "b_b": b, "difference": b - a, "p_value": self._map(self.p_values)}
        return self._matched.domain.axes_in_hertz() | maps | {"mask": self._mask}

    def places(self) -> tuple[int, tuple[Difference, ...]]:
        """How many there are, and the clearest."""
        domain, listed = self._matched.domain, self._summits[:_MOST_LISTED]
        bins = domain.bins_at(self._matched.cells[listed])
        hertz = domain.grid.hertz(bins.grid_rows[:-1]).T.tolist()
        numbers = self._numbers(listed, [self._log_ratio[row] for row in bins.rows])
        return len(self._summits), tuple(
            Difference(**dict(zip(AXIS_NAMES, place, strict=False)), **its)
            for place, its in zip(hertz, numbers, strict=True)
        )

    @cached_property
    def _summits(self) -> Integers:
        """The clearest first. Lines have much the same b over their main lobe, so a place is where
        the difference of the polyspectra has a local maximum.
        """
        domain, cells, (a, b) = self._matched.domain, self._matched.cells, self._sides
        some = np.flatnonzero(self._mask.ravel()[cells])
        log_power = sum(
            (a.log_power + b.log_power)[row] for row in domain.bins_at(cells[some]).rows
        )
        sizes = np.full(domain.shape, -np.inf)
        sizes.flat[cells[some]] = np.log(abs(b.b - a.b)[some]) + log_power / 4
        is_summit = sizes == ndimage.maximum_filter(sizes, 2 * MAIN_LOBE + 1)
        some = some[is_summit.flat[cells[some]]]
        return np.take(some, np.lexsort((-self._contrast[0, some], self.p_values[some])))

    def prominence(self) -> float:
        """At the clearest difference, how many times further a frequency stands out from the rest
        of the spectrum on the side with the higher b. A gain does not change this, but noise does.
        """
        if not self.is_different:
            return 1
        domain = self._matched.domain
        if len(self._summits):
            place = self._summits[0]
            rows = domain.bins_at(self._matched.cells[[place]]).rows
        else:
            counted = np.flatnonzero(self._counts & ~self._is_doubtful)
            place = counted[self.p_values[counted].argmin()]
            rows = self._rows_of_band(place)
        by_signal = np.nan_to_num(self._log_ratio, posinf=0, neginf=0).reshape(-1, domain.grid.rows)
        above_rest = np.ravel(by_signal - np.median(by_signal, axis=1, keepdims=True))
        sign = np.sign(self._sides[1].b[place] - self._sides[0].b[place])
        return float(np.exp(max(sign * above_rest[row].mean() for row in rows)))

    def steady_bands(self) -> Booleans:
        """Those in which a side has only steady lines, and no difference was found."""
        a, b = (side.is_steady(self._bins) for side in self._sides)
        return np.asarray((a | b) & (self.p_values[self._bins :] > FALSE_VERDICT_RATE))

    def bands(self, values: Floats, is_too_short: bool) -> tuple[ComparedBand, ...]:
        """`values` has a row for each band."""
        found, named, is_steady = [], self._matched.options.bands or (), self.steady_bands()
        for place, (name, band) in enumerate(
            zip(named, self._matched.bands, strict=True), self._bins
        ):
            ratios = [self._log_ratio[row].mean(keepdims=True) for row in self._rows_of_band(place)]
            (numbers,) = self._numbers(np.array([place]), ratios)
            verdict = "none" if self._bands_are_decidable and not is_too_short else "undecided"
            if is_steady[place - self._bins]:
                verdict = "undecided"
                if self._sides[0].size > 1:  # What was removed as chance may have been coupling.
                    numbers |= {"low": None, "high": None}
            elif self._is_doubtful[place] or not self._is_defined[place]:
                verdict = "undecided"
            elif self.p_values[place] <= FALSE_VERDICT_RATE:
                verdict = "different"
            ranges = {f"{n}_range": (f[0], f[-1]) for n, f in band.axes_in_hertz().items()}
            numbers |= ranges | {"verdict": verdict, "values": _listed(values[place - self._bins])}
            found.append(ComparedBand(name=name.name, **numbers))
        return tuple(found)

    def _rows_of_band(self, place: int) -> Rows:
        band = self._matched.bands[place - self._bins]
        return band.bins(0, band.size).rows

    @property
    def _mask(self) -> Booleans:
        return np.asarray(self._map(self._counts & ~self._is_doubtful, False))

    @property
    def _log_ratio(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._sides[1].log_power - self._sides[0].log_power

    def _map(self, values: Any, outside: float = np.nan) -> Any:
        cells = np.full(self._matched.domain.shape, outside)
        cells.flat[self._matched.cells] = values[: self._bins]
        return cells

    def _numbers(self, places: Integers, log_ratios: list[Floats]) -> list[dict[str, Any]]:
        (a, b), (_, p_value, low, high) = self._sides, self._contrast[:, places]
        turn = np.angle(b.direction[places] * a.direction[places].conj())
        furthest = np.choose(np.argmax(np.abs(log_ratios), axis=0), log_ratios)
        with np.errstate(over="ignore"):
            columns = {
                "b_a": a.b[places],
                "b_b": b.b[places],
                "difference": b.b[places] - a.b[places],
                "low": low,
                "high": high,
                "p_value": p_value,
                "phase_difference": np.where((a.is_coupled & b.is_coupled)[places], turn, np.nan),
                "power_ratio": np.exp(furthest),
            }
        rows = zip(*map(_listed, columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
