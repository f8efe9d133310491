"""The tables that pandas stores in HDF5, in its fixed layout and in its table layout."""

import pickletools
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._readers.arrays.tree import text_of


class Stored(NamedTuple):
    place: str
    """Where it lies in the group of its table, such as `block0_values[1]`."""
    values: NDArray[Any]


Columns: TypeAlias = dict[str, Stored]
_NONE = "N."  # As it is pickled.
_LITERALS = ("UNICODE", "STRING", "INT", "LONG", "FLOAT")


def columns_of(attributes: Mapping[str, Any], datasets: Mapping[str, Any]) -> Columns:
    """The index and the columns, given the attributes and the datasets of a table's group."""
    if "table" in datasets:
        return _table_layout(attributes, datasets["table"])
    if "values" in datasets:
        name = text_of(attributes.get("name", _NONE))
        series = {"values" if name == _NONE else name: Stored("values", _typed(datasets["values"]))}
        return _levels(datasets, "index") | series
    columns: Columns = {}
    for block in range(int(attributes["nblocks"])):
        # A block of text is a pickle, and is not among the datasets.
        if (dataset := datasets.get(f"block{block}_values")) is not None:
            labels = _labels(datasets, f"block{block}_items", dataset.shape[-1])
            columns |= _split(f"block{block}_values", labels, _typed(dataset))
    order = [name for name in _labels(datasets, "axis0", 0) if name in columns]
    return _levels(datasets, "axis1") | {name: columns[name] for name in order} | columns


def _table_layout(attributes: Mapping[str, Any], dataset: Any) -> Columns:
    rows, columns = dataset[()], Columns()
    for field in rows.dtype.names[1:]:
        labels = _literals(dataset.attrs[f"{field}_kind"])
        values = _as_kind(rows[field], dataset.attrs[f"{field}_dtype"]).reshape(len(rows), -1)
        # Columns under several levels of names have as many literals each.
        labels = [" ".join(parts) for parts in np.reshape(labels, (values.shape[1], -1))]
        columns |= _split(f"table/{field}", labels, values)
    index = _as_kind(rows["index"], dataset.attrs["index_kind"])
    info = _literals(attributes["info"])
    name = "".join(info[info.index("index_name") + 1 :][:1]) if "index_name" in info else _NONE
    name = _NONE if name in (*rows.dtype.names, "tz", "freq") else name
    order = [name for name in _literals(attributes["non_index_axes"])[1:] if name in columns]
    first = {_index_name(name, index): Stored("table/index", index)}
    return first | {name: columns[name] for name in order} | columns


def _split(place: str, labels: list[str], block: NDArray[Any]) -> Columns:
    return {
        label: Stored(f"{place}[{index}]" if labels[1:] else place, values)
        for index, (label, values) in enumerate(zip(labels, block.T, strict=True))
    }


def _levels(datasets: Mapping[str, Any], key: str) -> Columns:
    """The values along an axis, for each of its levels."""
    levels = {}
    for name, dataset in datasets.items():
        if name == key or name.startswith(f"{key}_level"):
            values = _typed(dataset)
            values = values if name == key else values[datasets[name.replace("level", "label")][()]]
            title = _index_name(text_of(dataset.attrs.get("name", _NONE)), values)
            levels[name if title in levels else title] = Stored(name, values)
    return levels


def _labels(datasets: Mapping[str, Any], key: str, count: int) -> list[str]:
    levels = zip(*(level.values for level in _levels(datasets, key).values()), strict=True)
    labels = [" ".join(map(text_of, parts)) for parts in levels]
    return labels or [f"{key}[{index}]" for index in range(count)]


def _index_name(name: str, values: NDArray[Any]) -> str:
    """Without a name, whole numbers count the rows, and fractions may be time."""
    return name if name != _NONE else "unnamed" if values.dtype.kind == "f" else "index"


def _typed(dataset: Any) -> NDArray[Any]:
    return _as_kind(dataset[()], dataset.attrs.get("kind", dataset.attrs.get("value_type", "")))


def _as_kind(values: NDArray[Any], kind: object) -> NDArray[Any]:
    """Dates and durations are stored as whole numbers, in ns unless their kind says otherwise."""
    name, _, unit = text_of(kind).partition("[")
    if name in ("datetime64", "timedelta64") and values.dtype.kind == "i":
        return values.astype(f"{name}[{unit.split(',')[0].rstrip(']') or 'ns'}]")
    return values.astype(bool) if name == "bool" else values


def _literals(pickled: bytes) -> list[str]:
    """The texts and numbers in a pickle. It is only taken apart, and never run."""
    steps = pickletools.genops(bytes(pickled))
    return [str(value) for step, value, _ in steps if any(k in step.name for k in _LITERALS)]
