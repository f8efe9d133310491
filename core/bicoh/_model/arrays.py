"""Names for the array types that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
# Of a signal: float64, or complex128.
Samples: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
# For each factor of a product, its row at each of some bins.
Rows: TypeAlias = tuple[Integers, ...]
# Named values of some bins: the unit of work that is computed, stored and merged.
Part: TypeAlias = dict[str, NDArray[Any]]
