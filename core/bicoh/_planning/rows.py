"""Which rows a recording gives in a batch, and the plan of each."""

import fnmatch
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bicoh._model.errors import InputError, counted, listing
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording

_TRIAL_NUMBER = re.compile(r"\[\d+\]$")
_NAMED_CHANNELS = 3


class RowChoice(NamedTuple):
    """`channels` takes the place of that option. `recording` holds all that the row needs."""

    name: str | None
    channels: tuple[str | int, ...] | None
    recording: Recording
    error: InputError | None = None


def choose_rows(
    recording: Recording, parameters: Parameters, each_channel: bool
) -> list[RowChoice]:
    """One row, or one for each channel that matches, in the order of the recording.

    With trials, the channels NAME[0], NAME[1], … make one row. A key that matches no channel
    gives a row with an error, so that a channel is never missed in silence.
    """
    names = [channel.name for channel in recording.channels]
    keys = _split_at_commas(parameters.channels or (), set(names))
    if not each_channel:
        return [RowChoice(None, tuple(keys) or None, recording)]
    matches = {key: _matching(key, names) for key in keys or ["*"]}
    groups: dict[str, list[int]] = {}
    for index in sorted({index for found in matches.values() for index in found}):
        name = _TRIAL_NUMBER.sub("", names[index]) if parameters.trials else names[index]
        groups.setdefault(name, []).append(index)
    rows = [
        # Without the other channels, or planning all rows would take quadratic time.
        RowChoice(
            name,
            tuple(names[index] for index in indices),
            replace(recording, channels=tuple(recording.channels[index] for index in indices)),
        )
        for name, indices in groups.items()
    ]
    for key in (key for key, found in matches.items() if not found):
        detail = f"channels names {key!r}, which matches no channel; choose from {listing(names)}."
        rows.append(RowChoice(str(key), None, recording, InputError(detail, "channels")))
    return rows


def channels_text(parameters: Parameters) -> str:
    """The name of a row that was not chosen by name, from its resolved parameters."""
    names = [str(name) for name in parameters.channels or ()]
    return counted(len(names), "trial") if len(names) > _NAMED_CHANNELS else ", ".join(names)


def no_row_runs(first: InputError, file_name: str | None) -> InputError:
    """The fault is then most likely in the options, and a table of failures would hide that."""
    place = f" In {file_name!r}:" if file_name else ""
    return InputError(f"No row of the batch can be analysed.{place} {first}", first.field)


def _split_at_commas(keys: tuple[str | int, ...], names: set[str]) -> list[str | int]:
    return [
        part
        for key in keys
        for part in ([key] if isinstance(key, int) or key in names else re.split(r" *, *", key))
    ]


def _matching(key: str | int, names: list[str]) -> list[int]:
    """A name comes before an index, and that before a pattern."""
    if key in names:
        return [names.index(str(key))]
    fits = _pattern(str(key))
    if str(key).isdecimal() and len(str(key)) < 10 and int(key) < len(names):
        return [int(key)]
    return [i for i, name in enumerate(names) if fits(name) or fits(_TRIAL_NUMBER.sub("", name))]


def _pattern(text: str) -> Callable[[str], object]:
    """Only * and ? are special: brackets are part of the names of trials."""
    return re.compile(fnmatch.translate(text.replace("[", "[[]"))).match
