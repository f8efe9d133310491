"""The arrays of a result, with their dimensions, units and meanings."""

from collections.abc import Collection
from dataclasses import fields
from typing import Annotated, Any, NamedTuple, get_origin

from numpy.typing import NDArray

# These two stand for units that follow from those of the signals.
POWER_UNIT, POLYSPECTRUM_UNIT = "unit²/Hz", "unitⁿ"
# The one dimension whose axis is not an array of the result.
CHANNEL = "channel"


class Variable(NamedTuple):
    dims: tuple[str, ...]
    data: NDArray[Any]
    unit: str | None
    meaning: str


class Described(NamedTuple):
    """Makes a field of a result a variable. `dims` has every dimension that it can have."""

    dims: tuple[str, ...]
    unit: str | None
    meaning: str

    def dims_of(self, data: NDArray[Any], arrays: Collection[str]) -> tuple[str, ...]:
        """Those whose axis is among the result's `arrays`. Leading ones may be left out."""
        return tuple(dim for dim in self.dims if dim in arrays or dim == CHANNEL)[-data.ndim :]


def described_fields(result_type: Any) -> dict[str, Described]:
    return {
        field.name: field.type.__metadata__[0]  # type: ignore[union-attr]
        for field in fields(result_type)
        if get_origin(field.type) is Annotated
    }
