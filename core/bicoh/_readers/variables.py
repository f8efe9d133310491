"""Make channels of named arrays, as MATLAB, HDF5, NetCDF, NumPy and IDL files hold them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._errors import InputError
from bicoh._readers import names
from bicoh._readers.columns import Column, Table, floats_and_kind
from bicoh._readers.source import Source
from bicoh._readers.tables import channels_of, is_chosen
from bicoh._readers.timing.roles import is_time
from bicoh._readers.timing.stated import Fact, StatedRate, is_rate_key, stated_rate
from bicoh._recording import Channel

Path: TypeAlias = tuple[str, ...]

MATLAB_OBJECTS = (
    "MATLAB objects (table, timetable, datetime, timeseries) must be saved as plain arrays"
)
_SHORTEST_BESIDE_LONGER = 16
_MOST_CHANNELS = 20_000
_UNIT_KEYS = ("units", "unit", "unitstring", "yunits", "yunit")
_LABEL_KEYS = ("channels", "channel", "channelnames", "chnames", "label", "labels", "columns")
_COUNT_KEYS = ("nsamples", "numsamples", "samplecount")


@dataclass(frozen=True, eq=False)
class Variable:
    """An array with its attributes. `time_axis` is set where the file says which one it is."""

    path: Path
    values: NDArray[Any]
    facts: list[Fact] = field(default_factory=list)
    time_axis: int | None = None


@dataclass
class Tree:
    """The arrays of a file, and what its scalars and attributes say at each level."""

    source: Source
    joiner: str = "."
    variables: list[Variable] = field(default_factory=list)
    facts: dict[Path, list[Fact]] = field(default_factory=dict)
    labels: dict[Path, list[str]] = field(default_factory=dict)

    def add(
        self,
        path: Path,
        values: NDArray[Any],
        facts: list[Fact] | None = None,
        time_axis: int | None = None,
    ) -> None:
        """File an array as series, as a fact about its siblings, or as their names."""
        facts, kind = facts or [], values.dtype.kind
        if values.dtype.names:
            for name in values.dtype.names:
                self.add((*path, name), values[name], facts)
        elif kind in "SU" and values.size:
            self._add_text(path, [text_of(item) for item in values.ravel()[:_MOST_CHANNELS]])
        elif kind == "c" and values.size > 1:
            self.source.complex_series.append(self.name_of(path))
        elif kind in "iuf" and path and _is_scalar(path[-1], values):
            number, unit = float(values.flat[0]), _fact(facts, _UNIT_KEYS)
            self.note(path[:-1], [(path[-1], f"{number!r} {unit}" if unit else number)])
        elif (
            kind in "iufMm" and (values.size if time_axis is None else values.shape[time_axis]) > 1
        ):
            self.variables.append(Variable(path, values, facts, time_axis))

    def note(self, scope: Path, facts: list[Fact]) -> None:
        self.facts.setdefault(scope, []).extend(facts)

    def name_of(self, path: Path) -> str:
        return self.joiner.join(path)

    def channels(self) -> list[Channel]:
        groups: dict[tuple[Path, int], list[Column]] = {}
        for variable, matrix in self._series():
            columns = groups.setdefault((variable.path[:-1], len(matrix)), [])
            columns += self._columns(variable, matrix)
        times = {key: [c for c in group if self._is_time(c)] for key, group in groups.items()}
        channels = []
        for key, columns in groups.items():
            if len(times[key]) < len(columns):
                borrowed = [] if times[key] else _borrowed(key, times, groups)
                channels += channels_of(Table(columns=borrowed + columns), self.source)
        self._warn_of_unmatched(channels, times)
        return _flag_shared_rates(channels)

    def _add_text(self, path: Path, texts: list[str]) -> None:
        if path and "".join(names.words_of(path[-1])) in _LABEL_KEYS:
            self.labels[path[:-1]] = texts
        elif path and len(texts) == 1:
            self.note(path[:-1], [(path[-1], texts[0])])

    def _is_time(self, column: Column) -> bool:
        if self.source.options.ignores_time:
            return column.kind != "number"
        return is_chosen(column, self.source) or is_time(column)

    def _series(self) -> list[tuple[Variable, NDArray[Any]]]:
        """Each variable that is no metadata, with time along its first axis."""
        lengths = {
            variable.values.size
            for variable in self.variables
            if variable.path and _is_vector(variable.values)
            if names.is_time_name(variable.path[-1]) or variable.path[-1] == "t"
        }
        series = [(v, self._with_time_first(v, lengths)) for v in self.variables]
        longest = max((len(matrix) for _, matrix in series), default=0)
        # One number for each channel of a matrix is a position or a gain, not a series.
        widths = {m.shape[1] for _, m in series if m.ndim == 2 and len(m) == longest} - lengths
        kept = []
        for variable, matrix in series:
            is_short = len(matrix) < _SHORTEST_BESIDE_LONGER or len(matrix) in widths
            if is_short and len(matrix) < longest:
                continue
            count = self._stated_count(variable.path)
            if count and count != len(matrix) and any(len(m) == count for _, m in series):
                reason = f"the recording is stated to have {count:.0f} samples, and these do not"
                self.source.skip(self.name_of(variable.path), reason)
            else:
                kept.append((variable, matrix))
        if (count := sum(math.prod(matrix.shape[1:]) for _, matrix in kept)) > _MOST_CHANNELS:
            raise InputError(
                f"The file holds {count:,} series, and the limit is {_MOST_CHANNELS:,}; save "
                "only those that you need.",
                "file",
            )
        return kept

    def _with_time_first(self, variable: Variable, time_lengths: set[int]) -> NDArray[Any]:
        values, axis = variable.values, variable.time_axis
        if _is_vector(values):
            return values.reshape(-1)
        if channels_in := self.source.options.channels_in:
            values, axis = values.squeeze(), 0 if channels_in == "columns" else -1
        elif axis is None:
            timed = [size if size in time_lengths else 0 for size in values.shape]
            axis = int(np.argmax(timed if any(timed) else values.shape))
        return np.moveaxis(values, axis, 0).squeeze()

    def _columns(self, variable: Variable, matrix: NDArray[Any]) -> list[Column]:
        name, scope = self.name_of(variable.path), variable.path[:-1]
        heading = variable.path[-1] if variable.path else ""
        rate, unit = self._rate(variable), _fact(variable.facts, _UNIT_KEYS)
        indices = list(np.ndindex(matrix.shape[1:]))
        labels = self._labels_for(variable, len(indices))
        columns = []
        for position, index in enumerate(indices):
            values, kind = floats_and_kind(matrix[(slice(None), *index)])
            digits = ",".join(map(str, index))
            column = Column(
                name=(f"{name}[{digits}]" if name else digits) if index else name or "0",
                # The columns of a matrix of times are times, but its name tells no more.
                heading=heading if not index or names.is_time_name(heading) else "",
                values=values,
                kind=kind,
                unit=str(unit) if unit else names.unit_in(heading),
                position=position if index else None,
                rate=rate,
            )
            if labels:
                label = labels[position]
                column = replace(column, name=self.name_of((*scope, label)), heading=label)
            columns.append(column)
        return columns

    def _labels_for(self, variable: Variable, width: int) -> list[str] | None:
        """The names that the file lists for channels, if they can be meant for no other array."""
        scope = variable.path[:-1]
        labels = self.labels.get(scope, [])
        if len(labels) != width or not all(labels):
            return None
        rivals = [
            other
            for other in self.variables
            if other.path[:-1] == scope and not names.is_axis_name(self.name_of(other.path))
            if other.values.size >= variable.values.size
        ]
        return labels if rivals == [variable] else None

    def _rate(self, variable: Variable) -> StatedRate | None:
        """The rate that is stated nearest to the variable."""
        path, warn = variable.path, self.source.warn
        own = [*variable.facts, *_facts_named_for(path, self.facts.get(path[:-1], []))]
        levels = [own]
        for depth in range(len(path) - 1, -1, -1) if path else ():
            scope = path[:depth]
            levels.append(self.facts.get(scope, []))
            # Settings are often kept in a group of their own, beside the data.
            levels.append(
                [fact for other in self._settings_in(scope) for fact in self.facts[other]]
            )
        for facts in levels:
            if any(is_rate_key(key) for key, _ in facts):
                return stated_rate(facts, "the stored value {}", warn)
        return None

    def _settings_in(self, scope: Path) -> list[Path]:
        with_series = {
            variable.path[: len(scope) + 1]
            for variable in self.variables
            if variable.values.size >= _SHORTEST_BESIDE_LONGER
        }
        return [
            other
            for other in self.facts
            if other and other[:-1] == scope and other not in with_series
            if _SETTINGS.search(other[-1])
        ]

    def _stated_count(self, path: Path) -> float | None:
        for depth in range(len(path) - 1, -1, -1):
            count = _fact(self.facts.get(path[:depth], []), _COUNT_KEYS)
            # Arrays right beside the count are the user's own, whatever their length.
            if isinstance(count, float):
                return count if depth < len(path) - 1 else None
        return None

    def _warn_of_unmatched(
        self, channels: list[Channel], times: dict[tuple[Path, int], list[Column]]
    ) -> None:
        lengths = {len(channel.values) for channel in channels}
        untimed = next((channel for channel in channels if channel.fs is None), None)
        for (_, length), columns in times.items():
            if untimed and columns and length not in lengths:
                self.source.warn(
                    f"{columns[0].name!r} has {length} stamps and {untimed.name!r} has "
                    f"{len(untimed.values)} samples, so the stamps were not used."
                )


_SETTINGS = re.compile(r"(?i)param|meta|info|head|hdr|setting|config|cfg|opt|attr|acq|setup|daq")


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


def _is_vector(values: NDArray[Any]) -> bool:
    return bool(values.size == max(values.shape))


def _is_scalar(name: str, values: NDArray[Any]) -> bool:
    """One number, or a rate that is repeated for each channel."""
    if values.size < 2:
        return values.size == 1
    return is_rate_key(name) and bool(np.all(values == values.flat[0]))


def _fact(facts: list[Fact], keys: tuple[str, ...]) -> str | float | None:
    return next((value for key, value in facts if "".join(names.words_of(key)) in keys), None)


def _facts_named_for(path: Path, facts: list[Fact]) -> list[Fact]:
    """`fs_eeg` and `eeg_fs` as `fs`, for the variable `eeg`."""
    own = names.words_of(path[-1]) if path else []
    found = []
    for key, value in facts if own else ():
        words = names.words_of(key)
        if words[: len(own)] == own:
            found.append(("_".join(words[len(own) :]), value))
        elif words[-len(own) :] == own:
            found.append(("_".join(words[: -len(own)]), value))
    return found


def _borrowed(
    key: tuple[Path, int],
    times: dict[tuple[Path, int], list[Column]],
    groups: dict[tuple[Path, int], list[Column]],
) -> list[Column]:
    """Stamps of the right length from a group above, or from the one group that holds only time."""
    scope, length = key
    for depth in range(len(scope) - 1, -1, -1):
        if found := times.get((scope[:depth], length)):
            return found
    apart = [
        found
        for other, found in times.items()
        if other[1] == length and found and len(found) == len(groups[other])
        if not any(each != other and each[0][: len(other[0])] == other[0] for each in groups)
    ]
    return apart[0] if len(apart) == 1 and not groups[key][0].rate else []


def _flag_shared_rates(channels: list[Channel]) -> list[Channel]:
    """One stored rate beside arrays of several lengths may be meant for only some of them."""
    longest: dict[str | None, int] = {}
    for channel in channels:
        longest[channel.fs_source] = max(longest.get(channel.fs_source, 0), len(channel.values))
    return [
        replace(
            channel,
            warnings=(
                *channel.warnings,
                f"{channel.name!r} is shorter than other series that take their rate from "
                f"{channel.fs_source}; check that it was sampled at that rate.",
            ),
        )
        if channel.fs and len(channel.values) < longest[channel.fs_source]
        else channel
        for channel in channels
    ]
