"""Part a vector in which channels and blocks lie end to end, as LabChart exports them."""

from typing import TYPE_CHECKING

import numpy as np

from bicoh._model.errors import InputError
from bicoh._readers.arrays.tree import Tree, Variable, indexed

if TYPE_CHECKING:
    from bicoh._readers.timing.stated import Fact

_PARTS = ("data", "datastart", "dataend")


def split_joined(tree: Tree) -> None:
    """The bounds count from 1, with a row for each channel and a column for each block."""
    arrays = {tree.name_of(variable.path): variable.values for variable in tree.variables}
    if not all(name in arrays for name in _PARTS):
        return
    data, firsts, lasts = arrays["data"].ravel(), *(np.atleast_2d(arrays[n]) for n in _PARTS[1:])
    # An empty block has bounds of -1.
    sizes = np.where(firsts >= 1, lasts - firsts + 1, 0) if firsts.shape == lasts.shape else None
    if sizes is None or sizes.min() < 0 or not lasts.max() <= len(data) >= sizes.sum():
        raise InputError(
            "'datastart' and 'dataend' do not match 'data'; export the file again.",
            "file",
        )
    titles, rates = tree.labels.pop((), []), arrays.get("samplerate")
    if len(titles) != len(firsts) or not all(titles):
        titles = [f"channel {row + 1}" for row in range(len(firsts))]
    for variable in tree.variables:
        if tree.name_of(variable.path) not in (*_PARTS, "samplerate"):
            tree.leave_out(variable.path, "not among the samples of the LabChart export")
    tree.variables = []
    for row, block in np.argwhere(sizes > 1).tolist():
        facts: list[Fact] = []
        if rates is not None and rates.shape == firsts.shape:
            facts.append(("samplerate", float(rates[row, block])))
        values = data[int(firsts[row, block]) - 1 : int(lasts[row, block])]
        path = indexed((titles[row],), block, firsts.shape[1])
        tree.variables.append(Variable(path, values, facts))
