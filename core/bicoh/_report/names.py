"""The names of analyses, families and physical units."""

from collections import Counter
from typing import Any, Protocol

from bicoh._model.errors import counted, listing
from bicoh._model.parameters import Parameters
from bicoh._model.patterns import pools_channels
from bicoh._model.result import Result
from bicoh._model.summary import Suggestion, Summary
from bicoh._model.variables import (
    CHANNEL,
    POLYSPECTRUM_UNIT,
    POWER_UNIT,
    Variable,
    described_fields,
)
from bicoh._report.transforms import words_of

_LISTED_NAMES = 4
NORMALIZATIONS = {
    "kim_powers": "Kim-Powers",
    "haubrich": "Haubrich",
    "hagihira": "Hagihira",
    "threenorm": "threenorm",
}


class Reported(Protocol):
    """A result, or a job: its words need none of the arrays."""

    @property
    def parameters(self) -> Parameters: ...

    @property
    def summary(self) -> Summary: ...


def qualified(name: str, parameters: Parameters) -> str:
    """The name of an analysis, with the word that sets it apart from the plain one."""
    if parameters.antisymmetrize:
        return f"antisymmetrised cross-{name.removeprefix('cross-')}"
    return words_of(parameters).qualifier + name


def analysis_name(parameters: Parameters) -> str:
    """Such as "Cross-bicoherence"."""
    several = not pools_channels(parameters) and len(set(parameters.channels or ())) > 1
    name = parameters.analysis
    return qualified(
        f"cross-{name}" if several and name == "bicoherence" else name, parameters
    ).capitalize()


def title(parameters: Parameters) -> str:
    names = [str(name) for name in parameters.channels or ()]
    subject = listing(names, _LISTED_NAMES)
    if pools_channels(parameters):
        subject = counted(len(names), "pooled trial")
    return f"{analysis_name(parameters)} of {subject}" if names else analysis_name(parameters)


def options_text(suggestion: Suggestion) -> str:
    options = suggestion.options.items()
    return " and ".join(f"{name}=true" if value else f"without {name}" for name, value in options)


def family_name(kind: str, frequency: str) -> str:
    """Not "sidebands of", which would name a carrier: the frequency is usually their spacing."""
    return f"harmonics of {frequency}" if kind == "harmonics" else f"sidebands sharing {frequency}"


def variables(result: Any) -> dict[str, Variable]:
    """Every array, with the dimensions, unit and meaning that it has in this result."""
    arrays, found = result.arrays(), {}
    analysis = qualified(result.parameters.analysis, result.parameters)
    for name, field in described_fields(result).items():
        if name in arrays:
            unit = field.unit
            if unit == POWER_UNIT:
                unit = _power_unit(result.units if CHANNEL in field.dims else result.units[:1])
            elif unit == POLYSPECTRUM_UNIT:
                unit = _polyspectrum_unit(result)
            dims = field.dims_of(arrays[name], arrays)
            found[name] = Variable(
                dims, arrays[name], unit, field.meaning.format(analysis=analysis)
            )
    return found


def _power_unit(units: tuple[str | None, ...]) -> str | None:
    """None unless the signals have one known unit."""
    unit = units[0] if len(set(units)) == 1 else None
    return unit and f"{_raised(unit, 2)}/Hz"


def _polyspectrum_unit(result: Result) -> str | None:
    """The product of the units of its factors, if all are known."""
    parameters = result.parameters
    names = list(parameters.channels or ())[: 1 if pools_channels(parameters) else None]
    by_name = dict(zip(dict.fromkeys(names), result.units, strict=False))
    count = {"coherence": 2, "bicoherence": 3, "tricoherence": 4}[parameters.analysis]
    factors = Counter(by_name.get(name) or "" for name in names[:1] * (count - len(names)) + names)
    return None if "" in factors else " ".join(_raised(*factor) for factor in factors.items())


def _raised(unit: str, power: int) -> str:
    return (unit if unit.isalpha() else f"({unit})") + ("", "²", "³", "⁴")[power - 1]
