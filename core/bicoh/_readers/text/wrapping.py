"""What the values in lines of numbers say: do they run on from line to line, or down columns?"""

from enum import Enum, auto

import numpy as np

from bicoh._model.arrays import Floats

_FEWEST_ROWS = 16  # Fewer show nothing.
_SIGMAS = 4  # How far beyond chance a difference must be.
_CLEARLY_SMALLER = 0.75  # The ratio of two mean steps.
_UNLIKE = 1.5  # The ratio of the mean steps at two places in a line, beyond chance.
_AXIS_SHARE = 0.9  # Of the steps in a column of time, that are the usual one.


class Evidence(Enum):
    AXIS = auto()  # A column rises evenly, as time does.
    COLUMNS = auto()  # The columns differ, or each is smoother than the lines.
    RUNS_ON = auto()  # Each line continues the one before.
    ALIKE = auto()  # Nothing tells the columns apart, as in noise.
    NONE = auto()


def evidence_in(rows: Floats) -> Evidence:
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < _FEWEST_ROWS:
        return Evidence.NONE
    down = np.diff(rows, axis=0)
    usual = np.median(down, axis=0)
    even_shares = np.mean(np.abs(down - usual) < usual / 2, axis=0)
    # In a wrapped series that rises, all the columns do.
    if even_shares.max() > _AXIS_SHARE and even_shares.min() < 0.5:
        return Evidence.AXIS
    # The step to each value from the one before it. That of the first column crosses the line end.
    along = np.abs(np.diff(rows.ravel()))[rows.shape[1] - 1 :].reshape(down.shape)
    wrap, means = along[:, 0], along.mean(axis=0)
    by_chance = _SIGMAS * along.std() / len(along) ** 0.5
    is_unlike = means.max() > _UNLIKE * means.min() + by_chance
    levels, spreads = rows.mean(axis=0), rows.std(axis=0)
    is_unlike |= np.ptp(levels) > spreads.min() or spreads.max() > _UNLIKE * spreads.min()
    below = np.abs(down[:, [0, -1]]).mean(axis=1)
    if is_unlike or _is_smaller(below, wrap):
        return Evidence.COLUMNS
    return Evidence.RUNS_ON if _is_smaller(wrap, below) else Evidence.ALIKE


def _is_smaller(steps: Floats, others: Floats) -> bool:
    gain = others - steps
    is_sure = gain.mean() > _SIGMAS * gain.std() / len(gain) ** 0.5
    return bool(is_sure and steps.mean() < _CLEARLY_SMALLER * others.mean())
