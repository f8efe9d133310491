"""Faults of a recording, and their repair. Every source passes the same checks here."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bicoh._model.arrays import Part, Samples
from bicoh._model.summary import Fault
from bicoh._planning.inputs import Inputs
from bicoh._planning.plan import Plan
from bicoh._screening.mains import find_mains
from bicoh._screening.pieces import Pieces
from bicoh._screening.piles import is_digital
from bicoh._screening.places import NOWHERE, runs
from bicoh._screening.samples import Spoilt, examine
from bicoh._screening.shared import find_shared

# One sample that `clean` changes. A value of NaN makes a gap. A real signal takes the real part.
REPAIR = np.dtype(
    [("signal", np.int32), ("trial", np.int32), ("index", np.int64), ("value", np.complex128)]
)
# Of one kind in one signal: the most times, and the most trials. The last then stands for the rest.
_MOST_LISTED = 100
_FAULTS = TypeAdapter(tuple[Fault, ...])


@dataclass(frozen=True, eq=False)
class Screening:
    """What was found in the analysed samples.

    Attributes:
        is_beyond_repair: A fault outlasts the repairs, and could explain coupling.
        has_few_levels: A signal is digital, so that most kinds of fault cannot be seen in it.
    """

    faults: tuple[Fault, ...] = ()
    repairs: NDArray[np.void] = field(default_factory=lambda: np.empty(0, REPAIR))
    is_beyond_repair: bool = False
    has_few_levels: bool = False

    @property
    def has_repairs(self) -> bool:
        return bool(len(self.repairs))

    def repaired(self, inputs: Inputs) -> Inputs:
        """Only the trials that change are copied."""
        signals, timelines = [list(trials) for trials in inputs.signals], list(inputs.timelines)
        repairs = self.repairs[np.lexsort((self.repairs["trial"], self.repairs["signal"]))]
        firsts = np.flatnonzero(np.diff(repairs["signal"]) | np.diff(repairs["trial"])) + 1
        for some in np.split(repairs, firsts):
            signal, trial = some[0]["signal"], some[0]["trial"]
            values = signals[signal][trial] = signals[signal][trial].copy()
            values[some["index"]] = (
                some["value"] if values.dtype.kind == "c" else some["value"].real
            )
            timelines[trial] = timelines[trial].without_samples(np.isnan(values))
        return replace(inputs, signals=signals, timelines=timelines)

    def as_part(self) -> Part:
        return {
            "faults": np.frombuffer(_FAULTS.dump_json(self.faults), np.uint8),
            "repairs": self.repairs,
            "limits": np.array([self.is_beyond_repair, self.has_few_levels]),
        }

    @classmethod
    def of_part(cls, part: Part) -> Self:
        faults = _FAULTS.validate_json(part["faults"].tobytes())
        return cls(faults, part["repairs"], *part["limits"].tolist())


@np.errstate(all="ignore")
def screen(plan: Plan) -> Screening:
    """Of the analysed samples: within start and stop, and outside gaps and excluded stretches."""
    pieces, inputs = Pieces(plan.segmentation), plan.inputs
    rows = [pieces.joined(trials) for trials in inputs.signals]
    shared = NOWHERE
    if len(inputs.timelines) > 1:
        shared = find_shared(rows, pieces.edges, pieces.holds_segment)
    faults, repairs = list[Fault](), [np.empty(0, REPAIR)]
    is_beyond_repair = has_few_levels = False
    for signal, (row, names) in enumerate(zip(rows, inputs.names, strict=True)):
        found, repaired = examine(row, shared, pieces.edges[:-1])
        is_beyond_repair |= any(each.is_beyond_repair for each in found)
        has_few_levels |= is_digital(row.real)
        for kind in dict.fromkeys(each.kind for each in found):
            of_kind = [each for each in found if each.kind == kind]
            faults += _faults(of_kind, row, repaired, pieces, names)
        if mains := find_mains(repaired.real, plan.fs, pieces.edges):
            size = int(np.sum(np.diff(pieces.edges) - 1))
            faults.append(
                Fault(kind="mains", channel=names[0], samples=size, times=(), values=(mains,))
            )
        if found:
            places = np.flatnonzero((repaired != row) & ~np.isnan(row))
            repairs.append(its := np.empty(len(places), REPAIR))
            its["trial"], its["index"] = pieces.locate(places)
            its["signal"], its["value"] = signal, repaired[places]
    joined = repairs[1] if len(repairs) == 2 else np.concatenate(repairs)
    return Screening(tuple(faults), joined, is_beyond_repair, has_few_levels)


def _faults(
    found: list[Spoilt], row: Samples, repaired: Samples, pieces: Pieces, names: list[str]
) -> Iterator[Fault]:
    """Those of one kind, trial by trial."""
    places = np.unique(np.concatenate([each.places for each in found]))
    # Values that were held differ from one dropout to the next. A few of them would mislead.
    has_values = all(each.value is not None for each in found)
    values = np.array([*dict.fromkeys(each.value for each in found if has_values)], np.float64)
    trials, firsts = np.unique(pieces.locate(places)[0], return_index=True)
    groups = np.split(places, firsts[1:_MOST_LISTED])
    for n, (trial, its) in enumerate(zip(trials.tolist(), groups, strict=False), 1):
        others = len(trials) - n if n == _MOST_LISTED else 0
        starts = runs(its[pieces.locate(its)[0] == trial])[0]
        left_out = np.count_nonzero(np.isnan(repaired[its]))
        is_here = np.isin(values, row[its].view(row.real.dtype))
        yield Fault(
            kind=found[0].kind,
            channel=f"{names[trial]} and {others} more" if others else names[trial],
            samples=len(its),
            times=pieces.times(trial, starts[: _MOST_LISTED // len(groups)]).tolist(),
            values=values[is_here][:_MOST_LISTED].tolist(),
            replaced=np.count_nonzero(repaired[its] != row[its]) - left_out,
            left_out=left_out,
        )
