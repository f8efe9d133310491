"""Which line each peak belongs to.

The lines give the frequencies, and the peaks only choose among them. A line of the spectrum comes
first where the peaks clearly point to it, as those of harmonics and of single triads do. Where
they lie everywhere, as those of impacts do, the envelope decides.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bicoh._findings.families.rates import is_of_impacts, rates_of
from bicoh._findings.families.triads import HIGHEST, LOWEST, Triads
from bicoh._findings.lines import Line
from bicoh._model.arrays import Booleans, Floats, Integers

_MOST_FAMILIES, _TRIED_PEAKS = 10, 4
# Of the peaks' weight: the share of what is left that puts a line of the spectrum before the
# envelope, and before impacts; and the share of all that it needs after them.
_CLEAR_SHARE, _BEFORE_IMPACTS, _MINOR_SHARE = 0.2, 0.5, 0.08
# However clear a line is, it needs this share of all.
_LEAST_SHARE = 0.01
# A carrier explains its peaks less well than a line at their lowest frequency would.
_CARRIER_WEIGHT = 0.5
# A comb has this many teeth in a row, or this share of those that it could have down to 0 Hz.
# A tooth has this share of the power of the line that it lies beside.
_FEWEST_TEETH, _TEETH_SHARE, _TOOTH_POWER = 3, 0.25, 0.003
# A waveform has its power in this many harmonics, where impacts ring a far higher resonance.
_LOW_HARMONICS = 12
# Of the power in a family's range: the least shares of those harmonics' band, and of the line of
# the fundamental. Without that line, those of the other harmonics need the last share.
_LOW_SHARE, _FUNDAMENTAL_SHARE, _PITCHED_SHARE = 1 / 3, 0.01, 0.5


class Members(NamedTuple):
    line: Line
    kind: Literal["harmonics", "sidebands"]
    peaks: Integers


class _Candidate(NamedTuple):
    """`support` is the weight that the line explains, and `clear` the part beyond doubt."""

    support: float
    clear: float
    line: Line
    members: Booleans


def find_families(triads: Triads) -> list[Members]:
    """The most important first."""
    unused = rates_of(triads)
    impacts = unused[0] if unused and is_of_impacts(triads.envelope.lines, unused[0]) else None
    owners, untried = np.full(len(triads.weights), -1), np.ones(len(triads.weights), np.bool_)
    lines: list[Line] = []

    def add(line: Line, members: Booleans) -> None:
        known = [n for n, old in enumerate(lines) if line.is_at(old)]
        owners[members] = known[0] if known else len(lines)
        if not known:
            lines.append(line)

    for _ in range(_MOST_FAMILIES):
        if not (left := owners < 0).any():
            break
        tried = triads.heaviest(left & untried, _TRIED_PEAKS)
        candidates = _candidates(triads, tried, left, unused)
        best = max(candidates, key=lambda each: each.support, default=None)
        clear_share = _CLEAR_SHARE
        if best and impacts and unused:
            is_shaft = any(best.line.is_multiple_of(rate) for rate in unused if rate < impacts)
            clear_share = math.inf if is_shaft else _BEFORE_IMPACTS
        needed = max(clear_share * triads.weights[left].sum(), _LEAST_SHARE * triads.weights.sum())
        if best and best.clear > needed:
            add(best.line, best.members)
        elif unused:
            for rate, members in _shared_among(triads, unused, left):
                add(rate, members)
            unused = []
        elif best and best.support > _MINOR_SHARE * triads.weights.sum():
            add(best.line, best.members)
        elif triads.weights[tried].sum() > _MINOR_SHARE * triads.weights.sum():
            untried[tried] = False
        else:
            break

    def rank(family: Members) -> int:
        # A machine may turn so steadily that only a stray peak passes the strict test.
        is_excused = impacts is not None and family.line.is_at(impacts)
        return max(int(triads.ranks[family.peaks].min()) - is_excused, 0)

    return sorted((_family(triads, line, owners == n) for n, line in enumerate(lines)), key=rank)


def _candidates(
    triads: Triads, tried: list[int], left: Booleans, rates: list[Line]
) -> Iterator[_Candidate]:
    """The lines at the peaks that are `tried`, and the fundamentals that they may have."""
    # A clean peak has a line at both of its ends.
    ends, is_clean = dict.fromkeys(rates[:1], LOWEST), np.zeros(len(left), np.bool_)
    for peak in tried:
        low, high = triads.line_of(peak, LOWEST), triads.line_of(peak, HIGHEST)
        is_clean[peak] = bool(low and high)
        # A broad band may modulate one line, which is then all that its peaks have in common.
        line = low or high
        if not line or line in ends:
            continue
        if comb := next((rate for rate in rates if _is_tooth(triads, line, rate)), None):
            ends[comb] = LOWEST
            continue
        ends[line] = LOWEST if low else HIGHEST
        for order in (2, 3) if low else ():
            lower = line.divided_by(order)._replace(power=0)
            if _is_tooth(triads, line, lower) and _is_harmonic(triads, lower, left):
                ends[lower] = LOWEST
    for line, end in ends.items():
        weigh = _as_lowest if end == LOWEST else _as_carrier
        candidate = weigh(triads, line, left, is_clean)
        if candidate.members.any():
            yield _with_its_harmonics(triads, candidate, left)


def _as_lowest(triads: Triads, line: Line, left: Booleans, is_clean: Booleans) -> _Candidate:
    """The line explains the peaks that have it, and those that lie wholly on its multiples."""
    comb, weights = triads.on_comb(line), np.where(left, triads.weights, 0)
    own, series = comb.fits[LOWEST] & (comb.orders[LOWEST] == 1), comb.fits.all(axis=0)
    beyond_chance = series - comb.chances.prod(axis=0)
    support = weights[own].sum() + max(weights[~own] @ beyond_chance[~own], 0)
    clear = float(weights @ np.where(own & is_clean, 1, beyond_chance))
    return _Candidate(support, clear, line, left & (own | series))


def _as_carrier(triads: Triads, line: Line, left: Booleans, is_clean: Booleans) -> _Candidate:
    """The line explains the peaks that have it as their highest frequency."""
    comb = triads.on_comb(line)
    own = left & comb.fits[HIGHEST] & (comb.orders[HIGHEST] == 1)
    support = _CARRIER_WEIGHT * triads.weights[own].sum()
    return _Candidate(support, triads.weights[own & is_clean].sum(), line, own)


def _with_its_harmonics(triads: Triads, candidate: _Candidate, left: Booleans) -> _Candidate:
    """A fundamental also takes the peaks at which only the lowest frequency is its multiple."""
    line, members = candidate.line, candidate.members
    others = left & ~members & triads.on_comb(line).fits[LOWEST]
    if others.any() and _is_harmonic(triads, line, members):
        return candidate._replace(members=members | others)
    return candidate


def _shared_among(
    triads: Triads, rates: list[Line], left: Booleans
) -> Iterator[tuple[Line, Booleans]]:
    """A peak that fits several rates goes to the nearest multiple, or to a much stronger rate."""
    misses: list[Floats] = []
    for rate, slower in zip(rates, [*rates[1:], None], strict=True):
        # The rate may itself be modulated, and then has sidebands of its own.
        spacing = slower.frequency if slower and slower.frequency < rate.frequency / 2 else 0
        orders, fits, _ = triads.on_comb(rate, spacing)
        miss = abs(triads.ends[LOWEST] / rate.frequency - orders[LOWEST]) / rate.power
        misses.append(np.where(fits[LOWEST] & left, miss, np.inf))
    owners = np.argmin(misses, axis=0)
    # Each keeps its best peak, since wide bins tell nothing of whose a peak is.
    for n in reversed(range(len(rates))):
        if np.isfinite(misses[n]).any():
            owners[(misses[n] / triads.weights).argmin()] = n
    for n, rate in enumerate(rates):
        if (members := (owners == n) & np.isfinite(misses[n])).any():
            yield rate, members


def _family(triads: Triads, line: Line, members: Booleans) -> Members:
    if _is_harmonic(triads, line, members):
        line = triads.line_near(line.frequency, line.width / 2) or line
        return Members(line, "harmonics", np.flatnonzero(members))
    return Members(line, "sidebands", np.flatnonzero(members))


def _is_tooth(triads: Triads, line: Line, spacing: Line) -> bool:
    """Whether the line is only one of a comb of lines with this spacing."""
    order, teeth = line.frequency / spacing.frequency, 1
    is_low_multiple = 1 < round(order) <= _LOW_HARMONICS and line.is_multiple_of(spacing)
    if is_low_multiple and (
        is_of_impacts(triads.envelope.lines, spacing)
        or triads.line_near(spacing.frequency, spacing.width / 2)
    ):
        return True
    needed = max(_FEWEST_TEETH, _TEETH_SHARE * order)
    for step in (-spacing.frequency, spacing.frequency) if round(order) > 1 else ():
        last = line
        while teeth < needed and last.frequency + step > spacing.frequency / 2:
            tooth = triads.line_near(last.frequency + step, (spacing.width + last.width) / 2)
            if not tooth or tooth.is_at(last) or tooth.power < _TOOTH_POWER * line.power:
                break
            last, teeth = tooth, teeth + 1
    return teeth >= needed


def _is_harmonic(triads: Triads, line: Line, members: Booleans) -> bool:
    frequency, fits = line.frequency, triads.on_comb(line).fits
    carrier = triads.line_of(triads.loudest(members), HIGHEST)
    if carrier and not carrier._replace(width=2 * carrier.width).is_multiple_of(line):
        return False
    # Far carriers fit some comb by chance. Harmonics also couple with their neighbours.
    apart = triads.ends[HIGHEST] - triads.ends[LOWEST] - triads.reaches.sum(axis=0)
    are_neighbours = members & fits.all(axis=0) & (apart <= frequency + line.width)
    lowest = (triads.line_near(k * frequency, k * line.width / 2) for k in (2, 3))
    if not (are_neighbours.any() or triads.is_coupled_with_itself(line) or all(lowest)):
        return False
    top = triads.ends[:, members].sum(axis=0).max() + frequency / 2
    power = triads.power_within(frequency / 2, top)
    if triads.power_within(frequency / 2, _LOW_HARMONICS * frequency) < _LOW_SHARE * power:
        return False

    def excess(order: int) -> float:
        """The power at a multiple, less that midway to the next ones."""
        centres, reach = (order + np.array([-0.5, 0, 0.5])) * frequency, frequency / 6
        below, at, above = (triads.power_within(f - reach, f + reach) for f in centres)
        return at - math.sqrt(below * above)

    if excess(1) > _FUNDAMENTAL_SHARE * power:
        return True
    return sum(map(excess, range(1, _LOW_HARMONICS + 1))) > _PITCHED_SHARE * power
