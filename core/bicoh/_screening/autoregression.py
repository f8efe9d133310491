"""What the neighbours of a sample say about it (Janssen, Veldhuis and Vries 1986)."""

from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._screening import kernels
from bicoh._simd.lanes import WIDTH

ORDER = 24


class Errors(NamedTuple):
    """Those of predicting each sample from the past, and its `surprises` given both sides."""

    filters: Floats
    orders: Integers
    errors: Floats
    surprises: Floats

    def factor(self, holes: Integers) -> tuple[Floats, Floats]:
        band, pulls = np.zeros((len(holes), self.filters.shape[1])), np.empty(len(holes))
        kernels.write_factor(self.filters, self.orders, self.errors, holes, band, pulls)
        return band, pulls

    def changes(
        self, holes: Integers, sides: Floats | None = None, luck: Floats | None = None
    ) -> Floats:
        changes, none = np.empty(len(holes)), np.zeros(len(holes))
        kernels.write_changes(
            *self.factor(holes),
            none if sides is None else sides,
            none if luck is None else luck,
            changes,
        )
        return changes


class Model:
    """Fitted to samples with NaN in their gaps, less those at `holes`."""

    def __init__(self, x: Floats, holes: Integers, order: int = ORDER) -> None:
        ahead = np.concatenate([x, np.full(order + WIDTH, np.nan)])
        ahead[holes] = np.nan
        known = ahead[: len(x)]
        if np.isnan(known.sum()):
            known = known[~np.isnan(known)]
        self.centre = known.mean() if len(known) else 0.0
        ahead -= self.centre
        self._filters = np.zeros((order + 2, order + 1))
        kernels.write_filters(ahead, ahead.copy(), self._filters)

    def errors(self, x: Floats) -> Errors:
        found = Errors(self._filters, np.empty(len(x), np.int64), *np.empty((2, len(x))))
        kernels.write_errors(x - self.centre, *found)
        return found

    def interpolated(self, x: Floats, holes: Integers) -> Floats:
        x = x.copy()
        x[holes] = self.centre
        x[holes] += self.errors(x).changes(holes)
        return x
