"""The warnings that only a finished result can give."""

from bicoh._leakage import repeating_share
from bicoh._plan import Plan
from bicoh._result import Summary
from bicoh._spectra import Spectra

_WIDESPREAD_REPEATING = 0.2


def doubts(plan: Plan, summary: Summary, defined: int, whole: Spectra) -> list[str]:
    warnings = []
    if empty := plan.domain.size * plan.segmentation.usable_maps - defined:
        warnings.append(
            f"{empty} bins are empty because one of their frequencies holds only rounding residue."
        )
    if summary.bins_undecidable:
        warnings.append(
            f"{summary.bins_undecidable} of {summary.bins_tested} bins cannot be decided: no b "
            "could make them significant. Either they rest on few effective segments (shorten "
            "nperseg, lower overlap, or leave out the glitch or burst that rules them), or a "
            "drift or steady line fills the lowest bins."
        )
    if summary.peaks and (share := repeating_share(whole)) > _WIDESPREAD_REPEATING:
        warnings.append(
            f"At {share:.0%} of the frequencies the same waveform repeats in every segment, and "
            "that looks coupled whatever made it: steady tones, a response locked to the trials, "
            "or a drift that leaks. Against leaks, use window='hann' and detrend='linear'."
        )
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
