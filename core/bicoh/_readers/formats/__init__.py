"""The list of formats. Each is a module, which loads its library only when it reads."""

from typing import Protocol

from bicoh._model.recording import Channel
from bicoh._readers.formats import (
    audio,
    brainvision,
    edf,
    excel,
    fif,
    hdf5,
    idl,
    matlab,
    miniseed,
    netcdf,
    npy,
    parquet,
    sigmf,
    tdms,
    text,
    uff,
    xdf,
)
from bicoh._readers.source import Probe, Source


class Format(Protocol):
    OPTIONS: frozenset[str]
    """Those that apply to it, besides missing_value and pick."""

    def matches(self, probe: Probe) -> str | None:
        """The name of the format, if the file is in it."""

    def read(self, source: Source) -> list[Channel]: ...


# The first that matches reads the file. Text has no signature, so it comes last.
FORMATS: list[Format] = [
    sigmf,
    excel,
    npy,
    parquet,
    netcdf,
    idl,
    tdms,
    audio,
    edf,
    fif,
    brainvision,
    xdf,
    uff,
    miniseed,
    hdf5,
    matlab,
    text,
]
