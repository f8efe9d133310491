"""Plans a job before it exists, so that whatever can be known to be wrong is refused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bicoh import Channel, InputError, Parameters, Recording
from bicoh.backend import Plan, Planned, Signal, Simulation
from bicoh_jobs.options import JobOptions
from bicoh_jobs.settings import MIB, Settings
from bicoh_jobs.signals import open_signal
from bicoh_jobs.store import Store

# The rough cost of a simulation on one core: of a sample, and of a step of the integrator.
_SAMPLE_SECONDS, _STEP_SECONDS = 2e-7, 4e-8
# Each input has a plan of its own, however short it is. So at most 32 inputs count as light.
_LEAST_COST_IN_SAMPLES = 2**15


@dataclass(frozen=True)
class Checked:
    parameters: JobOptions
    warnings: tuple[str, ...]
    seconds: float
    result_bytes: int


def is_light(parameters: JobOptions, sample_counts: Iterable[int]) -> bool:
    """Whether planning takes so little time and memory that the service can do it itself."""
    plain = parameters.time_window is None and (parameters.nperseg or 0) <= 4096
    samples = sum(max(count, _LEAST_COST_IN_SAMPLES) for count in sample_counts)
    return plain and parameters.transform == "stft" and samples <= 2**20


def check_job(
    parameters: JobOptions,
    sources: Sequence[Simulation | tuple[Store, str]],
    names: Sequence[str | None],
    settings: Settings,
) -> Checked:
    """A source is a model to simulate, or a stored signal with its folder."""
    _check_simulations([each for each in sources if not isinstance(each, tuple)], settings)
    signals, seconds = [], 0.0
    for name, source in zip(names, sources, strict=True):
        if isinstance(source, tuple):
            signals.append(Signal(name, partial(open_signal, *source)))
        else:
            signals.append(Signal(name, partial(_stand_in, source, settings)))
            per_sample = _SAMPLE_SECONDS + _STEP_SECONDS * getattr(source, "substeps", 0)
            seconds += per_sample * source.sample_count
    checked = check_signals(parameters, signals, settings)
    return replace(checked, seconds=checked.seconds + seconds)


def _check_simulations(models: Sequence[Simulation], settings: Settings) -> None:
    """One step simulates them all. One that is too long by itself is named when it is opened."""
    counts, most = [model.sample_count for model in models], settings.max_simulation_samples
    if max(counts, default=0) <= most < sum(counts):
        raise InputError(
            f"The {len(counts):,} simulations have {sum(counts):,} samples together, and the limit "
            f"is {most:,} (BICOH_MAX_SIMULATION_SAMPLES); shorten them, or give fewer.",
            "simulation.duration",
        )


def _stand_in(model: Simulation, settings: Settings, _: Parameters) -> Recording:
    if model.sample_count > (most := settings.max_simulation_samples):
        raise InputError(
            f"simulation.duration={model.duration:g} gives {model.sample_count:,} samples, and the "
            f"limit is {most:,} (BICOH_MAX_SIMULATION_SAMPLES); use {most / model.fs:.6g} or less.",
            "simulation.duration",
        )
    # A plan depends on the length and the rate alone, so a ramp stands in until a worker simulates.
    ramp = Channel(name="x", values=np.arange(model.sample_count, dtype=float), fs=model.fs)
    return Recording(format="simulation", channels=(ramp,))


def check_signals(parameters: JobOptions, signals: Sequence[Signal], settings: Settings) -> Checked:
    planned = parameters.kind.plan(parameters.of_analysis(), signals)
    for plan in planned.plans:
        _check_limits(plan, settings)
    seconds = sum(plan.seconds for plan in planned.plans)
    _check_totals(planned, seconds, settings)
    resolved = parameters.resolved_as(planned.parameters)
    return Checked(resolved, planned.warnings, seconds, planned.result_bytes)


def _check_totals(planned: Planned, seconds: float, settings: Settings) -> None:
    """Each input is within the limits, but all of them together may not be."""
    memory = planned.shared_bytes + max(plan.working_bytes for plan in planned.plans)
    for need, most, size, unit, setting in [
        (seconds, settings.max_job_seconds, 1, "core-seconds", "SECONDS"),
        (memory, settings.max_job_memory_bytes, MIB, "MiB in a worker process", "MEMORY_BYTES"),
    ]:
        if need > most:
            raise InputError(
                f"The {len(planned.plans):,} inputs need about {need / size:,.1f} {unit}, and the "
                f"limit is {most / size:,.1f} (BICOH_MAX_JOB_{setting}); lower nperseg, narrow "
                "f1_range and the other frequency ranges, or give fewer inputs.",
                "nperseg",
            )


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
    if (size := plan.memory_bytes(settings.tile_seconds)) > settings.max_job_memory_bytes:
        raise _too_much_memory(plan, size, settings.max_job_memory_bytes, ways_out)


def _too_much_memory(plan: Plan, size: int, most: int, to_shrink_result: list[str]) -> InputError:
    """Blames the larger part: the result, or the spectra, which are held whole whatever it is."""
    parameters = plan.parameters
    need = (
        f"up to {size / MIB:,.1f} MiB in a worker process, and the limit is {most / MIB:,.1f} MiB "
        "(BICOH_MAX_JOB_MEMORY_BYTES)"
    )
    if size > 2 * plan.working_bytes:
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
