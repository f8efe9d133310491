"""Every check and default. It loads no compiled code, so the API can plan a job itself."""

from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording
from bicoh._planning.inputs import Inputs, inputs_of
from bicoh._planning.plan import Plan, fourier_plan
from bicoh._planning.wavelet import wavelet_plan


def make_plan(recording: Recording, parameters: Parameters) -> Plan:
    """Check the parameters against the signal and resolve their defaults, or raise InputError."""
    return plan_of(inputs_of(recording, parameters))


def plan_of(inputs: Inputs) -> Plan:
    return {"stft": fourier_plan, "wavelet": wavelet_plan}[inputs.parameters.transform](inputs)
