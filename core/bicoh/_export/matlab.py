"""A result as a MATLAB file."""

import io
import json
import struct
from collections.abc import Iterator, Sequence
from typing import IO, Any, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from bicoh._export.npz import metadata_json
from bicoh._model.errors import InputError
from bicoh._model.outcome import Outcome

_LARGEST_MATLAB_VARIABLE = 2**31 - 1024
_MAT_HEADER_BYTES = 128
# In place of the text with the time of day, so that one result always gives the same bytes.
_MAT_TITLE = b"MATLAB 5.0 MAT-file, written by bicoh".ljust(116)
_MAT_MATRIX, _MAT_UTF8, _MAT_UTF16 = 14, 16, 17


def write_mat(result: Outcome, binary_file: IO[bytes]) -> None:
    """Write a MATLAB 5 file, to a file that can seek.

    It holds the arrays by name, the structs `parameters` and `summary`, the cell array `warnings`
    and the JSON string `metadata`. `struct2table(summary.peaks)` is the table of peaks,
    and likewise for every other list of records.
    """
    from scipy.io import savemat

    arrays = result.arrays()
    for name, array in arrays.items():
        if array.nbytes > _LARGEST_MATLAB_VARIABLE:
            raise InputError(
                f"{name} takes {array.nbytes / 2**30:.1f} GiB, but a variable in a .mat file can "
                "hold at most 2 GiB; use .npz, or narrow the frequency ranges."
            )
    variables = {name: _for_matlab(value) for name, value in arrays.items()}
    # Escaped to ASCII, which every release of MATLAB and Octave reads alike.
    variables["metadata"] = json.dumps(json.loads(metadata_json(result)))
    # The stubs know only paths.
    savemat(binary_file, variables, oned_as="column")  # type: ignore[arg-type]
    with_text = {
        "summary": _for_matlab(result.summary),
        "parameters": _for_matlab(result.parameters),
        "warnings": _cells(result.warnings),
    }
    savemat(second_file := io.BytesIO(), with_text, oned_as="column")  # type: ignore[arg-type]
    binary_file.writelines(_in_utf16(second_file.getvalue()[_MAT_HEADER_BYTES:]))
    binary_file.seek(0)
    binary_file.write(_MAT_TITLE)


def _struct(record: BaseModel) -> dict[str, Any]:
    """A list of records becomes a struct of columns, also where it is empty or absent."""
    members = {}
    for name, field in type(record).model_fields.items():
        if field.exclude:
            continue
        value, options = getattr(record, name), (field.annotation, *get_args(field.annotation))
        item = next((get_args(each)[0] for each in options if get_origin(each) is tuple), None)
        if isinstance(item, type) and issubclass(item, BaseModel):
            members[name] = _columns(value or (), item)
        else:
            members[name] = _for_matlab(value)
    return members


def _columns(rows: Sequence[BaseModel], model: type[BaseModel]) -> dict[str, Any]:
    """Numbers as doubles, with NaN for none; words and lists as a cell array."""
    columns = {}
    for name, field in model.model_fields.items():
        cells = [getattr(row, name) for row in rows]
        is_number = field.annotation in (float, int, float | None, int | None)
        columns[name] = (np.array(cells, float) if is_number else _cells(cells))[:, None]
    return columns


def _cells(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(map(_for_matlab, values), object)


def _for_matlab(value: Any) -> Any:
    """Every number becomes a double: in MATLAB, fs / nperseg is rounded if either is an integer."""
    if isinstance(value, BaseModel):
        return _struct(value)
    if isinstance(value, dict):
        return {name: _for_matlab(item) for name, item in value.items()}
    if value is None:
        return np.empty((0, 0))
    if isinstance(value, str):
        # A MATLAB character has 16 bits.
        return "".join(each if ord(each) < 2**16 else ascii(each)[1:-1] for each in value)
    if isinstance(value, tuple) and any(isinstance(item, str) for item in value):
        return _cells(value)
    array = np.asarray(value, float if isinstance(value, tuple) and None in value else None)
    return array.astype(float) if array.dtype.kind == "i" else array


def _in_utf16(elements: bytes) -> Iterator[bytes]:
    """The elements of a .mat file, with text beyond ASCII stored as MATLAB itself stores it.

    SciPy writes UTF-8, from whose end Octave drops a byte for each extra byte of a character.
    """
    start = 0
    while start < len(elements):
        kind, size = struct.unpack_from("=II", elements, start)
        first, end = start + 8, start + 8 + size + -size % 8
        # An element of up to four bytes has its size in the upper half of its type.
        if kind >> 16:
            kind, size, first, end = kind & 0xFFFF, kind >> 16, start + 4, start + 8
        data = elements[first : first + size]
        if kind == _MAT_MATRIX:
            yield _mat_element(kind, b"".join(_in_utf16(data)))
        elif kind == _MAT_UTF8 and not data.isascii():
            units = [ord(character) for character in data.decode()]
            yield _mat_element(_MAT_UTF16, struct.pack(f"={len(units)}H", *units))
        else:
            yield elements[start:end]
        start = end


def _mat_element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)
