"""A recording of several files: which of them leads, and where its companions are."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path, PureWindowsPath

from bicoh._model.errors import InputError, listing
from bicoh._readers.source import Source

MOST_FILES = 1000  # Far more than one recording has, and few enough to look into each.
_CLUTTER = re.compile(r"^meta/|(^|/)(__MACOSX/|\.DS_Store$|\._|Thumbs\.db$|\.git/)|/$")
_BY_PRODUCT = re.compile(r"(^|/)\.|\.[av]mrk$|\.bicoh\.\w+$", re.IGNORECASE)
_LATER_PART = re.compile(r"split-(?!0*1_)\d+_\w+\.fif$")  # As BIDS numbers them.


def is_clutter(name: str) -> bool:
    return bool(_CLUTTER.search(name))


def may_lead(name: str, names: Container[str]) -> bool:
    """Bare samples could pass for any format, and later parts of a FIF file look like the first."""
    first_part = re.sub(r"-\d+\.fif$", ".fif", name)
    is_later = _LATER_PART.search(name) or (first_part != name and first_part in names)
    return not (is_later or name.lower().endswith((".eeg", ".fdt", ".sigmf-data")))


def is_by_product(name: str) -> bool:
    """A hidden file, BrainVision's markers, or what `bicoh analyze` wrote."""
    return bool(_BY_PRODUCT.search(name))


def visible_files(folder: Path) -> Iterator[str]:
    found = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return (name for name in found if not is_clutter(name))


def files_in(folder: Path) -> list[str]:
    return sorted(islice(visible_files(folder), MOST_FILES + 1))


def in_natural_order(name: str) -> list[str | int]:
    """A key that puts shot9 before shot10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]


def not_one_recording(names: list[str]) -> InputError:
    held = listing(names) if names else "no file"
    return InputError(
        f"The folder or zip archive holds {held}; send one recording at a time.", "file"
    )


def companion(source: Source, stated: str, content: str) -> Path:
    """The file that a header names. It is only ever looked for in the header's own folder."""
    header, written = source.given, PureWindowsPath(stated)
    # A path with a drive is that of the computer that recorded. One without may be of this one.
    if ".." in written.parts or (written.root and not written.drive):
        raise leads_out(stated)
    wanted = header.parent.joinpath(*(written.parts[-1:] if written.drive else written.parts))
    beside: dict[str, Path] = {}
    with suppress(OSError):
        beside = {path.name.lower(): path for path in header.parent.iterdir()}
    # Files are often renamed together, while the header keeps the old names.
    namesake = beside.get(f"{header.stem}{written.suffix}".lower())
    for path in (wanted, beside.get(written.name.lower()), namesake):
        if path is None or path == header or not path.is_file():
            continue
        # Where the header is a link too, as in git-annex, all the data lie elsewhere.
        if not (header.is_symlink() or path.resolve().is_relative_to(header.parent.resolve())):
            raise leads_out(stated)
        if path.name.lower() != written.name.lower():
            source.warn(f"{written.name!r} is missing, so {path.name!r} was read in its place.")
        source.companions.add(path)
        return path
    raise InputError(
        f"{content} are in a separate file, {written.name!r}, which is missing. Keep the files of "
        "the recording in one folder, and upload them as one zip archive.",
        "file",
    )


def leads_out(stated: str) -> InputError:
    return InputError(
        f"The file refers to {stated!r}, which is outside its folder and is therefore not read. "
        "Put both files in the same folder, and refer to the second by its name without a path.",
        "file",
    )
