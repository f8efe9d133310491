"""What the attributes and dimensions of NetCDF's conventions say about an array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._readers import names
from bicoh._readers.arrays.tree import text_of

# What NetCDF leaves in a value that was never written.
_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "i4": -2147483647,
}


def unpacked(values: NDArray[Any], attributes: Mapping[str, Any], is_netcdf: bool) -> NDArray[Any]:
    """Physical values, with NaN for those that the attributes mark as missing."""
    if values.dtype.kind not in "iuf":
        return values
    codes = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
    if is_netcdf and "_FillValue" not in attributes and values.dtype.str[1:] in _DEFAULT_FILLS:
        codes.append(_DEFAULT_FILLS[values.dtype.str[1:]])
    missing = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else None))
    if text_of(attributes.get("_Unsigned", "")).lower() == "true" and values.dtype.kind == "i":
        values = values.view(values.dtype.str.replace("i", "u"))
    else:
        missing |= _outside_valid_range(values, attributes)
    scale, offset = _numbers(attributes, "scale_factor"), _numbers(attributes, "add_offset")
    if not (scale or offset or missing.any()):
        return values
    physical = values.astype(np.float64) * (scale or [1.0])[0] + (offset or [0.0])[0]
    return np.where(missing, np.nan, physical)


class Layout:
    """Which variables run along time, given the dimensions and attributes of each by name."""

    def __init__(
        self, dimensions: Mapping[str, Sequence[str]], attributes: Mapping[str, Mapping[str, Any]]
    ) -> None:
        self._dimensions, self._attributes = dimensions, attributes
        self._times = {
            along[0]
            for name, along in dimensions.items()
            if len(along) == 1 and _is_time(name, attributes[name])
        } | {name for along in dimensions.values() for name in along if _is_time(name, {})}
        self._bounds = {text_of(found.get("bounds", "")) for found in attributes.values()}

    def time_axis(self, name: str) -> int | None:
        along = self._dimensions[name]
        return next((axis for axis, each in enumerate(along) if each in self._times), None)

    def is_series(self, name: str) -> bool:
        """False for positions, the bounds of cells, quality flags and maps."""
        along = self._dimensions[name]
        if names.leaf_of(name) in self._bounds or "flag_meanings" in self._attributes[name]:
            return False
        if self._times and along:
            return self.time_axis(name) is not None
        return tuple(along) != (name,)


def _is_time(name: str, attributes: Mapping[str, Any]) -> bool:
    is_dated = " since " in text_of(attributes.get("units", ""))
    leaf = names.leaf_of(name)
    is_named = names.is_time_name(leaf) or leaf == "t"
    return is_dated or is_named or text_of(attributes.get("axis", "")) == "T"


def _outside_valid_range(values: NDArray[Any], attributes: Mapping[str, Any]) -> NDArray[np.bool_]:
    low, high = _numbers(attributes, "valid_min"), _numbers(attributes, "valid_max")
    if len(both := _numbers(attributes, "valid_range")) == 2:
        low, high = both[:1], both[1:]
    # Some writers give the range of packed integers in physical units, against the convention.
    stated = [np.asarray(attributes[key]) for key in attributes if key.startswith("valid_")]
    if "scale_factor" in attributes and any(a.dtype.kind != values.dtype.kind for a in stated):
        low = high = []
    return np.asarray((values < (low or [-np.inf])[0]) | (values > (high or [np.inf])[0]))


def _numbers(attributes: Mapping[str, Any], key: str) -> list[float]:
    array = np.asarray(attributes.get(key, ()))
    return array.ravel().tolist() if array.dtype.kind in "iuf" else []
