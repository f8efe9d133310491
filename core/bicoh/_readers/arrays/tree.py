"""Collect the arrays, scalars and attributes of a file, level by level."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._readers import names
from bicoh._readers.columns import sample_number
from bicoh._readers.source import MOST_CHANNELS, Source
from bicoh._readers.timing.stated import Fact, is_rate_key

Path: TypeAlias = tuple[str, ...]

MATLAB_OBJECTS = "MATLAB objects such as timeseries must be saved as plain arrays or as a table"
SPARSE = "sparse matrices are not read; save them with full()"
TOO_SHORT = "too few values to be a channel"
UNIT_KEYS = ("units", "unit", "unitstring", "yunits", "yunit")
_LABEL_KEYS = (
    "channels",
    "channel",
    "channelnames",
    "chnames",
    "label",
    "labels",
    "columns",
    "titles",
)


@dataclass(frozen=True, eq=False)
class Variable:
    """An array with its attributes. `time_axis` is set where the file says which one it is."""

    path: Path
    values: NDArray[Any]
    facts: list[Fact] = field(default_factory=list)
    time_axis: int | None = None

    @property
    def stem(self) -> str:
        """Its own name, without the index of a cell: `trial` for `data.trial[2]`."""
        return re.sub(r"\[\d+\]$", "", "".join(self.path[-1:]))


@dataclass
class Tree:
    """The arrays of a file, and what its scalars and attributes say at each level."""

    source: Source
    joiner: str = "."
    variables: list[Variable] = field(default_factory=list)
    facts: dict[Path, list[Fact]] = field(default_factory=dict)
    labels: dict[Path, list[str]] = field(default_factory=dict)
    tables: set[Path] = field(default_factory=set)
    former_names: dict[Path, str] = field(default_factory=dict)

    def add(
        self,
        path: Path,
        values: NDArray[Any],
        facts: list[Fact] | None = None,
        time_axis: int | None = None,
    ) -> None:
        """File an array as series, as a fact about its siblings, or as their names."""
        facts, kind = facts or [], values.dtype.kind
        length = values.size if time_axis is None else values.shape[time_axis]
        if values.dtype.names:
            for name in values.dtype.names:
                self.add((*path, name), values[name], facts)
        elif kind in "SU" and values.size > 1 and path and names.is_time_name(path[-1]):
            self._add_stamps(path, [text_of(item) for item in values.flat])
        elif kind in "SU" and values.size:
            self._add_text(path, [text_of(item) for item in values.ravel()[:MOST_CHANNELS]])
        elif kind in "iuf" and path and _is_scalar(path[-1], values):
            number, unit = float(values.flat[0]), fact_under(facts, UNIT_KEYS)
            self.note(path[:-1], [(path[-1], f"{number!r} {unit}" if unit else number)])
        elif kind in "iufcMm" and length > 1:
            self.variables.append(Variable(path, values, facts, time_axis))
        elif kind in "iufc" and values.size > 1:
            self.leave_out(path, TOO_SHORT)

    def add_table(
        self, scope: Path, columns: Mapping[str, NDArray[Any]], units: Mapping[str, str]
    ) -> None:
        """File the numbers and times among the columns of a table."""
        self.tables.add(scope)
        for name, values in columns.items():
            if values.dtype.kind in "iufcMm":
                self.add((*scope, name), values, [("units", units.get(name, ""))])
            elif values.dtype.kind != "b" and names.is_time_name(name):
                self._add_stamps((*scope, name), [text_of(item) for item in values])

    def note(self, scope: Path, facts: list[Fact]) -> None:
        self.facts.setdefault(scope, []).extend(facts)

    def leave_out(self, path: Path, reason: str) -> None:
        self.source.skip(self.name_of(path), reason)

    def name_of(self, path: Path) -> str:
        return self.joiner.join(path)

    def _add_stamps(self, path: Path, texts: list[str]) -> None:
        import pyarrow as pa

        from bicoh._readers.text.convert import column_of_text

        column = column_of_text(
            path[-1], pa.chunked_array([texts]), ".", sample_number, self.source
        )
        if column and column.kind in ("calendar", "clock"):
            dtype = "M8[ns]" if column.kind == "calendar" else "m8[ns]"
            for warning in column.warnings:
                self.source.warn(warning)
            self.add(path, np.round(1e9 * column.values).astype(dtype))

    def _add_text(self, path: Path, texts: list[str]) -> None:
        if path and names.key_of(path[-1]) in _LABEL_KEYS:
            self.labels[path[:-1]] = texts
        elif path and len(texts) == 1:
            self.note(path[:-1], [(path[-1], texts[0])])


def indexed(path: Path, index: int, count: int) -> Path:
    """The path to one of the `count` elements of a cell or struct array."""
    return (*path[:-1], f"{path[-1]}[{index}]") if count > 1 else path


def text_of(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode().strip("\0 ")
        except UnicodeDecodeError:
            return value.decode("latin-1").strip("\0 ")
    return str(value).encode(errors="replace").decode().strip("\0 ")


def facts_of(attributes: Mapping[str, object]) -> list[Fact]:
    """Those attributes that are one number or one text."""
    facts: list[Fact] = []
    for key, value in attributes.items():
        array = np.asarray(value)
        if array.dtype.kind in "iuf" and array.size and _is_scalar(key, array):
            facts.append((key, float(array.flat[0])))
        elif array.size == 1 and isinstance(array.flat[0], str | bytes):
            facts.append((key, text_of(array.flat[0])))
    return facts


def _is_scalar(name: str, values: NDArray[Any]) -> bool:
    """One number, or a rate that is repeated for each channel."""
    if values.size < 2:
        return values.size == 1
    return is_rate_key(name) and bool(np.all(values == values.flat[0]))


def fact_under(facts: list[Fact], keys: tuple[str, ...]) -> str | float | None:
    return next((value for key, value in facts if names.key_of(key) in keys), None)
