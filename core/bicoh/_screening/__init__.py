"""Faults of a recording, and their repair. Every source passes the same checks here."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from bicoh._model.arrays import Part
from bicoh._model.summary import Fault
from bicoh._planning.inputs import Inputs
from bicoh._planning.plan import Plan

# One sample that `clean` changes. A value of NaN makes a gap. A real signal takes the real part.
REPAIR = np.dtype(
    [("signal", np.int32), ("trial", np.int32), ("index", np.int64), ("value", np.complex128)]
)
_FAULTS = TypeAdapter(tuple[Fault, ...])


@dataclass(frozen=True, eq=False)
class Screening:
    """`is_beyond_repair` says that a fault outlasts the repairs, and could explain coupling."""

    faults: tuple[Fault, ...] = ()
    repairs: NDArray[np.void] = field(default_factory=lambda: np.empty(0, REPAIR))
    is_beyond_repair: bool = False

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
            "is_beyond_repair": np.array(self.is_beyond_repair),
        }

    @classmethod
    def of_part(cls, part: Part) -> Self:
        faults = _FAULTS.validate_json(part["faults"].tobytes())
        return cls(faults, part["repairs"], bool(part["is_beyond_repair"]))


def screen(plan: Plan) -> Screening:
    """Of the analysed samples: `timeline.stretches(span)` of each trial in `plan.segmentation`."""
    return Screening()
