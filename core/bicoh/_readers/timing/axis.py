"""Fit an even grid to time stamps, and find where they leave it."""

from dataclasses import dataclass, replace

import numpy as np

from bicoh._model.arrays import Booleans, Floats, Integers

_SHORTEST_WINDOW = 32  # Stamps on each side of a step, that show whether its shift lasts.
_CHECKPOINTS = 4096  # Stamps at which the drift of an unbroken series is measured.
_UNBROKEN = (0.7, 1.3)  # Of the mean step. Between these, no step can hide a lost sample.
_STALL = 0.45  # Of the typical step. A shorter one is no tick of the clock.
_COARSE_SHARE = 0.02  # Of the steps. Where more stall, the stamps are coarser than the samples.
_LASTING = 0.4  # Of a step. A lost sample shifts the later stamps by 1, and a late stamp by 0.
_SURE_JUMP = 8  # Steps. No stamp comes this late, and a late one is made up for within as many.
_PACKET_TOLERANCE = 0.2  # Relative. Packets arrive irregularly, so they keep the rate only roughly.


@dataclass(frozen=True, kw_only=True)
class Axis:
    """How a series of stamps advances.

    Attributes:
        step: Time from one sample to the next, in the unit of the stamps.
        precision: The relative error that rounding of the stamps leaves in `step`.
        jumps: Index of each sample that follows a jump, forwards or backwards.
        jitter: Spread of the steps over `step`, where rounding does not explain it.
        drift: How many steps the stamps wander from the grid between jumps.
        repeats: The share of stamps that equal the one before.
        skips_digits: Whether some steps are twice the others, and were put down to rounding.
    """

    step: float
    precision: float
    jumps: Integers
    jitter: float
    drift: float
    repeats: float = 0.0
    skips_digits: bool = False


def one_stamp_per_packet(stamps: Floats, step: float) -> Floats | None:
    """Each packet's first stamp for all its samples, if the packets keep about this step."""
    firsts = np.flatnonzero(np.r_[True, np.abs(np.diff(stamps)) > step / 2])
    if len(firsts) < 4:
        return None
    error = np.median(np.diff(stamps[firsts]) / np.diff(firsts)) / step - 1
    keeps_step = abs(error) < _PACKET_TOLERANCE
    return np.repeat(stamps[firsts], np.diff(firsts, append=len(stamps))) if keeps_step else None


