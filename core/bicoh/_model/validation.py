"""Check options against their model, and word each fault as name, value and way out."""

import difflib
import reprlib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator
from pydantic_core import ErrorDetails

from bicoh._model.errors import InputError


class Options(BaseModel):
    """Base of every set of options: frozen, finite, and closed to unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_flag_as_number(cls, value: object, info: Any) -> object:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("is not valid: this field does not take true or false")
        return value


Model = TypeVar("Model", bound=BaseModel)
_MOST_FAULTS = 3
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
# A lower bound as small as this only keeps a number clear of 0.
_NEARLY_ZERO = 1e-9
_WHOLE_NUMBER = "give a whole number, such as 256"
_RULES = {
    "float_parsing": "give a number in digits, such as 10.5 or 1250",
    "int_parsing": _WHOLE_NUMBER,
    "int_from_float": _WHOLE_NUMBER,
}


def validated(model: type[Model], fields: Mapping[str, object]) -> Model:
    """Build `model` from `fields`, or raise InputError.

    A validator words its own fault in one of two ways: an InputError, which is passed on whole,
    or a ValueError whose text goes after "name=value ".
    """
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = [_explain(model, fault) for fault in error.errors()[:_MOST_FAULTS]]
        message = " ".join(dict.fromkeys(str(fault) for fault in faults))
        raise InputError(message, faults[0].field) from None


def _explain(model: type[BaseModel], fault: ErrorDetails) -> InputError:
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    field = ".".join(part for part in fault["loc"] if isinstance(part, str))
    place = field + "".join(f"[{part}]" for part in fault["loc"] if isinstance(part, int))
    if fault["type"] == "extra_forbidden":
        known = list(model.model_fields) if len(fault["loc"]) == 1 else []
        similar = difflib.get_close_matches(field, known, n=1)
        way_out = f"did you mean {similar[0]}?" if similar else "leave it out."
        return InputError(f"{reprlib.repr(field)} is not a known field; {way_out}", field)
    if fault["type"] == "missing" or (fault["type"] == "float_type" and fault["input"] is None):
        return InputError(f"{place} is missing; give it.", field)
    rule = str(cause) if cause else f"is not valid: {_rule(fault)}"
    return InputError(f"{place}={reprlib.repr(fault['input'])} {rule}.", field or None)


def _rule(fault: ErrorDetails) -> str:
    """Pydantic's own words, unless they speak of parsing or write a bound with 30 digits."""
    for name, bound in fault.get("ctx", {}).items():
        if name == "ge" and 0 < bound < _NEARLY_ZERO:
            return f"it must be above 0 (at least {bound:g})"
        if name in _BOUNDS:
            return f"it must be {_BOUNDS[name]} {bound:.12g}"
    return _RULES.get(fault["type"]) or fault["msg"].replace("Input", "it", 1)
