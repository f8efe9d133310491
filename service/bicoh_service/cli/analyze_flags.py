"""Command-line flags made from the fields of a model, so that each is declared once."""

import argparse
from collections.abc import Callable, Container, Iterator
from functools import partial
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bicoh import Parameters
from bicoh.backend import FigureOptions, ReadOptions, flag_of, for_command

# The flags for these fields of a figure. Their own names belong to the analysis.
ZOOMS = {"f1_range": "zoom_f1", "f2_range": "zoom_f2"}
OPTION_NAMES = frozenset({"threads", "each_channel", "paired"}).union(
    *(model.model_fields for model in (Parameters, ReadOptions, FigureOptions))
)
as_flags = partial(for_command, OPTION_NAMES)


def add_flags(
    parser: argparse.ArgumentParser,
    title: str,
    model: type[BaseModel],
    without: Container[str] = (),
    prefix: str = "",
) -> None:
    group = parser.add_argument_group(title)
    for name, field in model.model_fields.items():
        if name in without or field.exclude:
            continue
        # Left out unless given, so that the model alone holds the defaults.
        group.add_argument(
            flag_of(prefix + name), default=argparse.SUPPRESS, help=_help(field), **_shape(field)
        )


def given(
    arguments: argparse.Namespace, model: type[BaseModel], prefix: str = ""
) -> dict[str, Any]:
    names = {prefix + name: name for name in model.model_fields}
    return {names[flag]: value for flag, value in vars(arguments).items() if flag in names}


def _help(field: FieldInfo) -> str:
    default = field.default
    if isinstance(default, bool):
        default = "on" if default else "off"
    ending = "" if default is None else f" Default: {default}."
    return as_flags(f"{field.description}{ending}").replace("%", "%%")


def _shape(field: FieldInfo) -> dict[str, Any]:
    """How many words a flag takes. Judging them is left to the model, for its messages."""
    parts = list(_parts(field.annotation))
    if parts == [bool]:
        return {"action": argparse.BooleanOptionalAction}
    if any(isinstance(part, type) and issubclass(part, BaseModel) for part in parts):
        words = ("NAME", "F1_LOW", "F1_HIGH", "F2_LOW", "F2_HIGH")
        return {"nargs": len(words), "action": _AddBand, "metavar": words}
    if ... in parts and parts.count(tuple) == 2:
        return {
            "nargs": 2,
            "action": "append",
            "type": _or_text(float),
            "metavar": ("START", "STOP"),
        }
    if ... in parts:
        return {"nargs": "+", "action": "extend", "metavar": "NAME"}
    if tuple in parts:
        return {"nargs": 2, "type": _or_text(float), "metavar": ("LOW", "HIGH")}
    if choices := [part for part in parts if isinstance(part, str)]:
        plain = all(choice.isidentifier() for choice in choices)
        return {"metavar": "{" + ",".join(choices) + "}" if plain else "TEXT"}
    if str in parts:
        return {"metavar": "TEXT"}
    if float in parts:
        return {"type": _or_text(float), "metavar": "X"}
    return {"type": _or_text(int), "metavar": "N"}


class _AddBand(argparse.Action):
    def __call__(self, _: object, given: argparse.Namespace, words: Any, *__: object) -> None:
        name, *limits = words
        band = {"name": name, "f1_range": limits[:2], "f2_range": limits[2:]}
        vars(given).setdefault(self.dest, []).append(band)


def _parts(annotation: object) -> Iterator[object]:
    """The types and literal values that an annotation is made of."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        yield annotation
    elif origin is Literal:
        yield from arguments
    else:
        yield origin
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _parts(argument)


def _or_text(convert: Callable[[str], object]) -> Callable[[str], object]:
    def parse(text: str) -> object:
        try:
            return convert(text)
        except ValueError:
            return text

    return parse
