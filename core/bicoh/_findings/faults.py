"""Peaks that say little about what was measured: those of the mains, and those of a few trials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

import numpy as np

from bicoh._findings.maps import Candidates
from bicoh._model.arrays import Booleans, Complexes
from bicoh._model.summary import Band, Fault
from bicoh._planning.plan import Plan
from bicoh._report.faults import few_trials_warning, mains_frequency
from bicoh._statistics import statistic_of
from bicoh._statistics.band_sum import BandSum
from bicoh._transforms import Transform
from bicoh._transforms.coefficients import Coefficients

# A peak lies at the nearest bin, or at the next if the line is between two.
_BINS_OFF, _SHARE_OFF = 0.75, 0.003
_MOST_EXAMINED = 5
# Trials supply a peak if their share lies this far along from their fair share to all of it.
_TOWARDS_ALL = 0.65

# A band or the frequencies of a peak, its terms, and the coefficients that they come from.
_Finding: TypeAlias = tuple[Band | list[float], Complexes, Coefficients]


def at_mains(plan: Plan, peaks: Candidates, faults: Sequence[Fault]) -> Booleans:
    """Whether all frequencies of each peak are multiples of the mains, as far as the bins tell."""
    if not (mains := mains_frequency(faults)):
        return np.zeros(len(peaks), np.bool_)
    rows = np.asarray(plan.domain.bins_at(peaks["cell"].astype(np.int64)).grid_rows[:-1])
    hertz = plan.domain.grid.hertz(rows)
    reach = _BINS_OFF * (plan.domain.grid.hertz(rows + 1) - hertz) + _SHARE_OFF * abs(hertz)
    multiples = np.maximum(np.round(abs(hertz) / mains), 1) * mains
    return np.asarray(np.all((abs(abs(hertz) - multiples) <= reach) & (reach < mains / 3), axis=0))


def few_trials(
    plan: Plan, peaks: Candidates, bands: Sequence[Band], transform: Callable[[int], Transform]
) -> list[str]:
    """A warning about the first peak or band that one or two of the pooled trials supply."""
    if len(plan.inputs.timelines) == 1:
        return []
    for finding, terms, spectra in chain(
        _of_peaks(plan, peaks[:_MOST_EXAMINED], transform),
        _of_bands(plan, bands[:_MOST_EXAMINED], transform),
    ):
        counts = np.array([len(starts) for starts in spectra.starts])
        shares = np.bincount(np.repeat(np.arange(len(counts)), counts), (terms / terms.sum()).real)
        for trials in (np.argsort(-shares)[:count] for count in (1, 2)):
            share, fair = shares[trials].sum(), counts[trials].sum() / counts.sum()
            if fair <= 1 / 2 and share > fair + _TOWARDS_ALL * (1 - fair):
                names = [plan.inputs.names[0][trial] for trial in sorted(trials)]
                return [few_trials_warning(names, len(counts), share, finding)]
    return []


def _of_peaks(
    plan: Plan, peaks: Candidates, transform: Callable[[int], Transform]
) -> Iterator[_Finding]:
    for peak in peaks:
        bins = plan.domain.bins_at(np.array([peak["cell"]], np.int64))
        layer, rows = transform(int(peak["window"])).layer(bins)
        (terms,) = statistic_of(plan.parameters, layer.coefficients, rows).terms()
        hertz = plan.domain.grid.hertz(bins.grid_rows[:-1]).ravel().tolist()
        yield hertz, terms, layer.coefficients


def _of_bands(
    plan: Plan, bands: Sequence[Band], transform: Callable[[int], Transform]
) -> Iterator[_Finding]:
    grid, centres = plan.domain.grid, plan.segmentation.window_centres
    for band in bands:
        spectra = transform(0 if centres is None else centres.tolist().index(band.time)).fourier
        axes = (
            grid.rows_within("f1_range", band.f1_range),
            grid.rows_within("f2_range", band.f2_range),
        )
        yield band, BandSum(spectra, replace(plan.domain, axes=axes)).terms, spectra.coefficients
