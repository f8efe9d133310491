"""The stored form of a result, which every later release must open."""

import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import MISSING, fields
from os import PathLike
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from pydantic_core import to_json

from bicoh._model.comparison import Comparison  # noqa: F401 (it registers its kind)
from bicoh._model.errors import InputError, listing
from bicoh._model.outcome import Outcome
from bicoh._model.result import Result
from bicoh._model.variables import described_fields
from bicoh._report.names import variables
from bicoh._version import __version__

FORMAT_VERSION = Result._format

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


def metadata_json(result: Outcome, extra: Mapping[str, object] | None = None) -> bytes:
    described = described_fields(result)
    own = {f.name: getattr(result, f.name) for f in _fields(result) if f.name not in described}
    own["variables"] = {
        name: {"dims": each.dims, "unit": each.unit, "meaning": each.meaning}
        for name, each in variables(result).items()
    }
    own |= {"kind": result._kind, "format_version": result._format}
    return to_json({**(extra or {}), **own}, inf_nan_mode="null")


def write_npz(
    result: Outcome, binary_file: IO[bytes], extra_metadata: Mapping[str, object] | None = None
) -> None:
    """Write every array, and all else as the JSON string `metadata`. Nothing is pickled."""
    metadata = np.array(metadata_json(result, extra_metadata).decode())
    np.savez(binary_file, allow_pickle=False, metadata=metadata, **result.arrays())


def load(path_or_file: str | PathLike[str] | IO[bytes]) -> Result | Any:
    """Open a .npz result that `save`, the command or the service wrote.

    It returns a `Result`, or a `Comparison` if the file holds one.
    From a later release's result, it opens what this release knows, and `warnings` names the rest.

    Args:
        path_or_file: A path, or a file that is open for binary reading.

    Raises:
        InputError: The file is missing, damaged, not a result, or of a newer format.
    """
    name = repr(str(path_or_file)) if isinstance(path_or_file, str | PathLike) else "The file"
    try:
        with zipfile.ZipFile(path_or_file) as archive:
            metadata = _read_metadata(archive, name)
            kind = _kind_of(metadata)
            arrays = _read_arrays(kind, archive, metadata)
        try:
            return _assemble(kind, arrays, metadata)
        except ValueError:
            # The bytes are whole, so a later release may well mean what this one cannot read.
            if _release(version := str(metadata.get("version"))) <= _release(__version__):
                raise
            raise InputError(
                f"{name} is from a newer version, and has values that bicoh {__version__} does not "
                f"know; upgrade to bicoh {version} or later."
            ) from None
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
    kind = _kind_of(metadata)
    advice = f"upgrade to bicoh {metadata.get('version', '')} or later"
    if kind is None:
        raise InputError(f"{name} holds a kind of result that this bicoh does not know; {advice}.")
    if metadata["format_version"] > kind._format:
        raise InputError(
            f"{name} has format_version={metadata['format_version']}, and this bicoh reads up to "
            f"{kind._format}; {advice}."
        )
    return metadata


def _kind_of(metadata: dict[str, Any]) -> Any:
    """Files of 1.0 and 1.1 state none."""
    return Outcome._kinds.get(metadata.get("kind", Result._kind))


def _read_arrays(
    kind: type[Outcome], archive: zipfile.ZipFile, metadata: dict[str, Any]
) -> dict[str, NDArray[Any]]:
    """An array with a default may be absent, unless the file lists it."""
    # Files of 1.0 and 1.1 have no list. Opening each member shows damage to its name.
    for member in archive.infolist():
        archive.open(member).close()
    stored = {member.removesuffix(".npy") for member in archive.namelist()}
    if missing := set(metadata.get("variables", ())) - stored:
        raise ValueError(f"it lacks {listing(sorted(missing))}")
    return {name: _read_member(archive, name) for name in described_fields(kind) if name in stored}


def _check_arrays(kind: type[Outcome], arrays: dict[str, NDArray[Any]]) -> None:
    known = described_fields(kind)
    needed = {f.name for f in _fields(kind) if f.name in known and f.default is MISSING}
    if missing := needed - arrays.keys():
        raise ValueError(f"it lacks {listing(sorted(missing))}")
    for name, array in arrays.items():
        dims = known[name].dims_of(array, arrays)
        sizes = zip(dims, array.shape, strict=False)
        if len(dims) != array.ndim or any(d in arrays and len(arrays[d]) != n for d, n in sizes):
            raise ValueError(f"the axes do not fit {name!r}")


def _assemble(kind: Any, arrays: dict[str, NDArray[Any]], metadata: dict[str, Any]) -> Any:
    options, types = dict(metadata["parameters"]), {f.name: f.type for f in _fields(kind)}
    known = {
        key: value for key, value in options.items() if key in types["parameters"].model_fields
    }
    parameters = types["parameters"].model_validate(known)
    summary = types["summary"].model_validate(metadata["summary"])
    _check_arrays(kind, arrays)
    warnings = tuple(metadata["warnings"])
    unknown = [key for key in options if key not in known]
    unknown += [key for key in metadata.get("variables", ()) if key not in arrays]
    unknown += [key for key in metadata["summary"] if key not in types["summary"].model_fields]
    if unknown:
        warnings += (
            f"This result is from a newer version of bicoh ({metadata['version']}). It was opened "
            f"without {listing(unknown)}, which this version does not know; upgrade to see all.",
        )
    units = {"units": tuple(metadata.get("units", ()))} if "units" in types else {}
    return kind(
        **arrays,
        **units,
        parameters=parameters,
        summary=summary,
        warnings=warnings,
        input_sha256=metadata["input_sha256"],
        version=metadata["version"],
    )


def _fields(result_or_type: Any) -> tuple[Any, ...]:
    return fields(result_or_type)


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
