"""A result with named axes and units: for xarray, as NetCDF, and its peaks for pandas."""

import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from bicoh._model.errors import InputError
from bicoh._model.result import Result
from bicoh._model.summary import Peak
from bicoh._report.facts import verdict_text
from bicoh._report.names import polyspectrum_unit, power_unit, qualified

_LARGEST_NETCDF_VARIABLE = 2**31 - 4
_AXES = {
    "time": ("centre of the time window", "s"),
    "f3": ("third frequency", "Hz"),
    "f2": ("second frequency", "Hz"),
    "f1": ("first frequency", "Hz"),
    "f_sum": ("sum frequency", "Hz"),
    "frequencies": ("frequency", "Hz"),
    "spectrogram_time": ("time", "s"),
}


class Variable(NamedTuple):
    dims: tuple[str, ...]
    data: NDArray[Any]
    attrs: dict[str, str]


def to_xarray(result: Result) -> Any:
    try:
        xarray = import_module("xarray")
    except ImportError as error:
        raise ImportError("to_xarray needs xarray; run `pip install xarray`.") from error
    variables = {name: tuple(variable) for name, variable in _variables(result).items()}
    return xarray.Dataset(variables, attrs=_attributes(result))


def to_dataframe(result: Result) -> Any:
    peaks = [peak.model_dump() for peak in result.summary.peaks]
    frame = import_module("pandas").DataFrame(peaks, columns=list(Peak.model_fields))
    # Stated, so that a column has the same type where it is empty.
    types = {"bins": "int64", "family": "Int64", "verdict": "string"}
    return frame.astype(dict.fromkeys(frame.columns, "float64") | types)


def write_netcdf(result: Result, binary_file: IO[bytes]) -> None:
    """NetCDF 3, which every reader opens. `xarray.open_dataset` gives what `to_xarray` does."""
    from scipy.io import netcdf_file

    # The library wants a file that it can seek in and close.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        with netcdf_file(path, "w", version=2) as file:
            _set_attributes(file, _attributes(result))
            for name, variable in _variables(result).items():
                _add_variable(file, name, variable)
        with path.open("rb") as written:
            shutil.copyfileobj(written, binary_file)


def _add_variable(file: Any, name: str, variable: Variable) -> None:
    dims, data, attrs = variable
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


def _variables(result: Result) -> dict[str, Variable]:
    def variable(dims: tuple[str, ...], data: Any, words: str, unit: str | None) -> Variable:
        return Variable(dims, data, {"long_name": words} | ({"units": unit} if unit else {}))

    arrays, analysis = result.arrays(), qualified(result.parameters.analysis, result.parameters)
    found = {
        name: variable((name,), arrays[name], *_AXES[name]) for name in _AXES if name in arrays
    }
    on_map = tuple(name for name in ("time", "f3", "f2", "f1") if name in arrays)
    on_sum = ("time", "f_sum")[-result.summed_b2.ndim :]
    on_power = ("channel", "frequencies")[-result.power.ndim :]
    if result.power.ndim == 2:
        names = np.array([*dict.fromkeys(map(str, result.parameters.channels or ()))])
        found["channel"] = variable(("channel",), names, "channel", None)
    # NetCDF has no complex numbers.
    parts = {"real": result.polyspectrum.real, "imag": result.polyspectrum.imag}
    arrays |= {f"polyspectrum_{part}": values for part, values in parts.items()}
    described = {
        "b": (on_map, f"{analysis}, not squared", "1"),
        "b_critical": (on_map, "critical value of b", "1"),
        "p_value": (on_map, "p-value", "1"),
        "mask": (on_map, "significant", None),
        "phase": (on_map, "phase of the polyspectrum", "rad"),
        "polyspectrum_real": (on_map, "real part of the polyspectrum", polyspectrum_unit(result)),
        "polyspectrum_imag": (
            on_map,
            "imaginary part of the polyspectrum",
            polyspectrum_unit(result),
        ),
        "summed_b2": (on_sum, "mean of b squared", "1"),
        "summed_b2_significant": (on_sum, "mean of significant b squared", "1"),
        "summed_bins": (on_sum[-result.summed_bins.ndim :], "bins in each mean", None),
        "power": (on_power, "power spectral density", power_unit(result)),
        "spectrogram": (
            ("frequencies", "spectrogram_time"),
            "power spectral density of the first signal",
            power_unit(result, first_only=True),
        ),
    }
    for name, (dims, words, unit) in described.items():
        found[name] = variable(dims, arrays[name], words, unit)
    return found


def _attributes(result: Result) -> dict[str, Any]:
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
