"""Read the digits that follow the seconds of a time: decimals, or a count of milliseconds."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bicoh._model.arrays import Floats


def subseconds(digits: Any, follow_colon: bool) -> Floats:
    """The fractions of a second that an Arrow array of digits stands for, with 0 for none."""
    counts, lengths = _counts_and_lengths(digits)
    if follow_colon or are_unpadded(digits):
        return np.nan_to_num(counts) / _ticks_per_second(counts, int(lengths.max()))
    return np.asarray(np.nan_to_num(counts) / 10.0**lengths)


def are_unpadded(digits: Any) -> bool:
    """Whether .5 is a count that lacks its leading zeros, and comes between .4 and .10."""
    digits = digits.drop_null()
    if not len(digits) or _any_match(digits, r"^0\d"):
        return False
    counts, lengths = _counts_and_lengths(digits)
    if lengths.min() == lengths.max():
        return False
    # Decimals that vary in number have lost their last zeros.
    if _any_match(digits, r"\d0$"):
        return True
    longest = int(lengths.max())
    return longest > 2 and _evenness(counts / 10.0**longest) > _evenness(counts / 10.0**lengths)


def _ticks_per_second(counts: Floats, longest: int) -> float:
    if longest > 2:
        return 10.0**longest
    steps = np.diff(counts)
    rises = steps[steps > 0]
    # Counts of two digits that keep starting again are hundredths, or the frames of a time code.
    if len(rises) and np.nanmin(steps) < -9:
        return min(100.0, float(np.nanmax(counts) - np.nanmin(counts) + np.median(rises)))
    return 1000.0


def _counts_and_lengths(digits: Any) -> tuple[Floats, Floats]:
    counts = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return counts, pc.utf8_length(digits).fill_null(0).to_numpy()


def _evenness(fractions: Floats) -> float:
    """1 where the steps are all alike but for whole seconds, and less where they scatter."""
    return float(np.abs(np.exp(2j * np.pi * np.diff(fractions)).mean()))


def _any_match(digits: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(digits, pattern)).as_py())
