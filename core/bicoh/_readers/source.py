"""A file that is being read: where it is, what the user said, and what it may still cost."""

import errno
import re
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from bicoh._model.disk import has_room
from bicoh._model.errors import InputError
from bicoh._model.patterns import is_picked
from bicoh._readers.names import is_axis_name
from bicoh._readers.options import ReadOptions

# Time may be split over several columns, which take memory but are no channels.
_AXES_PER_CHANNEL = 8
_BYTES_OF_METADATA = 2**20
MOST_CHANNELS = 20_000
_COMPRESSED = re.compile(rb"PK\x03\x04|PK\x05\x06|BZh.1AY&SY|\x1f\x8b|\xfd7zXZ\0")


class Library:
    """A module that is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        try:
            return getattr(import_module(self._name), attribute)
        except OSError as error:  # The package lacks a library of the system.
            raise ImportError(str(error)) from error


class Probe:
    """What a format is told by. A compressed file has no `head`, and only a zip has `members`."""

    def __init__(self, path: Path) -> None:
        self.path, self.members = path, list[str]()
        if not (head := self.bytes_at(0, 4096)):
            raise InputError("The file is empty.", "file")
        self.head = b"" if _COMPRESSED.match(head) else head
        if head.startswith(b"PK") and not self.head:
            if not zipfile.is_zipfile(path):
                raise truncated(
                    "it begins like a zip, xlsx or npz file, but the index at its end is missing"
                )
            with zipfile.ZipFile(path) as archive:
                self.members = archive.namelist()

    def bytes_at(self, offset: int, count: int) -> bytes:
        """A negative offset counts from the end."""
        with self.path.open("rb") as file:
            file.seek(offset if offset >= 0 else max(0, self.path.stat().st_size + offset))
            return file.read(count)


@dataclass
class Source:
    path: Path
    options: ReadOptions
    max_samples: int
    warnings: list[str] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)
    """Options that found something to act on."""
    choices: list[str] = field(default_factory=list)
    """Names that time_column could have given."""
    complex_series: list[str] = field(default_factory=list)
    skipped: dict[str, list[str]] = field(default_factory=dict)
    """Names of what was not read, by reason."""
    given: Path = field(init=False)
    """The file where it lies among its companions. `path` may be an unpacked or a mended copy."""
    companions: set[Path] = field(default_factory=set)
    cleanup: ExitStack = field(default_factory=ExitStack)
    _samples: int = 0
    _stamps: int = 0

    def __post_init__(self) -> None:
        self.given = self.path

    def scratch(self, name: str, size: int = 0) -> Path:
        """A free path with room for `size` bytes, which is removed when the reading ends."""
        check_temporary_room(size)
        return Path(self.cleanup.enter_context(tempfile.TemporaryDirectory()), name)

    def mend(self, length: int | None = None, offset: int = 0, patch: bytes = b"") -> None:
        """Go on with a copy that is cut to `length`, or has `patch` at `offset`."""
        self.check_bytes(length or self.path.stat().st_size, per_sample=32)
        self.path = shutil.copyfile(self.path, self.scratch("mended", self.path.stat().st_size))
        with self.path.open("r+b") as file:
            file.truncate(self.path.stat().st_size if length is None else length)
            file.seek(offset)
            file.write(patch)

    def picks(self, name: str) -> bool:
        return is_picked(name, self.options.pick)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_of_cut(self, loss: str) -> None:
        self.warn(
            f"The file was not closed by its recorder, or is truncated: {loss}. The complete "
            "samples in it were read."
        )

    def skip(self, name: str, reason: str) -> None:
        self.skipped.setdefault(reason, []).append(name)

    def claim(self, count: int, name: str = "") -> None:
        """Count the numbers of one variable against the limit, before they are unpacked."""
        if count <= 1:
            return
        if is_axis_name(name):
            self._stamps += count
        else:
            self._samples += count
        if self._samples > self.max_samples:
            raise self.too_large(f"at least {self._samples:,} samples")
        self.check_cells(self._stamps)

    def check_series(self, count: int) -> None:
        if count > MOST_CHANNELS:
            raise InputError(
                f"The file holds {count:,} series, and the limit is {MOST_CHANNELS:,}; save only "
                "the series that you need, or choose epochs with pick.",
                "file",
            )

    def check_cells(self, count: int) -> None:
        """Refuse a table too large for the limit, however many of its columns are no channels."""
        if count > _AXES_PER_CHANNEL * self.max_samples:
            raise self.too_large(f"at least {count:,} values")

    def check_bytes(self, size: int, per_sample: int) -> None:
        if size > per_sample * self.max_samples + _BYTES_OF_METADATA:
            raise self.too_large(f"at least {size:,} bytes once unpacked")

    def too_large(self, amount: str) -> InputError:
        return InputError(
            f"The file holds {amount}, and the limit is {self.max_samples:,} samples over all "
            "channels (max_samples); save a shorter time range or fewer channels.",
            "file",
        )


def check_temporary_room(size: int) -> None:
    """Fail as a full disk does, before `size` more bytes would use up its reserve."""
    if size and not has_room(Path(tempfile.gettempdir()), size):
        raise OSError(
            errno.ENOSPC,
            "The disk has no room for the unpacked file. Free some space, or set TMPDIR to a "
            "folder on a larger disk",
        )


def missing_package(error: ImportError) -> str:
    """Which package failed to load, and how to install it."""
    module = (error.name or "").partition(".")[0]
    package = {"matio": "mat-io"}.get(module, module.replace("_", "-"))
    if not (package and isinstance(error, ModuleNotFoundError)):
        return f"a package that fails to load ({error}); install bicoh again"
    return f"the Python package {package}, which is not installed; run `pip install {package}`"


def truncated(evidence: str) -> InputError:
    return InputError(f"The file is truncated: {evidence}. Copy or export it again.", "file")
