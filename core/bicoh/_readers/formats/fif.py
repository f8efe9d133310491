"""FIF files of MNE and of Neuromag systems: continuous recordings and epochs, in SI units."""

import os
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel
from bicoh._readers.folder import companion, leads_out
from bicoh._readers.marks import Mark, with_marks
from bicoh._readers.pieces import epochs_of
from bicoh._readers.source import Library, Probe, Source, truncated
from bicoh._readers.timing.clock import Timing

OPTIONS = frozenset[str]()
mne = Library("mne")
_FILE_ID_TAG = bytes.fromhex("00000064 0000001f 00000014")
_UNITS = {1: "m", 107: "V", 110: "S", 112: "T", 114: "°C", 201: "T/m"}  # By their codes in FIF.


def matches(probe: Probe) -> str | None:
    return "fif" if probe.head.startswith(_FILE_ID_TAG) else None


def read(source: Source) -> list[Channel]:
    path = source.scratch(f"{source.given.stem}.fif")  # The library goes by the extension.
    # It warns of names that break its conventions, and of settings that only it uses.
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        if _holds_epochs(path, source):
            data = mne.read_epochs(path, proj=False, preload=False)
            channels = epochs(data, source)
        else:
            data = mne.io.read_raw_fif(path, allow_maxshield="yes")
            channels = continuous(data, source)
    return described(channels, data.info)


def described(channels: list[Channel], info: Any) -> list[Channel]:
    """The channels or epochs, with the units and the marks that MNE has for them."""
    units = {each["ch_name"]: _UNITS.get(each["unit"]) for each in info["chs"]}
    names = [c.name if c.name in units else c.name.rpartition("[")[0] for c in channels]
    return [
        replace(
            c, unit=units[name], warnings=(f"{name!r} is marked bad.",) * (name in info["bads"])
        )
        for c, name in zip(channels, names, strict=True)
    ]


def _holds_epochs(first: Path, source: Source) -> bool:
    """Also brings the parts of a split file to `first`. The library would follow any path."""
    from mne._fiff.open import _get_next_fname, fiff_open
    from mne._fiff.tree import dir_tree_find

    codes, part, original = mne.io.constants.FIFF, first, source.path
    while True:
        try:
            part.symlink_to(original.absolute())
        except OSError:  # As on Windows. A part that leads back to an earlier one fails here too.
            with original.open("rb") as file, part.open("xb") as copy:
                shutil.copyfileobj(file, copy)
        file, tree, tags = fiff_open(part)
        with file:
            part = _get_next_fname(file, part, tree)
        kinds = [tag.kind for tag in tags]
        if kinds.count(codes.FIFF_BLOCK_START) > kinds.count(codes.FIFF_BLOCK_END):
            raise truncated("it ends inside a block")
        if part is None:
            break
        if part.parent != first.parent or part.name == "..":
            raise leads_out(str(part).removeprefix(f"{first.parent}{os.sep}"))
        original = companion(source, part.name, "The remaining samples of this recording")
    if dir_tree_find(tree, codes.FIFFB_MNE_EPOCHS):
        return True
    if codes.FIFF_DATA_BUFFER not in kinds:
        raise InputError(
            "This FIF file holds neither a continuous recording nor epochs; give the file that "
            "ends in raw.fif or epo.fif.",
            "file",
        )
    return False


def from_event(data: Any) -> Timing:
    return Timing(fs=data.info["sfreq"], fs_source="the header", start=float(data.tmin))


def epochs(data: Any, source: Source) -> list[Channel]:
    source.claim(len(data.events) * len(data.ch_names) * len(data.times))
    return epochs_of(data.ch_names, data.get_data().swapaxes(0, 1), from_event(data), source)


def continuous(raw: Any, source: Source, *, bad_is_gap: bool = False) -> list[Channel]:
    source.claim(len(raw.ch_names) * raw.n_times)
    timing = vars(Timing(fs=float(raw.info["sfreq"]), fs_source="the header"))
    rows = zip(raw.ch_names, raw.get_data(), strict=True)
    channels = [Channel(name=name, values=values, **timing) for name, values in rows]
    marks = (
        Mark(
            note["description"],
            note["onset"] - raw.first_time,
            note["duration"],
            channels=note.get("ch_names", ()),
        )
        for note in raw.annotations
    )
    return with_marks(channels, marks, source, bad_is_gap=bad_is_gap)
