"""Peaks whose phase drifts slowly, as that of narrow but independent lines does.

Such lines keep their phases for many segments, so their walk is far longer than the null's.
Coupling, even if it comes and goes, pushes the walk one way and leaves the steps across that
direction uncorrelated. Those steps therefore tell how far chance would really carry it.
"""

import math

import numpy as np
from scipy import fft

from bicoh._findings.peaks import FAMILY_LEVEL, bins_of, window_of
from bicoh._model.arrays import Complexes, Floats
from bicoh._model.result import Peak, Summary
from bicoh._planning.plan import Plan
from bicoh._statistics import statistic_of
from bicoh._transforms import Transform

_MOST_PEAKS = 20
# Memory counts from this multiple of the most that overlap can give.
_BEYOND_OVERLAP = 2.0


def drifting_peaks(plan: Plan, summary: Summary, whole: Transform) -> list[int]:
    """Positions of the peaks that would be none if the null had the memory of their steps."""
    taper = whole.taper
    by_overlap = max(taper.sum() ** 2 / np.sum(taper * taper) / whole.coefficients.hop, 1)
    needed = math.log(summary.bins_tested / FAMILY_LEVEL)
    drifting = []
    for position, peak in enumerate(summary.peaks[:_MOST_PEAKS]):
        steps = _steps(plan, whole, peak)
        total = steps.sum()
        across = (steps * np.exp(-1j * np.angle(total))).imag
        if not (square := np.sum(across * across)) > 0:
            continue
        memory = _memory(across)
        if memory > _BEYOND_OVERLAP * by_overlap and abs(total) ** 2 < needed * 2 * square * memory:
            drifting.append(position)
    return drifting


def _steps(plan: Plan, whole: Transform, peak: Peak) -> Complexes:
    leading = bins_of(plan, peak)
    bins = zip(plan.domain.signals, (*leading, sum(leading)), strict=True)
    rows = tuple(np.array([k + signal * plan.domain.grid.rows]) for signal, k in bins)
    (steps,) = statistic_of(plan.parameters, whole.coefficients, rows).terms()
    layout = plan.segmentation
    spans = layout.spans_of(window_of(plan, peak))
    within = [
        (span.start <= starts) & (starts + layout.nperseg <= span.stop)
        for starts, span in zip(whole.coefficients.starts, spans, strict=True)
    ]
    return np.asarray(steps[np.concatenate(within)])


def _memory(values: Floats) -> float:
    """1 + 2 Σ ρ, over the lags before the correlation ρ first falls to 0."""
    size = fft.next_fast_len(2 * len(values))
    covariances = fft.irfft(abs(fft.rfft(values, size)) ** 2, size)[: len(values)]
    lags = np.append(covariances, 0) <= 0
    return float(2 * covariances[: lags.argmax()].sum() / covariances[0] - 1)
