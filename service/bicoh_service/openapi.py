"""The parts of the OpenAPI document that FastAPI cannot see, as the routes stream their bodies."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from bicoh.backend import COUPLING, KINDS, Kind, ReadOptions
from bicoh_service.downloads import BYTES, MEDIA_TYPES
from bicoh_service.problems import MEDIA_TYPE, Problem
from bicoh_service.result_schema import result_schema
from bicoh_service.schemas import MODELS, BatchRequest, BatchTable, BriefQuery, JobTable

Json = dict[str, Any]

DESCRIPTION = """\
Which frequency couplings in a signal are real? Send a signal to `POST /v1/jobs`, and get its
bicoherence b, the critical value that random phases would reach, and the mask b ≥ b_critical.

- **The answer** is the job's `summary.verdict`, and `summary.verdict_text` explains it.
- **b, not b².** Every value is b, from 0 to 1. Many tools and papers show its square.
- **Empty bins.** A bin needs f1 + f2 ≤ fs / 2, since the sum frequency has to be measured too.
  Bins with a sum above the Nyquist frequency, and mirror images with f2 > f1, are NaN (null in
  JSON).
- **Choosing nperseg.** Bins are fs / nperseg apart. A longer segment separates closer frequencies,
  but leaves fewer segments and so finds less coupling. Take the shortest segment that puts your
  peaks three bins apart.
- **Files** also support HEAD, `Range` and `If-None-Match`.
- **Errors** are `application/problem+json`. `detail` names the field and its value, and says how
  to correct the error.
