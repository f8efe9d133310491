"""A result with named axes and units: for xarray, as NetCDF, and its peaks for pandas."""

import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np
from pydantic_core import to_json

from bicoh._model.errors import InputError
from bicoh._model.outcome import Outcome
from bicoh._model.variables import CHANNEL, Variable
from bicoh._report.facts import verdict_text
from bicoh._report.names import variables

_LARGEST_NETCDF_VARIABLE = 2**31 - 4


def to_xarray(result: Outcome) -> Any:
    try:
        xarray = import_module("xarray")
    except ImportError as error:
        raise ImportError("to_xarray needs xarray; run `pip install xarray`.") from error
    labelled = {name: (v.dims, v.data, _labels(v)) for name, v in _real_variables(result).items()}
    return xarray.Dataset(labelled, attrs=_attributes(result))


def to_dataframe(result: Outcome) -> Any:
    # The types are stated, so that a column has the same one where it is empty.
    types, rows = result.summary._as_rows()
    return import_module("pandas").DataFrame(rows, columns=list(types)).astype(types)


def write_netcdf(result: Outcome, binary_file: IO[bytes]) -> None:
    """NetCDF 3, which every reader opens. `xarray.open_dataset` gives what `to_xarray` does."""
    from scipy.io import netcdf_file

    # The library wants a file that it can seek in and close.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        with netcdf_file(path, "w", version=2) as file:
            _set_attributes(file, _attributes(result))
            for name, variable in _real_variables(result).items():
                _add_variable(file, name, variable)
        with path.open("rb") as written:
            shutil.copyfileobj(written, binary_file)


def _add_variable(file: Any, name: str, variable: Variable) -> None:
    dims, data, attrs = variable.dims, variable.data, _labels(variable)
    if data.nbytes > _LARGEST_NETCDF_VARIABLE:
        raise InputError(
            f"{name} takes {data.nbytes / 2**30:.1f} GiB, but a variable in a .nc file can hold "
            "at most 2 GiB; use .npz, or narrow the frequency ranges."
        )
    # The format has no booleans, strings or 64-bit integers. These attributes restore two of them.
    if data.dtype.kind == "b":
        data, attrs = data.astype(np.int8), attrs | {"dtype": "bool"}
    elif data.dtype.kind == "U":
        data = np.char.encode(data)[:, None].view("S1")
        dims, attrs = (*dims, f"{name}_characters"), attrs | {"_Encoding": "utf-8"}
    elif data.dtype.kind == "i":
        data = data.astype(np.int32)
    for dimension, size in zip(dims, data.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    stored = file.createVariable(name, data.dtype, dims)
    stored[:] = data
    _set_attributes(stored, attrs)


def _set_attributes(holder: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        # Left to itself, the library would store a float in single precision.
        is_small = isinstance(value, int) and abs(value) < 2**31
        number = np.int32 if is_small else np.float64
        setattr(holder, name, value.encode() if isinstance(value, str) else number(value))


def _real_variables(result: Outcome) -> dict[str, Variable]:
    """NetCDF has no complex numbers."""
    found = {}
    for name, variable in variables(result).items():
        dims, data, unit, meaning = variable
        if CHANNEL in dims:
            names = np.array([*dict.fromkeys(map(str, result.parameters.channels or ()))])
            found[CHANNEL] = Variable((CHANNEL,), names, None, "channel")
        if data.dtype.kind == "c":
            found[f"{name}_real"] = Variable(dims, data.real, unit, f"real part of the {meaning}")
            found[f"{name}_imag"] = Variable(
                dims, data.imag, unit, f"imaginary part of the {meaning}"
            )
        else:
            found[name] = variable
    return found


def _labels(variable: Variable) -> dict[str, str]:
    return {"long_name": variable.meaning} | ({"units": variable.unit} if variable.unit else {})


def _attributes(result: Outcome) -> dict[str, Any]:
    """Numbers and words as they are, and anything else as JSON: NetCDF holds no more."""
    summary = result.summary
    fields = {
        "source": f"bicoh {result.version}",
        "verdict": summary.verdict,
        "verdict_text": verdict_text(summary),
        **result.parameters.model_dump(),
        "summary": summary,
        "warnings": result.warnings,
        "input_sha256": result.input_sha256,
    }
    return {
        name: value if type(value) in (str, int, float) else to_json(value).decode()
        for name, value in fields.items()
        if value is not None
    }
