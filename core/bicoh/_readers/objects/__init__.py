"""Read the objects of pandas, xarray and MNE. None of these packages is imported for that."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from bicoh._model.errors import InputError
from bicoh._readers.options import TIME_OPTIONS, ReadOptions

if TYPE_CHECKING:
    from bicoh._model.recording import Recording

_CLASSES = {
    "pandas": ("Series", "DataFrame"),
    "xarray": ("DataArray", "Dataset"),
    "mne.io.base": ("BaseRaw",),
    "mne.epochs": ("BaseEpochs",),
    "mne.evoked": ("Evoked",),
}
_STAMPS_IGNORED = (
    "fs was given, so the signal's own time stamps were not used. Time starts at 0, and a jump in "
    "the time stamps is not detected. Leave fs out to use the time stamps, or keep missing samples "
    "as NaN."
)


class Labelled(Protocol):
    """A Series, DataFrame, DataArray, Dataset, Raw, Epochs or Evoked, for type checkers."""

    def copy(self) -> Any: ...


def package_of(data: object) -> str | None:
    """Which package an object is from, if it is one that can be read."""
    for module, names in _CLASSES.items():
        # A package that is not loaded has made no object.
        loaded = sys.modules.get(module)
        if loaded and isinstance(data, tuple(getattr(loaded, name) for name in names)):
            return module.partition(".")[0]
    return None


def read_object(data: Any, options: ReadOptions, max_samples: int) -> "Recording":
    from bicoh._readers.dispatch import read_as
    from bicoh._readers.objects import mne, pandas, xarray
    from bicoh._readers.source import Source

    package, source = str(package_of(data)), Source(Path(), options, max_samples)
    reader = {"mne": mne.read, "pandas": pandas.read, "xarray": xarray.read}[package]
    known = frozenset[str]() if package == "mne" else TIME_OPTIONS | {"date_order"}
    return read_as(package, known, lambda source: reader(data, source), [], source)


def as_plain_samples(
    data: Any, trials: bool, as_rows: Callable[[Any], "Recording"]
) -> "Recording | None":
    """The object as the bare array that it also is, if it is a valid one, with names and units.

    Given with fs, such an array means what it would in NumPy, which `as_rows` reads.
    """
    from bicoh._readers.names import unique
    from bicoh._readers.objects import pandas, xarray

    package = package_of(data)
    if package == "mne" or getattr(data, "ndim", 0) not in (1, 2):
        return None
    if not (found := (pandas if package == "pandas" else xarray).plain_rows(data, trials)):
        return None
    try:
        bare = as_rows(data)
    except InputError:
        return None
    labels, stamps = found
    names = unique([name for name, _ in labels])
    channels = tuple(
        replace(channel, name=name, unit=unit)
        for channel, name, (_, unit) in zip(bare.channels, names, labels, strict=True)
    )
    ignored = (_STAMPS_IGNORED,) if _tell_more_than_a_rate(stamps) else ()
    return replace(bare, channels=channels, warnings=bare.warnings + ignored)


def _tell_more_than_a_rate(stamps: Any) -> bool:
    import numpy as np

    if stamps.dtype.kind not in "fiuMm" or len(stamps) < 2:
        return False
    steps = np.diff(stamps).astype(np.float64)
    is_uneven = bool(steps.min() <= 0 or steps.max() > 1.5 * np.median(steps))
    return is_uneven or bool(stamps.dtype.kind == "f" and stamps[0] != 0)
