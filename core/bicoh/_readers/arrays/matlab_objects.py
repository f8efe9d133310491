"""MATLAB's tables, timetables, datetimes and durations, in files of version 7 and 7.3."""

import warnings
from typing import Any

import numpy as np

from bicoh._readers.arrays.tree import MATLAB_OBJECTS, Path, Tree, indexed
from bicoh._readers.source import missing_package


def add_objects(tree: Tree) -> None:
    """Add what the readers of plain arrays had to leave out. This loads pandas, which is slow."""
    skipped = tree.source.skipped
    with warnings.catch_warnings(action="ignore"):  # Of time zones and display formats.
        try:
            from matio import load_from_mat

            variables = load_from_mat(str(tree.source.path), add_table_attrs=True)
        except MemoryError:
            raise
        except ImportError as error:
            reason = f"MATLAB's tables and dates need {missing_package(error)}, or save them as "
            skipped[f"{reason}plain arrays"] = skipped.pop(MATLAB_OBJECTS)
            return
        except Exception:
            return  # The plain arrays are still good, and the objects stay listed as left out.
    del skipped[MATLAB_OBJECTS]
    for name, value in variables.items():
        if not name.startswith("__"):
            _add(tree, (name,), value)


def _add(tree: Tree, path: Path, value: Any) -> None:
    if hasattr(value, "columns"):
        _add_table(tree, path, value)
    elif not isinstance(value, np.ndarray) or value.dtype.kind == "T":
        if not hasattr(value, "nnz"):  # A sparse array is no object.
            tree.leave_out(path, MATLAB_OBJECTS)
    elif value.dtype.kind in "Mm":
        if value.size == 1 and value.dtype.kind == "m":  # It may be the step between samples.
            tree.note(path[:-1], [(path[-1], f"{value.flat[0] / np.timedelta64(1, 's'):.17g} s")])
        else:
            tree.add(path, value)
    elif value.dtype.hasobject:
        for index, item in enumerate(value.ravel(order="F")):
            element = indexed(path, index, value.size)
            for name in value.dtype.names or ():
                _add(tree, (*element, name), item[name])
            if not value.dtype.names:
                _add(tree, element, item)


def _add_table(tree: Tree, path: Path, table: Any) -> None:
    units = table.attrs.get("VariableUnits") or table.attrs.get("varUnits") or []
    # A variable of several columns was split, and then the units no longer line up.
    units = dict(zip(table.columns, units, strict=True)) if len(units) == table.shape[1] else {}
    columns = {str(name): table[name].to_numpy() for name in table.columns}
    if table.index.dtype.kind in "Mm":
        columns = {table.index.name or "Time": table.index.to_numpy()} | columns
    for name, values in columns.items():
        tree.source.claim(len(values) * (values.dtype.kind in "iuf"), name)
    tree.add_table(path, columns, units)
