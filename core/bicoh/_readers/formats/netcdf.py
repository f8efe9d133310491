"""Classic NetCDF. NetCDF-4 is HDF5."""

from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays import conventions
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import Tree, facts_of
from bicoh._readers.options import ARRAY_OPTIONS
from bicoh._readers.source import Probe, Source

OPTIONS = ARRAY_OPTIONS


def matches(probe: Probe) -> str | None:
    return "netcdf" if probe.head.startswith((b"CDF\x01", b"CDF\x02")) else None


def read(source: Source) -> list[Channel]:
    from scipy.io import netcdf_file

    # Nothing in this format is compressed, so its size says what it holds.
    source.check_bytes(source.path.stat().st_size, per_sample=16)
    tree = Tree(source, joiner="/")
    with source.path.open("rb") as file, netcdf_file(file, mmap=False) as dataset:
        tree.note((), facts_of(_attributes(dataset)))
        attributes = {name: _attributes(variable) for name, variable in dataset.variables.items()}
        layout = conventions.Layout(
            {name: variable.dimensions for name, variable in dataset.variables.items()},
            {name: variable.shape for name, variable in dataset.variables.items()},
            attributes,
        )
        for name, variable in dataset.variables.items():
            values = np.asarray(variable.data)
            if values.dtype.kind not in "iuf":
                continue
            if values.size == 1 or layout.is_series(name):
                source.claim(values.size, name)
                values = conventions.unpacked(values, attributes[name], is_netcdf=True)
                layout.add(tree, (name,), values)
            else:
                source.skip(name, conventions.NO_SERIES)
    return channels_in(tree)


def _attributes(holder: Any) -> dict[str, Any]:
    """SciPy has no public way to list them."""
    return dict(holder._attributes)
