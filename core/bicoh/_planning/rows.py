"""Which rows a recording gives in a batch, and the plan of each."""

from dataclasses import replace
from typing import NamedTuple

from bicoh._model.errors import InputError, counted, listing
from bicoh._model.parameters import Parameters
from bicoh._model.patterns import PLUS_J, matching, pattern_of, split_keys
from bicoh._model.recording import Channel, Recording, renamed_in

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

    With trials, the channels NAME[0], NAME[1], … make one row, and with iq each two real ones
    do. A key that matches no channel gives a row with an error, so that none is missed in silence.
    """
    if not each_channel:
        return [RowChoice(None, parameters.channels, recording)]
    names = [channel.name for channel in recording.channels]
    keys = split_keys(parameters.channels or "*", names, renamed_in(recording.channels))
    matches = {key: matching(key, names) for key in keys}
    members: dict[str, list[Channel]] = {}
    for index in sorted({index for found in matches.values() for index in found}):
        name = (parameters.trials and pattern_of(names[index])) or names[index]
        members.setdefault(name, []).append(recording.channels[index])
    real = [name for name, (first, *_) in members.items() if parameters.iq and not first.is_complex]
    imaginary_parts = dict(zip(real[::2], real[1::2], strict=False))
    rows, taken = [], set(imaginary_parts.values())
    for name in (name for name in members if name not in taken):
        parts = (name, imaginary_parts[name]) if name in imaginary_parts else (name,)
        # Without the other channels, or planning all rows would take quadratic time.
        own = replace(recording, channels=tuple(each for part in parts for each in members[part]))
        rows.append(RowChoice(PLUS_J.join(parts), parts, own))
    for key in (key for key, found in matches.items() if not found):
        detail = (
            f"channels contains {key!r}, which matches no channel; choose from {listing(names)}."
        )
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
