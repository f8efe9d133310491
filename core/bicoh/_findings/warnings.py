"""The warnings that only a finished result can give."""

from collections.abc import Iterator, Sequence

import numpy as np

from bicoh._findings.maps import Maps
from bicoh._findings.repeated_waveforms import alike_in_trials, repeating_share
from bicoh._findings.undecidable import Cause, leak_in_words
from bicoh._model.summary import Peak
from bicoh._planning.domain import AXIS_NAMES
from bicoh._planning.plan import Plan
from bicoh._transforms.coefficients import IMAGINARY, REAL
from bicoh._transforms.stft import ShortTimeFourier
from bicoh._transforms.stft.leakage import MAIN_LOBE
from bicoh._transforms.stft.side_lobes import locked_share

# A fault at this share of the frequencies belongs to the whole signal.
_WIDESPREAD = 0.2
_MOST_EXAMINED = 20
# The mean squared coherence at zero lag from which channels count as mixed.
_IN_PHASE = 0.1
# Tricoherence is called widespread past each of these: times chance, share of the bins, bins.
_TIMES_CHANCE, _MANY_SHARE, _MANY_BINS = 5, 0.01, 50


def warnings_about(
    maps: Maps,
    peaks: Sequence[Peak],
    peaks_found: int,
    cause: Cause | None,
    whole: ShortTimeFourier,
) -> list[str]:
    plan, warnings = maps.plan, []
    if empty := plan.domain.size * plan.segmentation.usable_maps - maps.defined:
        warnings.append(
            f"{empty} bins are empty, because at one of their frequencies the signal holds only "
            "rounding residue (numerical error)."
        )
    if not maps.is_tested:
        return warnings
    if cause:
        warnings.append(
            f"{maps.undecidable} of {maps.defined} bins cannot be decided, which means that no "
            f"value of b would be significant in them. {cause.text}"
        )
    warnings += _uncorrected_leak(maps, whole)
    warnings += _repeated(whole.plan, [peak for peak in peaks if peak.verdict != "artefact"], whole)
    allows_for_leakage = whole.plan is plan and plan.parameters.overlap_correction
    is_real = bool(peaks) and peaks[0].verdict != "artefact"
    if is_real and allows_for_leakage and _is_above_larger_b(maps, peaks[0]):
        warnings.append(
            "The lowest frequency of the strongest peak may be too high: b is larger at "
            f"{plan.domain.grid.hertz(MAIN_LOBE):.6g} Hz, where a spectral line is difficult to "
            "distinguish from a drift. Lengthen nperseg."
        )
    if len(plan.domain.axes) == 2 and 2 * maps.significant > maps.defined:
        warnings += filter(None, [_shared_source(maps, whole)])
    many = max(max(_TIMES_CHANCE * maps.level, _MANY_SHARE) * maps.defined, _MANY_BINS)
    if len(plan.domain.axes) == 3 and maps.significant > many:
        warnings.append(
            f"{maps.significant} bins are significant. Tricoherence measures kurtosis. If these "
            "bins are spread over the map, the probable cause is therefore not coupling between "
            "modes, but heavy-tailed noise or bursts that are shorter than a segment."
        )
    if peaks_found > len(peaks) and peaks[-1].verdict != "artefact":
        warnings.append(f"Only the strongest {len(peaks)} of the peaks are listed.")
    return warnings


def _uncorrected_leak(maps: Maps, whole: ShortTimeFourier) -> Iterator[str]:
    if not maps.plan.parameters.overlap_correction and whole.leaked_shares.any():
        rows = maps.plan.domain.bins_at(np.flatnonzero(maps["mask"].any(axis=0))).rows
        if (reached := locked_share(whole.leaked_shares, rows) > 0).any():
            leak = leak_in_words(maps.plan, whole, tuple(row[reached] for row in rows))
            yield (
                "Some bins may be significant because of spectral leakage, and not because of "
                f"coupling. {leak}"
            )


