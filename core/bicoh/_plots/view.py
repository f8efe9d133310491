"""The part of a result that a panel shows: zoomed, sliced, or seen along an axis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.errors import InputError
from bicoh._model.main_peak import main_peak
from bicoh._model.parameters import FrequencyRange
from bicoh._model.result import Result
from bicoh._model.summary import Band, Family, Peak
from bicoh._model.units import bins_per_octave
from bicoh._planning.domain import make_domain

_Array = TypeVar("_Array", Floats, Booleans)


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """A box of bins. Its arrays keep every axis of the result, also those of length 1.

    Attributes:
        axes: Values of each axis by name, in the order of the arrays.
        steps: Distance between neighbours on each axis; in octaves on a logarithmic one.
        in_octaves: Whether the axes of frequency are logarithmic.
        domain: Which bins the analysis is defined on.
        peaks: Those in the box, by their rank from 1 in the whole result.
    """

    axes: Mapping[str, Floats]
    steps: Mapping[str, float]
    in_octaves: bool
    domain: Booleans
    b: Floats
    b_critical: Floats
    p_value: Floats
    mask: Booleans
    peaks: Mapping[int, Peak]
    families: Sequence[Family] | None = None
    bands: Sequence[Band] = ()

    @property
    def filtered(self) -> Floats:
        return np.where(self.mask, self.b, np.nan)

    @property
    def ground(self) -> Floats:
        """What is grey under `filtered`. Grey would read as "not coupled" where no b could pass."""
        return np.where(self.b_critical > 1, np.nan, self.b)

    def spans(self, name: str) -> bool:
        return name in self.axes and self.axes[name].size > 1

    def is_logarithmic(self, name: str) -> bool:
        return self.in_octaves and name != "time"

    def placed(self, name: str, values: ArrayLike) -> Floats:
        """Values of an axis on the scale that is drawn, where `steps` applies."""
        return np.log2(values) if self.is_logarithmic(name) else np.asarray(values)

    def values_at(self, name: str, places: ArrayLike) -> Floats:
        """The inverse of `placed`."""
        return np.exp2(places) if self.is_logarithmic(name) else np.asarray(places)

    def limits(self, name: str) -> tuple[float, float]:
        """The outer edges of the first and the last cell."""
        low, high = self.edges(name)[[0, -1]]
        return float(low), float(high)

    def edges(self, name: str) -> Floats:
        """Of every cell. Between two cells, the edge is halfway."""
        centres, half = self.placed(name, self.axes[name]), self.steps[name] / 2
        between = (centres[1:] + centres[:-1]) / 2
        return self.values_at(name, np.hstack([centres[0] - half, between, centres[-1] + half]))

    def slices_of(self, result: object) -> tuple[slice, ...]:
        """Where this box lies in the maps of the result that it was cut from."""
        firsts = (int(np.argmax(getattr(result, n) == axis[0])) for n, axis in self.axes.items())
        return tuple(slice(i, i + size) for i, size in zip(firsts, self.b.shape, strict=True))

    def cut(self, name: str, part: slice) -> Self:
        where = tuple(part if axis == name else slice(None) for axis in self.axes)
        kept = range(self.axes[name].size)[part]
        return replace(
            self,
            axes={**self.axes, name: self.axes[name][part]},
            domain=self.domain[where],
            b=self.b[where],
            b_critical=self.b_critical[where],
            p_value=self.p_value[where],
            mask=self.mask[where],
            peaks={
                rank: peak
                for rank, peak in self.peaks.items()
                if self._holds(name, getattr(peak, name), kept)
            },
        )

    def at(self, place: Mapping[str, float]) -> Self:
        """The slice nearest to a value on each of some axes."""
        view = self
        for name, value in place.items():
            index = self._nearest(name, value)
            view = view.cut(name, slice(index, index + 1))
        return view

    def largest_along(self, values: _Array, *kept: str) -> _Array:
        """The largest of `values` over all other axes, with the axes in the order of `kept`."""
        names = list(self.axes)
        others = tuple(index for index, name in enumerate(names) if name not in kept)
        left = [name for name in names if name in kept]
        largest: _Array = np.fmax.reduce(values, axis=others)
        return largest.transpose([left.index(name) for name in kept])

    def strongest(self) -> dict[str, float]:
        """The place of the main peak, or else of the least p, or else of the largest b."""
        if peak := main_peak([*self.peaks.values()], self.families):
            return {name: getattr(peak, name) for name in self.axes}
        weakness = -self.b if np.isnan(self.p_value).all() else self.p_value
        index = np.unravel_index(np.nan_to_num(weakness, nan=np.inf).argmin(), self.b.shape)
        return {name: float(self.axes[name][i]) for name, i in zip(self.axes, index, strict=True)}

    def _nearest(self, name: str, value: float) -> int:
        return int(np.abs(self.axes[name] - value).argmin())

    def _holds(self, name: str, value: float, kept: range) -> bool:
        axis, slack = self.placed(name, self.axes[name]), self.steps[name] / 4
        return bool(axis[kept[0]] - slack <= self.placed(name, value) <= axis[kept[-1]] + slack)


def view_of(result: Result, zoom: Mapping[str, FrequencyRange | None]) -> View:
    """All of a result, or the bins within a range on some axes."""
    named = {name: getattr(result, name) for name in ("time", "f3", "f2", "f1")}
    axes = {name: axis for name, axis in named.items() if axis is not None}
    voices = bins_per_octave(result.parameters)
    step = 1 / voices if voices else result.summary.frequency_resolution
    steps = dict.fromkeys(axes, step)
    if result.time is not None:
        steps["time"] = result.parameters.time_step or result.parameters.time_window or 1.0
    domain, _ = make_domain(result.parameters)
    view = View(
        axes=axes,
        steps=steps,
        in_octaves=bool(voices),
        domain=np.broadcast_to(domain.inside().reshape(domain.shape), result.b.shape),
        b=result.b,
        b_critical=result.b_critical,
        p_value=result.p_value,
        mask=result.mask,
        peaks=dict(enumerate(result.summary.peaks, 1)),
        families=result.summary.families,
        bands=result.summary.bands or (),
    )
    for name, limits in zoom.items():
        if limits is not None:
            view = zoomed(view, name, limits)
    return view


def by_sum_frequency(view: View) -> View:
    """Time against f1 + f2 + f3. A cell has its largest significant b, or else its largest b."""
    names = [name for name in view.axes if name != "time"]
    step = view.steps["f1"]
    places = view.placed("f_sum", sum(np.ix_(*(view.axes[name] for name in names)), np.array(0)))
    sums = np.rint((places - places.min()) / step).astype(int)
    count = int(sums[view.domain[0]].max()) + 1
    largest = np.full((2, view.axes["time"].size, count), np.nan)
    for window, (b, mask) in enumerate(zip(view.b, view.mask, strict=True)):
        for cells, chosen in zip(largest, (view.domain[0], mask), strict=True):
            np.fmax.at(cells[window], sums[chosen], b[chosen])
    significant = np.isfinite(largest[1])
    f_sum = view.values_at("f_sum", places.min() + step * np.arange(count))
    unknown = np.full(significant.shape, np.nan)
    return View(
        axes={"time": view.axes["time"], "f_sum": f_sum},
        steps={"time": view.steps["time"], "f_sum": step},
        in_octaves=view.in_octaves,
        domain=np.ones(significant.shape, bool),
        b=np.where(significant, largest[1], largest[0]),
        b_critical=unknown,
        p_value=unknown,
        mask=significant,
        peaks=view.peaks,
    )


def zoomed(view: View, name: str, limits: FrequencyRange) -> View:
    field = f"{name}_range"
    low, high = two_numbers(field, limits)
    given = f"{field}=[{low:g}, {high:g}]"
    if name not in view.axes:
        raise InputError(f"{given} does not apply: there is no axis {name}; leave it out.", field)
    axis, (first, last) = view.axes[name], view.limits(name)
    slack = 1e-6 * np.diff(view.edges(name))
    inside = np.flatnonzero((axis >= low - slack) & (axis <= high + slack))
    if inside.size:
        part = view.cut(name, slice(inside[0], inside[-1] + 1))
    elif high >= first and low <= last:
        part = view.at({name: (low + high) / 2})
    else:
        way_out = f"use a range within {axis[0]:g} to {axis[-1]:g} Hz"
        raise InputError(f"{given} holds no bin of this result; {way_out}.", field)
    if np.isnan(part.b).all() and not np.isnan(view.b).all():
        raise InputError(f"{given} leaves only empty bins in the figure; widen it.", field)
    return part


def two_numbers(field: str, limits: FrequencyRange) -> FrequencyRange:
    try:
        low, high = map(float, limits)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise InputError(f"{field}={limits!r} is not a range; give [low, high] in Hz.", field)
    return low, high


def pooled(values: Floats, most: tuple[int, ...]) -> tuple[Floats, tuple[int, ...]]:
    """Shrink to at most `most` cells an axis, each the largest of its bins, so none is lost.

    Returns the cells, and the bins in a cell along each axis.
    """
    factors = tuple(math.ceil(size / cells) for size, cells in zip(values.shape, most, strict=True))
    for axis, factor in reversed(list(enumerate(factors))):
        if factor > 1:
            values = np.fmax.reduceat(values, np.arange(0, values.shape[axis], factor), axis)
    return values, factors


def largest_in_runs(values: Floats, length: int) -> Integers:
    """Where each run of `length` values has its largest, so that a thinned curve keeps its own."""
    padded = np.append(values, np.full(-values.size % length, np.nan))
    runs = np.where(np.isnan(padded), -np.inf, padded).reshape(-1, length)
    places: Integers = length * np.arange(len(runs)) + runs.argmax(axis=1)
    return places
