"""Along which axis of a matrix time runs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._readers import names
from bicoh._readers.arrays.metadata import SHORTEST_BESIDE_LONGER, rate_of, unit_of
from bicoh._readers.arrays.tree import Tree, Variable
from bicoh._readers.columns import Column, floats_and_kind
from bicoh._readers.timing.clock import Clock
from bicoh._readers.timing.roles import is_even
from bicoh._readers.timing.units import AGREEMENT

# A recording with dates has more samples than this, and a sensor array usually has fewer channels.
_SHORTEST_TRACE = 128


class Orientation:
    """Time runs along the longest axis that has a time vector, unless that stamps whole shots."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._stamps = tree, dict[int, list[Variable]]()
        self.time_lengths = set[int]()
        self.of_shots = set[str]()  # The names of the stamps that a warning has explained.
        for variable in filter(_is_vector, tree.variables):
            is_plain_time = names.is_time_name(variable.stem) or variable.stem == "t"
            if is_plain_time:
                self.time_lengths.add(variable.values.size)
            if is_plain_time or names.mentions_time(variable.stem):
                self._stamps.setdefault(variable.values.size, []).append(variable)

    def with_time_first(self, variable: Variable) -> NDArray[Any]:
        values, axis = variable.values, variable.time_axis
        if _is_vector(variable):
            return values.reshape(-1)
        if given := self._tree.source.options.channels_in:
            values, axis = values.squeeze(), 0 if given == "columns" else -1
        elif axis is None:
            ranks = [(size in self.time_lengths, size) for size in values.shape]
            axis, other = sorted(range(values.ndim), key=ranks.__getitem__, reverse=True)[:2]
            stamps = self._clock(variable, axis)
            if stamps and self._marks_shots(stamps, variable, other):
                self._tree.source.warn(
                    f"{stamps.column.name!r} was read as one time stamp for each shot in "
                    f"{self._tree.name_of(variable.path)!r}. Each shot is a channel of "
                    f"{values.shape[other]} samples. If that is wrong, give channels_in."
                )
                self.of_shots.add(stamps.column.name)
                axis = other
        return np.moveaxis(values, axis, 0).squeeze()

    def _marks_shots(self, stamps: Clock, variable: Variable, along: int) -> bool:
        count, samples = len(stamps.column.values), variable.values.shape[along]
        if count == samples or samples < (
            SHORTEST_BESIDE_LONGER if count < samples else _SHORTEST_TRACE
        ):
            return False
        source, stated = self._tree.source, rate_of(self._tree, variable)
        fs, within = stated.fs if stated else None, self._clock(variable, along)
        if within and within.rises and (scale := within.scale(source, stated)):
            fs = 1 / (within.axis.step * scale.seconds)
        scale = stamps.scale(source, stated) if stamps.rises else None
        if fs and scale:
            samples_per_stamp = stamps.axis.step * scale.seconds * fs
            if samples_per_stamp > (1 - AGREEMENT) * samples:
                return True  # A whole shot fits between two stamps.
            if samples_per_stamp < 2:
                return False  # They keep the rate of the samples.
        is_dated = scale is not None and scale.is_calendar
        fewest = _SHORTEST_TRACE if is_dated else SHORTEST_BESIDE_LONGER
        return count < samples and (count < fewest or not is_even(stamps))

    def _clock(self, variable: Variable, axis: int) -> Clock | None:
        """A time vector as long as the axis, if possible from the variable's own group."""
        if not (found := self._stamps.get(variable.values.shape[axis])):
            return None
        time = next((each for each in found if each.path[:-1] == variable.path[:-1]), found[0])
        values, kind = floats_and_kind(time.values.ravel())
        name, unit = self._tree.name_of(time.path), unit_of(self._tree, time)
        return Clock(Column(name=name, heading=time.stem, values=values, kind=kind, unit=unit))


def _is_vector(variable: Variable) -> bool:
    return bool(variable.values.size == max(variable.values.shape))
