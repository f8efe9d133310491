"""The options of a comparison: those of an analysis that apply, and the inputs of both sides."""

from typing import Any, Self, get_args

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from bicoh._model.errors import InputError, blaming, counted
from bicoh._model.parameters import Parameters, Stretches
from bicoh._model.validation import Options, validated

SIDES = "a", "b"
_SHARED = {
    *("fs", "channels", "trials", "iq", "start", "stop", "exclude", "clean", "limit_bursts"),
    *("analysis", "antisymmetrize", "nperseg", "overlap", "window", "window_parameter", "detrend"),
    *("f1_range", "f2_range", "f3_range", "bands", "normalization"),
}
_UNUSED = [name for name in Parameters.model_fields if name not in _SHARED]


class Input(Options):
    """One recording of a comparison. An option given here replaces the comparison's own."""

    fs: float | None = Field(None, description="Its sampling rate in Hz.")
    channels: tuple[str | int, ...] | None = Field(None, description="Its channels or trials.")
    start: float | None = Field(None, description="Where it begins, in seconds.")
    stop: float | None = Field(None, description="Where it ends, in seconds.")
    exclude: Stretches | None = Field(None, description="Its stretches of time to leave out.")

    @model_validator(mode="before")
    @classmethod
    def _as_an_analysis_takes_them(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        own = {name: given[name] for name in Input.model_fields if name in given}
        checked = validated(Parameters, own)
        return given | {name: getattr(checked, name) for name in own}


def _without_unused(schema: dict[str, Any]) -> None:
    for name in _UNUSED:
        del schema["properties"][name]


class ComparisonParameters(Parameters):
    """The options of a comparison. Those of an analysis are the same for all recordings."""

    model_config = ConfigDict(json_schema_extra=_without_unused)

    nperseg: int | None = Field(
        None,
        ge=8,
        le=2**24,
        description="The number of samples in a segment, at the lowest of the sampling rates. At "
        "a higher rate, a segment lasts equally long. Default: that of the shortest recording. If "
        "two recordings without bands then show no difference, a quarter of it is tried too.",
    )
    a: tuple[Input, ...] = Field(min_length=1, description="The first recording or group.")
    b: tuple[Input, ...] = Field(
        min_length=1, description="The second recording or group. Differences are b minus a."
    )
    paired: bool = Field(
        False,
        description="The nth recording of a belongs with the nth of b, as two recordings of one "
        "subject do.",
    )

    @field_validator(*_UNUSED, "normalization")
    @classmethod
    def _applies(cls, value: object, info: ValidationInfo) -> object:
        if info.field_name in _UNUSED and value != cls.model_fields[info.field_name].default:
            raise ValueError("does not apply to a comparison; leave it out")
        if value == "haubrich":
            raise ValueError("gives a b without a bound, which cannot be compared; choose another")
        return value

    @field_validator(*SIDES, mode="before")
    @classmethod
    def _name_the_faulty_input(cls, given: object, info: ValidationInfo) -> object:
        model = get_args(cls.model_fields[str(info.field_name)].annotation)[0]
        for number, each in enumerate(given if isinstance(given, list) else ()):
            if isinstance(each, dict):
                with blaming(f"{info.field_name}[{number}]"):
                    validated(model, each)
        return given

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        if self.paired and len(self.a) != len(self.b):
            raise InputError(
                f"paired=true needs equally many recordings on both sides, but a has "
                f"{counted(len(self.a), 'recording')} and b has {len(self.b)}.",
                "paired",
            )
        return self


# Such a field is in no stored result, no reply, no signature and no flag.
for _name in _UNUSED:
    ComparisonParameters.model_fields[_name].exclude = True
ComparisonParameters.model_rebuild(force=True)


def has_groups(parameters: ComparisonParameters) -> bool:
    return len(parameters.a) + len(parameters.b) > len(SIDES)


def places_of_inputs(parameters: ComparisonParameters) -> list[str]:
    """Such as "a[0]". The inputs are numbered in this order everywhere."""
    return [f"{side}[{n}]" for side in SIDES for n in range(len(getattr(parameters, side)))]


def options_of_input(parameters: ComparisonParameters, number: int) -> Parameters:
    own = (*parameters.a, *parameters.b)[number]
    shared = {name: getattr(parameters, name) for name in _SHARED & parameters.model_fields_set}
    its = {name: v for name in Input.model_fields if (v := getattr(own, name)) is not None}
    return validated(Parameters, shared | its)
