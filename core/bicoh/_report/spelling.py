"""Messages write an option as HTTP takes it, such as strict=true. Python and the command differ."""

import re
from collections.abc import Callable, Container
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from bicoh._model.batch_row import BatchRow
    from bicoh._model.comparison import Comparison
    from bicoh._model.result import Result

Spelling = Callable[[str], str]
_Result = TypeVar("_Result", "Result", "Comparison")

# What stands in quotes is the user's own text, and is never changed.
_QUOTED = r"""(?<!\w)(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"""
_VALUE = rf"{_QUOTED}|\[(?:{_QUOTED}|[^][]|\[[^][]*\])*\]|[\w.+-]*\w"
_OPTION = re.compile(rf"{_QUOTED}|(?<![\w.-])(?P<name>[a-z]\w*)(?:=(?P<value>{_VALUE}))?")
_ITEM = re.compile(rf"{_QUOTED}|[^][, ]+")
# Other options are ordinary words too, and count as options only where they have a value.
_NO_WORD = re.compile(r"fs|nperseg|\w+_\w+")


def for_python(text: str) -> str:
    def spell(option: re.Match[str]) -> str:
        is_switch = option["value"] in ("true", "false")
        return f"{option['name']}={option['value'].title()}" if is_switch else option[0]

    return _OPTION.sub(spell, text)


def for_command(options: Container[str], text: str) -> str:
    def spell(option: re.Match[str]) -> str:
        name, value = option["name"], option["value"]
        if name not in options or not (value or _NO_WORD.fullmatch(name)):
            return option[0]
        if value in (None, "true", "True"):
            return flag_of(name)
        if value in ("false", "False"):
            return flag_of(f"no_{name}")
        items = (re.sub(r"^'(\w+)'$", r"\1", item) for item in _ITEM.findall(value))
        return " ".join([flag_of(name), *items])

    return _OPTION.sub(spell, text)


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def respelled(result: _Result, spell: Spelling) -> _Result:
    text = result.summary.verdict_text
    summary = result.summary.model_copy(update={"verdict_text": text and spell(text)})
    return replace(result, summary=summary, warnings=tuple(map(spell, result.warnings)))


def respelled_row(row: "BatchRow", spell: Spelling) -> "BatchRow":
    texts = {"error": row.error and spell(row.error), "warnings": tuple(map(spell, row.warnings))}
    return row.model_copy(update=texts)
