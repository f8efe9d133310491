"""Why no b could make some bins significant."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bicoh._findings.maps import Maps
from bicoh._model.arrays import Booleans, Rows
from bicoh._planning.grids import Grid
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEW_SEGMENTS
from bicoh._transforms import Transform
from bicoh._transforms.stft import ShortTimeFourier

# Fewer undecidable bins than this share, or this count, are not worth a warning.
_NOTABLE_SHARE, _NOTABLE_COUNT = 0.01, 3
_MOST_EXAMINED = 2**14
_MOST_STRETCHES = 3
_LEAKY_WINDOWS = ("boxcar", "hamming", "kaiser", "tukey")


class Cause(NamedTuple):
    """`text` is one sentence with the way out."""

    text: str
    is_stop_band: bool = False


def main_cause(maps: Maps, transform_of: Callable[[int], Transform]) -> Cause | None:
    """That of most undecidable bins in the map that has the most. None if there are few."""
    if maps.undecidable < max(_NOTABLE_SHARE * maps.defined, min(_NOTABLE_COUNT, maps.defined / 2)):
        return None
    plan, parameters = maps.plan, maps.plan.parameters
    window = int(np.count_nonzero(maps["undecidable"], axis=1).argmax())
    cells = np.flatnonzero(maps["undecidable"][window])
    bins = plan.domain.bins_at(cells[:: len(cells) // _MOST_EXAMINED | 1])
    transform = transform_of(window)
    biases = transform.leaks(bins) if parameters.overlap_correction else {}
    biases.pop("steepness", None)  # The maps do not allow for it.
    # A bias counts where it is the largest, and at least doubles the variance.
    largest = np.argmax([np.ones(len(bins.cells)), *biases.values()], axis=0)
    match [None, *biases][np.bincount(largest).argmax()]:
        case "side lobes":
            leak = leak_in_words(plan, transform.fourier, bins.rows)
            return Cause(leak, parameters.window not in _LEAKY_WINDOWS)
        case "drift":
            remedies = ["use window='hann'"] * (parameters.window in _LEAKY_WINDOWS)
            remedies += ["use detrend='linear'"] * (parameters.detrend != "linear")
            return Cause(
                "A drift, or a steady line of very low frequency, dominates the lowest bins; "
                f"{' and '.join(remedies) or 'lengthen nperseg, or apply a high-pass filter'}."
            )
    if plan.segmentation.separate_segments < FEW_SEGMENTS:
        return Cause(
            f"There are too few {plan.terms}; {plan.finer_in_time}, or give a longer recording."
        )
    lines = ", or the lines are too steady for the strict test" if parameters.strict else ""
    return Cause(
        f"A few {plan.terms} dominate the average in those bins{lines}; leave a glitch or burst "
        f"out with exclude, or {plan.finer_in_time}."
    )


def leak_in_words(plan: Plan, transform: ShortTimeFourier, rows: Rows) -> str:
    """Where the window's side lobes reach these bins, and the way out."""
    grid, window, every = plan.domain.grid, plan.parameters.window, np.concatenate(rows)
    leaked = np.zeros(grid.rows, np.bool_)
    leaked[every[transform.leaked_shares[every] > 0] % grid.rows] = True
    way_out = (
        f"; window={window!r} has high side lobes, so use window='hann'"
        if window in _LEAKY_WINDOWS
        else ", as in the stop band of a filter; lengthen nperseg, or narrow the frequency ranges"
    )
    return (
        f"At {_stretches(leaked, grid)} the spectrum holds leakage from much stronger "
        f"frequencies{way_out}."
    )


def _stretches(chosen: Booleans, grid: Grid) -> str:
    """The widest runs of chosen frequencies, such as "4 to 180 and 270 to 500 Hz"."""
    runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    widest = np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_MOST_STRETCHES])
    ends = (dict.fromkeys(f"{grid.hertz(k):.6g}" for k in (a, b - 1)) for a, b in runs[widest])
    others = ", among others," if len(runs) > _MOST_STRETCHES else ""
    return f"{' and '.join(' to '.join(pair) for pair in ends)} Hz{others}"
