"""The peaks of a map as frequencies, and the lines of the signals that lie at them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bicoh._findings.fine_spectra import Envelope, FineSpectrum
from bicoh._findings.lines import Line
from bicoh._findings.maps import Candidates, Maps
from bicoh._model.arrays import Booleans, Floats, Integers

LOWEST, HIGHEST = range(2)
# In bins. A line may lie midway between two, and noise picks either.
_BIN_REACH = 0.75
# A pitch wavers, so a harmonic's peak may lie this share of its frequency further off.
_WAVERING = 0.01
# What a peak weighs against one of the next better rank.
_NEXT_RANK = 0.3
# A band reaches this share of f1 past a peak's two high frequencies. A narrower one would pass slow
# modulations only.
_BAND_MARGIN = 0.25
# The significance level of one bin that a line points to.
_ONE_BIN_P = 0.001


class Comb(NamedTuple):
    """For each end of each peak: the nearest multiple, whether it fits, and the chance of a fit."""

    orders: Floats
    fits: Booleans
    chances: Floats


class Triads:
    """Some peaks, with ranks that ascend from the most trusted.

    Attributes:
        ends: The LOWEST and HIGHEST of each peak's f1, f2 and f3, without their signs.
        reaches: How far from each of these a line may lie.
        weights: b², so that a few strong peaks outweigh many weak ones.
    """

    def __init__(self, maps: Maps, peaks: Candidates, ranks: Integers) -> None:
        plan, places = maps.plan, (peaks["window"], peaks["cell"])
        self._domain, self._sizes = plan.domain, abs(maps["polyspectrum"][places])
        self._p_values = maps["p_value"]
        self.ranks = ranks - ranks.min()
        self.weights = maps["b"][places] ** 2 * _NEXT_RANK**self.ranks
        rows = np.array(plan.domain.bins_at(peaks["cell"].astype(np.int64)).grid_rows[:-1])
        self._hertz = plan.domain.grid.hertz(rows)
        self._factors = np.argsort(abs(self._hertz), axis=0, kind="stable")[[0, -1]]
        at_ends = self._factors, np.arange(len(peaks))
        self._signed, self.reaches = self._hertz[at_ends], self._reach_at(rows[at_ends])
        self.ends = abs(self._signed)
        best = peaks["window"][self.ranks == 0]
        times, signals = (int(best.min()), int(best.max())), plan.domain.signals
        spectra = {signal: FineSpectrum(plan, signal, times) for signal in set(signals)}
        self._spectra = [spectra[signal] for signal in signals]
        self._signs = (1, -1) if plan.parameters.iq else (1,)

    @cached_property
    def envelope(self) -> Envelope:
        """Of the band that holds the peaks' highest frequencies and their sums."""
        ranges = np.sort([self._signed[HIGHEST], self._hertz.sum(axis=0)], axis=0)
        margins = np.maximum(self.ends[LOWEST] / 2, _BAND_MARGIN * self.ends[HIGHEST])
        return self._spectra[-1].envelope(ranges + np.outer([-1, 1], margins), self.weights)

    def heaviest(self, among: Booleans, count: int) -> list[int]:
        """So many of these peaks, and the loudest."""
        some = np.flatnonzero(among)
        first = some[np.argsort(-self.weights[some], kind="stable")[:count]].tolist()
        return [*dict.fromkeys([*first, self.loudest(among)])] if first else []

    def loudest(self, among: Booleans) -> int:
        return int(np.where(among, self._sizes, -1).argmax())

    def is_coupled_with_itself(self, line: Line) -> bool:
        """By its bin, or by its whole width. The peak of a broad line may lie well beside it."""
        domain, frequency, spectrum = self._domain, line.frequency, self._spectra[0]
        signed = (line._replace(frequency=sign * frequency) for sign in self._signs)
        if any(spectrum.p_of_second_harmonic(each) < _ONE_BIN_P for each in signed):
            return True
        for row in (domain.grid.row_at(sign * frequency) for sign in self._signs):
            place = [round((row - axis.start) / axis.step) for axis in reversed(domain.axes)]
            if all(0 <= index < size for index, size in zip(place, domain.shape, strict=True)):
                cell = np.ravel_multi_index(place, domain.shape)
                if np.any(self._p_values[:, cell] < _ONE_BIN_P / len(self._p_values)):
                    return True
        return False

    def on_comb(self, line: Line, slack: float = 0) -> Comb:
        """How `ends` lie on the multiples of a line, give or take `slack` Hz more."""
        orders = np.maximum(np.rint(self.ends / line.frequency), 1)
        reaches = self.reaches + slack + line.width * (orders + 1) / 2 + _WAVERING * self.ends
        fits = abs(self.ends - orders * line.frequency) <= reaches
        could_fit = fits | (self.ends > line.frequency / 2)
        chances = np.where(could_fit, np.minimum(2 * reaches / line.frequency, 1), 0)
        return Comb(orders, fits, chances)

    def line_of(self, peak: int, end: int) -> Line | None:
        """The line at the LOWEST or HIGHEST frequency of a peak, without its sign."""
        centre, reach = self._signed[end, peak], self.reaches[end, peak]
        spectrum = self._spectra[int(self._factors[end, peak])]
        line = spectrum.line_within(centre - reach, centre + reach)
        return line and line._replace(frequency=abs(line.frequency))

    def line_near(self, frequency: float, reach: float) -> Line | None:
        """Of the first signal, on either side of 0."""
        lines = (self._spectra[0].lines.near(sign * frequency, reach) for sign in self._signs)
        line = max(filter(None, lines), key=lambda line: line.power, default=None)
        return line and line._replace(frequency=abs(line.frequency))

    def power_within(self, low: float, high: float) -> float:
        ranges = (sorted([sign * low, sign * high]) for sign in self._signs)
        return sum(self._spectra[0].power_within(*each) for each in ranges)

    def lines_at(self, leading: list[float]) -> tuple[float | None, ...]:
        """The frequencies of the lines at a peak's f1, f2, …, and at their sum."""
        centres = [*leading, sum(leading)]
        reaches = self._reach_at(np.array([*map(self._domain.grid.row_at, centres)]))
        # The errors of the bins add up in their sum.
        reaches[-1] = reaches[:-1].sum()
        lines = (
            spectrum.line_within(centre - reach, centre + reach)
            for spectrum, centre, reach in zip(self._spectra, centres, reaches, strict=True)
        )
        return tuple(line.frequency if line else None for line in lines)

    def _reach_at(self, rows: Integers | Floats) -> Floats:
        hertz = self._domain.grid.hertz
        return _BIN_REACH * (hertz(rows + self._domain.axes[0].step) - hertz(rows))
