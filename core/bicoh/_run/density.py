"""One bin up close: its null's density and its measured walk."""

import math

import numpy as np

from bicoh._findings.maps import decide
from bicoh._model.arrays import Complexes, Floats
from bicoh._model.errors import InputError
from bicoh._model.result import Density
from bicoh._nulls.walk.density import walk_density
from bicoh._planning.domain import AXIS_NAMES, Bins
from bicoh._planning.plan import Plan
from bicoh._run.estimator import Estimator

_MOST_WALK_STEPS = 2000


def nearest_bin(
    plan: Plan, frequencies: tuple[float | None, ...], time: float | None
) -> tuple[int, Bins, int]:
    """The time window and the block nearest to a place within the result, and the bin in it."""
    domain, centres = plan.domain, plan.segmentation.window_centres
    has_axis = {name: i < len(domain.axes) for i, name in enumerate(AXIS_NAMES)}
    has_axis["time"] = centres is not None
    for (name, has), value in zip(has_axis.items(), (*frequencies, time), strict=True):
        if has and (value is None or not math.isfinite(value)):
            raise InputError(f"{name}={value} places no bin; give {name} as a number.", name)
        if not has and value is not None:
            raise InputError(f"{name}={value} is no axis of this result; leave it out.", name)
    grid, hertz = domain.grid, [value for value in frequencies if value is not None]
    if domain.ordered:
        hertz.sort(reverse=True)
    asked = [grid.row_at(value) for value in hertz]
    for name, value, row, axis in zip(AXIS_NAMES, hertz, asked, domain.axes, strict=False):
        if not axis.start - axis.step <= row <= axis[-1] + axis.step:
            raise InputError(
                f"{name}={value:.6g} is outside this result; use "
                f"{grid.hertz(axis.start):.6g} to {grid.hertz(axis[-1]):.6g} Hz.",
                name,
            )
    if (
        not -len(asked)
        <= grid.row_at(sum(hertz))
        <= grid.rows - 1 + len(asked) * domain.axes[0].step
    ):
        raise InputError(
            f"f1={frequencies[0]} puts the sum frequency at {sum(hertz):.6g} Hz, "
            f"too near or past Nyquist; keep it within {grid.hertz(grid.rows - 1):.6g} Hz.",
            "f1",
        )
    if centres is not None and time is not None:
        half = plan.segmentation.time_window / 2
        if not centres[0] - half <= time <= centres[-1] + half:
            raise InputError(
                f"time={time} is outside this result; use {centres[0] - half:.10g} to "
                f"{centres[-1] + half:.10g} s.",
                "time",
            )
    window = 0 if centres is None or time is None else int(abs(centres - time).argmin())

    def nearest_in(block: int) -> tuple[float, int, int]:
        rows = plan.block_of_map(block).grid_rows
        distances = np.sum([(k - row) ** 2 for k, row in zip(rows, asked, strict=False)], axis=0)
        return distances.min(), block, int(distances.argmin())

    _, block, index = min(map(nearest_in, range(plan.blocks_per_map)))
    return window, plan.block_of_map(block), index


def bin_density(estimator: Estimator, block: Bins, index: int, level: float) -> Density:
    plan = estimator.plan
    if level < (smallest := plan.null_costs.smallest_p):
        raise InputError(
            f"alpha={1 - level:.15g} needs p-values below {smallest:.3g}, the smallest that this "
            "result has; lower it.",
            "alpha",
        )
    # The bin's whole block, so that its values are the result's to the last digit.
    measured = estimator.measure(block, level, graded=False)
    values = {name: column[index : index + 1] for name, column in measured.items()}
    one_bin = plan.domain.bins_at(block.cells[index : index + 1])
    axes = plan.coordinates(np.array([estimator.window]), one_bin)
    place = {name: float(value[0]) for name, value in axes.items()}
    b = float(values["b"][0])
    dependence = estimator.dependence(*estimator.transform.layer(one_bin))
    statistic = dependence.statistic
    ((_, steps, _),) = statistic.steps()
    if math.isnan(b) or not statistic.reaches[0]:
        where = ", ".join(f"{name}={value:.6g}" for name, value in place.items())
        raise InputError(f"The bin at {where} is empty; choose another.", "f1")
    to_b = 1 / statistic.denominators()[0]
    grid, density = walk_density(steps[0], estimator.correction(dependence).lengthen)
    tested = "p_value" in values
    return Density(
        **place,
        b=b,
        b_critical=float(decide(values, level)[1][0]) if tested else None,
        p_value=float(values["p_value"][0]) if tested else None,
        grid=grid * to_b,
        density=density / to_b,
        walk=_running_sum(statistic.terms()[0] * to_b),
    )


def _running_sum(steps: Complexes) -> Floats:
    points = np.concatenate([[0], steps.cumsum()])
    kept = np.linspace(0, len(steps), min(len(steps), _MOST_WALK_STEPS) + 1).round().astype(int)
    return np.column_stack([points[kept].real, points[kept].imag])
