"""Stamps that a computer gave to samples as they arrived, and so jitter by many steps."""

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._readers.timing.axis import lasting_shift

_WINDOW = 1.0  # Seconds, within which a late packet is made up for.
_LEAST_GAP = 0.6  # Of a step. One lost sample shifts the later stamps by 1.
_JITTER_MARGIN = 3  # How many times the usual jitter a gap must be.
_FEWEST_EARLY = 4  # Stamps that come early. Fewer are resets of the clock, not jitter.


def fit_arrivals(stamps: Floats, nominal: float) -> tuple[float, float, dict[int, float]]:
    """The rate, the start, and how many samples are lost before each row that follows a gap."""
    reach = int(np.clip(_WINDOW * nominal, 1, max(len(stamps) // 8, 1)))
    step = float(np.median(stamps[reach:] - stamps[:-reach])) / reach
    if not step > 0:
        return nominal, float(stamps[0]), {}
    excess = np.diff(stamps) - step
    # Lost samples only ever make a stamp late, so the early ones measure the jitter.
    early = -excess[excess < -0.01 * step]
    jitter = float(np.percentile(early, 90)) if len(early) >= _FEWEST_EARLY else 0.0
    least = max(_LEAST_GAP * step, _JITTER_MARGIN * jitter)
    shift = lasting_shift(stamps, step, reach)
    is_gap = (np.abs(excess) > least) & (np.sign(excess) * shift > least)
    run = np.r_[0, np.cumsum(is_gap)]
    rows, sizes = np.arange(len(stamps)), np.bincount(run)
    middles, means = np.bincount(run, rows) / sizes, np.bincount(run, stamps) / sizes
    offsets = rows - middles[run]
    fs = float(offsets @ offsets / (offsets @ (stamps - means[run])))
    # The nominal rate stands, unless the stamps leave it by half a sample.
    fs = fs if abs(fs / nominal - 1) * sizes.max() > 0.5 and fs > 0 else nominal
    origins = means - middles / fs
    lost = np.maximum(np.diff(origins) * fs, 0).tolist()
    return (
        fs,
        float(origins[0]),
        dict(zip((np.flatnonzero(is_gap) + 1).tolist(), lost, strict=True)),
    )
