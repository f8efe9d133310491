"""How the keys of `channels` and `pick` choose among the names of a signal's channels.

A pattern stands for one channel in every trial: `Cz[:]` for `Cz[0]`, `Cz[1]` and so on.
"""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence

from bicoh._model.parameters import Parameters

_INDEX = re.compile(r"(?<=[\[,])(\d+|:)(?=[\],])")
# As the series of a bare array of three or more dimensions are named.
_BARE = re.compile(r"\d+(,\d+)+")
# It joins the names of a real and an imaginary part, as in "I+jQ".
PLUS_J = "+j"


def is_pattern(name: str | int) -> bool:
    return ":" in _INDEX.findall(str(name))


def pools_channels(parameters: Parameters) -> bool:
    """Whether each of the resolved channels is a trial. If not, each is a signal."""
    return parameters.trials and not all(map(is_pattern, parameters.channels or ()))


def pattern_of(name: str) -> str | None:
    """With its first index as the trial; None if it has no index."""
    pattern, count = _INDEX.subn(":", _bracketed(name), count=1)
    return pattern if count else None


def trials_of(pattern: str, names: list[str]) -> dict[tuple[str, ...], int]:
    """The position of each name that fits, by the indices that the colons stand for."""
    wanted, found = _INDEX.split(pattern), {}
    for position, name in enumerate(names):
        if len(parts := _INDEX.split(_bracketed(name))) == len(wanted):
            pairs = list(zip(wanted, parts, strict=True))
            if all(each in (part, ":") for each, part in pairs):
                found[tuple(part for each, part in pairs if each == ":")] = position
    return found


def split_keys(
    keys: Iterable[str | int], names: Sequence[str] = (), renamed: Mapping[str, str] | None = None
) -> list[str | int]:
    """Split at the commas outside brackets, unless the whole key names something.

    A former name, which is a key of `renamed`, is replaced by the present one.
    """
    split: list[str | int] = []
    for key in keys:
        text = str(key)
        if "," not in text or key in names or all(matching(k, names) for k in text.split(PLUS_J)):
            split.append(key)
        else:
            parts = re.findall(r"(?:^|,)((?:\[[\d:,]*\]|[^,])*)", text)
            split += [part if part in names else part.strip() for part in parts]
    return [renamed.get(str(key), key) for key in split] if renamed else split


def matching(key: str | int, names: Sequence[str]) -> list[int]:
    """A whole name comes first, then a name without its indices or its path, and last an index."""
    if key in names:
        return [names.index(str(key))]
    text = str(key)
    # The number 1 is an index even where a channel is called "1".
    found = [i for i, name in enumerate(names) if name != text and _fits(name, text)]
    if text.isdecimal():
        return found or ([int(text)] if len(text) < 10 and int(text) < len(names) else [])
    return found or [i for i, name in enumerate(names) if is_called(name, text)]


def is_picked(name: str, pick: str | None) -> bool:
    return pick is None or any(is_called(name, str(key)) for key in (pick, *split_keys([pick])))


def is_called(name: str, key: str) -> bool:
    """Whether `key` is the name, with or without its indices and the path to it."""
    return any(_fits(name, path + key.strip()) for path in ("", "*.", "*/"))


def _fits(name: str, key: str) -> bool:
    forms = name, re.sub(r"\[\d+\]$", "", name), re.sub(r"\[\d+\]", "", name), pattern_of(name)
    # Only * and ? are special: brackets are part of the names of trials.
    return any(fnmatch.fnmatchcase(form, key.replace("[", "[[]")) for form in forms if form)


def _bracketed(name: str) -> str:
    return f"[{name}]" if _BARE.fullmatch(name) else name
