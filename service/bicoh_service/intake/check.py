"""Plans a job before it exists, so that whatever can be known to be wrong is refused."""

from dataclasses import dataclass, replace

import numpy as np

from bicoh import Channel, InputError, Recording
from bicoh.backend import Plan, Simulation, make_plan
from bicoh_jobs.job import JobParameters
from bicoh_jobs.settings import MIB, Settings
from bicoh_jobs.signals import open_signal
from bicoh_jobs.store import Store

# The rough cost of a simulation on one core: of a sample, and of a step of the integrator.
_SAMPLE_SECONDS, _STEP_SECONDS = 2e-7, 4e-8


@dataclass(frozen=True)
class Checked:
    parameters: JobParameters
    warnings: tuple[str, ...]
    seconds: float
    result_bytes: int


def is_light(parameters: JobParameters, sample_count: int) -> bool:
    """Whether planning takes so little time and memory that the service can do it itself."""
    plain = parameters.time_window is None and (parameters.nperseg or 0) <= 4096
    return plain and parameters.transform == "stft" and sample_count <= 2**20


def check_stored(
    parameters: JobParameters, store: Store, folder: str, settings: Settings
) -> Checked:
    return check_recording(parameters, open_signal(store, folder, parameters), settings)


def check_simulated(parameters: JobParameters, model: Simulation, settings: Settings) -> Checked:
    if model.sample_count > (most := settings.max_simulation_samples):
        raise InputError(
            f"simulation.duration={model.duration:g} gives {model.sample_count:,} samples, and the "
            f"limit is {most:,} (BICOH_MAX_SIMULATION_SAMPLES); use {most / model.fs:.6g} or less.",
            "simulation.duration",
        )
    # A plan depends on the length and the rate alone, so a ramp stands in until a worker simulates.
    ramp = Channel(name="x", values=np.arange(model.sample_count, dtype=float), fs=model.fs)
    checked = check_recording(
        parameters, Recording(format="simulation", channels=(ramp,)), settings
    )
    per_sample = _SAMPLE_SECONDS + _STEP_SECONDS * getattr(model, "substeps", 0)
    return replace(checked, seconds=checked.seconds + per_sample * model.sample_count)


def check_recording(parameters: JobParameters, recording: Recording, settings: Settings) -> Checked:
    plan = make_plan(recording, parameters.of_analysis())
    _check_limits(plan, settings)
    resolved = parameters.resolved_as(plan.parameters)
    return Checked(resolved, plan.warnings, plan.seconds, plan.result_bytes)


def _fineness(plan: Plan) -> tuple[str, str]:
    """The option that sets the number of bins, and the same with its value."""
    return plan.fineness, f"{plan.fineness}={getattr(plan.parameters, plan.fineness)}"


def _check_limits(plan: Plan, settings: Settings) -> None:
    parameters = plan.parameters
    field, given = _fineness(plan)
    ways_out = [f"lower {field}", "narrow f1_range and the other frequency ranges"]
    if parameters.time_window:
        ways_out.append("lengthen time_step")
    if plan.result_bytes > settings.max_result_bytes:
        raise InputError(
            f"{given} makes a result of {plan.result_bytes / MIB:,.1f} MiB, and the limit is "
            f"{settings.max_result_bytes / MIB:,.1f} MiB (BICOH_MAX_RESULT_BYTES); "
            f"{', or '.join(ways_out)}.",
            field,
        )
    if plan.seconds > settings.max_job_seconds:
        ways_out = [*plan.null_costs.cheaper, *ways_out, "narrow start and stop"]
        raise InputError(
            f"{given} with null={parameters.null!r} needs about {plan.seconds:,.3g} core-seconds, "
            f"and the limit is {settings.max_job_seconds:,g} (BICOH_MAX_JOB_SECONDS); "
            f"{', or '.join(ways_out)}.",
            field,
        )
    if plan.working_bytes + plan.merge_bytes > settings.max_job_memory_bytes:
        raise _too_much_memory(plan, settings.max_job_memory_bytes, ways_out)


def _too_much_memory(plan: Plan, most: int, to_shrink_result: list[str]) -> InputError:
    """Blames the larger part: the result, or the spectra, which are held whole whatever it is."""
    parameters = plan.parameters
    need = (
        f"{(plan.working_bytes + plan.merge_bytes) / MIB:,.1f} MiB in a worker process, and the "
        f"limit is {most / MIB:,.1f} MiB (BICOH_MAX_JOB_MEMORY_BYTES)"
    )
    if plan.merge_bytes > plan.working_bytes:
        field, given = _fineness(plan)
        return InputError(
            f"{given} makes a result of {plan.result_bytes / MIB:,.1f} MiB. Merging its parts "
            f"needs {need}; {', or '.join(to_shrink_result)}.",
            field,
        )
    ways_out = [*plan.ways_to_save_memory, "narrow start and stop"]
    if parameters.trials:
        ways_out.append("choose fewer channels")
    ways_out += plan.null_costs.cheaper
    return InputError(
        f"{plan.segmentation.in_whole_range:,} {plan.terms} need {need}; {', or '.join(ways_out)}.",
        "overlap" if parameters.overlap > 0.5 else "stop",
    )
