"""Peaks in the rounding error of a signal that has no noise of its own.

Samples that were stored in single precision, or with a fixed number of decimals, have an error that
depends on the signal. Its frequencies are therefore coupled.
"""

import math
from collections.abc import Callable

import numpy as np

from bicoh._findings.maps import Candidates
from bicoh._model.arrays import Booleans, Floats, Integers, Samples
from bicoh._model.units import bins_per_octave
from bicoh._planning.plan import Plan
from bicoh._transforms import Transform

_EXAMINED = 1024
# As shares of the largest sample. A coarser step is that of a converter, whose signal has noise.
_FINEST, _COARSEST, _OF_SINGLES = 1e-12, 1e-5, 2.0**-24
# The error of a slow signal is not white, so it may have this many times the mean power.
_UNEVEN = 10


def in_rounding_error(
    plan: Plan, bins: Candidates, transform: Callable[[int], Transform]
) -> Booleans:
    """Whether each bin has a frequency with no more than that. Most signals take one look."""
    steps = np.array([_step(trials[0]) for trials in plan.signals])
    found = np.zeros(len(bins), np.bool_)

    def examine(chosen: Integers) -> None:
        places = plan.domain.bins_at(bins["cell"][chosen].astype(np.int64))
        for group in plan.groups(places):
            layer, rows = transform(int(bins["window"][chosen[0]])).layer(places.at(group))
            spectra = layer.coefficients
            for signal, its_rows in zip(plan.domain.signals, rows, strict=True):
                width: Floats | float = 1.5 * plan.domain.grid.resolution  # As of a Hann window.
                if bins_per_octave(plan.parameters):
                    width = math.sqrt(math.pi) * layer.hertz(its_rows) / plan.parameters.cycles
                error = (
                    np.ldexp(steps[signal], -spectra.exponents[signal]) ** 2 / 12 * width / plan.fs
                )
                found[chosen[group]] |= spectra.powers[its_rows] < _UNEVEN * error * spectra.count

    if len(bins) and steps.any():
        examine(np.array([bins["p_strict"].argmin()]))
        for window in np.unique(bins["window"]) if found.any() else ():
            examine(np.flatnonzero(bins["window"] == window))
    return found


def _step(samples: Samples) -> float:
    """To which the samples were rounded, or 0 if they were not, or only coarsely."""
    x = samples.real[max(len(samples) // 2 - _EXAMINED, 0) :][: 2 * _EXAMINED]
    x = x[~np.isnan(x)]
    exponent = math.frexp(np.abs(x).max(initial=0))[1]
    x = np.ldexp(x, -exponent)
    # In a smooth signal, little but the rounding is left of the fourth differences.
    sizes = np.abs(np.diff(x, 4))
    step = sizes[sizes > _FINEST].min(initial=np.inf)
    if np.all(x == x.astype(np.float32)) and step < _COARSEST:
        step = max(step, _OF_SINGLES)
    elif step > _COARSEST or np.any(np.abs(sizes / step - np.round(sizes / step)) > 0.01):
        return 0
    return math.ldexp(step, exponent)
