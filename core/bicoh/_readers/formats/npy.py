"""NumPy's npy and npz files. Arrays of Python objects are pickles, and are never loaded."""

import math
import zipfile
from typing import IO, Any

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from bicoh._model.recording import Channel
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import Path, Tree
from bicoh._readers.options import ARRAY_OPTIONS
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = ARRAY_OPTIONS


def matches(probe: Probe) -> str | None:
    if any(member.endswith(".npy") for member in probe.members):
        return "npz"
    return "npy" if probe.head.startswith(b"\x93NUMPY") else None


def read(source: Source) -> list[Channel]:
    tree = Tree(source, joiner="/")
    with source.path.open("rb") as file:
        if file.read(2) != b"PK":
            size = source.path.stat().st_size
            if _admit((), file, size, source):
                tree.add((), _load(file))
            return channels_in(tree)
        with zipfile.ZipFile(file) as archive:
            admitted = {}
            for member in archive.infolist():
                if member.filename.endswith(".npy"):
                    path = tuple(member.filename.removesuffix(".npy").split("/"))
                    with archive.open(member) as stream:
                        if _admit(path, stream, member.file_size, source):
                            admitted[path] = member
            source.check_bytes(sum(member.file_size for member in admitted.values()), 64)
            for path, member in admitted.items():
                with archive.open(member) as stream:
                    tree.add(path, _load(stream))
    return channels_in(tree)


def _admit(path: Path, stream: IO[bytes], size: int, source: Source) -> bool:
    """Check the header of an array, and say whether the array is to be loaded."""
    stream.seek(0)
    if npy_format.read_magic(stream) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(stream)
    name, count = "/".join(path), math.prod(shape)
    if dtype.hasobject:
        source.skip(name or "the array", "pickled Python objects are never loaded")
        return False
    for field in dtype.names or (name,):
        part = dtype[field] if dtype.names else dtype
        if part.base.kind in "iufc":
            source.claim(count * math.prod(part.shape), field)
    if (missing := stream.tell() + count * dtype.itemsize - size) > 0:
        raise truncated(f"the array {name!r} lacks {missing:,} bytes".replace(" ''", ""))
    return True


def _load(stream: IO[bytes]) -> NDArray[Any]:
    stream.seek(0)
    return npy_format.read_array(stream, allow_pickle=False)
