"""What the scalars and attributes around an array say about it."""

import re
from collections.abc import Iterator

from bicoh._readers import names
from bicoh._readers.arrays.tree import UNIT_KEYS, Path, Tree, Variable, fact_under
from bicoh._readers.timing.stated import Fact, StatedRate, is_rate_key, stated_rate, unit_for

SHORTEST_BESIDE_LONGER = 16
SHARED_RATE = "the stored value"
_COUNT_KEYS = ("nsamples", "numsamples", "samplecount")
_SAMPLES = re.compile(r"(?i)(data|values)$")
_SETTINGS = re.compile(r"(?i)param|meta|info|head|hdr|setting|config|cfg|opt|attr|acq|setup|daq")


def rate_of(tree: Tree, variable: Variable) -> StatedRate | None:
    """The rate that is stated nearest to the variable."""
    vague = None
    for distance, facts in enumerate(_facts_from_near_to_far(tree, variable)):
        where = f"{SHARED_RATE} {{}}" if distance else "the value {} that is stored with it"
        if any(is_rate_key(key) for key, _ in facts):
            return stated_rate(facts, where, tree.source.warn)
        vague = vague or stated_rate(facts, where, tree.source.warn)
    return vague


def unit_of(tree: Tree, variable: Variable) -> str | None:
    """The unit in an attribute of the variable, in a text beside it, or in its name."""
    name, beside = variable.stem, tree.facts.get(variable.path[:-1], [])
    unit = fact_under(variable.facts, UNIT_KEYS) or unit_for(name, beside)
    if name == "t" or names.is_time_name(name):
        unit = unit or unit_for("time", beside)
    elif _SAMPLES.search(name):
        unit = unit or fact_under(beside, UNIT_KEYS)
    return unit if isinstance(unit, str) and unit else names.unit_in(name)


def labels_for(tree: Tree, variable: Variable, width: int) -> list[str] | None:
    """The names that the file lists for channels, if they can be meant for no other array."""
    scope = variable.path[:-1]
    labels = tree.labels.get(scope) or _labels_in_structs(tree, scope)
    if len(labels) != width or not all(labels):
        return None
    rivals = [
        other
        for other in tree.variables
        if other.path[:-1] == scope and not names.is_axis_name(tree.name_of(other.path))
        if other.values.size >= variable.values.size and other.stem != variable.stem
    ]
    if rivals or names.is_axis_name(tree.name_of(variable.path)):
        return None
    return labels


def _labels_in_structs(tree: Tree, scope: Path) -> list[str]:
    """The label in each element of a struct array such as `chanlocs`."""
    return [
        labels[0]
        for path, labels in tree.labels.items()
        if path and path[:-1] == scope and re.fullmatch(r"(?i)chan\w*\[\d+\]", path[-1])
    ]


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
    """`fs_eeg` and `eeg_fs` as `fs` for the variable `eeg`, and `fs2` for `x2`."""
    own = names.words_of(path[-1]) if path else []
    found = []
    for key, value in facts if own else ():
        words = names.words_of(key)
        if words[: len(own)] == own:
            found.append(("_".join(words[len(own) :]), value))
        elif words[-len(own) :] == own:
            found.append(("_".join(words[: -len(own)]), value))
        elif own[-1].isdecimal() and words[1:] == own[-1:]:
            found.append((words[0], value))
    return found
