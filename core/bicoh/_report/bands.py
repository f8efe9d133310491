"""Bands in words."""

from collections.abc import Iterator, Sequence

from bicoh._model.errors import listing
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Band
from bicoh._model.units import error_text, frequency_unit, line_text, range_text

ONLY_STEADY = ", although so steadily that two independent rhythms would look the same"
_MOST_NAMED = 4
# Of a carrier, in one cycle of its modulation.
_FEWEST_CYCLES = 4
# The last digit of a band's ends is then about one bin.
_DIGITS_IN_STEPS = 30
_OUTCOMES = {
    "coupled": "coupled",
    "steady": "steady, as independent lines would also be",
    "none": "not significant",
    "undecided": "undecided",
}


def band_text(
    band: Band, line: float | None, fast_line: float | None, step: float, nyquist: float
) -> str:
    """The lines lie among the slow and the fast frequencies. `step` is the width of a bin."""
    slow, fast = sorted((band.f2_range, band.f1_range), key=lambda ends: abs(sum(ends)))
    numbers = f"b = {band.b:#.2g}, 95% interval {range_text(band.b_low or 0, band.b_high or 0)}; "
    numbers += "biphase {} ± {} rad".format(*error_text(band.phase or 0, band.phase_error or 0))
    if band.time is not None:
        numbers += f"; in the time window at {band.time:.10g} s"
    unit = frequency_unit(max(map(abs, fast)), _DIGITS_IN_STEPS * step)

    def span(low: float, high: float) -> str:
        """From the lower edge of the first bin to the upper edge of the last."""
        low, high = max(low - step / 2, -nyquist), min(high + step / 2, nyquist)
        return f"{unit.number(low)} to {unit.text(high)}"

    # A rhythm may modulate frequencies down to its own. Broad ranges must lie apart.
    slowest, (low, high) = max(map(abs, slow)), sorted(map(abs, fast))
    if slowest >= low and (line is None or _FEWEST_CYCLES * slowest > high):
        return f"{span(*fast)} is coupled with {span(*slow)} ({numbers})"
    # The modulated frequencies are those at f1 and at the sum.
    shift = sum(slow) / 2
    carrier = span(fast[0] + min(shift, 0), fast[1] + max(shift, 0))
    if fast_line is not None:
        carrier += f", around the line at {line_text(fast_line)}"
    phase = span(*slow) if line is None else line_text(line)
    return f"the phase of {phase} modulates {carrier} ({numbers})"


def named_bands_text(bands: Sequence[Band]) -> str:
    """With time windows, a band has the best of its verdicts."""
    order, verdicts = list(_OUTCOMES), dict[str, str]()
    for band in sorted(bands, key=lambda band: order.index(band.verdict or "none")):
        verdicts.setdefault(band.name or "", band.verdict or "none")
    parts = []
    for verdict, words in _OUTCOMES.items():
        if names := [name for name, its in verdicts.items() if its == verdict]:
            parts.append(f"{listing(names, _MOST_NAMED)} {'are' if names[1:] else 'is'} {words}")
    if len(verdicts) == 1:
        return f"In its own test, the band {parts[0]}."
    return f"In the test of the named bands alone, {'; '.join(parts)}."


def band_methods(parameters: Parameters, bands: Sequence[Band]) -> Iterator[str]:
    if bands:
        yield (
            "For a band, each frequency was scaled to the same mean power, the triple products of "
            "all its bins were summed in each segment, and these sums were treated as the terms of "
            "one bin. Its 95% intervals came from a jackknife over blocks of segments."
        )
    if named := parameters.bands:
        ranges = (
            f"{band.name!r} (f1 from {band.f1_range[0]:g} to {band.f1_range[1]:g} Hz, f2 from "
            f"{band.f2_range[0]:g} to {band.f2_range[1]:g} Hz)"
            for band in named
        )
        yield f"These bands were named in the request: {', '.join(ranges)}."
        if parameters.null != "none":
            yield "Their own p-values were corrected only for their number (Bonferroni correction)."
