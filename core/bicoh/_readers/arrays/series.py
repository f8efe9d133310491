"""Make channels of the arrays of a tree, each with the time that belongs to it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._model.recording import Channel
from bicoh._readers import names
from bicoh._readers.arrays.calibration import apply_channel_factors, calibrated
from bicoh._readers.arrays.eeglab import take_datasets
from bicoh._readers.arrays.joined import split_joined
from bicoh._readers.arrays.metadata import (
    SHARED_RATE,
    SHORTEST_BESIDE_LONGER,
    labels_for,
    rate_of,
    stated_count,
    unit_of,
)
from bicoh._readers.arrays.orientation import Orientation
from bicoh._readers.arrays.tree import TOO_SHORT, Path, Tree, Variable
from bicoh._readers.columns import Column, Table, floats_and_kind, imaginary_part
from bicoh._readers.tables import channels_of, is_chosen
from bicoh._readers.timing.counters import is_counter
from bicoh._readers.timing.roles import is_time


def channels_in(tree: Tree) -> list[Channel]:
    datasets = take_datasets(tree)
    split_joined(tree)
    apply_channel_factors(tree)
    groups: dict[tuple[Path, int], list[Column]] = {}
    orientation = Orientation(tree)
    for variable, matrix in _series(tree, orientation):
        columns = groups.setdefault((variable.path[:-1], len(matrix)), [])
        columns += _columns(tree, variable, matrix)
    times = {key: [c for c in group if _is_time(tree, c)] for key, group in groups.items()}
    channels, used = [], set[Column]()
    for key, columns in groups.items():
        if len(times[key]) < len(columns):
            borrowed = [] if times[key] else _borrowed(key, times, groups)
            table = Table(columns=borrowed + columns, is_written=key[0] in tree.tables)
            channels += channels_of(table, tree.source)
            used.update(table.columns)
    _report_counters(tree, channels, groups)
    unused = [c for found in times.values() for c in found if c not in used]
    _report_unused_times(tree, channels, [c for c in unused if c.name not in orientation.of_shots])
    return datasets + _flag_shared_rates(channels)


def _is_time(tree: Tree, column: Column) -> bool:
    if tree.source.options.ignores_time:
        return column.kind != "number"
    return is_chosen(column, tree.source) or is_time(column)


def _series(tree: Tree, orientation: Orientation) -> list[tuple[Variable, NDArray[Any]]]:
    """Each variable that is no metadata, with time along its first axis."""
    series = [(v, orientation.with_time_first(v)) for v in tree.variables]
    longest = max((len(matrix) for _, matrix in series), default=0)
    # One number for each channel of a matrix is a position or a gain, not a series.
    widths = {m.shape[1] for _, m in series if m.ndim == 2 and len(m) == longest}
    widths -= orientation.time_lengths
    kept = []
    for variable, matrix in series:
        is_short = len(matrix) < SHORTEST_BESIDE_LONGER or len(matrix) in widths
        count = stated_count(tree, variable.path)
        if is_short and len(matrix) < longest:
            per_channel = "one value for each channel of a matrix, such as a position or a gain"
            tree.leave_out(variable.path, per_channel if len(matrix) in widths else TOO_SHORT)
        elif count and count != len(matrix) and any(len(m) == count for _, m in series):
            reason = (
                f"the file says that the recording has {count:.0f} samples, and these arrays have "
                "another length"
            )
            tree.leave_out(variable.path, reason)
        else:
            kept.append((variable, matrix))
    tree.source.check_series(sum(math.prod(matrix.shape[1:]) for _, matrix in kept))
    return kept


def _columns(tree: Tree, variable: Variable, matrix: NDArray[Any]) -> list[Column]:
    name = tree.name_of(variable.path)
    heading = variable.path[-1] if variable.path else ""
    # The labels of each trial are the same, so its index stays in their names.
    scope = variable.path[:-1] if heading == variable.stem else variable.path
    rate, unit = rate_of(tree, variable), unit_of(tree, variable)
    matrix = calibrated(tree, variable, matrix)
    indices = list(np.ndindex(matrix.shape[1:]))
    labels = labels_for(tree, variable, len(indices))
    columns = []
    for position, index in enumerate(indices):
        series = matrix[(slice(None), *index)]
        values, kind = floats_and_kind(series)
        digits = ",".join(map(str, index))
        column = Column(
            name=(f"{name}[{digits}]" if name else digits) if index else name or "0",
            # The columns of a matrix of times are times, but its name tells no more.
            heading=heading if not index or names.is_time_name(heading) else "",
            values=values,
            imaginary=imaginary_part(series),
            kind=kind,
            unit=unit,
            position=position if index else None,
            rate=rate,
            former_name=tree.former_names.get(variable.path),
        )
        if labels:
            label = labels[position]
            column = replace(column, name=tree.name_of((*scope, label)), heading=label)
        columns.append(column)
    return columns


def _report_counters(
    tree: Tree, channels: list[Channel], groups: dict[tuple[Path, int], list[Column]]
) -> None:
    """A table's own row numbers are not worth a warning."""
    read = {channel.name for channel in channels}
    for (scope, _), columns in groups.items():
        for column in () if scope in tree.tables else columns:
            if column.name not in read and is_counter(column, True) and not _is_time(tree, column):
                tree.source.skip(column.name, "a counter of the samples")


def _report_unused_times(tree: Tree, channels: list[Channel], unused: list[Column]) -> None:
    lengths = {len(channel.values) for channel in channels}
    untimed = next((channel for channel in channels if channel.fs is None), None)
    for column in unused:
        if untimed and len(column.values) not in lengths:
            tree.source.warn(
                f"{column.name!r} has {len(column.values)} time stamps but {untimed.name!r} has "
                f"{len(untimed.values)} samples, so the time stamps were not used."
            )
        else:
            tree.source.skip(column.name, "time stamps that belong to no channel")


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
        if (channel.fs_source or "").startswith(SHARED_RATE):
            longest[channel.fs_source] = max(longest.get(channel.fs_source, 0), len(channel.values))
    flagged = []
    for channel in channels:
        doubt = (
            f"{channel.name!r} is shorter than other series that take their rate from "
            f"{channel.fs_source}; check that it was sampled at that rate."
        )
        is_shorter = len(channel.values) < longest.get(channel.fs_source, 0)
        flagged.append(replace(channel, warnings=channel.warnings + (doubt,) * is_shorter))
    return flagged
