"""The datasets of EEGLAB, which are MATLAB structs whose samples may be in a separate file."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._model.recording import Channel
from bicoh._readers.arrays.tree import Path, Tree
from bicoh._readers.folder import companion
from bicoh._readers.marks import JOIN, Mark, with_marks
from bicoh._readers.pieces import epochs_of
from bicoh._readers.source import Source, truncated
from bicoh._readers.timing.clock import Timing

_BOUNDARY = (JOIN, -99.0)  # The second is used where the types of events are numbers.


def take_datasets(tree: Tree) -> list[Channel]:
    """The channels of each dataset. Its other arrays, such as ICA weights, leave the tree."""
    channels = []
    for scope, facts in tree.facts.items():
        fields: dict[str, Any] = dict(facts)
        if not all(isinstance(fields.get(key), float) for key in ("srate", "nbchan", "pnts")):
            continue
        if (samples := _samples(tree, scope, fields)) is None:
            continue
        channels += _channels(tree, scope, fields, samples)
        others, tree.variables = tree.variables, []
        for variable in others:
            is_inside = variable.path[: len(scope)] == scope
            if is_inside and variable.stem in ("data", "times"):
                continue
            if is_inside and samples.shape[2] not in variable.values.shape:
                tree.leave_out(variable.path, "not among the samples of the EEGLAB dataset")
            else:
                tree.variables.append(variable)
    return channels


def _samples(tree: Tree, scope: Path, fields: dict[str, Any]) -> NDArray[Any] | None:
    """In the shape (channels, epochs, samples)."""
    shape = tuple(int(fields.get(key, 1)) for key in ("nbchan", "pnts", "trials"))
    if re.search(r"(?i)\.(fdt|dat)$", name := str(fields.get("data"))):
        return _from_file(name, shape, tree.source).swapaxes(1, 2)
    data = next((v.values for v in tree.variables if v.path == (*scope, "data")), None)
    if data is None or data.shape[:2] != shape[:2] or data.dtype.kind not in "iuf":
        return None
    return data.reshape(*shape[:2], -1).swapaxes(1, 2)


def _from_file(name: str, shape: tuple[int, ...], source: Source) -> NDArray[Any]:
    path, count = companion(source, name, "The samples of this EEGLAB dataset"), math.prod(shape)
    source.claim(count)
    if (size := path.stat().st_size) != 4 * count:
        raise truncated(f"{path.name!r} has {size:,} bytes, but its dataset needs {4 * count:,}")
    values = np.fromfile(path, "<f4")
    if name.lower().endswith(".dat"):  # The older kind, with one channel after another.
        return values.reshape(shape[0], shape[2], shape[1]).swapaxes(1, 2)
    return values.reshape(shape, order="F")


def _channels(
    tree: Tree, scope: Path, fields: dict[str, Any], samples: NDArray[Any]
) -> list[Channel]:
    labels = [
        "".join(tree.labels.get(path, [])) for path in _elements(tree.labels, scope, "chanlocs")
    ]
    if len(labels) != len(samples) or not all(labels):
        labels = [f"data[{row}]" for row in range(len(samples))] if samples[1:].size else ["data"]
    names = [tree.name_of((*scope, label)) for label in labels]
    timing = Timing(fs=fields["srate"], fs_source="EEGLAB's srate", start=fields.get("xmin", 0.0))
    samples = np.ascontiguousarray(samples, np.float64)
    if samples.shape[1] > 1:
        channels = epochs_of(names, samples, timing, tree.source)
    else:
        rows = zip(names, samples[:, 0], strict=True)
        channels = [Channel(name=name, values=values, **vars(timing)) for name, values in rows]
        channels = with_marks(channels, _marks(tree, scope, fields["srate"]), tree.source)
    places = list(np.ndindex(*(size for size in samples.shape[:2] if size > 1)))
    if len(places) != len(channels):  # Only some of very many epochs were picked.
        return channels
    # Release 1.0.0 read the samples as any other array.
    data = tree.name_of((*scope, "data"))
    return [
        replace(channel, _former_name=f"{data}[{','.join(map(str, place))}]" if place else data)
        for channel, place in zip(channels, places, strict=True)
    ]


def _marks(tree: Tree, scope: Path, fs: float) -> Iterator[Mark]:
    for path in _elements(tree.facts, scope, "event"):
        event: dict[str, Any] = dict(tree.facts[path])
        numbers = {k: v for k, v in event.items() if isinstance(v, float) and math.isfinite(v)}
        if "latency" not in numbers:
            continue
        # Samples count from 1. A boundary lies between two, and its duration is what was cut out.
        onset = (math.ceil(round(numbers["latency"], 3)) - 1) / fs
        duration = max(numbers.get("duration", 0.0), 0.0) / fs
        if event.get("type") in _BOUNDARY:
            yield Mark(JOIN, onset, pause=duration)
        else:
            yield Mark(str(event.get("type")), onset, duration)


def _elements(paths: dict[Path, Any], scope: Path, field: str) -> Iterator[Path]:
    """The paths to the elements of a struct array."""
    return (
        path for path in paths if path and (*path[:-1], path[-1].split("[")[0]) == (*scope, field)
    )
