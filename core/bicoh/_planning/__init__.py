"""Every check and default. It loads no compiled code, so the API can plan a job itself."""

from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording
from bicoh._planning.plan import Plan, fourier_plan
from bicoh._planning.wavelet import wavelet_plan


def make_plan(recording: Recording, parameters: Parameters) -> Plan:
    """Check the parameters against the signal and resolve their defaults, or raise InputError."""
    plan_of = wavelet_plan if parameters.transform == "wavelet" else fourier_plan
    return plan_of(recording, parameters)
