"""A signal as it is stored: a description in JSON, and all samples in one file.

The samples are little-endian float64, one channel after another, so any channel is a byte range.
A complex sample takes two: its real part, then its imaginary part.
From format 2 on, the description holds a checksum of the samples and one of itself.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from bicoh import Channel, Parameters, Recording
from bicoh.backend import ChannelState, Floats, Samples, check_room, choose_channels
from bicoh_jobs.checksum import Checksum, crc
from bicoh_jobs.store import DamageError, Store, check_format, damage_to

FORMAT_VERSION = 2
_DESCRIPTION = "signal.json"
_SAMPLES = "samples.f64"
_SAMPLE = np.dtype("<f8")
_SAMPLES_AT_ONCE = 2**20


class ChannelDescription(BaseModel):
    """One channel of a signal, without its samples."""

    name: str
    samples: int = Field(description="The number of samples, including missing ones.")
    fs: float | None = Field(
        description="The sampling rate in Hz. Null if the file does not give it."
    )
    fs_source: str | None = Field(description="Where the sampling rate was found, as text.")
    unit: str | None
    is_complex: bool = Field(
        False, description="Whether the samples are complex, so that frequencies can be negative."
    )
    mean: float | None = Field(
        description="The mean of the samples that are present; for a complex channel, the "
        "magnitude of that mean. Null if all samples are missing."
    )
    std: float | None = Field(description="The standard deviation of the samples that are present.")
    state: ChannelState = Field(
        description="ok: the values vary. constant: all values are equal. dead: all samples are "
        "missing."
    )
    start: float = Field(description="Time of the first sample, in seconds.")
    stop: float | None = Field(description="Time at which the last sample ends; null without fs.")
    duration: float | None = Field(description="stop - start, gaps included.")
    missing_samples: int = Field(
        description="The number of samples that are NaN or empty in the file."
    )
    gaps: int = Field(
        description="The number of runs of missing samples, plus the number of jumps in time."
    )
    jumps: tuple[tuple[int, float], ...] = Field(
        description="[index, time in seconds] of each sample that follows a jump in time."
    )
    warnings: tuple[str, ...] = Field(description="Warnings about this channel, such as clipping.")

    @property
    def numbers(self) -> int:
        return self.samples * (1 + self.is_complex)


class SignalDescription(BaseModel):
    """What a file holds."""

    file_name: str | None = Field(description="The name of the uploaded file.")
    format: str = Field(description="The file format, as detected from the content.")
    channels: tuple[ChannelDescription, ...]
    warnings: tuple[str, ...] = Field(description="Warnings about the file as a whole.")

    @property
    def sample_count(self) -> int:
        return sum(channel.numbers for channel in self.channels)


class _StoredSignal(SignalDescription):
    samples_checksum: Checksum | None = None
    former_names: dict[str, str] = {}

    @cached_property
    def outline(self) -> Recording:
        channels = tuple(_channel(c, None, self.former_names.get(c.name)) for c in self.channels)
        return Recording(format=self.format, channels=channels, warnings=self.warnings)


def stored_bytes(sample_count: int) -> int:
    return sample_count * _SAMPLE.itemsize


def write_signal(recording: Recording, folder: Path, file_name: str | None) -> SignalDescription:
    """Write the files of a signal into a local folder, from which `put_signal` takes them."""
    description = SignalDescription(
        file_name=file_name,
        format=recording.format,
        channels=tuple(_describe(channel) for channel in recording.channels),
        warnings=recording.warnings,
    )
    check_room(folder, stored_bytes(description.sample_count))
    with (folder / _SAMPLES).open("w+b") as file:
        for channel in recording.channels:
            for part in _parts(channel.values):
                file.write(
                    np.ascontiguousarray(part).view(np.float64).astype(_SAMPLE, copy=False).data
                )
        checksum = Checksum.of(file)
    stored = {
        "format_version": FORMAT_VERSION,
        **description.model_dump(mode="json"),
        "samples_checksum": checksum.model_dump(),
        "former_names": {c.name: c._former_name for c in recording.channels if c._former_name},
    }
    (folder / _DESCRIPTION).write_text(json.dumps(stored | {"checksum": _crc_of(stored)}))
    return description


def put_signal(source: Path, store: Store, folder: str) -> None:
    for name in (_SAMPLES, _DESCRIPTION):
        store.put(f"{folder}/{name}", source / name)


def read_description(store: Store, folder: str) -> SignalDescription:
    with _damage():
        return _read_description(store, folder)


def open_signal(store: Store, folder: str, parameters: Parameters) -> Recording:
    """The stored signal, with the channels that `parameters` choose mapped into memory.

    The others keep their place and their state, so that the analysis chooses as it would from the
    whole file, but hold NaN.
    """
    return open_channels(store, folder, lambda its: choose_channels(its, parameters).positions)


def open_channels(
    store: Store, folder: str, choose: Callable[[Recording], Sequence[int]]
) -> Recording:
    """As `open_signal`. `choose` gets the signal without samples, and returns positions."""
    with _damage():
        signal = _read_description(store, folder)
        loaded = _map_channels(store, f"{folder}/{_SAMPLES}", signal, choose(signal.outline))
    channels = list(signal.outline.channels)
    for index, values in loaded.items():
        channels[index] = _channel(signal.channels[index], values, channels[index]._former_name)
    return replace(signal.outline, channels=tuple(channels))


def _damage() -> AbstractContextManager[None]:
    return damage_to("signal", "upload the file again, or send the job again with its signal")


def _crc_of(stored: dict[str, object]) -> str:
    return crc(json.dumps(stored).encode())


def _read_description(store: Store, folder: str) -> _StoredSignal:
    return _parse_description(store.get(f"{folder}/{_DESCRIPTION}"))


# Each row of a batch reads the same description, which may be of thousands of channels.
@lru_cache(maxsize=2)
def _parse_description(content: bytes) -> _StoredSignal:
    try:
        stored = json.loads(content)
        check_format(version := stored["format_version"], FORMAT_VERSION, "signal")
        checksum = stored.pop("checksum", None)
        if checksum == _crc_of(stored) or (checksum is None and version == 1):
            return _StoredSignal.model_validate(stored)
    except (ValueError, KeyError, TypeError):
        pass
    raise DamageError("has a damaged description")


def _map_channels(
    store: Store, key: str, signal: _StoredSignal, chosen: Sequence[int]
) -> dict[int, Floats]:
    edges = [0, *accumulate(channel.numbers for channel in signal.channels)]
    checksum = signal.samples_checksum or Checksum(size=stored_bytes(edges[-1]), blocks=None)
    loaded = {}
    # Neighbours are fetched together: a thousand trials are one request to S3.
    for _, run in groupby(enumerate(sorted(set(chosen))), lambda pair: pair[1] - pair[0]):
        indices = [index for _, index in run]
        first, stop = edges[indices[0]], edges[indices[-1] + 1]
        values = _map_samples(store, key, checksum, first, stop) if stop > first else np.empty(0)
        for index in indices:
            loaded[index] = values[edges[index] - first : edges[index + 1] - first]
    return loaded


def _map_samples(store: Store, key: str, checksum: Checksum, first: int, stop: int) -> Floats:
    with store.open(key, checksum, (stored_bytes(first), stored_bytes(stop))) as file:
        return np.asarray(np.memmap(file, _SAMPLE, "r", file.tell(), (stop - first,)))


def _channel(
    description: ChannelDescription, values: Floats | None, former_name: str | None
) -> Channel:
    dtype = np.dtype("<c16") if description.is_complex else _SAMPLE
    absent = np.broadcast_to(np.array(np.nan, dtype), description.samples)
    channel = Channel(
        values=absent if values is None else values.view(dtype),
        _former_name=former_name,
        **{
            name: getattr(description, name)
            for name in ("name", "fs", "fs_source", "unit", "start", "jumps", "warnings")
        },
    )
    vars(channel)["state"] = description.state  # Fills the cached property without a scan.
    return channel


def _describe(channel: Channel) -> ChannelDescription:
    count = len(channel.values)
    absent = ~np.isfinite(channel.values)
    missing = int(np.count_nonzero(absent))
    runs = int(absent[0]) + int(np.count_nonzero(absent[1:] > absent[:-1])) if missing else 0
    mean, std = _moments(channel.values, count - missing) if missing < count else (None, None)
    index, time = channel.jumps[-1] if channel.jumps else (0, channel.start)
    stop = time + (count - index) / channel.fs if channel.fs else None
    return ChannelDescription(
        name=channel.name,
        samples=count,
        fs=channel.fs,
        fs_source=channel.fs_source,
        unit=channel.unit,
        is_complex=channel.is_complex,
        mean=mean,
        std=std,
        state=channel.state,
        start=channel.start,
        stop=stop,
        duration=None if stop is None else stop - channel.start,
        missing_samples=missing,
        gaps=runs + len(channel.jumps),
        jumps=channel.jumps,
        warnings=channel.warnings,
    )


def _moments(values: Samples, count: int) -> tuple[float, float]:
    """Mean and standard deviation of the `count` finite values, rescaled so that none overflows."""

    def finite() -> Iterator[Samples]:
        return (part[np.isfinite(part)] for part in _parts(values))

    scale = max(float(np.abs(part).max(initial=0)) for part in finite()) or 1.0
    mean = sum(np.sum(part / scale).item() for part in finite()) / count
    variance = sum(float(np.sum(abs(part / scale - mean) ** 2)) for part in finite()) / count
    return (abs(mean) if isinstance(mean, complex) else mean) * scale, variance**0.5 * scale


def _parts(values: Samples) -> Iterator[Samples]:
    return (values[at : at + _SAMPLES_AT_ONCE] for at in range(0, len(values), _SAMPLES_AT_ONCE))
