"""The options of a job: those of its kind of analysis, and where each input comes from."""

import sys
from collections.abc import Iterator, Mapping
from copy import copy
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_args

from pydantic import BaseModel, Field, create_model

from bicoh import Parameters
from bicoh.backend import COUPLING, KINDS, Kind, Options, ReadOptions, Simulation, validated


class Source(Options):
    """Where a signal comes from, unless it was sent along."""

    signal_id: str | None = Field(None, description="The id of a signal from POST /v1/signals.")
    simulation: Simulation | None = Field(
        None, description="Simulate the signal. `{}` is the paper's nonlinear case."
    )


if TYPE_CHECKING:
    _OfKind = Parameters
else:
    _OfKind = Options


class JobOptions(ReadOptions, _OfKind):
    """Each model in `OPTIONS` joins this with the options of one kind."""

    kind: ClassVar[Kind]

    def of_analysis(self) -> Parameters:
        """Only what the library takes, so that a result does not depend on the route to it."""
        fields = _given(self, self.kind.options)
        for role in self.kind.roles:
            fields[role] = [_given(each, _input_of(self.kind, role)) for each in fields[role]]
        return validated(self.kind.options, fields)

    def resolved_as(self, parameters: Parameters) -> Self:
        return self.model_copy(update={n: v for n, v in parameters if n not in self.kind.roles})


class JobParameters(Source, JobOptions, Parameters):
    """The options of an analysis, and the source of its signal unless that was sent along."""

    kind = COUPLING


def inputs_in(kind: Kind, fields: Mapping[str, Any]) -> Iterator[tuple[str | None, Any]]:
    """The place of each input, such as "a[0]", and its fields. The only input has no place."""
    if not kind.roles:
        yield None, fields
    for role in kind.roles:
        yield from ((f"{role}[{n}]", each) for n, each in enumerate(fields[role]))


def with_inputs(name: str, kind: Kind, base: Any, more: type[BaseModel], module: str) -> Any:
    """A model like `base`, each of whose inputs also has the fields of `more`."""
    base = base if kind.roles else (more, *base)
    models, roles = dict[type[BaseModel], Any](), dict[str, Any]()
    for role in kind.roles:
        own = _input_of(kind, role)
        if own not in models:
            its_name = f"{name}{own.__name__}"
            models[own] = create_model(
                its_name, __base__=(more, own), __module__=module, __doc__=own.__doc__
            )
        roles[role] = tuple[models[own], ...], copy(kind.options.model_fields[role])  # type: ignore[valid-type]
    model = create_model(
        name, __base__=base, __module__=module, __doc__=kind.options.__doc__, **roles
    )
    # Pickle finds a class by its name.
    vars(sys.modules[module]).update({each.__name__: each for each in (model, *models.values())})
    return model


def _input_of(kind: Kind, role: str) -> type[BaseModel]:
    model: type[BaseModel] = get_args(kind.options.model_fields[role].annotation)[0]
    return model


def _given(options: BaseModel, model: type[BaseModel]) -> dict[str, Any]:
    return {
        name: getattr(options, name)
        for name in options.model_fields_set & model.model_fields.keys()
    }


def _options_of(kind: Kind) -> type[JobOptions]:
    if kind is JobParameters.kind:
        return JobParameters
    name = f"{kind.noun.title()}JobParameters"
    model: type[JobOptions] = with_inputs(name, kind, (JobOptions, kind.options), Source, __name__)
    model.kind = kind
    return model


OPTIONS = {name: _options_of(kind) for name, kind in KINDS.items()}
