"""The JSON schema of result.json, taken from the variables of a kind's result."""

from dataclasses import fields
from typing import Annotated, Any, get_args, get_origin

from bicoh.backend import Kind

Json = dict[str, Any]

_VALUES = {"float64": ["number", "null"], "int64": ["integer"], "bool": ["boolean"]}
_METADATA: Json = {
    "format_version": {"type": "integer"},
    "kind": {"type": "string", "description": "The kind of analysis."},
    "warnings": {"type": "array", "items": {"type": "string"}},
    "units": {"type": "array", "items": {"anyOf": [{"type": "string"}, {"type": "null"}]}},
    "input_sha256": {"type": "string", "description": "Of the samples of the chosen channels."},
    "version": {"type": "string", "description": "Of the bicoh that computed the result."},
    "variables": {
        "type": "object",
        "description": "The `dims`, `unit` and `meaning` of each array of result.npz.",
    },
}


def result_schema(kind: Kind, title: str) -> Json:
    own = fields(kind.result)  # type: ignore[arg-type]
    has_units = "units" in (field.name for field in own)
    properties = {name: each for name, each in _METADATA.items() if has_units or name != "units"}
    for name, model in {"parameters": kind.options, "summary": kind.summary}.items():
        properties[name] = {"$ref": f"#/components/schemas/{model.__name__}"}
    arrays = {f.name: get_args(f.type) for f in own if get_origin(f.type) is Annotated}
    for name, (hint, (dims, unit, meaning)) in arrays.items():
        # A complex array has no such type, and the JSON leaves it out.
        if types := next((_VALUES[t] for t in _VALUES if f"numpy.{t}" in repr(hint)), None):
            in_unit = "" if unit in (None, "1") else f" in {unit}"
            words = f"{meaning.format(analysis='b')}{in_unit}; axes: {', '.join(dims)}"
            schema = _nested(["number"] if dims == (name,) else types, len(dims))
            properties[name] = schema | {"description": words}
    optional = {field.name for field in own if field.default is None}
    return {
        "title": title,
        "description": (
            "The real arrays of a result as nested lists, with null for NaN. An array is nested "
            "in the order of its axes, without those that the result does not have."
        ),
        "type": "object",
        "required": [name for name in properties if name not in optional],
        "properties": properties,
    }


def _nested(types: list[str], depth: int) -> Json:
    items = [{"type": each} for each in types]
    if depth > 1:
        items.append(_nested(types, depth - 1))
    return {"type": "array", "items": {"anyOf": items} if len(items) > 1 else items[0]}
