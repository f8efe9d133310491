"""What every plan starts from: the chosen samples, their times and the options as asked."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from bicoh._model.arrays import Samples
from bicoh._model.errors import InputError
from bicoh._model.parameters import WINDOW_PARAMETERS, Parameters
from bicoh._model.recording import Channel, Recording, state_of
from bicoh._planning.channels import signals_of
from bicoh._planning.selection import choose_channels
from bicoh._planning.timeline import Timeline

# A given rate this near to the file's is taken as its rounded value, and gets no warning.
_SAME_RATE = 0.01


class Signal(NamedTuple):
    """A recording that is opened only when it is needed, for the options of its analysis."""

    name: str | None
    open: Callable[[Parameters], Recording]


@dataclass(frozen=True, eq=False)
class Inputs:
    """`signals[s][t]` holds the samples of signal s in trial t, and `names[s][t]` their channel.

    In `parameters`, only what the signal itself decides is filled in, such as fs and channels.
    """

    parameters: Parameters
    signals: list[list[Samples]]
    names: list[list[str]]
    timelines: list[Timeline]
    units: tuple[str | None, ...]
    warnings: tuple[str, ...]

    def with_options(self, options: Mapping[str, object]) -> Self:
        return replace(self, parameters=self.parameters.model_copy(update=options))

    def check_variation(self, spans: list[range]) -> None:
        """A channel that varies may still be flat within the chosen time range."""
        for trials, names in zip(self.signals, self.names, strict=True):
            if all(
                len(span) < len(values) and state_of(values[span.start : span.stop]) != "ok"
                for values, span in zip(trials, spans, strict=True)
            ):
                raise InputError(
                    f"Channel {names[0]!r} is constant between start and stop; "
                    "choose a time range in which it varies.",
                    "start",
                )


def inputs_of(recording: Recording, parameters: Parameters) -> Inputs:
    selection = choose_channels(recording, parameters)
    channels = [recording.channels[i] for i in selection.positions]
    trials, timelines, fs, doubts = signals_of(recording, selection, parameters)
    timelines, unused = _excluded(timelines, parameters)
    by_signal = list(zip(*trials, strict=True))
    if parameters.depth and (len(by_signal) > 1 or selection.is_complex):
        raise InputError(
            f"depth={parameters.depth:g} needs one real signal, the sea-surface elevation; choose "
            "one channel, or leave depth out.",
            "depth",
        )
    stated = [{channel.unit for channel in signal} for signal in by_signal]
    # Only the analysis's own fields: the service passes a subclass that has more.
    fields: dict[str, Any] = {name: getattr(parameters, name) for name in Parameters.model_fields}
    given = parameters.model_fields_set & fields.keys()
    fields |= {"fs": fs, "channels": selection.names, "iq": selection.is_complex}
    if parameters.window_parameter is None:
        fields["window_parameter"] = WINDOW_PARAMETERS.get(parameters.window)
    return Inputs(
        Parameters.model_construct(given, **fields),
        signals=[[np.ascontiguousarray(c.values) for c in signal] for signal in by_signal],
        names=[[channel.name for channel in signal] for signal in by_signal],
        timelines=timelines,
        units=tuple(each.pop() if len(each) == 1 else None for each in stated),
        warnings=(
            *recording.warnings,
            *(warning for channel in channels for warning in channel.warnings),
            *_overridden_rate(channels[0], fs),
            *selection.warnings,
            *doubts,
            *unused,
        ),
    )


def _excluded(
    timelines: list[Timeline], parameters: Parameters
) -> tuple[list[Timeline], list[str]]:
    """Every sample from the start of a stretch up to and including its stop becomes a gap."""
    if not parameters.exclude:
        return timelines, []
    if not all(timeline.runs_forward for timeline in timelines):
        raise InputError(
            "exclude is ambiguous, because the time axis of this signal jumps backwards; leave it "
            "out.",
            "exclude",
        )
    stretches, cut = np.array(parameters.exclude), []
    is_used = np.zeros(len(stretches), np.bool_)
    for timeline in timelines:
        starts, stops = timeline.samples_within(*stretches.T)
        cut.append(timeline.with_gaps(starts[starts < stops], stops[starts < stops]))
        is_used |= starts < stops
    begin, end = min(line.start for line in timelines), max(line.stop for line in timelines)
    extent = f"the signal, which runs from {begin:.10g} to {end:.10g} s"
    if not is_used.any():
        raise InputError(f"exclude holds no sample of {extent}; give times within it.", "exclude")
    unused = np.count_nonzero(~is_used)
    return cut, [f"{unused} of the stretches in exclude lie outside {extent}."] if unused else []


def _overridden_rate(channel: Channel, fs: float) -> list[str]:
    if channel.fs is None or math.isclose(channel.fs, fs, rel_tol=_SAME_RATE):
        return []
    return [f"fs={fs:.10g} overrides the signal's own rate of {channel.fs:.10g} Hz."]
