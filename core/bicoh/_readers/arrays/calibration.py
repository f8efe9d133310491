"""Bring stored counts to physical values, by the factors that are stored with them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._readers.arrays.tree import Tree, Variable, fact_under
from bicoh._readers.names import is_axis_name, key_of

# Each is defined as counts * factor + offset: by Keysight, and by Neurodata Without Borders.
_STEP_KEYS, _ORIGIN_KEYS = ("yinc", "yincrement"), ("yorg", "yorigin")
_CONVERSION_KEYS = ("conversion",)
_CHANNEL_FACTORS = "channel_conversion"
# Some programs multiply by these, and others divide.
_VAGUE_KEYS = ("gain", "scale", "scaling", "scalingfactor", "slope", "sensitivity")


def apply_channel_factors(tree: Tree) -> None:
    """Neurodata Without Borders may add a factor for each channel, along the second axis."""
    arrays = {variable.path: variable.values for variable in tree.variables}
    for index, variable in enumerate(tree.variables):
        if variable.path[-1:] != ("data",):
            continue
        scope, values = variable.path[:-1], variable.values
        single = dict(tree.facts.get(scope, [])).get(_CHANNEL_FACTORS)
        if (factors := arrays.pop((*scope, _CHANNEL_FACTORS), single)) is not None:
            shape = (-1, *[1] * (values.ndim - 2))
            values = values * np.asarray(factors, np.float64).reshape(shape)
            tree.variables[index] = replace(variable, values=values)
    tree.variables = [v for v in tree.variables if v.path in arrays]


def calibrated(tree: Tree, variable: Variable, values: NDArray[Any]) -> NDArray[Any]:
    name = tree.name_of(variable.path)
    if values.dtype.kind not in "iuf" or is_axis_name(name):
        return values
    own = variable.facts
    factor, offset = fact_under(own, _CONVERSION_KEYS), fact_under(own, ("offset",))
    if factor is None and values.dtype.kind != "f":
        near = own + tree.facts.get(variable.path[:-1], [])
        factor, offset = fact_under(near, _STEP_KEYS), fact_under(near, _ORIGIN_KEYS)
        for key, value in near if factor is None else ():
            if key_of(key) in _VAGUE_KEYS and isinstance(value, float) and value != 1:
                tree.source.warn(
                    f"{name!r} holds raw integers. The stored factor {key} = {value:.6g} was not "
                    "applied, so the values may not be in physical units."
                )
    if not isinstance(factor, float) or not factor:
        return values
    return values.astype(np.float64) * factor + (offset if isinstance(offset, float) else 0.0)
