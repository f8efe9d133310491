"""A signal in memory, whichever file, array or simulation it came from."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NoReturn, TypeAlias

import numpy as np

from bicoh._model.arrays import Samples
from bicoh._model.errors import InputError, listing

ChannelState: TypeAlias = Literal["ok", "constant", "dead"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """One series of evenly spaced samples.

    Attributes:
        name: Unique within its recording.
        values: float64 or complex128, shape (samples,), in `unit`. NaN marks a missing sample.
            Other types are converted, and masked values become NaN.
        fs: Sample rate in Hz, or None where the source gives none.
        fs_source: Where the rate came from, in words.
        unit: Physical unit, where the source gives one.
        start: Time of the first sample in seconds, on the signal's own time axis.
        jumps: (index, time in seconds) of each sample that follows a jump in time. Where `fs` is
            None, the times count one second to a sample.
        warnings: Doubts about this channel alone, such as clipping.
    """

    name: str
    values: Samples
    fs: float | None = None
    fs_source: str | None = None
    unit: str | None = None
    start: float = 0.0
    jumps: tuple[tuple[int, float], ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        array = np.asanyarray(self.values)
        if array.ndim != 1 or array.dtype.kind not in "fiubc":
            self._refuse(f"holds {array.dtype} of shape {array.shape}; give a row of numbers")
        array = array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
        values = np.asarray(np.ma.filled(array, np.nan))
        object.__setattr__(self, "values", values)
        if self.fs is not None and not 0 < self.fs < math.inf:
            self._refuse(f"has fs={self.fs}; give a rate above 0, or None")
        if not all(map(math.isfinite, (self.start, *(time for _, time in self.jumps)))):
            self._refuse("has a start or a jump whose time is not finite; give seconds")
        edges = (0, *(index for index, _ in self.jumps), len(values))
        if self.jumps and any(index >= following for index, following in pairwise(edges)):
            self._refuse(f"has jumps out of place; their indices rise from 1 to {len(values) - 1}")

    def _refuse(self, fault: str) -> NoReturn:
        raise InputError(f"Channel {self.name!r} {fault}.", "channels")

    @property
    def is_complex(self) -> bool:
        """Whether its values are complex, so that its frequencies have a sign."""
        return self.values.dtype.kind == "c"

    @cached_property
    def state(self) -> ChannelState:
        """Whether it varies ("ok"), holds one value ("constant") or holds none ("dead")."""
        return state_of(self.values)


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """The channels of one file or simulation. `recording[name]` or `[index]` gives one of them."""

    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        from bicoh._model.notebook import recording_html

        return recording_html(self)

    def __getitem__(self, key: str | int) -> Channel:
        if isinstance(key, int):
            return self.channels[key]
        return self.channels[find_channel([channel.name for channel in self.channels], key)]


def state_of(values: Samples) -> ChannelState:
    if values.dtype.kind == "c":
        states = state_of(values.real), state_of(values.imag)
        return "dead" if "dead" in states else "ok" if "ok" in states else "constant"
    low = np.fmin.reduce(values, initial=np.nan)
    high = np.fmax.reduce(values, initial=np.nan)
    if np.isnan(low):
        return "dead"
    # A spread of a few last digits is rounding, and would pass for a signal once rescaled.
    return "constant" if high <= low + 4 * np.spacing(max(abs(low), abs(high))) else "ok"


def find_channel(names: list[str], key: str | int) -> int:
    """Position of a channel. Text is tried as a name first, since forms send indices as text."""
    if key in names:
        return names.index(str(key))
    if str(key).isdecimal() and len(str(key)) < 10 and int(key) < len(names):
        return int(key)
    raise InputError(
        f"channels names {key!r}, which this signal does not have; "
        f"choose from {listing(names)}, or give an index from 0 to {len(names) - 1}.",
        "channels",
    )
