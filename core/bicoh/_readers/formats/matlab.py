"""MATLAB files up to version 7. Those of version 7.3 are HDF5."""

import math
import struct
import warnings
from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays.matlab_objects import add_objects
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import MATLAB_OBJECTS, SPARSE, Path, Tree, indexed
from bicoh._readers.options import ARRAY_OPTIONS
from bicoh._readers.packed import inflated_size
from bicoh._readers.source import Library, Probe, Source, truncated

OPTIONS = ARRAY_OPTIONS
scipy_matlab = Library("scipy.io.matlab")
_COMPRESSED = 15
_NUMERIC = ("double", "single", "int", "uint")


def matches(probe: Probe) -> str | None:
    head = probe.head
    is_level_5 = head[124:128] in (b"\x00\x01IM", b"\x01\x00MI")
    return "mat" if is_level_5 or head.startswith(b"MATLAB 5.0 MAT") or _is_level_4(head) else None


def read(source: Source) -> list[Channel]:
    _check_elements(source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            listed = scipy_matlab.whosmat(str(source.path), appendmat=False)
        except TypeError:
            # It cannot list a file that holds objects. The check of the size has to do.
            listed = []
        classes = {name: kind for name, _, kind in listed}
        for name, shape, kind in listed:
            if kind.startswith(_NUMERIC) and not name.startswith("__"):
                source.claim(math.prod(shape), name)
        variables = scipy_matlab.loadmat(str(source.path), appendmat=False)
    tree = Tree(source)
    for name, value in variables.items():
        if not name.startswith("__") and classes.get(name) != "logical":
            _add(tree, (name,), value, is_claimed=classes.get(name, "").startswith(_NUMERIC))
    if MATLAB_OBJECTS in source.skipped:
        add_objects(tree)
    return channels_in(tree)


def _is_level_4(head: bytes) -> bool:
    """Level 4 has no signature, only a header of five integers and a name."""
    for order, machine in (("<", 0), (">", 1)) if len(head) > 21 else ():
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        is_type = code // 100 == 10 * machine and code % 100 // 10 <= 5 and code % 10 <= 2
        if is_type and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 256:
            return head[20:21].isalpha() and head[19 + length : 20 + length] == b"\0"
    return False


def _check_elements(source: Source) -> None:
    """Measure the variables from outside, since a struct does not say how much it holds."""
    size, unpacked = source.path.stat().st_size, 0
    with source.path.open("rb") as file:
        header = file.read(128)
        if 0 in header[:4]:
            return  # Level 4 has neither structs nor compression.
        order = "<" if header.endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}2I", tag)
            end = file.tell() + length
            if end > size:
                raise truncated(f"its last variable lacks {end - size:,} bytes")
            is_compressed = kind == _COMPRESSED
            unpacked += inflated_size(file, length, source, unpacked) if is_compressed else length
            source.check_bytes(unpacked, per_sample=16)
            file.seek(end)


def _add(tree: Tree, path: Path, value: Any, is_claimed: bool = False) -> None:
    if isinstance(value, scipy_matlab.MatlabOpaque):
        name = value.flat[0][0] if path == ("None",) else None
        tree.source.skip(
            name.decode() if isinstance(name, bytes) else tree.name_of(path), MATLAB_OBJECTS
        )
    elif hasattr(value, "nnz"):
        tree.leave_out(path, SPARSE)
    elif not isinstance(value, np.ndarray) or isinstance(value, scipy_matlab.MatlabFunction):
        return
    elif value.dtype.names:
        _add_struct(tree, path, value)
    elif value.dtype.kind == "O":
        items = value.ravel(order="F")
        if all(getattr(item, "size", 0) == 1 and item.dtype.kind == "U" for item in items):
            tree.add(path, np.array([item.flat[0] for item in items]))
        else:
            for index, item in enumerate(items):
                _add(tree, indexed(path, index, len(items)), item)
    else:
        if not is_claimed and value.dtype.kind in "iufc":
            tree.source.claim(value.size, path[-1])
        tree.add(path, value)


def _add_struct(tree: Tree, path: Path, value: Any) -> None:
    for index, record in enumerate(value.ravel(order="F")):
        for name in value.dtype.names:
            _add(tree, (*indexed(path, index, value.size), name), record[name])
