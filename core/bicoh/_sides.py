"""From what a caller in Python gives as the sides of a comparison to its inputs."""

import threading
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from bicoh._batch.sources import named_sources
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording
from bicoh._planning.inputs import Signal
from bicoh._sources import Source

Side: TypeAlias = Source | Mapping[str, Any] | Iterable[Source | Mapping[str, Any]]

# Each recording is opened at least twice. Files are kept up to this size, and then read again.
_MOST_KEPT_BYTES = 2**26
_SOURCE_KEYS = "source", "samples"


class Sides:
    """`inputs` has the own options of each input by side, and `signals` what they apply to."""

    def __init__(
        self, load: Callable[[Source, Mapping[str, Any]], Recording], **sides: Side
    ) -> None:
        self._load, self._lock = load, threading.Lock()
        self._kept: dict[Path, Recording] = {}
        self.inputs: dict[str, list[dict[str, Any]]] = {}
        self.signals: list[Signal] = []
        for side, given in sides.items():
            self.inputs[side] = []
            for name, item in _named(side, given):
                source, own = _split(side, item) if isinstance(item, Mapping) else (item, {})
                if isinstance(source, str | PathLike):
                    source = Path(source)
                    name = name or source.name.encode(errors="backslashreplace").decode()
                self.inputs[side].append(own)
                self.signals.append(Signal(name, partial(self._open, source)))

    def _open(self, source: Source, options: Parameters) -> Recording:
        if not isinstance(source, Path):
            return self._load(source, dict(options))
        with self._lock:
            recording = self._kept.get(source) or self._load(source, dict(options))
            with_it = self._kept | {source: recording}
            size = sum(c.values.nbytes for each in with_it.values() for c in each.channels)
            if size <= _MOST_KEPT_BYTES or not self._kept:
                self._kept = with_it
            return recording


def _named(side: str, given: Any) -> list[tuple[str | None, Any]]:
    if isinstance(given, Mapping) and any(key in given for key in _SOURCE_KEYS):
        return [(None, given)]
    try:
        named = named_sources(given)
    except InputError:
        raise InputError(f"{side} is empty; give at least one recording.", side) from None
    has_names = isinstance(given, Mapping)
    return [(name if has_names or isinstance(each, Path) else None, each) for name, each in named]


def _split(side: str, item: Mapping[str, Any]) -> tuple[Source, dict[str, Any]]:
    own = dict(item)
    sources = [own.pop(key) for key in _SOURCE_KEYS if key in own]
    if len(sources) != 1:
        raise InputError(
            f"An input of {side} is a dict, and needs one key 'source', as in "
            "{'source': x, 'stop': 60}.",
            side,
        )
    return sources[0], own
