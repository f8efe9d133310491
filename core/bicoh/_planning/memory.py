"""The parts of a job's memory, in bytes. benchmarks/memory_limit.py holds them against real runs.

A plan cannot know whether the signal has faults, bursts or peaks, so it counts on all of them.
"""

import math
from collections.abc import Sequence

from bicoh._model.parameters import Parameters
from bicoh._planning.domain import Domain
from bicoh._planning.inputs import Inputs
from bicoh._planning.segments import Segmentation

# The values of a bin, once in their block and once joined; and its entry as a candidate.
PER_BIN_OF_TILE = 2 * 64 + 40
# The real part, the imaginary part and the amplitude; and the most segments that pad a row.
PER_COEFFICIENT, _PADDING = 3 * 8, 8
# The strict test: a complex number for each lag of a row, and the FFTs of a few rows at once.
_PER_LAG, PER_TIME_STEP = 16, 640
# The search for a looped signal takes the FFTs of 24 rows at once.
_PER_SEGMENT = 24 * 112
# The repaired copy of a signal needs three masks of its gaps. The screening needs this in all.
_MASKS_PER_SAMPLE, _SCREENING_PER_SAMPLE = 3, 28
# The fine spectrum in which lines are found, and the most samples that it takes.
_FINE_PER_SAMPLE, _FINE_SAMPLES = 32, 2**21
# The totals along each sum frequency of the grid; and the curves that are made from them.
_PER_TOTAL, _PER_CURVE_POINT = 3 * 8, 4 * 8
# The labels of regions, the peaks' bins, and the sums of the search for bands.
_FINDINGS_PER_RESULT = 1.25


def of_spectra(rows: int, layout: Segmentation, is_scan: bool) -> int:
    """Those of the whole range are held beside a time window's, and a scan holds its best too."""
    whole = (layout.window_starts is not None) + is_scan
    own = rows * (layout.most + _PADDING) * (PER_COEFFICIENT + _PER_LAG)
    own += _PER_SEGMENT * layout.in_whole_range
    return own + whole * rows * (layout.in_whole_range + _PADDING) * PER_COEFFICIENT


def with_samples(spectra: int, inputs: Inputs, spans: Sequence[range]) -> int:
    """The screening ends before the rest begins. Only a scan has made some spectra by then."""
    chosen, parts = sum(map(len, spans)), 2 if inputs.parameters.iq else 1
    screening = (_SCREENING_PER_SAMPLE + 8 * (len(inputs.signals) - 1)) * chosen * parts
    repaired = sum(x.nbytes + _MASKS_PER_SAMPLE * len(x) for row in inputs.signals for x in row)
    fine = _FINE_PER_SAMPLE * min(chosen, _FINE_SAMPLES) * parts * len(inputs.signals)
    early = spectra // 2 if inputs.parameters.scan else 0
    return max(early + screening, spectra + repaired + fine)


def of_maps(result: int, domain: Domain, layout: Segmentation) -> int:
    """Those of one resolution, with their totals along the sum frequency."""
    sums = min(domain.grid.rows, sum(domain.shape))
    return result + layout.maps * (_PER_TOTAL * domain.grid.rows + _PER_CURVE_POINT * sums)


def of_merge(maps: Sequence[int], result: int, parameters: Parameters) -> int:
    """A scan holds its best maps beside the next, and a result is held while bursts are limited."""
    *others, largest = sorted(maps)
    may_limit = parameters.null != "none" and not parameters.limit_bursts
    held = max(others, default=0) + (largest if may_limit else 0)
    return largest + math.ceil(_FINDINGS_PER_RESULT * result) + held
