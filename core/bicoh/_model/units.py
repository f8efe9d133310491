"""Numbers as people read them, on an axis or in a table."""

import math
from dataclasses import dataclass
from typing import TypeVar

from bicoh._model.arrays import Floats
from bicoh._model.parameters import SMALLEST_P, Parameters

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_LONG_TIMES = (("d", 86_400.0), ("h", 3600.0))
# Against a line's frequency. Text then has three digits, and a fourth after a leading 1.
_LINE_STEP = 0.15
_MOST_DECIMALS, _ROUNDING = 6, 1e-16

_Values = TypeVar("_Values", float, Floats)


@dataclass(frozen=True)
class Unit:
    """`size` and `origin` are in Hz or seconds; `resolution` is the step that text must show.

    On a logarithmic axis that step grows to the fraction `spacing` of the value.
    """

    symbol: str
    size: float
    resolution: float
    origin: float = 0.0
    spacing: float = 0.0

    def of(self, values: _Values) -> _Values:
        return (values - self.origin) / self.size

    def number(self, value: float) -> str:
        step = max(self.resolution, self.spacing * value)
        decimals = max(0, 1 - math.floor(math.log10(step / self.size / 3)))
        return f"{self.of(value):.{decimals}f}"

    def text(self, value: float) -> str:
        return f"{self.number(value)} {self.symbol}"


def frequency_unit(highest: float, resolution: float) -> Unit:
    return Unit(*_prefixed("Hz", abs(highest)), resolution)


def line_unit(line: float) -> Unit:
    """For a line, which is known to three or four digits however wide the bins are."""
    # Sea waves are given in Hz, and not in mHz.
    return frequency_unit(1 if 1e-3 <= line < 1 else line, _LINE_STEP * line)


def line_text(line: float) -> str:
    return line_unit(abs(line)).text(line)


def bins_per_octave(parameters: Parameters) -> int | None:
    """None where the axes of frequency are linear."""
    return parameters.voices if parameters.transform == "wavelet" else None


def bin_unit(highest: float, resolution: float, parameters: Parameters) -> Unit:
    """For the frequencies of bins, of which the closest are `resolution` apart."""
    voices = bins_per_octave(parameters)
    spacing = 2 ** (1 / voices) - 1 if voices else 0
    return Unit(*_prefixed("Hz", abs(highest)), resolution, spacing=spacing)


def time_unit(first: float, last: float, resolution: float) -> Unit:
    """Counts from `first` where times are far from 0, as those of a clock are."""
    span = max(last - first, resolution)
    long = (unit for unit in _LONG_TIMES if span >= 4 * unit[1])
    symbol, size = next(long, _prefixed("s", min(span, 1000)))
    if abs(first) < (100 if size <= 1 else 1) * span:
        return Unit(symbol, size, resolution)
    # A round origin is easier to add back.
    origin = round(first, 1 - math.floor(math.log10(span)))
    return Unit(symbol, size, resolution, origin)


def window_resolution(parameters: Parameters) -> float | None:
    """The seconds to which text must show the centres of time windows, if there are any."""
    length, step = parameters.time_window, parameters.time_step
    return length and min(length, step or length)


def p_text(p_value: float) -> str:
    """The least p that is reported is a bound, not a value."""
    return f"<{SMALLEST_P:.0e}" if p_value <= SMALLEST_P else f"{p_value:.1e}"


def error_text(value: float, error: float, decimals: int = 2) -> tuple[str, str]:
    """A value and its error, with more decimals where the error would round to 0."""
    if error < 10.0**-_MOST_DECIMALS:
        return f"{value:.{_MOST_DECIMALS}f}", f"{max(error, _ROUNDING):.0e}"
    decimals = max(decimals, -math.floor(math.log10(min(error, 1))))
    return f"{value:.{decimals}f}", f"{error:.{decimals}f}"


def range_text(low: float, high: float) -> str:
    """With two digits, or as many more as tell the ends apart."""
    for digits in range(2, _MOST_DECIMALS + 1):
        if (ends := [f"{end:#.{digits}g}" for end in (low, high)])[0] != ends[1]:
            return " to ".join(ends)
    return " +-".join(error_text((low + high) / 2, (high - low) / 2))


def count_text(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"


def _prefixed(symbol: str, largest: float) -> tuple[str, float]:
    exponent = 0 if 0.1 <= largest < 2000 else 3 * math.floor(math.log10(largest / 2) / 3)
    return _PREFIXES.get(exponent, f"1e{exponent} ") + symbol, 10.0**exponent
