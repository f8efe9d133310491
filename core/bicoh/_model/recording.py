"""A signal in memory, whichever file, array or simulation it came from."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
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
        name: The name, which is unique within a recording.
        values: The samples in `unit`, as float64 or complex128 of shape (samples,). NaN marks a
            missing sample. Other types are converted, and masked values become NaN.
        fs: The sampling rate in Hz, or None if the source gives none.
        fs_source: A description of where the sampling rate was found.
        unit: The physical unit, or None if the source gives none.
        start: The time of the first sample in seconds, on the signal's own time axis.
        jumps: (index, time in seconds) of each sample that follows a jump in time. If `fs` is
            None, these times are counted as if the sampling rate were 1 Hz.
        warnings: Possible problems of this channel, such as infinite values.
    """

    name: str
    values: Samples
    fs: float | None = None
    fs_source: str | None = None
    unit: str | None = None
    start: float = 0.0
    jumps: tuple[tuple[int, float], ...] = ()
    warnings: tuple[str, ...] = ()
    # What release 1.0.0 called it. That name still selects it.
    _former_name: str | None = field(default=None, repr=False)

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
            self._refuse(f"has jumps out of place; give rising indices from 1 to {len(values) - 1}")

    def _refuse(self, fault: str) -> NoReturn:
        raise InputError(f"Channel {self.name!r} {fault}.", "channels")

    @property
    def is_complex(self) -> bool:
        """Whether the values are complex. Such a signal also has negative frequencies."""
        return self.values.dtype.kind == "c"

    @cached_property
    def state(self) -> ChannelState:
        """The state: "ok" if values vary, "constant" if they do not, and "dead" if all are NaN."""
        return state_of(self.values)


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """The channels of one file or simulation.

    `recording[name]` or `recording[index]` gives one `Channel`.

    Attributes:
        format: The name of the format that was read.
        channels: The channels. They may differ in length and in sampling rate.
        warnings: What was assumed or left out in reading. Each channel also has its own.
    """

    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        from bicoh._report.notebook import recording_html

        return recording_html(self)

    def __getitem__(self, key: str | int) -> Channel:
        if isinstance(key, int):
            return self.channels[key]
        names = [channel.name for channel in self.channels]
        name = key if key in names else renamed_in(self.channels).get(key, key)
        return self.channels[find_channel(names, name)]


def renamed_in(channels: Sequence[Channel]) -> dict[str, str]:
    """The name of each channel by its former name, where that can mean no other channel."""
    uses = Counter(name for each in channels for name in {each.name, each._former_name})
    return {
        c._former_name: c.name for c in channels if c._former_name and uses[c._former_name] == 1
    }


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
        f"channels contains {key!r}, which is not a channel of this signal; choose from "
        f"{listing(names)}, or give an index from 0 to {len(names) - 1}.",
        "channels",
    )
