"""HDF5, and the formats that are built on it: NetCDF-4 and MATLAB 7.3."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays import conventions, pandas_hdf5
from bicoh._readers.arrays.matlab_objects import add_objects
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import (
    MATLAB_OBJECTS,
    SPARSE,
    Path,
    Tree,
    facts_of,
    indexed,
    text_of,
)
from bicoh._readers.names import is_time_name, leaf_of
from bicoh._readers.options import ARRAY_OPTIONS
from bicoh._readers.source import Library, Probe, Source

OPTIONS = ARRAY_OPTIONS
h5py = Library("h5py")
_ELSEWHERE = "links and storage in other files are never followed"
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_MATLAB_ARRAYS = ("double", "single", "int", "uint", "char", "cell", "struct", "logical", "canon")
_MOST_TEXTS = 20_000


def matches(probe: Probe) -> str | None:
    head = probe.head
    if not any(head.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in (0, 512, 1024, 2048)):
        return "mat" if head.startswith(b"MATLAB 7.3 MAT") else None
    if head.startswith(b"MATLAB"):
        return "mat"
    return "netcdf" if b"_NCProperties" in head or b"_Netcdf4" in head else "hdf5"


def read(source: Source) -> list[Channel]:
    with source.path.open("rb") as raw:
        is_matlab = raw.read(6) == b"MATLAB"
    tree = Tree(source, joiner="." if is_matlab else "/")
    with h5py.File(source.path, "r", locking=False) as file:
        datasets = dict(_walk(file, (), tree, seen=set()))
        datasets = _without_pandas_tables(datasets, tree)
        attributes = {tree.name_of(path): _attributes(item) for path, item in datasets.items()}
        dimensions = {tree.name_of(path): _dimensions(item) for path, item in datasets.items()}
        shapes = {tree.name_of(path): item.shape for path, item in datasets.items()}
        layout = conventions.Layout(dimensions, shapes, attributes)
        is_netcdf = "_NCProperties" in file.attrs or any(dimensions.values())
        wanted = {}
        for path, dataset in datasets.items():
            if _BARE_DIMENSION in text_of(attributes[tree.name_of(path)].get("NAME", "")):
                continue
            if dataset.size == 1 or layout.is_series(tree.name_of(path)):
                wanted[path] = dataset
            elif dataset.dtype.kind in "iufc":
                tree.leave_out(path, conventions.NO_SERIES)
        _check_sizes(wanted, source)
        for path, dataset in wanted.items():
            name = tree.name_of(path)
            values = _values(dataset, is_matlab)
            values = conventions.unpacked(values, attributes[name], is_netcdf)
            layout.add(tree, path, values)
            _add_telling_attributes(tree, path, attributes[name])
        has_objects = MATLAB_OBJECTS in source.skipped and _is_safe_to_load(file, source)
    if has_objects:
        add_objects(tree)
    return channels_in(tree)


def _without_pandas_tables(datasets: dict[Path, Any], tree: Tree) -> dict[Path, Any]:
    """Add the tables of pandas to the tree, and return the other datasets."""
    for scope in [scope for scope, facts in tree.facts.items() if "pandas_type" in dict(facts)]:
        own = {path: item for path, item in datasets.items() if path[:-1] == scope}
        inner = [(*scope, "_i_table"), (*scope, "meta")]  # Its search index and its categories.
        datasets = {
            path: item
            for path, item in datasets.items()
            if path not in own and path[: len(scope) + 1] not in inner
        }
        if own:
            _check_sizes(own, tree.source)
            group = next(iter(own.values())).parent
            parts = {path[-1]: item for path, item in own.items()}
            columns = pandas_hdf5.columns_of(_attributes(group), parts)
            tree.add_table(scope, {name: each.values for name, each in columns.items()}, units={})
            for name, column in columns.items():
                tree.former_names[*scope, name] = tree.name_of((*scope, column.place))
    return datasets


def _is_safe_to_load(file: Any, source: Source) -> bool:
    """The library for MATLAB's objects loads all of the file, and follows its links."""
    kinds, items = set(), []
    file.id.links.visit(lambda _, info: kinds.add(info.type), info=True)
    file.visititems(lambda _, item: items.append(item))
    datasets = [item for item in items if isinstance(item, h5py.Dataset)]
    sizes = (
        max(item.size or 0, math.prod(item.chunks or ())) * item.dtype.itemsize for item in datasets
    )
    source.check_bytes(sum(sizes), per_sample=16)
    is_elsewhere = any(item.is_virtual or item.external for item in datasets)
    return kinds == {h5py.h5l.TYPE_HARD} and not is_elsewhere


def _add_telling_attributes(tree: Tree, path: Path, attributes: dict[str, Any]) -> None:
    """Attributes that speak of the columns of a dataset, or of the datasets beside it."""
    for key in ("channels", "channel_names", "columns"):
        if (labels := np.ravel(attributes.get(key, ()))).dtype.kind in "OSU":
            tree.add((*path[:-1], key), np.array([text_of(label) for label in labels]))
    if path[-1] == "starting_time" and "rate" in attributes:
        # Neurodata Without Borders keeps the sample rate here.
        tree.note(path[:-1], facts_of({"sampling rate": attributes["rate"]}))


