"""Where coupling lies, in words. Every frequency that they name is a line."""

import math
from typing import NamedTuple

from bicoh._model.errors import counted
from bicoh._model.main_peak import is_fundamental
from bicoh._model.summary import Family, Peak
from bicoh._model.units import line_text, line_unit

# From this many peaks on, no single one tells much.
_MANY_PEAKS = 10
# Of its frequency. The top of a wider line moves by several per cent from record to record.
_BROAD = 0.12


class Place(NamedTuple):
    """A peak, and maybe the family that the text names with it.

    Attributes:
        lines: The line at each of the peak's frequencies, and last at their sum; or None.
        share: The family's share of the peaks that have the best verdict.
        is_spacing: The family's frequency is the spacing of sidebands, and not their carrier.
        width: That of the family's line, in Hz.
    """

    peak: Peak
    lines: tuple[float | None, ...]
    family: Family | None = None
    share: float = 0
    is_spacing: bool = False
    width: float = 0


def place_text(place: Place, count: int) -> str:
    """What follows "The coupling is". `count` peaks have the verdict of the place's peak."""
    peak, family = place.peak, place.family
    at, b = _lines_text(place), f"(b = {peak.b:#.2g})"
    peaks = b if count == 1 else f"({count} {peak.verdict} peaks, b up to {peak.b:#.2g})"
    if family is None:
        if count >= _MANY_PEAKS:
            return f"at many frequencies {peaks}"
        if at is None:
            return f"at frequencies that are not lines of the spectrum {peaks}"
        return f"at {at} {b}" if count == 1 else f"at several frequencies, such as {at} {b}"
    name = _family_text(place, family)
    if family.verdict != peak.verdict:
        few = counted(count, "peak")
        return f"shown by {few} {b}, beside {family.peaks} steady ones among {name}"
    extent = "mainly among" if place.share > 1 / 2 else "partly among"
    among = f"among {name}" if place.share == 1 else f"{extent} {name}"
    if at and is_fundamental(peak, family):
        return f"{among}; the main peak is the fundamental with itself, {at} {b}"
    if at and family.kind == "sidebands" and family.peaks < _MANY_PEAKS:
        return f"at {at} {b}" if count == 1 else f"{among}; the main peak is at {at} {b}"
    size = b if family.peaks == 1 else f"(b up to {family.b_max:#.2g})"
    return f"{among} {size}"


def further_place_text(place: Place) -> str:
    """For a finding after the first, which stands for its own peaks alone."""
    return place_text(place._replace(share=1), place.family.peaks if place.family else 1)


def _family_text(place: Place, family: Family) -> str:
    frequency = line_text(family.frequency)
    note = ", the centre of a broad line" if place.width > _BROAD * family.frequency else ""
    if family.kind == "harmonics":
        return f"harmonics of {frequency}{note}"
    if place.is_spacing:
        return f"sidebands that are {frequency} apart{note}"
    return f"sidebands around {frequency}{note}"


def _lines_text(place: Place) -> str | None:
    """Such as "250.0 + 60.0 = 310.0 Hz". The sum is left out if it is no line."""
    *leading, at_sum = place.lines
    known = [f for f in leading if f is not None]
    if place.family and is_fundamental(place.peak, place.family):
        signs = (place.peak.f1, place.peak.f2, place.peak.f3)
        known = [math.copysign(place.family.frequency, f) for f in signs if f is not None]
    if len(known) < len(leading):
        return None
    unit = line_unit(min(map(abs, known)))
    text = " + ".join(map(unit.number, known)).replace("+ -", "- ")
    if at_sum is not None and len(known) > 1:
        text += f" = {unit.number(sum(known))}"
    return f"{text} {unit.symbol}"
