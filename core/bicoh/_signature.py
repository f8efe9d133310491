"""Shows the options, which `Parameters` declares once, in the signatures of the entry points."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_origin

from bicoh._model.parameters import Parameters

_Function = TypeVar("_Function", bound=Callable[..., Any])
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def with_options(
    like: Callable[..., Any] | None = None, model: type[Parameters] = Parameters, **defaults: object
) -> Callable[[_Function], _Function]:
    """Put the options in the place of `**options`, and their descriptions in the docstring.

    The keywords of the function `like`, to which the options are passed on, are shown too.
    """

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        shown = {name: p for name, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
        passed_on = inspect.signature(like).parameters.values() if like else []
        shown |= {p.name: p for p in passed_on if p.kind == _KEYWORD}
        lines = [inspect.getdoc(function) or "", "", "Options:"]
        for name, field in model.model_fields.items():
            if field.exclude or field.is_required():
                continue
            kind = _as_text(field.annotation)
            default = defaults.get(name, field.default)
            shown[name] = inspect.Parameter(name, _KEYWORD, default=default, annotation=kind)
            lines += textwrap.wrap(
                f"    {name}: {field.description}", 96, subsequent_indent=8 * " "
            )
        vars(function)["__signature__"] = signature.replace(parameters=list(shown.values()))
        function.__doc__ = "\n".join(lines)
        return function

    return decorate


def _as_text(annotation: object) -> str:
    # Validation turns any list or array into the tuple that is stored.
    if any(get_origin(choice) is tuple for choice in get_args(annotation)):
        return "ArrayLike | None"
    return inspect.formatannotation(annotation)
