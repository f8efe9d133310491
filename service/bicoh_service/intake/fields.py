"""Turns the text of a form or a query, or a JSON document, into fields for a model."""

import reprlib
from collections import defaultdict
from collections.abc import Container, Iterable

from pydantic_core import from_json

from bicoh import InputError
from bicoh_service.problems import Refusal

_RANGES = ("f1_range", "f2_range", "f3_range")
_LISTS = (*_RANGES, "signal_ids")
_JSON_FIELDS = ("simulation", "samples", "exclude", "bands")


def fields_from_text(
    pairs: Iterable[tuple[str, str]], most_depth: int, roles: Container[str] = ()
) -> dict[str, object]:
    """A list is repeated fields, JSON, or items with commas between. An empty field is left out.

    A field in `roles` holds inputs, as JSON.
    """
    texts = defaultdict(list)
    for name, text in pairs:
        if text:
            texts[name].append(text)
    return {
        name: (_inputs if name in roles else _value)(name, values, most_depth)
        for name, values in texts.items()
    }


def fields_from_json(document: bytes, most_depth: int) -> dict[str, object]:
    try:
        fields = _parse(document.removeprefix(b"\xef\xbb\xbf"), most_depth)
    except InputError:
        raise
    except ValueError as error:
        raise Refusal(400, f"The body is not valid JSON: {error}.") from None
    if not isinstance(fields, dict):
        raise InputError('The body must be a JSON object, such as {"simulation": {}}.')
    return fields


def _value(name: str, texts: list[str], most_depth: int) -> object:
    if name == "exclude" and not texts[0].lstrip().startswith("["):
        return [text.split(",") for text in texts]
    is_list = name == "channels" or name in _LISTS
    if len(texts) > 1:
        if is_list:
            return texts
        raise InputError(f"{name[:40]} is given {len(texts)} times; give it once.", name[:40])
    (text,) = texts
    if name in _JSON_FIELDS or (is_list and text.lstrip().startswith("[")):
        try:
            return _parse(text.encode(), most_depth)
        except ValueError as error:
            if name != "channels":  # A channel may well be called "[V]".
                detail = f"{name}={reprlib.repr(text)} is not valid JSON: {str(error).rstrip('.')}."
                raise InputError(detail, name) from None
    # Commas in `channels` wait for the names, which may have commas of their own.
    return text.split(",") if name in _LISTS else text


def _inputs(name: str, texts: list[str], most_depth: int) -> object:
    inputs: list[object] = []
    for text in texts:
        try:
            parsed = _parse(text.encode(), most_depth)
        except ValueError:
            raise InputError(
                f"{name}={reprlib.repr(text)} is neither an upload nor JSON; with curl, use "
                f"-F {name}=@PATH.",
                name,
            ) from None
        inputs += parsed if isinstance(parsed, list) else [parsed]
    return inputs


def _parse(document: bytes, most_depth: int) -> object:
    too_deep = InputError(
        f"The JSON is nested more than {most_depth} levels deep (BICOH_MAX_JSON_DEPTH); samples "
        "must be a list of numbers, or nested lists with at most three levels."
    )
    try:
        # NaN is let through so that its field can refuse it by name.
        value = from_json(document, allow_inf_nan=True)
    except ValueError as error:
        raise (too_deep if "recursion limit" in str(error) else error) from None
    if _is_deeper(value, most_depth):
        raise too_deep
    return value


def _is_deeper(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    if depth == 0 or {dict, list}.isdisjoint(map(type, items)):
        return depth == 0
    return any(_is_deeper(item, depth - 1) for item in items)
