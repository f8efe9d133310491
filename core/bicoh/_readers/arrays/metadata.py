"""What the scalars and attributes around an array say about it."""

import re
from collections.abc import Iterator

from bicoh._readers import names
from bicoh._readers.arrays.tree import Path, Tree, Variable, fact_under
from bicoh._readers.timing.stated import Fact, StatedRate, is_rate_key, stated_rate

SHORTEST_BESIDE_LONGER = 16
SHARED_RATE = "the stored value"
_COUNT_KEYS = ("nsamples", "numsamples", "samplecount")
_SETTINGS = re.compile(r"(?i)param|meta|info|head|hdr|setting|config|cfg|opt|attr|acq|setup|daq")


def rate_of(tree: Tree, variable: Variable) -> StatedRate | None:
    """The rate that is stated nearest to the variable."""
    for distance, facts in enumerate(_facts_from_near_to_far(tree, variable)):
        if any(is_rate_key(key) for key, _ in facts):
            where = f"{SHARED_RATE} {{}}" if distance else "the value {} that is stored with it"
            return stated_rate(facts, where, tree.source.warn)
    return None


def labels_for(tree: Tree, variable: Variable, width: int) -> list[str] | None:
    """The names that the file lists for channels, if they can be meant for no other array."""
    scope = variable.path[:-1]
    labels = tree.labels.get(scope, [])
    if len(labels) != width or not all(labels):
        return None
    rivals = [
        other
        for other in tree.variables
        if other.path[:-1] == scope and not names.is_axis_name(tree.name_of(other.path))
        if other.values.size >= variable.values.size
    ]
    return labels if rivals == [variable] else None


def stated_count(tree: Tree, path: Path) -> float | None:
    for depth in range(len(path) - 1, -1, -1):
        count = fact_under(tree.facts.get(path[:depth], []), _COUNT_KEYS)
        # Arrays right beside the count are the user's own, whatever their length.
        if isinstance(count, float):
            return count if depth < len(path) - 1 else None
    return None


def _facts_from_near_to_far(tree: Tree, variable: Variable) -> Iterator[list[Fact]]:
    path = variable.path
    yield [*variable.facts, *_facts_named_for(path, tree.facts.get(path[:-1], []))]
    for depth in reversed(range(len(path))):
        yield tree.facts.get(path[:depth], [])
        # Settings are often kept in a group of their own, beside the data.
        yield [fact for group in _settings_in(tree, path[:depth]) for fact in tree.facts[group]]


def _settings_in(tree: Tree, scope: Path) -> list[Path]:
    return [
        group
        for group in tree.facts
        if group and group[:-1] == scope and _SETTINGS.search(group[-1])
        if not any(
            variable.path[: len(group)] == group and variable.values.size >= SHORTEST_BESIDE_LONGER
            for variable in tree.variables
        )
    ]


def _facts_named_for(path: Path, facts: list[Fact]) -> list[Fact]:
    """`fs_eeg` and `eeg_fs` as `fs`, for the variable `eeg`."""
    own = names.words_of(path[-1]) if path else []
    found = []
    for key, value in facts if own else ():
        words = names.words_of(key)
        if words[: len(own)] == own:
            found.append(("_".join(words[len(own) :]), value))
        elif words[-len(own) :] == own:
            found.append(("_".join(words[: -len(own)]), value))
    return found