def _shared_source(maps: Maps, whole: ShortTimeFourier) -> str | None:
    spectra, domain = whole.coefficients, maps.plan.domain
    if max(domain.signals) == 0 or domain.antisymmetric:
        return None
    parts = spectra.planes[:, REAL : IMAGINARY + 1]
    parts = parts.reshape(-1, spectra.frequencies, *parts.shape[1:])
    (rr, ri), (ir, ii) = np.einsum("skai,tkbi->abstk", parts, parts)
    powers = np.where(spectra.residue, np.inf, spectra.powers).reshape(len(parts), -1)
    # A delay turns the phase with frequency, and leaves as much in the imaginary part.
    in_phase = ((rr + ii) ** 2 - (ir - ri) ** 2) / powers / powers[:, None]
    if np.triu(in_phase.mean(axis=2), 1).max() <= _IN_PHASE:
        return None
    return (
        "Most bins are significant, and the channels are coherent at zero lag. One source may "
        "therefore reach several sensors. To cancel such a source, use transform='stft' and "
        "antisymmetrize=true, with channels [x, y, z] of which the first two differ, such as "
        "[x, y, y]."
    )


def _repeated(plan: Plan, peaks: Sequence[Peak], whole: ShortTimeFourier) -> Iterator[str]:
    """What repeats from trial to trial. The strict test allows for only a part of that."""
    spectra, nperseg = whole.coefficients, plan.segmentation.nperseg
    if len(spectra.starts) == 1:
        return
    if peaks and (share := repeating_share(spectra, nperseg)) > _WIDESPREAD:
        yield (
            f"At {share:.0%} of the frequencies, the same waveform repeats throughout the trials. "
            "A repeated waveform looks like phase coupling, whatever its cause. If it is an "
            "evoked response, subtract the mean of the trials from each trial."
        )
    alike = alike_in_trials(spectra, len(plan.domain.signals))
    firsts = spectra.frequencies * np.array(plan.domain.signals[:-1])
    at_peak = any(alike[firsts + _rows(plan, peak)].any() for peak in peaks[:_MOST_EXAMINED])
    if at_peak or alike.mean() > _WIDESPREAD:
        where = "the frequencies of a peak"
        if alike.mean() > _WIDESPREAD:
            where = f"{alike.mean():.0%} of the frequencies"
        yield (
            f"At {where}, the trials are coherent with each other. This happens if they were "
            "recorded at the same time, or share an evoked response. The same signal is then "
            "counted many times, and chance can look like coupling. Analyse the trials one by "
            "one, or subtract the evoked response."
        )


def _rows(plan: Plan, peak: Peak) -> list[int]:
    """The grid's row of each leading factor."""
    names = AXIS_NAMES[: len(plan.domain.axes)]
    return [round(plan.domain.grid.row_at(getattr(peak, name))) for name in names]


def _is_above_larger_b(maps: Maps, peak: Peak) -> bool:
    """Whether a peak lies just above a larger b, which the allowance for leakage hides."""
    plan, rows, centres = maps.plan, _rows(maps.plan, peak), maps.plan.segmentation.window_centres
    low = min(reversed(range(len(rows))), key=rows.__getitem__)
    if plan.parameters.iq:
        return False
    if not (MAIN_LOBE < rows[low] <= 2 * MAIN_LOBE and MAIN_LOBE in plan.domain.axes[low]):
        return False
    # A flank may also keep the sum, with another frequency lower by as much.
    spans = [(k, k + rows[low] - MAIN_LOBE) for k in rows]
    spans[low] = MAIN_LOBE, MAIN_LOBE
    cells = tuple(
        slice(first - axis.start, last - axis.start + 1)
        for (first, last), axis in zip(spans, plan.domain.axes, strict=True)
    )[::-1]
    window = 0 if centres is None else abs(centres - (peak.time or 0)).argmin()
    return bool(np.any(maps["b"][window].reshape(plan.domain.shape)[cells] > peak.b))
