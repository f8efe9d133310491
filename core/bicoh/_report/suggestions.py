"""The verdict where one more option would overturn it."""

from collections.abc import Sequence

from bicoh._model.parameters import Parameters
from bicoh._model.summary import Fault, Suggestion
from bicoh._report.faults import faults_named
from bicoh._report.names import options_text
from bicoh._report.verdict import SUBJECTS, quoted_p

SCANNED_WITH_LIMITED_BURSTS = "This is with bursts limited, as by limit_bursts=true."


def overturned_by_faults(
    parameters: Parameters, faults: Sequence[Fault], suggestion: Suggestion | None
) -> str:
    text = f"The answer depends on a fault of the recording: {faults_named(faults)}."
    if suggestion is None:
        advice = "Analyse"
        if parameters.nperseg and any(fault.left_out for fault in faults):
            advice = "Shorten nperseg, or analyse"
        return (
            f"{text} Too much of the signal is spoilt for a repair, and the fault could explain "
            f"the locked phases. {advice} a part or a channel that is free of it."
        )
    return f"{text} {_outcome(parameters, suggestion)}"


def hidden_by_bursts(parameters: Parameters, suggestion: Suggestion) -> str:
    return (
        f"Bursts dominate the average, and can hide {SUBJECTS[parameters.analysis]} in the rest of "
        f"the signal. {_outcome(parameters, suggestion)}"
    )


def _outcome(parameters: Parameters, suggestion: Suggestion) -> str:
    subject = SUBJECTS[parameters.analysis]
    options = options_text(suggestion)
    found = {
        "coupled": f"there is significant {subject} ({quoted_p(suggestion.p_value)})",
        "steady": "phases are locked, but only as those of steady lines are",
        "none": f"no significant {subject} is found",
        "undecided": "too little is left to decide",
    }[suggestion.verdict]
    advice = "Analyse the signal again in that way, and report it."
    if suggestion.verdict != "coupled":
        advice = f"Do not report {subject} from this result."
    return f"With {options}, {found}. {advice}"
