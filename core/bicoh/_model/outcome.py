"""What the results of all kinds of analysis have in common, which is all that an export needs."""

from dataclasses import fields
from os import PathLike
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray


class Outcome:
    """Base of a frozen dataclass, whose arrays are `Described` fields.

    `_kind` names the kind of analysis in a stored file. `_format` is the version of its npz.
    Releases that know no kinds read only 1, so a new kind starts at 2.
    Its summary gives the rows of the CSV file as `_as_rows()`.
    """

    _kinds: ClassVar[dict[str, type["Outcome"]]] = {}
    _kind: ClassVar[str]
    _format: ClassVar[int]

    parameters: Any
    summary: Any
    warnings: tuple[str, ...]
    input_sha256: str
    version: str

    def __init_subclass__(cls) -> None:
        cls._kinds.setdefault(cls._kind, cls)

    def __post_init__(self) -> None:
        for array in self.arrays().values():
            array.flags.writeable = False

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return all arrays of this result in a dict, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def methods(self) -> str:
        raise NotImplementedError

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to a file. The extension of `path` chooses the format.

        The formats are .npz (which `bicoh.load` opens), .mat, .nc, .json and .csv. A .csv file
        holds only the table of `to_dataframe`, and a .json file has no complex arrays.
        """
        from bicoh._export import save

        save(self, path)

    def to_xarray(self) -> Any:
        """Return the arrays as an `xarray.Dataset` with coordinates and units. Requires xarray.

        The parameters, the verdict and the warnings become attributes. A polyspectrum is split
        into `polyspectrum_real` and `polyspectrum_imag`, because NetCDF has no complex numbers.
        """
        from bicoh._export import labelled

        return labelled.to_xarray(self)

    def to_dataframe(self) -> Any:
        """Return a `pandas.DataFrame` with a row for each peak, or for each band and difference."""
        from bicoh._export import labelled

        return labelled.to_dataframe(self)
