"""The rates at which a band is modulated: its envelope's lines, less multiples and sidebands."""

import numpy as np

from bicoh._findings.families.triads import LOWEST, Triads
from bicoh._findings.lines import Line, Lines

_MOST_RATES, _MOST_LINES = 3, 30
# Shares of a line's power: that which makes a line at a half or a third of its frequency count for
# it, and that below which another line is not worth naming.
_COMPARABLE, _NEGLIGIBLE = 0.2, 0.05
# The rolling elements of a bearing pass a fault at least this many times in a turn of the shaft.
_IMPACTS_IN_TURN = 2.5
# Against the first. A beat's is at most 0.04.
_IMPACTS_HARMONIC = 0.1
# The shape of a band puts humps into its envelope's spectrum, which are wider than the first share
# of their frequency. So wide a line needs the second share of the envelope's variance, and either a
# second harmonic or a line of the signal.
_NARROW, _WIDE_SHARE = 0.005, 0.03
# A slower change of level is no rate.
_FEWEST_CYCLES = 6


def rates_of(triads: Triads) -> list[Line]:
    """The strongest first. None is so high that no peak could be a sideband of it."""
    lines, step = triads.envelope.lines, triads.envelope.step
    highest = 2 * np.max(triads.ends[LOWEST] + triads.reaches[LOWEST])
    powers = lines.power * (lines.frequency < highest) * (lines.frequency > _FEWEST_CYCLES * step)
    best = np.argsort(-powers, kind="stable")[:_MOST_LINES]
    best = best[powers[best] > _NEGLIGIBLE * powers.max(initial=0)]
    rates: list[Line] = []
    for line in (_fundamental(lines, lines.line(index)) for index in best):
        if any(line.is_multiple_of(rate) or _is_sideband(lines, line, rate) for rate in rates):
            continue
        if line.width > max(_NARROW * line.frequency, 2 * step) and _is_hump(triads, line):
            continue
        # A load that turns with the shaft can modulate the impacts so deeply that it leads.
        leads = len(rates) == 1 and _is_modulated(lines, line, rates[0])
        rates.insert(0 if leads else len(rates), line)
        if len(rates) == _MOST_RATES:
            break
    return rates


def is_of_impacts(triads: Triads, rate: Line) -> bool:
    """Impacts give the envelope a strong second harmonic. The beat of two tones does not."""
    second = triads.envelope.lines.near(2 * rate.frequency, rate.width)
    return second is not None and second.power > _IMPACTS_HARMONIC * rate.power > 0


def _fundamental(lines: Lines, line: Line) -> Line:
    for order in (3, 2):
        lower = lines.near(line.frequency / order, line.width / order)
        if lower and lower.power > _COMPARABLE * line.power:
            return _fundamental(lines, lower)
    return line


def _is_hump(triads: Triads, line: Line) -> bool:
    envelope = triads.envelope
    if line.power < _WIDE_SHARE * envelope.periodogram.sum():
        return True
    second = envelope.lines.near(2 * line.frequency, line.width)
    return not (second or triads.line_near(line.frequency, 0))


def _is_sideband(lines: Lines, line: Line, rate: Line) -> bool:
    """Whether it lies beside a stronger multiple of the rate, with a twin or a line apart."""
    order = round(line.frequency / rate.frequency)
    centre = lines.near(order * rate.frequency, order * rate.width / 2)
    if centre is None or centre.power <= line.power:
        return False
    offset = line.frequency - centre.frequency
    others = centre.frequency - offset, abs(offset)
    return any(lines.near(other, centre.width + line.width) for other in others)


def _is_modulated(lines: Lines, line: Line, rate: Line) -> bool:
    sides = (lines.near(line.frequency + n * rate.frequency, line.width) for n in (-1, 1))
    return (
        line.frequency > _IMPACTS_IN_TURN * rate.frequency
        and line.power > _COMPARABLE * rate.power
        and all(side and _NEGLIGIBLE < side.power / line.power < 1 for side in sides)
    )
