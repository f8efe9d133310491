"""The rates at which a band is modulated: its envelope's lines, less multiples and sidebands."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bicoh._findings.families.triads import LOWEST, Triads
from bicoh._findings.lines import Line, Lines

_MOST_RATES, _MOST_LINES = 3, 30
# A line with this share of another's power is comparable to it.
_COMPARABLE = 0.2
# Of the strongest line's power: what a rate needs to be named, and what impacts need.
_LEAST_RATE, _LEAST_IMPACTS = 0.05, 0.02
# The rolling elements of a bearing pass a fault at least this many times in a turn of the shaft.
_IMPACTS_IN_TURN = 2.5
# Impacts give these multiples of their rate the share below of its power. A beat gives 0.04.
_MULTIPLES, _IMPACTS_SHARE = range(2, 9), 0.1
# A rate has sidebands at up to this many times another rate on each side.
_SIDEBANDS = 3
# The shape of a band puts humps into its envelope's spectrum, which are wider than the first share
# of their frequency. So wide a line needs the second share of the envelope's variance, and either a
# second harmonic or a line of the signal.
_NARROW, _WIDE_SHARE = 0.005, 0.03
# A slower change of level is no rate.
_FEWEST_CYCLES = 6


def rates_of(triads: Triads) -> list[Line]:
    """The strongest first, except that impacts come before the rotation that modulates them."""
    lines, strongest = triads.envelope.lines, _strongest_lines(triads)
    fundamentals = {line: _fundamental(lines, line) for line in strongest}
    candidates = {line: rate for line, rate in fundamentals.items() if not _is_hump(triads, rate)}
    rates = _impacts_among(lines, list(candidates.values()))
    for line, rate in candidates.items():
        if len(rates) == _MOST_RATES or line.power < _LEAST_RATE * strongest[0].power:
            break
        if not _is_explained(lines, rate, rates):
            rates.append(rate)
    return rates


def is_of_impacts(lines: Lines, rate: Line) -> bool:
    """Impacts give the envelope strong harmonics. The beat of two tones does not."""
    return sum(line.power for line in _multiples(lines, rate)) > _IMPACTS_SHARE * rate.power > 0


def _strongest_lines(triads: Triads) -> list[Line]:
    """None is so high that no peak could be a sideband of it."""
    lines = triads.envelope.lines
    lowest = _FEWEST_CYCLES * triads.envelope.step
    highest = 2 * np.max(triads.ends[LOWEST] + triads.reaches[LOWEST])
    powers = np.where((lowest < lines.frequency) & (lines.frequency < highest), lines.power, 0)
    best = np.argsort(-powers, kind="stable")[:_MOST_LINES]
    return [lines.line(n) for n in best[powers[best] > _LEAST_IMPACTS * powers.max(initial=0)]]


def _fundamental(lines: Lines, line: Line) -> Line:
    for order in (3, 2):
        lower = lines.near(line.frequency / order, line.width / order)
        if lower and lower.power > _COMPARABLE * line.power:
            return _fundamental(lines, lower)
    # A strong neighbour may hide the line at half the frequency, but not its odd multiples.
    half = line.divided_by(2)
    odd = [lines.near(n * half.frequency, n * half.width / 2) for n in (3, 5, 7)]
    powers = [each.power for each in odd if each and each.is_multiple_of(half)]
    return half if len(powers) > 1 and sum(powers) > _COMPARABLE * line.power else line


def _is_explained(lines: Lines, line: Line, rates: list[Line]) -> bool:
    """Whether it is a multiple of a rate, or a sideband of such a multiple."""
    if any(line.is_multiple_of(rate) or _is_sideband(lines, line, rate) for rate in rates):
        return True
    if len(rates) < 2:
        return False
    slow, fast = sorted(rates[:2])
    return any(place.is_multiple_of(fast) for place in _sidebands(line, slow))


def _is_sideband(lines: Lines, line: Line, rate: Line) -> bool:
    """Whether it lies beside a stronger multiple of the rate, and its distance from that multiple
    is a comparable line, or has one on the other side.
    """
    order = round(line.frequency / rate.frequency)
    centre = lines.near(order * rate.frequency, order * rate.width / 2)
    if centre is None or centre.power <= line.power:
        return False
    offset, reach = line.frequency - centre.frequency, centre.width + line.width
    others = centre.frequency - offset, abs(offset)
    return any(_power_near(lines, other, reach) > _COMPARABLE * line.power for other in others)


def _is_hump(triads: Triads, line: Line) -> bool:
    envelope = triads.envelope
    if line.width <= max(_NARROW * line.frequency, 2 * envelope.step):
        return False
    if line.power < _WIDE_SHARE * envelope.periodogram.sum():
        return True
    second = envelope.lines.near(2 * line.frequency, line.width)
    return not (second or triads.line_near(line.frequency, 0))


def _impacts_among(lines: Lines, rates: list[Line]) -> list[Line]:
    """The rate of impacts, if the two strongest unrelated rates are of these and of a rotation.

    A load that turns with the shaft can modulate the impacts so deeply that the shaft's line, or a
    sideband, is stronger than theirs. But only they have strong harmonics of their own.
    """
    if not rates:
        return []
    # The strongest line of a shaft is often its second or third harmonic.
    parts = (rates[0].divided_by(order) for order in (3, 2))
    base = next((part for part in parts if lines.near(part.frequency, part.width)), rates[0])
    if not (others := [rate for rate in rates if not rate.is_multiple_of(base)]):
        return []
    turn, fast = sorted([base, others[0]])
    found = (lines.near(at.frequency, at.width) for at in _sidebands(fast, turn))
    group = [line for line in found if line]
    centre = max(group, key=partial(_power_of_series, lines, turn, group), default=turn)
    centre = _fundamental(lines, centre)
    if centre.frequency < _IMPACTS_IN_TURN * turn.frequency:
        return []
    sides = (lines.near(centre.frequency + n * turn.frequency, centre.width) for n in (-1, 1))
    is_modulated = centre.power > _COMPARABLE * turn.power and all(sides)
    return [centre] if is_modulated or is_of_impacts(lines, centre) else []


def _sidebands(line: Line, spacing: Line) -> Iterator[Line]:
    """The line's own place, and those of its sidebands."""
    for n in range(-_SIDEBANDS, _SIDEBANDS + 1):
        width = (line.width + abs(n) * spacing.width) / 2
        yield Line(abs(line.frequency + n * spacing.frequency), width, 0)


def _multiples(lines: Lines, rate: Line) -> Iterator[Line]:
    return filter(None, (lines.near(n * rate.frequency, n * rate.width / 2) for n in _MULTIPLES))


def _power_of_series(lines: Lines, turn: Line, group: list[Line], rate: Line) -> float:
    """Of a rate and its multiples. Those of the turn, and its own group, fit only by chance."""
    multiples = (line for line in _multiples(lines, rate) if line not in group)
    return rate.power + sum(line.power for line in multiples if not line.is_multiple_of(turn))


def _power_near(lines: Lines, frequency: float, reach: float) -> float:
    line = lines.near(frequency, reach)
    return line.power if line else 0
