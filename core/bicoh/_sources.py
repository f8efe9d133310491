"""From whatever a caller in Python gives as a signal to a recording."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias, cast

from numpy.typing import ArrayLike

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel, Recording
from bicoh._planning.channels import as_recording
from bicoh._readers import read
from bicoh._readers.objects import Labelled, as_plain_samples, package_of
from bicoh._readers.options import ReadOptions

Source: TypeAlias = ArrayLike | Channel | Recording | Labelled | PathLike[str] | str


def recording_of(
    source: Source,
    options: Mapping[str, Any],
    reading: Mapping[str, Any] | None = None,
    read_file: Callable[..., Recording] = read,
) -> Recording:
    """`options` are those of the analysis, and `reading` those of `read`."""
    reading = reading or {}
    if package_of(source) and options.get("fs") is not None and not reading:
        source = as_plain_samples(source, bool(options.get("trials")), as_recording) or source
    if isinstance(source, str | PathLike):
        return read_file(source, **reading)
    if package_of(source):
        return read(cast(Labelled, source), **reading)
    if isinstance(source, Channel):
        source = Recording(format="samples", channels=(source,))
    recording = source if isinstance(source, Recording) else as_recording(source)
    return _read_again(recording, reading) if reading else recording


def _read_again(recording: Recording, reading: Mapping[str, Any]) -> Recording:
    """Apply the options that need no file. A batch may hold files too, which need the others."""
    from bicoh._readers.dispatch import FOR_EVERY_FORMAT, chosen_channels

    unused = [
        f"{name}={value!r} was not used, because it applies only to files."
        for name, value in reading.items()
        if name not in FOR_EVERY_FORMAT and value is not None
    ]
    channels = chosen_channels(recording.channels, ReadOptions(**reading))
    return replace(recording, channels=channels, warnings=(*recording.warnings, *unused))


def side_by_side(
    sources: list[Source | None], options: Mapping[str, Any]
) -> tuple[Recording, list[str]]:
    """One channel from each source, named x, y and z. One that is given twice is kept once."""
    channels: dict[int, Channel] = {}
    names: list[str] = []
    doubts: list[str] = []
    for name, source in zip("xyz", sources, strict=False):
        if source is None:
            continue
        if id(source) not in channels:
            recording = recording_of(source, options)
            if len(recording.channels) != 1:
                raise InputError(
                    f"{name} has {len(recording.channels)} channels; give one, such as "
                    "recording['name'].",
                    "channels",
                )
            channels[id(source)] = replace(recording[0], name=name)
            doubts += recording.warnings
        names.append(channels[id(source)].name)
    together = Recording(format="samples", channels=(*channels.values(),), warnings=(*doubts,))
    return together, names
