"""The numbers and the verdict of one band."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bicoh._findings.intervals import block_starts, half_width
from bicoh._findings.maps import Maps
from bicoh._model.summary import FALSE_VERDICT_RATE, Band, Verdict
from bicoh._nulls.band_test import BandTest, band_test
from bicoh._planning.domain import Domain
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEWEST_SEGMENTS
from bicoh._statistics.band_sum import BandSum
from bicoh._transforms.stft import ShortTimeFourier


def named_bands(
    maps: Maps, transform: ShortTimeFourier, window: int
) -> Iterator[tuple[Band, float]]:
    """Those of one time window, each with its p against random phases.

    All p-values are corrected for all bands in all windows.
    """
    plan = maps.plan
    tests = len(plan.bands) * plan.segmentation.usable_maps
    has_segments = transform.coefficients.count >= FEWEST_SEGMENTS
    for named, domain in zip(plan.parameters.bands or (), plan.bands, strict=True):
        fields: dict[str, Any] = {"name": named.name, **place_of(plan, domain, window)}
        fields["verdict"], p_value = "undecided" if maps.is_tested else None, 1.0
        if has_segments and (band := BandSum(transform, domain)).denominator > 0:
            test = band_test(band, FALSE_VERDICT_RATE / tests)
            fields |= numbers_of(band, test)
            fields |= graded(test, tests) if maps.is_tested else {}
            p_value = test.p_value * tests
        yield Band(**fields), p_value


def graded(test: BandTest, tests: float) -> dict[str, Any]:
    verdict: Verdict = "none" if test.is_decidable else "undecided"
    if test.p_strict * tests <= FALSE_VERDICT_RATE:
        verdict = "coupled"
    elif test.p_value * tests <= FALSE_VERDICT_RATE and test.is_locked:
        verdict = "steady"
    return {"p_value": min(test.p_strict * tests, 1), "verdict": verdict}


def place_of(plan: Plan, band: Domain, window: int) -> dict[str, Any]:
    centres, axes = plan.segmentation.window_centres, band.axes_in_hertz()
    ranges = {f"{name}_range": (hertz[0], hertz[-1]) for name, hertz in axes.items()}
    return ranges | {"time": None if centres is None else centres[window]}


def numbers_of(band: BandSum, test: BandTest) -> dict[str, float]:
    """b and the biphase, with intervals from a jackknife over blocks of segments."""
    total, count = band.terms.sum(), len(band.terms)
    terms, denominators = band.without_blocks(block_starts(count, count / test.variance))
    b, phase = min(abs(total) / band.denominator, 1), float(np.angle(total))
    with np.errstate(all="ignore"):
        turned = terms * np.exp(-1j * phase) / denominators
        along, across = half_width(np.array([turned.real, turned.imag]))
    # b is never negative, so its error alone would too often rule out 0.
    may_be_zero = test.p_value > FALSE_VERDICT_RATE
    return {
        "b": b,
        "b_low": 0 if may_be_zero else max(b - along, 0),
        "b_high": min(b + along, 1),
        "phase": phase,
        "phase_error": math.pi if may_be_zero or across >= b else math.asin(across / b),
    }
