"""The warnings that only a finished result can give."""

import numpy as np

from bicoh._findings.peaks import flanks_of_lowest_bins
from bicoh._findings.phase_drift import drifting_peaks
from bicoh._findings.repeated_waveforms import repeating_share, share_alike_in_trials
from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.result import Summary
from bicoh._planning.grids import Grid
from bicoh._planning.plan import Plan
from bicoh._transforms import Transform, transform_of
from bicoh._transforms.stft.leakage import MAIN_LOBE
from bicoh._transforms.stft.side_lobes import locked_share

_WIDESPREAD = 0.2
_MOST_NAMED = 20
_MOST_STRETCHES = 3
_OTHER_CAUSES = (
    "Either they rest on few effective segments (shorten nperseg, lower overlap, or leave out the "
    "glitch or burst that rules them), or a drift or steady line fills the lowest bins."
)


def doubts(
    plan: Plan, summary: Summary, b: Floats, defined: int, undecided: Integers, whole: Transform
) -> list[str]:
    """`defined` counts the bins that have a b, and `undecided` the undecidable of each map."""
    warnings = []
    if empty := plan.domain.size * plan.segmentation.usable_maps - defined:
        warnings.append(
            f"{empty} bins are empty because one of their frequencies holds only rounding residue."
        )
    warnings += _undecided(plan, summary, undecided, whole)
    if summary.peaks:
        warnings += _repeated(plan, whole) + _doubtful_peaks(plan, summary, b, whole)
    if plan.parameters.analysis == "tricoherence" and summary.bins_significant > max(
        5 * summary.bins_expected_by_chance, 0.01 * summary.bins_tested, 50
    ):
        warnings.append(
            f"{summary.bins_significant} bins are significant. If they are spread over the map, "
            "the cause is likelier heavy-tailed noise, or bursts shorter than a segment, than "
            "coupled modes: tricoherence measures kurtosis."
        )
    if summary.peaks_found > len(summary.peaks):
        warnings.append(f"Only the strongest {len(summary.peaks)} of the peaks are listed.")
    return warnings


def _repeated(plan: Plan, whole: Transform) -> list[str]:
    spectra, nperseg, warnings = whole.coefficients, plan.segmentation.nperseg, []
    if (share := repeating_share(spectra, nperseg)) > _WIDESPREAD:
        warnings.append(
            f"At {share:.0%} of the frequencies the same waveform repeats in every segment, and "
            "that looks coupled whatever made it: steady tones, a response locked to the trials, "
            "or a drift that leaks. Against leaks, use window='hann' and detrend='linear'."
        )
    if (share := share_alike_in_trials(spectra, nperseg, len(plan.domain.signals))) > _WIDESPREAD:
        warnings.append(
            f"At {share:.0%} of the frequencies the trials are coherent with each other, so the "
            "same signal counts many times and chance looks like coupling. Analyse simultaneous "
            "channels one by one, subtract an evoked response, or for steady tones make each "
            "trial one segment."
        )
    return warnings


def _doubtful_peaks(plan: Plan, summary: Summary, b: Floats, whole: Transform) -> list[str]:
    warnings = []
    if drifting := drifting_peaks(plan, summary, whole):
        warnings.append(
            f"Chance may explain {_peaks_at(drifting)}: the phase there drifts over many segments, "
            "as that of narrow, independent lines does, so p is too small. Lengthen nperseg until "
            "the lines are about a bin wide, or give more signal."
        )
    corrected = plan.parameters.overlap_correction
    if corrected and (flanks := flanks_of_lowest_bins(plan, summary.peaks, b)):
        warnings.append(
            f"The lowest frequency of {_peaks_at(flanks)} may be too high: b is larger at "
            f"{plan.domain.grid.hertz(MAIN_LOBE):.6g} Hz, where a line is hard to tell from a "
            "drift. Lengthen nperseg."
        )
    return warnings


def _peaks_at(positions: list[int]) -> str:
    numbers = ", ".join(str(position + 1) for position in positions[:_MOST_NAMED])
    more = " and others" if len(positions) > _MOST_NAMED else ""
    return f"peak{'s' * (len(positions) > 1)} {numbers}{more} of the list"


def _undecided(plan: Plan, summary: Summary, undecided: Integers, whole: Transform) -> list[str]:
    corrected, warnings = plan.parameters.overlap_correction, []
    if not corrected and summary.bins_significant and (leak := _leak(plan, whole)[1]):
        warnings.append(f"Some bins may look coupled for no reason in the signal. {leak}")
    if summary.bins_undecidable:
        causes, worst = _OTHER_CAUSES, int(undecided.argmax())
        if corrected:
            reached, leak = _leak(plan, whole if len(undecided) == 1 else transform_of(plan, worst))
            causes = leak if 2 * reached >= undecided[worst] else f"{causes} {leak}".rstrip()
        warnings.append(
            f"{summary.bins_undecidable} of {summary.bins_tested} bins cannot be decided: no b "
            f"could make them significant. {causes}"
        )
    return warnings


def _leak(plan: Plan, transform: Transform) -> tuple[int, str]:
    """How many bins of a map the window's side lobes reach, and where, in words."""
    shares, grid = transform.leaked_shares, plan.domain.grid
    if not shares.any():
        return 0, ""
    rows = plan.domain.rows(slice(None))
    reached = locked_share(shares, rows) > 0
    if not reached.any():
        return 0, ""
    leaked = np.zeros(grid.rows, np.bool_)
    for row in rows:
        leaked[row[reached & (shares[row] > 0)] % grid.rows] = True
    return int(np.count_nonzero(reached)), (
        f"At {_stretches(leaked, grid)} the signal holds what the window leaks from far "
        "stronger frequencies, as in a filter's stop band; lengthen nperseg, or narrow the "
        "frequency ranges."
    )


def _stretches(chosen: Booleans, grid: Grid) -> str:
    """The widest runs of chosen frequencies, such as "4 to 180 and 270 to 500 Hz"."""
    runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    widest = np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_MOST_STRETCHES])
    ends = (dict.fromkeys(f"{grid.hertz(k):.6g}" for k in (a, b - 1)) for a, b in runs[widest])
    others = ", among others," if len(runs) > _MOST_STRETCHES else ""
    return f"{' and '.join(' to '.join(pair) for pair in ends)} Hz{others}"
