"""IDL save files."""

import struct
import warnings
from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import Path, Tree
from bicoh._readers.options import ARRAY_OPTIONS
from bicoh._readers.packed import inflated_size
from bicoh._readers.source import Probe, Source, check_temporary_room, truncated

OPTIONS = ARRAY_OPTIONS
_END_MARKER = 6
_RECORD_HEADER = 16


def matches(probe: Probe) -> str | None:
    return "idl" if probe.head.startswith((b"SR\x00\x04", b"SR\x00\x06")) else None


def read(source: Source) -> list[Channel]:
    from scipy.io import readsav

    _check_records(source)
    with warnings.catch_warnings():
        # They concern system variables and dangling pointers, neither of which is a series.
        warnings.simplefilter("ignore")
        variables = readsav(str(source.path), python_dict=True)
    tree = Tree(source)
    for name, value in variables.items():
        _add(tree, (name,), value)
    return channels_in(tree)


def _check_records(source: Source) -> None:
    size, unpacked = source.path.stat().st_size, 0
    with source.path.open("rb") as file:
        is_compressed = file.read(4) == b"SR\x00\x06"
        while len(header := file.read(_RECORD_HEADER)) >= 12:
            kind, low, high = struct.unpack_from(">iII", header)
            if kind == _END_MARKER:
                # The library unpacks into a temporary file.
                check_temporary_room(unpacked if is_compressed else 0)
                return
            following = low + (high << 32)
            if not file.tell() <= following <= size:
                break
            length = following - file.tell()
            unpacked += inflated_size(file, length, source, unpacked) if is_compressed else length
            source.check_bytes(unpacked, per_sample=16)
            file.seek(following)
    raise truncated("it ends before the end marker of its records")


def _add(tree: Tree, path: Path, value: Any) -> None:
    array = np.asarray(value)
    if array.dtype.names:
        for name in array.dtype.names:
            _add(tree, (*path, name.lower()), array[name])
    elif array.dtype.kind != "O":
        if array.dtype.kind in "iuf":
            tree.source.claim(array.size, path[-1])
        # IDL writes [column, row], and prints as NumPy does, so the axes stay as they are.
        tree.add(path, array)
    elif array.size and all(isinstance(item, bytes | str) for item in array.flat):
        tree.add(path, np.array(array.tolist()))
    else:
        for index, item in enumerate(array.flat):
            if isinstance(item, np.ndarray | np.generic):
                suffix = f"[{index}]" if array.size > 1 else ""
                _add(tree, (*path[:-1], path[-1] + suffix), item)
