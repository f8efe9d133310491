"""Series as a file holds them, before time is told from signal."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._model.arrays import Floats
from bicoh._readers.timing.stated import StatedRate

Kind: TypeAlias = Literal["number", "calendar", "clock", "label"]
FLOAT32_ERROR = 6e-8  # The relative rounding of single precision.


@dataclass(frozen=True, kw_only=True, eq=False)
class Column:
    """One series.

    Attributes:
        values: By `kind`: the numbers; seconds since the midnight of its first date (calendar);
            seconds as a clock or a stopwatch shows them (clock); or a code for each text (label).
        imaginary: The imaginary part of complex numbers, whose real part is `values`.
        heading: The part of `name` that describes the series, without the path to it.
            It is empty where the reader made the name up.
        position: Its place among the columns of a table or matrix, from 0.
        rate: What a header or an attribute says of its sample rate.
        former_name: What release 1.0.0 may have called it.
    """

    name: str
    heading: str
    values: Floats
    imaginary: Floats | None = None
    kind: Kind = "number"
    unit: str | None = None
    position: int | None = None
    rate: StatedRate | None = None
    warnings: tuple[str, ...] = ()
    former_name: str | None = None


def sample_number(row: int) -> str:
    return f"sample {row}"


@dataclass(frozen=True, kw_only=True)
class Table:
    """Columns of one length, whose rows belong together.

    Attributes:
        place: Words for where a row is in the file.
        breaks: Rows above which the file is interrupted, as by a repeated header.
        is_written: Whether the columns stand side by side in the file, so that their order tells.
    """

    columns: list[Column]
    place: Callable[[int], str] = sample_number
    breaks: tuple[int, ...] = ()
    is_written: bool = False


def imaginary_part(values: NDArray[Any]) -> Floats | None:
    return floats_and_kind(values.imag)[0] if values.dtype.kind == "c" else None


def floats_and_kind(values: NDArray[Any]) -> tuple[Floats, Kind]:
    """Convert numbers, dates or durations to the `values` of a `Column`."""
    if values.dtype.kind in "iu" and 9e17 < values.min() <= values.max() < 2.3e18:
        values = values.astype("M8[ns]")  # Unix time, of which float64 would lose the last digits.
    if values.dtype.kind not in "Mm":
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(values.real, dtype=np.float64, order="C"), "number"
    if np.datetime_data(values.dtype)[0] in ("Y", "M"):
        values = values.astype(f"{values.dtype.kind}8[s]")
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s"), "clock"
    # Subtract first: float64 cannot hold nanoseconds since 1970.
    first = values[np.argmax(~np.isnat(values))]
    return (values - first.astype("M8[D]")) / np.timedelta64(1, "s"), "calendar"
