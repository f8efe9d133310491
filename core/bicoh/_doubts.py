"""The warnings that only a finished result can give."""

import numpy as np

from bicoh._arrays import Floats
from bicoh._drift import drifting_peaks
from bicoh._leakage import MAIN_LOBE
from bicoh._peaks import flanks_of_lowest_bins
from bicoh._plan import Plan
from bicoh._repeats import repeating_share, share_alike_in_trials
from bicoh._result import Summary
from bicoh._sidelobes import leaked_shares, locked_share
from bicoh._spectra import Spectra

_WIDESPREAD = 0.2
_MOST_NAMED = 20
_OTHER_CAUSES = (
    "Either they rest on few effective segments (shorten nperseg, lower overlap, or leave out the "
    "glitch or burst that rules them), or a drift or steady line fills the lowest bins."
)


def doubts(plan: Plan, summary: Summary, b: Floats, defined: int, whole: Spectra) -> list[str]:
    warnings = []
    if empty := plan.domain.size * plan.segmentation.usable_maps - defined:
        warnings.append(
            f"{empty} bins are empty because one of their frequencies holds only rounding residue."
        )
    warnings += _undecided(plan, summary, whole)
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


def _repeated(plan: Plan, whole: Spectra) -> list[str]:
    warnings = []
    if (share := repeating_share(whole)) > _WIDESPREAD:
        warnings.append(
            f"At {share:.0%} of the frequencies the same waveform repeats in every segment, and "
            "that looks coupled whatever made it: steady tones, a response locked to the trials, "
            "or a drift that leaks. Against leaks, use window='hann' and detrend='linear'."
        )
    if (share := share_alike_in_trials(whole, len(plan.domain.signals))) > _WIDESPREAD:
        warnings.append(
            f"At {share:.0%} of the frequencies the trials are coherent with each other, so the "
            "same signal counts many times and chance looks like coupling. Analyse simultaneous "
            "channels one by one, subtract an evoked response, or for steady tones make each "
            "trial one segment."
        )
    return warnings


def _doubtful_peaks(plan: Plan, summary: Summary, b: Floats, whole: Spectra) -> list[str]:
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
            f"{MAIN_LOBE * plan.resolution:.6g} Hz, where a line is hard to tell from a drift. "
            "Lengthen nperseg."
        )
    return warnings


def _peaks_at(positions: list[int]) -> str:
    numbers = ", ".join(str(position + 1) for position in positions[:_MOST_NAMED])
    more = " and others" if len(positions) > _MOST_NAMED else ""
    return f"peak{'s' * (len(positions) > 1)} {numbers}{more} of the list"


def _undecided(plan: Plan, summary: Summary, whole: Spectra) -> list[str]:
    corrected, undecidable = plan.parameters.overlap_correction, summary.bins_undecidable
    if not undecidable and (corrected or not summary.bins_significant):
        return []
    leaked_bins, leak = _leak(plan, whole)
    warnings, causes = [], _OTHER_CAUSES
    if leak and not corrected:
        warnings.append(f"Some bins may look coupled for no reason in the signal. {leak}")
    elif leak:
        explained = 2 * leaked_bins * plan.segmentation.usable_maps >= undecidable
        causes = leak if explained else f"{causes} {leak}"
    if undecidable:
        warnings.append(
            f"{undecidable} of {summary.bins_tested} bins cannot be decided: no b could make them "
            f"significant. {causes}"
        )
    return warnings


def _leak(plan: Plan, whole: Spectra) -> tuple[int, str]:
    """How many bins of a map the window's side lobes reach, and where, in words."""
    shares = leaked_shares(whole)
    if not shares.any():
        return 0, ""
    rows = whole.rows(plan.domain.signals, plan.domain.frequencies(slice(None)))
    reached = locked_share(shares, rows) > 0
    if not reached.any():
        return 0, ""
    used = np.zeros(len(shares), np.bool_)
    for row in rows:
        used[row[reached]] = True
    leaked = np.unique(np.flatnonzero(used & (shares > 0)) % whole.frequencies) * plan.resolution
    return int(np.count_nonzero(reached)), (
        f"From {leaked[0]:.6g} to {leaked[-1]:.6g} Hz, {len(leaked)} of the frequencies hold what "
        "the window leaks from far stronger ones, as in a filter's stop band; lengthen nperseg, "
        "or narrow the frequency ranges."
    )
