"""From what the user gave to the channels that an analysis uses."""

import math
import reprlib
from typing import Any

import numpy as np

from bicoh._model.errors import InputError, counted, listing
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Channel, ChannelState, Recording, find_channel

_CHANNEL_COUNTS = {
    "coherence": ((2,), "two: [x, y]"),
    "bicoherence": ((1, 2, 3), "[x], [x, y] or [x, y, z]"),
    "tricoherence": ((1,), "one: [x]"),
}
_UNUSABLE = {"constant": "is constant, so it has no phases", "dead": "holds no samples but NaN"}


def as_recording(samples: Any) -> Recording:
    """Numbers, or rows of numbers, as channels named "0", "1", … Masked values become gaps."""
    if not hasattr(samples, "__len__") or isinstance(samples, str | bytes | dict):
        raise InputError(
            f"samples={reprlib.repr(samples)} is no signal; give a list of numbers, and "
            "options such as fs by name.",
            "samples",
        )
    if not isinstance(samples, list | tuple):
        samples = np.asanyarray(samples)
    if getattr(samples, "ndim", 1) == 0 or not len(samples):
        raise InputError("samples is empty; give a list of numbers.", "samples")
    if not isinstance(samples[0], list | tuple) and np.ndim(samples[0]) == 0:
        return Recording(format="samples", channels=(_as_channel(samples, "0", "samples"),))
    if len(samples[0]) < min(len(samples), 8):
        raise InputError(
            f"samples has {len(samples)} rows of {counted(len(samples[0]), 'value')}, and each "
            "row is a channel; transpose it.",
            "samples",
        )
    rows = (_as_channel(row, str(i), f"samples[{i}]") for i, row in enumerate(samples))
    doubt = (
        f"samples was read as {len(samples)} channels of {len(samples[0])} samples; "
        "if time runs down its rows, transpose it."
    )
    tall = len(samples) > len(samples[0])
    return Recording(format="samples", channels=tuple(rows), warnings=(doubt,) if tall else ())


def _as_channel(row: Any, name: str, place: str) -> Channel:
    try:
        array = np.asanyarray(row)
        if array.dtype.kind == "c":
            raise InputError(f"{place} is complex; give a real signal.", "samples")
        if array.ndim != 1 or array.dtype.kind not in "fiubO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{place} is not a flat list of numbers; give numbers, or one list for each channel.",
            "samples",
        ) from None
    channel = Channel(name=name, values=array)
    values = channel.values
    fine = np.isfinite(values)
    if not fine.all() and not (fine := fine | np.ma.getmask(array)).all():
        first = int(fine.argmin())
        raise InputError(
            f"{place}[{first}]={values[first]} is not finite ({np.count_nonzero(~fine)} such in "
            "all); to have them left out as gaps, send a file, or in Python "
            "numpy.ma.masked_invalid(samples).",
            "samples",
        )
    return channel


def choose_channels(
    names: list[str], states: list[ChannelState], parameters: Parameters
) -> tuple[list[int], list[str]]:
    """The positions of the channels to analyse, in the order given, and any warnings."""
    if parameters.channels is None:
        return _default_channels(names, states, parameters)
    chosen = [find_channel(names, key) for key in parameters.channels]
    given = f"channels=[{listing([names[i] for i in chosen])}]"
    counts, form = _CHANNEL_COUNTS[parameters.analysis]
    if not parameters.trials and len(chosen) not in counts:
        pool = "" if parameters.analysis == "coherence" else ", or trials=true to pool them"
        raise InputError(
            f"{given} names {len(chosen)}; {parameters.analysis} takes {form}{pool}.", "channels"
        )
    if (parameters.trials or parameters.analysis == "coherence") and len(set(chosen)) < len(chosen):
        raise InputError(f"{given} repeats a channel; name each one once.", "channels")
    for i in chosen:
        if states[i] != "ok":
            raise InputError(
                f"Channel {names[i]!r} {_UNUSABLE[states[i]]}; choose other channels.", "channels"
            )
    return chosen, []


def _default_channels(
    names: list[str], states: list[ChannelState], parameters: Parameters
) -> tuple[list[int], list[str]]:
    usable = [i for i, state in enumerate(states) if state == "ok"]
    if not usable:
        raise InputError(
            f"Every channel ({listing(names)}) is constant or empty; give a signal that varies.",
            "channels",
        )
    if parameters.trials:
        unusable = [name for name, state in zip(names, states, strict=True) if state != "ok"]
        note = f"Constant or empty channels were left out of the trials: {listing(unusable)}."
        return usable, [note] if unusable else []
    counts, form = _CHANNEL_COUNTS[parameters.analysis]
    if len(usable) != counts[0]:
        pool = "" if parameters.analysis == "coherence" else ", or trials=true to pool them"
        raise InputError(
            f"channels is missing, and the signal has {counted(len(usable), 'channel')} to choose "
            f"from: {listing([names[i] for i in usable])}; {parameters.analysis} takes "
            f"{form}{pool}.",
            "channels",
        )
    return usable, []


def common_rate(channels: list[Channel], parameters: Parameters) -> float:
    """The sample rate, once the channels are known to share a clock."""
    first = channels[0]
    for other in channels[1:]:
        both = f"channels {first.name!r} and {other.name!r}"
        if first.fs and other.fs and not math.isclose(first.fs, other.fs, rel_tol=1e-9):
            raise InputError(
                f"{both} have different rates, {first.fs:.10g} and {other.fs:.10g} Hz; "
                "choose channels that share one.",
                "channels",
            )
        if not parameters.trials and len(first.values) != len(other.values):
            raise InputError(
                f"{both} have different lengths, {len(first.values)} and {len(other.values)} "
                "samples; choose channels that were recorded together.",
                "channels",
            )
    if parameters.fs is not None:
        return parameters.fs
    for channel in channels:
        if channel.fs is None:
            raise InputError(
                f"fs is missing, and channel {channel.name!r} has no sample rate of its own; "
                "give fs in Hz.",
                "fs",
            )
    return float(first.fs or 0)