def fit_axis(stamps: Floats) -> Axis:
    """The grid of finite stamps that rise at least once."""
    steps = np.diff(stamps)
    step = float(stamps[-1] - stamps[0]) / len(steps)
    low, high = float(steps.min()), float(steps.max())
    if _UNBROKEN[0] * step < low and high < _UNBROKEN[1] * step:
        rows = np.arange(0, len(stamps), max(1, len(stamps) // _CHECKPOINTS))
        return Axis(
            step=step,
            precision=(high - low) / (step * len(steps)),
            jumps=np.empty(0, np.int64),
            jitter=_jitter(steps, step) if high - low > 0.1 * step else 0.0,
            drift=float(np.abs(stamps[rows] - stamps[0] - step * rows).max() / step),
        )
    typical = float(np.median(steps[steps > 0]))
    is_coarse = np.mean((steps >= 0) & (steps < _STALL * typical)) > _COARSE_SHARE
    find_jumps = _jumps_of_coarse_stamps if is_coarse else _jumps_of_sharp_stamps
    jumps, window = find_jumps(stamps, steps, typical)
    axis = _fit_between(jumps, stamps, steps, window)
    return replace(axis, skips_digits=not is_coarse and bool(_rounded_up(steps, typical).any()))


def _jumps_of_sharp_stamps(stamps: Floats, steps: Floats, typical: float) -> tuple[Booleans, int]:
    """Each sample has a stamp of its own, so that one odd step is evidence."""
    long = (steps > 1.501 * typical) & ~_rounded_up(steps, typical)
    short = steps < 0.499 * typical
    if _is_resolution(typical) and _is_periodic(steps == 0):
        short &= steps != 0
    step = float(steps[~long & ~short].mean())
    # A stamp that came late is made up for by the next ones, and a lost sample is not.
    shift = lasting_shift(stamps, step, _SURE_JUMP)
    lasting = (long & (shift > _LASTING * step)) | (short & (shift < -_LASTING * step))
    return lasting | (steps < -0.5 * step) | (steps > _SURE_JUMP * step), 1


def _jumps_of_coarse_stamps(stamps: Floats, steps: Floats, typical: float) -> tuple[Booleans, int]:
    """Stamps repeat or come in bursts, so that only a shift of all later ones is evidence."""
    ticks = np.flatnonzero(steps > _STALL * typical)
    plateau = np.percentile(np.diff(ticks), 99) if len(ticks) > 1 else len(steps)
    window = int(min(max(_SHORTEST_WINDOW, 12 * plateau), max(1, len(steps) // 2)))
    # The median picks the stretches without a jump; their mean undoes the rounding.
    reach = max(1, min(window // 4, len(steps) // 4))
    spans = stamps[reach:] - stamps[:-reach]
    middle = np.quantile(spans, 0.5, method="lower")
    tick = float(np.median(steps[steps >= min(middle / reach, steps.max())]))
    step = float(spans[np.abs(spans - middle) <= 1.01 * tick].mean()) / reach
    if step <= 0:
        return (steps < 0) | (steps > 1.5 * typical), window
    shift = lasting_shift(stamps, step, window)
    threshold = max(0.75 * step, min(6 * float(np.median(np.abs(shift))), 0.75 * tick))
    forwards = (steps > 1.5 * tick) & (shift > threshold)
    backwards = (steps < 0) & ((shift < -threshold) | (steps < -2 * tick))
    return forwards | backwards, window


def lasting_shift(stamps: Floats, step: float, window: int) -> Floats:
    """For each step, how far the earliest stamps after it lie from the earliest before it."""
    from scipy.ndimage import minimum_filter1d

    lateness = stamps - stamps[0] - step * np.arange(len(stamps))
    before = minimum_filter1d(lateness, window, mode="nearest", origin=(window - 1) // 2)
    after = minimum_filter1d(lateness, window, mode="nearest", origin=-(window // 2))
    return np.asarray(after[1:] - before[:-1], dtype=np.float64)


def _fit_between(jumps: Booleans, stamps: Floats, steps: Floats, window: int) -> Axis:
    firsts = np.r_[0, np.flatnonzero(jumps) + 1]
    run = np.r_[0, np.cumsum(jumps)]
    ordinary = steps[~jumps]
    # Where stamps repeat, only the first sample of each tells its time.
    marks = np.flatnonzero(np.r_[False, (steps > 0) & ~jumps])
    rows = np.arange(len(stamps))
    span, count = _spans(stamps, marks, run) if (ordinary == 0).any() else (0.0, 0)
    if span <= 0:
        span, count = float(ordinary.sum()), len(ordinary)
    step = span / count if span > 0 else float(np.median(steps[steps > 0]))
    lateness = stamps - stamps[firsts][run] - step * (rows - firsts[run])
    whole = len(stamps) // window * window
    earliest = lateness[:whole].reshape(-1, window).min(axis=1)
    runs = run[:whole].reshape(-1, window)
    unbroken = runs[:, 0] == runs[:, -1]
    earliest, runs = earliest[unbroken], runs[unbroken, 0]
    wander = np.abs(earliest - earliest[np.searchsorted(runs, runs)]).max(initial=0)
    return Axis(
        step=step,
        precision=min(step, float(np.ptp(ordinary))) * len(firsts) / span if span > 0 else 0.0,
        jumps=firsts[1:],
        jitter=_jitter(ordinary, step) if len(ordinary) else 0.0,
        drift=float(wander / step),
        repeats=float(np.mean(steps == 0)),
    )


def _spans(stamps: Floats, marks: Integers, run: Integers) -> tuple[float, int]:
    """Time and samples from the first mark to the last, summed over the runs."""
    within = np.diff(run[marks]) == 0
    return float(np.diff(stamps[marks])[within].sum()), int(np.diff(marks)[within].sum())


def _jitter(steps: Floats, step: float) -> float:
    low, high = float(steps.min()), float(steps.max())
    digit = high - low
    # Rounding leaves steps of two sizes, which differ by one in the last digit.
    is_on_grid = digit > 0 and abs(low / digit - round(low / digit)) < 0.05
    if is_on_grid and (np.minimum(steps - low, high - steps) < 0.02 * digit).all():
        return 0.0
    return float(steps.std() / step)


def _rounded_up(steps: Floats, typical: float) -> Booleans:
    """The double steps that a clock makes whose resolution is a little finer than the step."""
    doubled = np.abs(steps - 2 * typical) < 0.15 * typical
    is_rounding = _is_resolution(typical) and doubled.mean() >= 0.01 and _is_periodic(doubled)
    return doubled if is_rounding else np.zeros_like(doubled)


def _is_resolution(step: float) -> bool:
    """Whether a step is one in the last digit, or the 15.6 ms tick of Windows."""
    is_power_of_ten = abs(np.log10(step) - np.round(np.log10(step))) < 1e-3
    return bool(is_power_of_ten or 0.0149 < step < 0.0161 or 15 <= step <= 16)


def _is_periodic(odd: Booleans) -> bool:
    """Rounding puts its odd steps at even intervals, which lost samples do not keep."""
    intervals = np.diff(np.flatnonzero(odd))
    if len(intervals) < 4:
        return False
    return bool(np.mean(np.abs(intervals - np.median(intervals)) <= 1) > 0.95)
