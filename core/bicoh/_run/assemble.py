"""From the values of each bin to a result."""

import hashlib
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bicoh._findings.peaks import find_peaks
from bicoh._findings.warnings import doubts
from bicoh._model.arrays import Booleans, Floats, Part
from bicoh._model.errors import InputError
from bicoh._model.result import Result, Summary
from bicoh._planning.plan import Plan
from bicoh._statistics.kernels import add_along_sums
from bicoh._transforms import Transform


def assemble(plan: Plan, values: Part, level: float, whole: Transform) -> Result:
    """`values` runs over the bins of each map in turn; `whole` covers the whole time range."""
    b, layout = values["b"], plan.segmentation
    defined = len(b) - int(np.count_nonzero(np.isnan(b)))
    if not defined:
        raise InputError(
            "No bin holds more than rounding residue: the signal is a bare trend or noise-free "
            "tones there. Choose other channels or ranges, or add a little noise.",
            "channels",
        )
    tests = plan.parameters.null != "none"
    mask = np.zeros(len(b), np.bool_)
    tested, undecided = 0, np.zeros(layout.maps, np.int64)
    if tests:
        mask, critical = decide(values, level)
        values = values | {"mask": mask, "b_critical": critical}
        tested = defined
        undecided = (critical > values["b_largest"]).reshape(layout.maps, -1).sum(axis=1)
    maps = {name: _as_maps(plan, values.get(name), empty) for name, empty in _EMPTY.items()}
    peaks, peaks_found = find_peaks(plan, values, maps["mask"], tested) if tests else ((), 0)
    summed, total, total_significant = _summed(plan, b, mask)
    summary = Summary(
        segments=layout.most,
        segments_skipped=int(layout.counts[:, 1].sum()),
        frequency_resolution=plan.domain.grid.resolution,
        bins_tested=tested,
        bins_significant=int(np.count_nonzero(mask)),
        bins_expected_by_chance=round(tested * level, 12),
        bins_undecidable=int(undecided.sum()),
        p_threshold=level,
        total_b2=total,
        total_b2_significant=total_significant,
        peaks_found=peaks_found,
        peaks=peaks,
    )
    axes: dict[str, Any] = plan.domain.axes_in_hertz()
    return Result(
        time=layout.window_centres,
        **axes,
        **maps,
        **summed,
        **whole.power_spectra(),
        parameters=plan.parameters,
        summary=summary,
        warnings=(*plan.warnings, *doubts(plan, summary, maps["b"], defined, undecided, whole)),
        input_sha256=input_digest(plan),
    )


_EMPTY = {
    "b": np.nan,
    "b_critical": np.nan,
    "p_value": np.nan,
    "phase": np.nan,
    "mask": False,
    "polyspectrum": complex(np.nan, np.nan),
}


def decide(values: Part, level: float) -> tuple[Booleans, Floats]:
    """The mask, and b_critical.

    p-values decide, so the mask is the same under every normalisation. b_critical is found apart
    from them: where a b lies within the null's tolerance of it, it moves to agree.
    """
    b, critical = values["b"], values["b_critical"].copy()
    mask = values["p_value"] <= level
    close = np.flatnonzero(mask != (b >= critical))
    critical[close] = np.where(mask[close], b[close], np.nextafter(b[close], np.inf))
    return mask, critical


def input_digest(plan: Plan) -> str:
    """SHA-256 of the chosen channels, whole and in order, as little-endian float64."""
    digest = hashlib.sha256()
    for trials in plan.signals:
        for values in trials:
            digest.update(values.astype("<f8", copy=False).data)
    return digest.hexdigest()


def _as_maps(plan: Plan, values: NDArray[Any] | None, empty: complex) -> Any:
    domain, layout = plan.domain, plan.segmentation
    shape = domain.shape if layout.window_starts is None else (layout.maps, *domain.shape)
    if values is None:
        return np.broadcast_to(empty, shape)
    maps = np.full((layout.maps, math.prod(domain.shape)), empty)
    for one_map, its_values in zip(maps, values.reshape(layout.maps, -1), strict=True):
        one_map[domain.cells] = its_values
    return maps.reshape(shape)


def _summed(plan: Plan, b: Floats, mask: Booleans) -> tuple[dict[str, Any], float, float]:
    """The curves over the sum frequency, and the two totals."""
    domain, maps = plan.domain, plan.segmentation.maps
    sums = domain.grid_rows(slice(None))[-1]
    low, high = sums.min(), sums.max()
    totals = np.zeros((maps, high + 1, 3))
    add_along_sums(b.reshape(maps, -1), mask.reshape(maps, -1), sums, totals)
    totals = totals[0] if plan.segmentation.window_starts is None else totals
    counts, every, significant = (totals[..., low:, n] for n in range(3))
    divisors = np.where(counts, counts, np.nan)
    curves = {
        "f_sum": domain.grid.hertz(np.arange(low, high + 1)),
        "summed_b2": every / divisors,
        "summed_b2_significant": significant / divisors,
        "summed_bins": counts.astype(np.int64),
    }
    return curves, float(every.sum() / counts.sum()), float(significant.sum() / counts.sum())
