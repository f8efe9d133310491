"""Which option applies when. The validation refuses by this table, and the page hides by it."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from bicoh._model.errors import InputError

_DOES_NOT_APPLY = "{option} does not apply to {decider}; leave it out."


class Scope(NamedTuple):
    """`options` apply only where the option `decider` has one of `values`.

    Elsewhere they are refused unless they have their default, or ignored if `refusal` is None.
    """

    options: tuple[str, ...]
    decider: str
    values: tuple[object, ...]
    refusal: str | None = _DOES_NOT_APPLY
    blames_decider: bool = False


_SEGMENTS = ("nperseg", "scan", "overlap", "window", "window_parameter", "detrend")
_NO_AXIS = "{option} does not apply: {value} has no axis {name:.2}; leave it out."
_SKEWS_TRANSFER = "{decider} would falsify the energy transfer of {option}; leave one of them out."
_SCOPES = (
    Scope((*_SEGMENTS, "overlap_correction", "antisymmetrize"), "transform", ("stft",)),
    Scope(("cycles", "voices"), "transform", ("wavelet",)),
    Scope(
        ("transform",),
        "analysis",
        ("bicoherence", "coherence"),
        "{decider} does not apply to {option}; use 'stft'.",
        blames_decider=True,
    ),
    Scope(
        ("window_parameter",),
        "window",
        ("kaiser", "tukey"),
        "{option} does not fit {decider}; leave it out, or use window='kaiser' or 'tukey'.",
    ),
    Scope(("f2_range",), "analysis", ("bicoherence", "tricoherence"), _NO_AXIS),
    Scope(("f3_range",), "analysis", ("tricoherence",), _NO_AXIS),
    Scope(
        ("multiple_testing", "strict", "scan"),
        "null",
        ("exact", "monte_carlo"),
        "{option} needs p-values, and {decider} gives none; use null='exact'.",
    ),
    Scope(("depth", "bands"), "analysis", ("bicoherence",)),
    Scope(("depth", "bands"), "transform", ("stft",)),
    Scope(("bands",), "antisymmetrize", (False,)),
    Scope(("depth",), "detrend", ("linear", "constant"), _SKEWS_TRANSFER),
    Scope(("depth",), "limit_bursts", (False,), _SKEWS_TRANSFER),
    Scope(
        ("depth",),
        "time_window",
        (None,),
        "{option} gives one energy transfer for the whole time range, so it does not apply to "
        "{decider}; choose a time with start and stop.",
    ),
    Scope(("realizations", "seed"), "null", ("monte_carlo",), refusal=None),
)


def check_scopes(parameters: BaseModel) -> None:
    fields = type(parameters).model_fields
    for options, decider, values, refusal, blames_decider in _SCOPES:
        if refusal is None or (value := getattr(parameters, decider)) in values:
            continue
        for name in options:
            if getattr(parameters, name) != fields[name].default:
                option, deciding = _as_typed(parameters, name), _as_typed(parameters, decider)
                message = refusal.format(option=option, decider=deciding, name=name, value=value)
                raise InputError(message, decider if blames_decider else name)


def applies(option: str, parameters: BaseModel) -> bool:
    its = (scope for scope in _SCOPES if option in scope.options)
    return all(getattr(parameters, scope.decider) in scope.values for scope in its)


def add_scopes(schema: dict[str, Any]) -> None:
    """Give each option in a JSON schema the values that other options must have."""
    for scope in _SCOPES:
        for name in scope.options:
            conditions = schema["properties"][name].setdefault("x-applies-if", {})
            conditions[scope.decider] = list(scope.values)


def _as_typed(parameters: BaseModel, name: str) -> str:
    value = parameters.model_dump(mode="json", include={name})[name]
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return name
    return f"{name}={str(value).lower() if isinstance(value, bool) else repr(value)}"
