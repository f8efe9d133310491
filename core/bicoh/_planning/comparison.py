"""Gives all recordings of a comparison the same bins, whatever their lengths and rates."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Integers
from bicoh._model.comparison_options import (
    ComparisonParameters,
    has_groups,
    options_of_input,
    places_of_inputs,
)
from bicoh._model.errors import InputError, blaming, listing
from bicoh._model.parameters import SHORTEST_SEGMENT, Parameters
from bicoh._planning.bands import named_bands
from bicoh._planning.domain import Domain, make_domain
from bicoh._planning.inputs import Inputs, Signal, inputs_of
from bicoh._planning.plan import Plan, fourier_plan
from bicoh._planning.segments import default_nperseg, segment

# In bins, at the Nyquist frequency. Under a Hann window, a line then keeps its height to 1%.
_MOST_SHIFT = 0.02
_COARSER_BY, _SHORTEST_TRIED = 4, 32
_NO_RANGES = dict.fromkeys(["f1_range", "f2_range", "f3_range", "bands"])


@dataclass(frozen=True)
class Matched:
    """The bins of a comparison. They are those of its recording with the lowest rate."""

    options: Parameters

    @cached_property
    def domain(self) -> Domain:
        return make_domain(self.options)[0]

    @cached_property
    def cells(self) -> Integers:
        """Where each bin lies in the flattened map."""
        return self.domain.bins(0, self.domain.size).cells

    @cached_property
    def bands(self) -> Sequence[Domain]:
        return named_bands(self.options, self.domain, 1)[0]

    def plan_of(self, inputs: Inputs) -> Plan:
        """Its domains have the shapes of the common ones, but may hold higher sums as well."""
        ratio = inputs.timelines[0].fs / (self.options.fs or 1)
        nperseg = round(ratio * (self.options.nperseg or 0))
        plan = fourier_plan(inputs.with_options(_NO_RANGES | {"nperseg": nperseg}))
        own, common = plan.domain, self.domain
        if (own.signals, own.ordered, type(own.grid)) != (
            common.signals,
            common.ordered,
            type(common.grid),
        ):
            raise InputError(
                f"Its channels ({listing(list(map(str, inputs.parameters.channels or ())), 3)}) do "
                "not make the same analysis as those of the other recordings; choose equally many "
                "in the same order, all real or all complex.",
                "channels",
            )
        shift = round(own.grid.row_at(0) - common.grid.row_at(0))

        def moved(domain: Domain) -> Domain:
            axes = tuple(range(axis.start + shift, axis.stop + shift) for axis in domain.axes)
            return replace(domain, grid=own.grid, axes=axes)

        return replace(plan, domain=moved(common), bands=[*map(moved, self.bands)])


class Recordings:
    """The inputs of a comparison, by their numbers. An error names the one that it is about."""

    def __init__(self, parameters: ComparisonParameters, signals: Sequence[Signal]) -> None:
        self.parameters, self._signals = parameters, signals
        self.places = places_of_inputs(parameters)
        self.given = given = [signal.name for signal in signals]
        self.names = [
            name if name and given.count(name) == 1 else f"{place} {name or ''}".strip()
            for name, place in zip(given, self.places, strict=True)
        ]

    def inputs(self, number: int) -> Inputs:
        options = options_of_input(self.parameters, number)
        return inputs_of(self._signals[number].open(options), options)

    def blamed(self, number: int) -> AbstractContextManager[None]:
        return blaming(self.places[number], self._signals[number].name)


class ComparisonPlan(NamedTuple):
    """`plans` give the costs and the segments of each recording, but hold no samples."""

    parameters: ComparisonParameters
    matched: Matched
    plans: list[Plan]
    warnings: tuple[str, ...]


def plan_comparison(recordings: Recordings, usual: int | None = None) -> ComparisonPlan:
    """Opens one recording at a time. `usual` replaces the default nperseg."""
    parameters, outlines, layouts = recordings.parameters, [], []
    for number in range(len(recordings.places)):
        with recordings.blamed(number):
            inputs = recordings.inputs(number)
            shortest = inputs.parameters.model_copy(update={"nperseg": SHORTEST_SEGMENT})
            layouts.append(segment(inputs.timelines, shortest)[0])
            inputs.check_variation(layouts[-1].spans)
        outlines.append(replace(inputs, signals=[[np.empty(0)] * len(s) for s in inputs.signals]))
    rates = [inputs.timelines[0].fs for inputs in outlines]
    ratios = np.array(rates) / min(rates)
    usual = (
        parameters.nperseg
        or usual
        or min(
            default_nperseg(layout, parameters.analysis, ratio)
            for layout, ratio in zip(layouts, ratios, strict=True)
        )
    )
    nperseg = _matching_nperseg(usual, rates, parameters.nperseg is not None)
    options = outlines[rates.index(min(rates))].parameters.model_copy(update={"nperseg": nperseg})
    matched, plans = Matched(options), []
    warnings = make_domain(options)[1] + named_bands(options, matched.domain, 1)[1]
    for number, inputs in enumerate(outlines):
        with recordings.blamed(number):
            plans.append(matched.plan_of(inputs))
    resolved = {"nperseg": nperseg, "window_parameter": options.window_parameter, "iq": options.iq}
    for name in ("fs", "channels"):
        if len({getattr(plan.parameters, name) for plan in plans}) == 1:
            resolved[name] = getattr(options, name)
    warnings += named_warnings(recordings.names, [plan.warnings for plan in plans])
    return ComparisonPlan(parameters.model_copy(update=resolved), matched, plans, (*warnings,))


def coarser(recordings: Recordings, plan: ComparisonPlan) -> ComparisonPlan | None:
    """A second length for two recordings, where the user has chosen no length and no bands.

    The default is enough to detect coupling. A difference needs several times as many segments.
    """
    asked, usual = recordings.parameters, (plan.parameters.nperseg or 0) // _COARSER_BY
    if asked.nperseg or asked.bands or has_groups(asked) or usual < _SHORTEST_TRIED:
        return None
    try:
        return plan_comparison(recordings, usual)
    except InputError:  # No such bin lies in the frequency ranges.
        return None


def named_warnings(names: Sequence[str], warnings: Sequence[Sequence[str]]) -> list[str]:
    """Each text once, after the recordings that have it."""
    holders: dict[str, list[str]] = {}
    for name, texts in zip(names, warnings, strict=True):
        for text in texts:
            holders.setdefault(text, []).append(name)
    return [f"In {listing(its, 3)}: {text}" for text, its in holders.items()]


def _matching_nperseg(usual: int, rates: list[float], is_given: bool) -> int:
    """The nearest length that lasts a whole number of samples at every rate."""
    lengths = np.arange(max(usual // 2, SHORTEST_SEGMENT), 2 * usual + 1)
    for ratio in np.unique(rates) / min(rates):
        shifts = abs(lengths * ratio - np.round(lengths * ratio)) / ratio / 2
        lengths = lengths[shifts <= _MOST_SHIFT]
    nearest = int(lengths[abs(lengths - usual).argmin()]) if len(lengths) else None
    if nearest and (nearest == usual or not is_given):
        return nearest
    way_out = f"use nperseg={nearest}" if nearest else "resample the recordings to one rate"
    raise InputError(
        f"The bins cannot match: with nperseg={usual}, a segment is no whole number of samples at "
        f"all the sampling rates, from {min(rates):.10g} to {max(rates):.10g} Hz; {way_out}.",
        "nperseg",
    )
