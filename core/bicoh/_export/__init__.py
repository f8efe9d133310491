"""Save a result in the format that a file name asks for."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

from bicoh._export.files import whole_file
from bicoh._export.labelled import write_netcdf
from bicoh._export.matlab import write_mat
from bicoh._export.npz import write_npz
from bicoh._export.text import json_chunks, write_csv
from bicoh._model.errors import InputError, listing
from bicoh._model.outcome import Outcome


class Writer(NamedTuple):
    """A file format of a result. The service offers it as `name`, and the page as `label`."""

    name: str
    label: str
    media_type: str
    description: str
    write: Callable[[Outcome, IO[bytes]], object]


WRITERS = {
    ".npz": Writer(
        "result.npz",
        "NumPy",
        "application/octet-stream",
        "Every array, for `numpy.load` or `bicoh.load`. It needs no pickle. `metadata` is a JSON "
        "string with the parameters, the summary and the list of the arrays.",
        write_npz,
    ),
    ".mat": Writer(
        "result.mat",
        "MATLAB",
        "application/x-matlab-data",
        "The arrays, parameters and summary for MATLAB.",
        write_mat,
    ),
    ".nc": Writer(
        "result.nc",
        "NetCDF",
        "application/x-netcdf",
        "The arrays as NetCDF, with coordinates, units and parameters.",
        write_netcdf,
    ),
    ".json": Writer(
        "result.json",
        "JSON",
        "application/json",
        "The real arrays of result.npz as nested lists, with null for NaN.",
        lambda result, file: file.writelines(json_chunks(result)),
    ),
    ".csv": Writer(
        "peaks.csv",
        "Peaks as CSV",
        "text/csv",
        "The peaks of the summary, strongest first. For a comparison, its bands with the value of "
        "each recording, and its differences.",
        write_csv,
    ),
}


def save(result: Outcome, path: str | PathLike[str]) -> None:
    """Write the format that the extension names."""
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        raise InputError(
            f"path={str(path)!r} names no format; use one of the extensions "
            f"{listing(list(WRITERS))}.",
            "path",
        )
    with whole_file(path) as file:
        WRITERS[path.suffix.lower()].write(result, file)
