"""Hand a file to the reader of its format, and check what comes back."""

import errno
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from bicoh._model.errors import InputError, listing
from bicoh._model.patterns import is_called, is_picked, split_keys
from bicoh._model.recording import Channel, Recording, renamed_in
from bicoh._readers.folder import (
    MOST_FILES,
    files_in,
    in_natural_order,
    is_by_product,
    may_lead,
    not_one_recording,
    visible_files,
)
from bicoh._readers.foreign import refuse_instrument
from bicoh._readers.formats import FORMATS, Format
from bicoh._readers.names import unique
from bicoh._readers.options import ReadOptions
from bicoh._readers.packed import unpack
from bicoh._readers.quality import checked
from bicoh._readers.source import Probe, Source, missing_package

FOR_EVERY_FORMAT = frozenset({"missing_value", "pick"})
_MOST_WARNINGS = 30
_MOST_NAMES = 30
_NO_ROOM_TO_UNPACK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def read_recording(source: Source) -> Recording:
    name = "compressed"
    try:
        with source.cleanup:
            others = _enter_folder(source)
            if not (found := _identify(source.path)):
                source.path = unpack(source)
                others += _enter_folder(source)
                if not (found := _identify(source.path)):
                    raise InputError(
                        "The file is a compressed file inside another compressed file; unpack it "
                        "first.",
                        "file",
                    )
            name, reader = found
            return read_as(name, reader.OPTIONS, reader.read, others, source)
    except (InputError, MemoryError):
        raise
    except ImportError as error:
        raise InputError(
            f"Reading {name} files needs {missing_package(error)}, or export the data in another "
            "format, such as npy.",
            "file",
        ) from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM_TO_UNPACK:
            raise
        # The libraries raise every kind of exception on a damaged file, even a bare Exception.
        raise _damaged(name, error, source) from error


def recordings_in(folder: Path) -> list[Path]:
    """The files of a folder for a batch, or the folder itself if `read` takes it as one."""
    names = sorted(visible_files(folder), key=in_natural_order)
    firsts = {name for name in names if name.lower().endswith(".fif")}
    leaders = [name for name in names if may_lead(name, firsts) and not is_by_product(name)]
    binary = islice((name for name in leaders if _is_recording(folder / name)), 2)
    if len(names) > 1 and len(list(binary)) == 1:
        return [folder]
    return [folder / name for name in leaders]


def _enter_folder(source: Source) -> list[Path]:
    """Where the path is a folder, go on with its one recording. Returns the other files."""
    if not (folder := source.path).is_dir():
        return []
    names = leaders = files_in(folder)
    if 1 < len(names) <= MOST_FILES:
        leaders = [name for name in names if may_lead(name, names) and _is_recording(folder / name)]
    if len(leaders) != 1:
        for name in () if leaders else names:
            if (folder / name).stat().st_size:
                refuse_instrument(Probe(folder / name))
        raise not_one_recording(leaders or names)
    source.path = source.given = folder / leaders[0]
    return [folder / name for name in names if name not in leaders]


def _is_recording(path: Path) -> bool:
    """Beside other files, text is as likely to be a note, or a list of events."""
    return format_of(path) not in (None, "text")


def format_of(path: Path) -> str | None:
    """None for a folder, a compressed file, a pipe, or a file that cannot be read."""
    try:
        found = _identify(path) if path.is_file() else None
    except Exception:  # Even the index of a zip archive can be damaged in many ways.
        return None
    return found[0] if found else None


def _identify(path: Path) -> tuple[str, Format] | None:
    """The name of the file's format, and its reader. None if it must be unpacked first."""
    try:
        probe = Probe(path)
    except OSError as error:
        cause = error.strerror or "it is a pipe or a device; save it as a file first"
        raise InputError(f"The file cannot be opened: {cause}.", "file") from error
    return next(((name, reader) for reader in FORMATS if (name := reader.matches(probe))), None)


