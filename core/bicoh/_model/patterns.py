"""Names that stand for one channel in every trial: `Cz[:]` for `Cz[0]`, `Cz[1]` and so on."""

import re

from bicoh._model.parameters import Parameters

_INDEX = re.compile(r"(?<=[\[,])(\d+|:)(?=[\],])")
# As the series of a bare array of three or more dimensions are named.
_BARE = re.compile(r"\d+(,\d+)+")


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


def split_names(text: str) -> list[str]:
    """At the commas that lie outside brackets."""
    return re.findall(r"(?:^|,)((?:\[[\d:,]*\]|[^,])*)", text)


def _bracketed(name: str) -> str:
    return f"[{name}]" if _BARE.fullmatch(name) else name
