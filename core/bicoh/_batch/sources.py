"""From what the user gave to the named sources of a batch. Nothing is read yet."""

import os
from collections.abc import Iterable, Mapping
from numbers import Number
from os import PathLike
from pathlib import Path
from typing import Any

from bicoh._model.errors import InputError
from bicoh._readers.dispatch import recordings_in
from bicoh._readers.objects import package_of


def named_sources(sources: Any) -> list[tuple[str | None, Any]]:
    """Files are named by their path from the folder that holds them all."""
    if isinstance(sources, Mapping):
        named: list[tuple[str | None, Any]] = [(str(name), each) for name, each in sources.items()]
    else:
        several = list(sources) if _is_collection(sources) else [sources]
        if several and isinstance(several[0], Number):
            several = [several]
        found = [part for each in several for part in _expanded(each)]
        folders = [each.absolute().parent for each in found if isinstance(each, Path)]
        root = os.path.commonpath(folders) if folders else ""
        named = [
            (_name(each, root) if isinstance(each, Path) else str(i) if found[1:] else None, each)
            for i, each in enumerate(found)
        ]
    if not named:
        raise InputError("sources is empty; give files, folders or arrays.", "sources")
    return named


def _is_collection(sources: Any) -> bool:
    is_one = isinstance(sources, str) or hasattr(sources, "__array__") or package_of(sources)
    return isinstance(sources, Iterable) and not is_one


def _expanded(source: Any) -> list[Any]:
    if not isinstance(source, str | PathLike):
        return [source]
    # An empty folder stays, and so gets a row that says why it failed.
    return (recordings_in(path) if (path := Path(source)).is_dir() else []) or [path]


def _name(path: Path, root: str) -> str:
    name = path.absolute().relative_to(root).as_posix()
    return name.encode(errors="backslashreplace").decode()  # A file's name need not be text.