def read_as(
    kind: str,
    options: frozenset[str],
    read: Callable[[Source], list[Channel]],
    others: list[Path],
    source: Source,
) -> Recording:
    """`options` are those that apply to this kind, and `others` the files beside it."""
    for name, value in source.options.model_dump(exclude_none=True).items():
        is_for_text = (name, value) == ("channels_in", "wrapped") and kind != "text"
        if is_for_text or name not in options | FOR_EVERY_FORMAT:
            raise InputError(
                f"{name}={value!r} does not apply to {kind} files; leave it out.", name
            )
    # Damaged or absurd numbers overflow on the way. They end as NaN or inf, which is reported.
    with np.errstate(all="ignore"):
        channels = [channel for channel in read(source) if len(channel.values) > 1]
        if not channels:
            raise _no_series(source)
        _refuse_unapplied_options(source)
        # Complex channels come last, so that they never move the index of a real one.
        channels.sort(key=lambda channel: channel.is_complex)
        if (
            total := sum(len(c.values) * (1 + c.is_complex) for c in channels)
        ) > source.max_samples:
            raise source.too_large(f"{total:,} samples")
        chosen = chosen_channels(channels, source.options)
    for path in others:
        if path not in source.companions:
            source.skip(path.name, f"only the recording in {source.given.name!r} was read")
    # Doubts about what was read come first, since a figure shows only a few warnings.
    warnings = source.warnings + _omissions(source, channels)
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"There are {len(warnings) - _MOST_WARNINGS} more warnings."]
    return Recording(format=kind, channels=chosen, warnings=tuple(warnings))


def _refuse_unapplied_options(source: Source) -> None:
    options = source.options
    names_a_column = options.time_column is not None and not options.ignores_time
    if names_a_column and "time_column" not in source.applied:
        raise InputError(
            f"time_column={options.time_column!r} does not name a series with the same length as a "
            f"channel of this file; choose from {listing(list(dict.fromkeys(source.choices)))}, or "
            "give time_column='none'.",
            "time_column",
        )
    if options.time_unit and "time_unit" not in source.applied:
        raise InputError(
            f"time_unit={options.time_unit!r} needs a time column of plain numbers, and no such "
            "column was found; name one with time_column, or leave time_unit out.",
            "time_unit",
        )


def chosen_channels(channels: Sequence[Channel], options: ReadOptions) -> tuple[Channel, ...]:
    """Those that `pick` names, with unique names and with their missing samples marked."""
    names = unique([channel.name for channel in channels])
    channels = [replace(each, name=name) for each, name in zip(channels, names, strict=True)]
    keys = split_keys([options.pick] if options.pick else [], names, renamed_in(channels))
    for key in keys:
        if not any(is_called(name, str(key)) for name in names):
            choices = list(dict.fromkeys(re.sub(r"\[\d+\]$", "", name) for name in names))
            raise InputError(
                f"pick names {key!r}, which is not a channel; choose from {listing(choices)}.",
                "pick",
            )
    return tuple(
        checked(channel, options.missing_value)
        for channel in channels
        if channel.name in keys or is_picked(channel.name, options.pick)
    )


def _omissions(source: Source, read: Sequence[Channel] = ()) -> list[str]:
    skipped = dict(source.skipped)
    if source.complex_series:
        skipped["complex samples are not read from this format"] = source.complex_series
    return [
        f"Left out {listing(_in_short(names, read), _MOST_NAMES)}: {why}."
        for why, names in skipped.items()
    ]


def _in_short(names: list[str], read: Sequence[Channel]) -> list[str]:
    """Of too many names, `event[:].size` stands for every index, and `support/*` for a group."""
    if len(names) > _MOST_NAMES:
        names = list(dict.fromkeys(re.sub(r"\[[\d,]+\]", "[:]", name) for name in names))
    if len(names) > _MOST_NAMES:
        in_use = {"", *(channel.name.rpartition("/")[0] for channel in read)}
        groups = ((name, name.rpartition("/")[0]) for name in names)
        names = [*dict.fromkeys(n if group in in_use else f"{group}/*" for n, group in groups)]
    return names


def _no_series(source: Source) -> InputError:
    if source.complex_series:
        return InputError(
            f"The samples of {listing([name or 'the array' for name in source.complex_series])} "
            "are complex, and complex samples are not read from this format; save the real and "
            "imaginary parts as two channels, and give iq=true.",
            "file",
        )
    hint = (
        " ".join(_omissions(source))
        or "Time stamps, text and single numbers are not read as channels."
    )
    return InputError(f"The file holds no numeric series. {hint}", "file")


def _damaged(kind: str, error: Exception, source: Source) -> InputError:
    detail = str(error)
    for name in (str(source.path.resolve()), str(source.path)):
        detail = detail.replace(name, "the file")
    detail = detail.replace(f"{source.given.absolute().parent}/", "")
    detail = re.sub(r"\s+", " ", detail).strip(" .")[:200] or type(error).__name__
    return InputError(
        f"The file begins like {kind} data, but it is truncated or damaged ({detail}). Copy or "
        "export it again.",
        "file",
    )
