"""Peaks that say little about what was measured: those of the mains, and those of a few trials."""

from collections.abc import Callable, Sequence

import numpy as np

from bicoh._findings.maps import Candidates
from bicoh._model.arrays import Booleans
from bicoh._model.summary import Fault
from bicoh._planning.plan import Plan
from bicoh._report.faults import few_trials_warning, mains_frequency
from bicoh._statistics import statistic_of
from bicoh._transforms import Transform

# A peak lies at the nearest bin, or at the next if the line is between two.
_BINS_OFF, _SHARE_OFF = 0.75, 0.003
_MOST_EXAMINED = 5
# Trials supply a peak if their share lies this far along from their fair share to all of it.
_TOWARDS_ALL = 0.65


def at_mains(plan: Plan, peaks: Candidates, faults: Sequence[Fault]) -> Booleans:
    """Whether all frequencies of each peak are multiples of the mains, as far as the bins tell."""
    if not (mains := mains_frequency(faults)):
        return np.zeros(len(peaks), np.bool_)
    rows = np.asarray(plan.domain.bins_at(peaks["cell"].astype(np.int64)).grid_rows[:-1])
    hertz = plan.domain.grid.hertz(rows)
    reach = _BINS_OFF * (plan.domain.grid.hertz(rows + 1) - hertz) + _SHARE_OFF * abs(hertz)
    multiples = np.maximum(np.round(abs(hertz) / mains), 1) * mains
    return np.asarray(np.all((abs(abs(hertz) - multiples) <= reach) & (reach < mains / 3), axis=0))


def few_trials(plan: Plan, peaks: Candidates, transform: Callable[[int], Transform]) -> list[str]:
    """A warning about the first peak that one or two of the pooled trials supply."""
    for n in range(min(len(peaks), _MOST_EXAMINED) if len(plan.inputs.timelines) > 1 else 0):
        if peaks["window"][n] != peaks["window"][0]:
            continue
        bins = plan.domain.bins_at(peaks["cell"][n : n + 1].astype(np.int64))
        band, rows = transform(int(peaks["window"][n])).band(bins)
        (terms,) = statistic_of(plan.parameters, band.coefficients, rows).terms()
        counts = np.array([len(starts) for starts in band.coefficients.starts])
        shares = np.bincount(np.repeat(np.arange(len(counts)), counts), (terms / terms.sum()).real)
        for trials in (np.argsort(-shares)[:count] for count in (1, 2)):
            share, fair = shares[trials].sum(), counts[trials].sum() / counts.sum()
            if fair <= 1 / 2 and share > fair + _TOWARDS_ALL * (1 - fair):
                names = [plan.inputs.names[0][trial] for trial in sorted(trials)]
                hertz = plan.domain.grid.hertz(bins.grid_rows[:-1]).ravel().tolist()
                return [few_trials_warning(names, len(counts), share, hertz)]
    return []
