"""docs/python.md has a section for each public name, with all its arguments and members."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

import bicoh
from bicoh._readers.options import ReadOptions

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^##|\Z)", PAGE, flags=re.MULTILINE | re.DOTALL))
PUBLIC = {name: getattr(bicoh, name) for name in bicoh.__all__ if name != "__version__"}
FUNCTIONS = [name for name, value in PUBLIC.items() if not inspect.isclass(value)]
CLASSES = [name for name in PUBLIC if name not in FUNCTIONS]


def named_in(section):
    """The names that stand alone between backticks."""
    return set(re.findall(r"`(\w+)`", SECTIONS[section]))


def documented_arguments(section, function):
    signature = re.search(rf"`{function}\((.*?)\)`", SECTIONS[section])
    assert signature, f"The section {section} has no signature of {function}."
    words = [word.partition("=")[0] for word in signature[1].split(", ")]
    return [word for word in words if word and word != "*"]


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.name != "self" and p.kind is not p.VAR_KEYWORD]


def test_sections_are_the_public_names():
    assert set(SECTIONS) == set(PUBLIC)
    assert "`bicoh.__version__`" in PAGE


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_of_functions(name):
    documented, actual = documented_arguments(name, name), arguments(PUBLIC[name])
    if "**options" in documented:
        # These are listed once, under Parameters.
        actual = [word for word in actual if word not in bicoh.Parameters.model_fields]
    assert [word for word in documented if not word.startswith("**")] == actual


def test_options_of_read():
    assert set(ReadOptions.model_fields) - named_in("read") == set()


@pytest.mark.parametrize("name", CLASSES)
def test_members_of_classes(name):
    kind = PUBLIC[name]
    own = {key: value for key, value in vars(kind).items() if not key.startswith(("_", "model_"))}
    methods = {key: value for key, value in own.items() if inspect.isfunction(value)}
    attributes = set(own) - set(methods)
    if issubclass(kind, BaseModel):
        attributes |= set(kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        attributes |= {field.name for field in dataclasses.fields(kind)}
    else:
        attributes |= set(vars(kind("message")))
    assert {each for each in attributes if not each.startswith("_")} - named_in(name) == set()
    for key, method in methods.items():
        assert documented_arguments(name, key) == arguments(method)
