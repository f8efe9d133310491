"""Write a result as npz, MATLAB, JSON or a table of peaks, and open an npz again."""

import csv
import errno
import io
import json
import os
import secrets
import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from os import PathLike
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from pydantic_core import to_json

from bicoh._errors import InputError, listing
from bicoh._parameters import Parameters
from bicoh._result import Peak, Result, Summary

FORMAT_VERSION = 1

_NOT_ARRAYS = ("parameters", "summary", "warnings", "input_sha256", "version")
_AXES = ("time", "f3", "f2", "f1")
_MAPS = ("b", "b_critical", "p_value", "mask", "phase", "polyspectrum")
_VALUES_PER_CHUNK = 32_768
_LARGEST_MATLAB_VARIABLE = 2**31 - 1024
_MAT_HEADER_BYTES = 128
_MAT_MATRIX, _MAT_UTF8, _MAT_UTF16 = 14, 16, 17
# What zipfile and NumPy raise for damaged bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    ValueError,
)


def _metadata_json(result: Result, extra: Mapping[str, object] | None = None) -> bytes:
    own = {name: getattr(result, name) for name in _NOT_ARRAYS}
    return to_json({**(extra or {}), **own, "format_version": FORMAT_VERSION}, inf_nan_mode="null")


def write_npz(
    result: Result, binary_file: IO[bytes], extra_metadata: Mapping[str, object] | None = None
) -> None:
    """Write every array, and all else as the JSON string `metadata`. Nothing is pickled."""
    metadata = np.array(_metadata_json(result, extra_metadata).decode())
    np.savez(binary_file, allow_pickle=False, metadata=metadata, **result.arrays())


def load(path_or_file: str | PathLike[str] | IO[bytes]) -> Result:
    """Open a result.npz, whether `Result.save`, `bicoh analyze` or the service wrote it.

    Raises:
        InputError: The file is missing, damaged, not a result, or of a newer format.
    """
    name = repr(str(path_or_file)) if isinstance(path_or_file, str | PathLike) else "The file"
    try:
        with zipfile.ZipFile(path_or_file) as archive:
            metadata = _read_metadata(archive, name)
            arrays = _read_arrays(archive)
        return _assemble(arrays, metadata)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None
    except (*_DAMAGE, KeyError, TypeError) as error:
        cause = "its metadata is not valid" if isinstance(error, ValidationError) else error
        raise InputError(
            f"{name} is damaged or not an npz ({cause}); download or save the result again."
        ) from None