"""


def _reference(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _header(name: str, description: str) -> Json:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string"}}


def query(model: type[BaseModel]) -> Json:
    schema = model.model_json_schema()
    parameters = [
        {
            "name": name,
            "in": "query",
            "required": name in schema.get("required", ()),
            "description": field.pop("description", ""),
            "explode": False,
            "schema": _as_text(field),
        }
        for name, field in schema["properties"].items()
        if not model.model_fields[name].exclude
    ]
    return {"parameters": parameters}


def _as_text(field: Json) -> Json:
    """A field in a form or a query, where there is no null."""
    kinds = [kind for kind in field.get("anyOf", ()) if kind != {"type": "null"}]
    rest = {k: v for k, v in field.items() if k != "anyOf" and v is not None}
    field = rest | (kinds[0] if len(kinds) == 1 else {"anyOf": kinds} if kinds else {})
    if items := field.pop("prefixItems", None):
        field["items"] = items[0]
    return field


PREFER = _header(
    "Prefer", "`wait=N` delays the reply until the job or batch ends, for at most N seconds."
)
_IDEMPOTENCY_KEY = _header(
    "Idempotency-Key",
    "Any unique text. The same request with the same key gives the same job, so a retry is safe.",
)
_EXAMPLES = {
    "nonlinear": {
        "summary": "The paper's nonlinear case",
        "value": {"simulation": {"model": "oscillator", "nonlinearity": 0.6, "seed": 0}},
    },
    "linear": {
        "summary": "The paper's linear case, by the paper's own procedure",
        "value": {
            "simulation": {"model": "oscillator", "nonlinearity": 0},
            "null": "monte_carlo",
            "overlap_correction": False,
        },
    },
    "samples": {
        "summary": "Samples in the request",
        "value": {"samples": [n * n * n % 11 for n in range(96)], "fs": 100, "nperseg": 8},
    },
}

ONE_JOB: Json = {"parameters": [PREFER, *query(BriefQuery)["parameters"]]}
NEW_BATCH: Json = {
    "parameters": [PREFER, _IDEMPOTENCY_KEY],
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": _reference("BatchForm")},
            "application/json": {"schema": _reference("BatchRequest")},
        },
    },
}
NEW_SIGNAL: Json = {
    "requestBody": {
        "required": True,
        "content": {"multipart/form-data": {"schema": _reference("SignalForm")}},
    }
}


def new_job(kind: Kind) -> Json:
    name, examples = kind.noun.title(), {"examples": _EXAMPLES} if kind is COUPLING else {}
    content = {
        "application/json": {"schema": _reference(f"{name}Request"), **examples},
        "multipart/form-data": {"schema": _reference(f"{name}Form")},
    }
    parameters = [*ONE_JOB["parameters"], _IDEMPOTENCY_KEY]
    return {"parameters": parameters, "requestBody": {"required": True, "content": content}}


def result_name(kind: Kind) -> str:
    return "Result" if kind is COUPLING else f"{kind.noun.title()}Result"


def file_responses(name: str, json_schema: str = "Result") -> dict[int | str, Json]:
    """A binary file also comes as plain bytes, the only such type that some generators know."""
    media_type = MEDIA_TYPES[name.rpartition(".")[2]]
    binary = {"schema": {"type": "string", "format": "binary"}}
    text: Json = {
        "text/csv": {"schema": {"type": "string"}},
        "text/plain": {"schema": {"type": "string"}},
        "application/json": {"schema": _reference(json_schema)},
    }
    whole = (
        {media_type: text[media_type]}
        if media_type in text
        else {media_type: binary, BYTES: binary}
    )
    tag = {"ETag": {"description": "Changes with the content.", "schema": {"type": "string"}}}
    return {
        200: {"description": "The file.", "headers": tag, "content": whole},
        206: {
            "description": "The part that `Range` asks for.",
            "headers": tag,
            "content": {BYTES: binary, media_type: binary},
        },
        304: {"description": "The file still has the ETag in `If-None-Match`.", "headers": tag},
    }


def created(what: str) -> Json:
    location = {"description": f"The path of the {what}.", "schema": {"type": "string"}}
    return {"description": f"The {what}.", "headers": {"Location": location}}


def complete(app: FastAPI) -> None:
    """Have the app add the request bodies, the problems and the keys when it is first asked."""
    generate = app.openapi

    def openapi() -> Json:
        if app.openapi_schema is None:
            document = generate()
            _add_schemas(document["components"]["schemas"])
            _add_keys(document)
            _rename_request_defaults(document)
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]


def _add_schemas(schemas: Json) -> None:
    models: list[Any] = [BatchRequest, BatchTable, JobTable, ReadOptions, Problem]
    for kind in KINDS.values():
        models += MODELS[kind.name].request, kind.options
    _, own = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
    )
    added = own["$defs"]
    file = {"type": "string", "format": "binary", "description": "A recording, as it was saved."}

    def form(fields: Json, *required: str) -> Json:
        properties = {"file": file} | {name: _in_form(field) for name, field in fields.items()}
        closed = {"type": "object", "additionalProperties": False}
        return closed | {"properties": properties, "required": list(required)}

    as_json = {
        name: {"type": "string", "description": f"{name} as JSON text."}
        for name in ("samples", "simulation")
    }
    for kind in KINDS.values():
        name = kind.noun.title()
        fields = added[f"{name}Request"]["properties"]
        added[f"{name}Form"] = form(fields if kind.roles else fields | as_json)
        for role in kind.roles:
            in_form = added[f"{name}Form"]["properties"]
            in_form.pop("file", None)
            in_form[role] = {
                "type": "array",
                "items": file,
                "description": fields[role]["description"],
            }
        added[result_name(kind)] = result_schema(kind, result_name(kind))
    del added["BatchRequest"]["properties"]["simulation"], as_json["simulation"]
    added["BatchForm"] = form(added["BatchRequest"]["properties"] | as_json)
    added["BatchForm"]["properties"]["file"] = {"type": "array", "items": file}
    added["SignalForm"] = form(added.pop("ReadOptions")["properties"], "file")
    schemas |= added
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)


def _rename_request_defaults(document: Json) -> None:
    """openapi-typescript makes a field with a `default` required, as suits only a reply."""
    schemas, seen = document["components"]["schemas"], set()

    def visit(node: object) -> None:
        if isinstance(node, list):
            for item in node:
                visit(item)
        elif isinstance(node, dict):
            for field in node.get("properties", {}).values():
                if (default := field.pop("default", None)) is not None:
                    field["x-default"] = default
            if (name := node.get("$ref", "").rpartition("/")[2]) and name not in seen:
                seen.add(name)
                visit(schemas[name])
            visit(list(node.values()))

    for operations in document["paths"].values():
        visit([operation.get("requestBody") for operation in operations.values()])


def _add_keys(document: Json) -> None:
    scheme = {
        "type": "http",
        "scheme": "bearer",
        "description": "Required if the service has API keys.",
    }
    document["components"]["securitySchemes"] = {"key": scheme}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
            # FastAPI promises its own kind of 422 for any path parameter, and none can arise.
            if MEDIA_TYPE not in operation["responses"].get("422", {}).get("content", ()):
                operation["responses"].pop("422", None)


def _in_form(field: Json) -> Json:
    """An empty example, or Swagger UI would fill the field in: with fs=1e-30, for one."""
    field = _as_text(field)
    empty = [] if field.get("type") == "array" else ""
    return field | {"examples": [field.get("default", empty)]}