def _walk(item: Any, path: Path, tree: Tree, seen: set[Any]) -> Iterator[tuple[Path, Any]]:
    """Each dataset that is stored in this file, once."""
    if item.id in seen:
        return
    seen.add(item.id)
    matlab_class = _matlab_class(item)
    if matlab_class and not matlab_class.startswith(_MATLAB_ARRAYS):
        tree.leave_out(path, MATLAB_OBJECTS)
    elif matlab_class == "logical" or "MATLAB_empty" in item.attrs:
        return
    elif "MATLAB_sparse" in item.attrs:
        tree.leave_out(path, SPARSE)
    elif isinstance(item, h5py.Group):
        tree.note(path, facts_of(_attributes(item)))
        # As bytes: h5py's own look-up of a link fails on a name that is not UTF-8.
        for name in item.id:
            # A soft link may lead through an external one, and its target is visited anyway.
            link = item.id.links.get_info(name).type
            if link == h5py.h5l.TYPE_EXTERNAL:
                tree.leave_out((*path, text_of(name)), _ELSEWHERE)
            elif link == h5py.h5l.TYPE_HARD and name not in (b"#refs#", b"#subsystem#"):
                yield from _walk(item[name], (*path, text_of(name)), tree, seen)
    elif isinstance(item, h5py.Dataset):
        if item.is_virtual or item.external:
            tree.leave_out(path, _ELSEWHERE)
        elif not _can_unpack(item):
            tree.leave_out(path, "save it with zlib (gzip) compression, or none")
        elif h5py.check_ref_dtype(item.dtype) is h5py.Reference:
            yield from _referenced(item, path, tree, seen)
        elif item.size and _is_wanted(item):
            yield path, item
        elif _is_ragged(item):
            tree.leave_out(path, "save each of its rows as a separate array")


def _referenced(item: Any, path: Path, tree: Tree, seen: set[Any]) -> Iterator[tuple[Path, Any]]:
    """The elements of a MATLAB cell array, or one field of each element of a struct array."""
    if not item.size:
        return
    if item.size > _MOST_TEXTS:
        tree.leave_out(path, f"more than {_MOST_TEXTS:,} cells; save them as one matrix")
        return
    is_field = _matlab_class(item) != "cell" and len(path) > 1
    for index, reference in enumerate(np.ravel(item[()])):
        if reference:
            element = indexed(path[:-1] if is_field else path, index, item.size)
            yield from _walk(item.file[reference], element + path[-1:] * is_field, tree, seen)


def _can_unpack(dataset: Any) -> bool:
    plist = dataset.id.get_create_plist()
    return all(h5py.h5z.filter_avail(plist.get_filter(i)[0]) for i in range(plist.get_nfilters()))


def _is_wanted(dataset: Any) -> bool:
    if h5py.check_string_dtype(dataset.dtype):
        return bool(dataset.size <= _MOST_TEXTS) or is_time_name(leaf_of(text_of(dataset.name)))
    return dataset.dtype.base.kind in "iufc" or bool(dataset.dtype.names)


def _is_ragged(dataset: Any) -> bool:
    """Whether it holds numbers in rows of unequal length. PyTables stores its pickles so too."""
    has_rows = isinstance(h5py.check_vlen_dtype(dataset.dtype), np.dtype)
    return has_rows and "PSEUDOATOM" not in dataset.attrs


def _check_sizes(datasets: dict[Path, Any], source: Source) -> None:
    total = 0
    for path, dataset in datasets.items():
        dtype = dataset.dtype
        for field in dtype.names or path[-1:]:
            part = dtype[field] if dtype.names else dtype
            if part.base.kind in "iufc" and _matlab_class(dataset) != "char":
                name = "index" if field == "axis1" else field  # As pandas calls its index.
                source.claim(dataset.size * math.prod(part.shape), name)
        total += dataset.size * dtype.itemsize
        # A chunk is unpacked whole, and can be far larger than its dataset.
        chunk = math.prod(dataset.chunks or ()) * dtype.itemsize
        source.check_bytes(max(total, chunk - 2**24), per_sample=64)


def _values(dataset: Any, is_matlab: bool) -> Any:
    values = np.asarray(dataset[()])
    if h5py.check_string_dtype(dataset.dtype):
        return np.array([text_of(text) for text in values.flat])
    if values.dtype.names in (("real", "imag"), ("r", "i")):
        real, imaginary = (values[name] for name in values.dtype.names)
        values = real.astype(np.complex128)
        values.imag = imaginary
    if _matlab_class(dataset) == "char":
        rows = np.atleast_2d(values.T).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    # MATLAB stores its arrays column by column.
    return values.T if is_matlab else values


def _matlab_class(item: Any) -> str:
    return text_of(item.attrs.get("MATLAB_class", ""))


def _attributes(item: Any) -> dict[str, Any]:
    attributes = {}
    for key in item.attrs:
        try:
            attributes[text_of(key)] = item.attrs[key]
        except (OSError, TypeError):
            continue  # Its type has no NumPy equivalent, so it is no rate or unit either.
    return attributes


def _dimensions(dataset: Any) -> list[str]:
    if text_of(dataset.attrs.get("CLASS", "")) == "DIMENSION_SCALE" and dataset.ndim == 1:
        return [text_of(dataset.name).lstrip("/")]
    if "DIMENSION_LIST" not in dataset.attrs:
        return []
    return [
        text_of(dataset.file[scales[0]].name).lstrip("/") if len(scales) else ""
        for scales in dataset.attrs["DIMENSION_LIST"]
    ]