def _read_member(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        # The checksum is compared only at the end of a member.
        if member.read(1):
            raise ValueError(f"{name} is longer than its header says")
    return array


def _read_metadata(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    present = "metadata.npy" in archive.namelist()
    metadata = json.loads(str(_read_member(archive, "metadata"))) if present else None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("format_version"), int):
        raise InputError(f"{name} is not a result of bicoh; to open a signal, use bicoh.read.")
    if metadata["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{name} has format_version={metadata['format_version']}, and this bicoh reads up to "
            f"{FORMAT_VERSION}; upgrade to bicoh {metadata.get('version', '')} or later."
        )
    return metadata


def _read_arrays(archive: zipfile.ZipFile) -> dict[str, NDArray[Any]]:
    stored = {member.removesuffix(".npy") for member in archive.namelist()}
    names = [field.name for field in fields(Result) if field.name not in _NOT_ARRAYS]
    if missing := [name for name in names if name not in stored and name not in _AXES[:-1]]:
        raise ValueError(f"it lacks {listing(missing)}")
    return {name: _read_member(archive, name) for name in names if name in stored}


def _assemble(arrays: dict[str, NDArray[Any]], metadata: dict[str, Any]) -> Result:
    shape = tuple(len(arrays[axis]) for axis in _AXES if axis in arrays)
    if misfits := [name for name in _MAPS if arrays[name].shape != shape]:
        raise ValueError(f"the axes do not fit {listing(misfits)}")
    return Result(
        **arrays,
        parameters=Parameters.model_validate(metadata["parameters"]),
        summary=Summary.model_validate(metadata["summary"]),
        warnings=tuple(metadata["warnings"]),
        input_sha256=metadata["input_sha256"],
        version=metadata["version"],
    )


def write_mat(result: Result, binary_file: IO[bytes]) -> None:
    """Write a MATLAB 5 file, to a file that can seek.

    It holds the arrays by name, the structs `parameters` and `summary`, the cell array `warnings`
    and the JSON string `metadata`. `struct2table(summary.peaks)` is the table of peaks.
    """
    from scipy.io import savemat

    arrays = result.arrays()
    for name, array in arrays.items():
        if array.nbytes > _LARGEST_MATLAB_VARIABLE:
            raise InputError(
                f"{name} takes {array.nbytes / 2**30:.1f} GiB, and a variable of a .mat file at "
                "most 2 GiB; use .npz, or narrow the frequency ranges."
            )
    peaks = {
        name: np.array([getattr(peak, name) for peak in result.summary.peaks], float)[:, None]
        for name in Peak.model_fields
    }
    variables = {name: _for_matlab(value) for name, value in arrays.items()}
    variables["summary"] = _for_matlab(result.summary.model_dump() | {"peaks": peaks})
    # Escaped to ASCII, which every release of MATLAB and Octave reads alike.
    variables["metadata"] = json.dumps(json.loads(_metadata_json(result)))
    # The stubs know only paths.
    savemat(binary_file, variables, oned_as="column")  # type: ignore[arg-type]
    with_text = {
        "parameters": _for_matlab(result.parameters.model_dump()),
        "warnings": np.array([_for_matlab(warning) for warning in result.warnings], object),
    }
    savemat(second_file := io.BytesIO(), with_text, oned_as="column")  # type: ignore[arg-type]
    binary_file.writelines(_in_utf16(second_file.getvalue()[_MAT_HEADER_BYTES:]))


def _for_matlab(value: Any) -> Any:
    """Every number becomes a double: in MATLAB, fs / nperseg is rounded if either is an integer."""
    if isinstance(value, dict):
        return {name: _for_matlab(item) for name, item in value.items()}
    if value is None:
        return np.empty((0, 0))
    if isinstance(value, str):
        # A MATLAB character has 16 bits.
        return "".join(each if ord(each) < 2**16 else ascii(each)[1:-1] for each in value)
    if isinstance(value, tuple) and any(isinstance(item, str) for item in value):
        return np.array([_for_matlab(item) for item in value], object)
    array = np.asarray(value)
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


def json_chunks(result: Result) -> Iterator[bytes]:
    """One JSON object, in pieces of under a megabyte: the metadata, then the real arrays by name.

    NaN is null. Numbers keep all their digits, so the mask is still b >= b_critical.
    """
    yield _metadata_json(result).removesuffix(b"}")
    for name, array in result.arrays().items():
        if array.dtype.kind != "c":
            yield b',"%s":' % name.encode()
            yield from _array_chunks(array)
    yield b"}"


def _array_chunks(array: NDArray[Any]) -> Iterator[bytes]:
    if array.size <= _VALUES_PER_CHUNK:
        yield to_json(array.tolist(), inf_nan_mode="null")
        return
    rows = _VALUES_PER_CHUNK // (array.size // len(array))
    for first in range(0, len(array), max(rows, 1)):
        yield b"," if first else b"["
        if rows:
            yield to_json(array[first : first + rows].tolist(), inf_nan_mode="null")[1:-1]
        else:
            yield from _array_chunks(array[first])
    yield b"]"


def peaks_csv(summary: Summary) -> str:
    """The peaks, strongest first. Every analysis has the same columns; those it lacks are empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, Peak.model_fields, lineterminator="\n")
    writer.writeheader()
    writer.writerows(peak.model_dump() for peak in summary.peaks)
    return text.getvalue()


WRITERS: dict[str, Callable[[Result, IO[bytes]], object]] = {
    ".npz": write_npz,
    ".mat": write_mat,
    ".json": lambda result, file: file.writelines(json_chunks(result)),
    ".csv": lambda result, file: file.write(peaks_csv(result.summary).encode()),
}


def save(result: Result, path: str | PathLike[str]) -> None:
    """Write the format that the extension names."""
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        raise InputError(
            f"path={str(path)!r} names no format; end it in one of {listing(list(WRITERS))}.",
            "path",
        )
    with whole_file(path) as file:
        WRITERS[path.suffix.lower()](result, file)


def is_read_only(path: Path) -> bool:
    """Whether a file is protected from writing, which a rename onto it would not notice."""
    return path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only once it is complete."""
    if is_read_only(path):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    if path.exists() and not path.is_file():
        # A rename would destroy a pipe or a device.
        with path.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".bicoh-{secrets.token_hex(8)}.part")
    try:
        with partial.open("xb") as file:
            # Some file systems have no permissions to keep.
            with suppress(OSError):
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
        partial.replace(target)
    except OSError as error:
        if error.filename == str(partial):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        partial.unlink(missing_ok=True)
