"""What the attributes and dimensions of NetCDF's conventions say about an array."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._readers import names
from bicoh._readers.arrays.metadata import SHORTEST_BESIDE_LONGER
from bicoh._readers.arrays.tree import Path, Tree, facts_of, indexed, text_of

# What NetCDF leaves in a value that was never written. Bytes have none: all 256 are samples.
_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "i4": -2147483647,
    "i8": -9223372036854775806,
    "u2": 65535,
    "u4": 4294967295,
    "u8": 18446744073709551614,
}
NO_SERIES = "not a series of samples, according to the dimensions and attributes in the file"
# Names of dimensions.
_NUMBERED = r"s?(n|no|num|number|id|index|count|time)?"
_BURSTS = re.compile(rf"(n|num|wave)?burst{_NUMBERED}")
_SAMPLES = re.compile(rf"(n|num|wave|burst)?samp(le)?{_NUMBERED}|.*(in|within|per)burst")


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
    """Which variables run along time, given the dimensions, shape and attributes of each."""

    def __init__(
        self,
        dimensions: Mapping[str, Sequence[str]],
        shapes: Mapping[str, Sequence[int]],
        attributes: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self._dimensions, self._shapes, self._attributes = dimensions, shapes, attributes
        self._times = {
            along[0]
            for name, along in dimensions.items()
            if len(along) == 1 and _is_time(name, attributes[name])
        } | {name for along in dimensions.values() for name in along if _is_time(name, {})}
        self._bounds = {text_of(found.get("bounds", "")) for found in attributes.values()}
        self._bursts = {name: axes for name in dimensions if (axes := self._burst_axes(name))}

    def is_series(self, name: str) -> bool:
        """False for positions, the bounds of cells, quality flags and maps."""
        along, attributes = self._dimensions[name], self._attributes[name]
        if names.leaf_of(name) in self._bounds or "flag_meanings" in attributes:
            return False
        for burst, (_, axis) in self._bursts.items() if len(along) == 1 else ():
            # Only time within the burst may stand beside it. That of the bursts could be as long.
            if self._shapes[name][0] == self._shapes[burst][axis]:
                has_unit = names.seconds_in(text_of(attributes.get("units", ""))) is not None
                is_time = has_unit or _is_time(name, attributes)
                return is_time and along[0] == self._dimensions[burst][axis]
        if self._times and along:
            return name in self._bursts or self._time_axis(name) is not None
        return tuple(along) != (name,)

    def add(self, tree: Tree, path: Path, values: NDArray[Any]) -> None:
        """File a variable, with time along the right axis."""
        name = tree.name_of(path)
        facts = facts_of(self._attributes[name])
        if name not in self._bursts or tree.source.options.channels_in:
            tree.add(path, values, facts, self._time_axis(name))
            return
        across, along = (self._dimensions[name][axis] for axis in self._bursts[name])
        tree.source.warn(
            f"Each step of {across!r} was read as one burst of samples along {along!r}. Each burst "
            "is a separate channel. If that is wrong, give channels_in."
        )
        # In EPIC's conventions, this is the time from one burst to the next.
        tree.facts[()] = [fact for fact in tree.facts.get((), []) if fact[0] != "DELTA_T"]
        values = np.moveaxis(values, self._bursts[name], (-2, -1))
        if _is_time(name, self._attributes[name]):  # The first burst gives the rate of them all.
            tree.add(path, values.reshape(-1, values.shape[-1])[0], facts)
            return
        for index, place in enumerate(places := list(np.ndindex(values.shape[:-2]))):
            tree.add(indexed(path, index, len(places)), values[place], facts, time_axis=1)

    def _time_axis(self, name: str) -> int | None:
        along = self._dimensions[name]
        return next((axis for axis, each in enumerate(along) if each in self._times), None)

    def _burst_axes(self, name: str) -> tuple[int, int] | None:
        """The axis that counts the bursts, and the one that runs within each."""
        shape, dimensions = self._shapes[name], self._dimensions[name]
        keys = [names.key_of(names.leaf_of(each)) for each in dimensions]
        times = [axis for axis, each in enumerate(dimensions) if each in self._times]
        bursts = [axis for axis, key in enumerate(keys) if _BURSTS.fullmatch(key)]
        samples = [axis for axis, key in enumerate(keys) if _SAMPLES.fullmatch(key)]
        for across, along in product(bursts or times, samples + times * bool(bursts)):
            # A few "samples" of a long time series are its repeats.
            is_burst = bursts or along > across or shape[along] > shape[across]
            if is_burst and across != along and shape[along] >= SHORTEST_BESIDE_LONGER:
                return across, along
        return None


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
