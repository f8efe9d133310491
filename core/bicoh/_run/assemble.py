"""From the maps of each resolution to a result."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from bicoh._findings import Findings
from bicoh._findings.evidence import Evidence
from bicoh._findings.maps import Maps
from bicoh._findings.moments import moments
from bicoh._model.errors import InputError
from bicoh._model.result import Result
from bicoh._model.summary import Suggestion, Summary, undecided
from bicoh._planning.plan import Plan
from bicoh._report.bands import named_bands_text
from bicoh._report.suggestions import hidden_by_bursts, overturned_by_faults
from bicoh._transforms import Transform

# Past this p for the whole scan, finer bins tell more than a still smaller p does.
_DECISIVE = 1e-4


def most_telling(
    plan: Plan,
    all_maps: Iterable[Maps],
    transform: Callable[[Plan, int | None], Transform],
    weightings: int,
) -> Evidence:
    """That of the best resolution. Only the best so far is kept."""
    best, tried, analyses = None, [], weightings * len(plan.resolutions)
    for maps in all_maps:
        if maps.defined:
            found = Evidence(maps, analyses, partial(transform, maps.plan))
            tried += [found.as_resolution()] if plan.scanned else []
            if best is None or _merit(plan, found) > _merit(plan, best):
                best = found
    if best is None:
        raise InputError(
            "The chosen frequencies hold only rounding error. The signal may be a pure trend or "
            "tones without noise, or antisymmetrize may have cancelled two proportional channels. "
            "Choose other channels or ranges, or add a little noise.",
            "channels",
        )
    best.scan = tuple(tried)
    return best


def assemble(evidence: Evidence, digest: Callable[[], str]) -> Result:
    plan, spectra, found = evidence.plan, evidence.whole.power_spectra(), Findings(evidence)
    return Result(
        **evidence.maps.arrays(),
        parameters=plan.parameters,
        summary=_summary(evidence, found),
        warnings=(*plan.warnings, *found.warnings()),
        **spectra,
        **found.curves(spectra["frequencies"]),
        units=plan.inputs.units,
        input_sha256=digest(),
    )


def overturned_by_limiting(result: Result, limited: Evidence) -> Result:
    """A result that is not coupled, once it is known what `limit_bursts` gives."""
    summary, parameters = result.summary, result.parameters
    outcome = limited.suggestion or limited
    if outcome.verdict != "coupled":
        return result
    options: dict[str, bool | None] = {"limit_bursts": True}
    if summary.suggestion or limited.suggestion:
        options["clean"] = True
    if parameters.depth:
        options["depth"] = None
    suggestion = Suggestion(options=options, verdict="coupled", p_value=outcome.p_value)
    # With a repair, it is not known here which band is hidden.
    unchanged = [] if limited.suggestion else limited.named_bands
    settled = {(band.name, band.time) for band in unchanged if band.verdict != "coupled"}
    bands = [
        band
        if band.name is None or band.verdict == "coupled" or (band.name, band.time) in settled
        else undecided(band)
        for band in summary.bands or ()
    ]
    if summary.suggestion:
        sentences = [overturned_by_faults(parameters, summary.faults or (), suggestion)]
    else:
        sentences = [hidden_by_bursts(parameters, suggestion)]
    if parameters.bands:
        sentences.append(named_bands_text([band for band in bands if band.name]))
    changes = {
        "verdict": "undecided",
        "verdict_text": " ".join(sentences),
        "suggestion": suggestion,
        "bands": tuple(bands),
        "scan": tuple(map(undecided, summary.scan or ())) or None,
    }
    return replace(result, summary=summary.model_copy(update=changes))


def _merit(plan: Plan, found: Evidence) -> tuple[float, ...]:
    """The clearest verdict, then the least p down to a decisive one, then the finest resolution."""
    nperseg = found.maps.plan.segmentation.nperseg
    clarity = ("undecided", "none", "steady", "coupled").index(found.verdict or "none")
    if found.verdict in ("coupled", "steady"):
        return clarity, -max(found.telling_p, _DECISIVE), nperseg
    return clarity, 0, -abs(nperseg - plan.segmentation.nperseg)


def _summary(evidence: Evidence, found: Findings) -> Summary:
    maps, plan = evidence.maps, evidence.plan
    tested = maps.defined if maps.is_tested else 0
    total, total_significant = maps.total_b2()
    return Summary(
        segments=plan.segmentation.most,
        segments_skipped=int(plan.segmentation.counts[:, 1].sum()),
        frequency_resolution=plan.domain.grid.resolution,
        bins_tested=tested,
        bins_significant=maps.significant,
        bins_expected_by_chance=round(tested * maps.level, 12),
        bins_undecidable=maps.undecidable,
        p_threshold=maps.level,
        total_b2=total,
        total_b2_significant=total_significant,
        **found.summary_fields(),
        **moments(plan, evidence.whole),
    )


def input_digest(plan: Plan) -> str:
    """SHA-256 of the chosen channels, whole and in order, as little-endian float64."""
    digest = hashlib.sha256()
    for trials in plan.signals:
        for values in trials:
            digest.update(values.view(np.float64).astype("<f8", copy=False).data)
    return digest.hexdigest()
