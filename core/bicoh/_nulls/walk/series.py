"""The quick route to the walk's tail: Kluyver's integral as a Fourier-Bessel series.

With γ the zeros of J0, and x = r / L for a length L that the walk does not pass:

    P(length > r) = 1 - Σ φ(γ / L) · 2x J1(γx) / (γ J1(γ)²),      φ(t) = Π J0(step · t)

Both Bessel factors depend on a length only through its ratio to L, so they come from tables.
The error is absolute. The series therefore gives no answer for a small probability, or when
a few steps dominate the walk.

Terms are added in stages, one set of lanes at a time. Each loop runs over a group of walks, so
that the processor can work on the next walk while it waits for the results of the last.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bicoh._model.arrays import Floats, Integers
from bicoh._nulls.walk.steps import (
    FOLD_LIMIT,
    Singles,
    extent_of,
    first_marked,
    fold,
    shares_for,
    write_shares,
)
from bicoh._nulls.walk.tables import look_up, tabulate
from bicoh._simd.functions import exp, polynomial
from bicoh._simd.lanes import (
    SINGLE_WIDTH,
    Lanes,
    empty_rows,
    inlined,
    kernel,
    load,
    singles,
    store,
    total,
)

_STAGES = 4
_ZEROS = special.jn_zeros(0, _STAGES * SINGLE_WIDTH).reshape(_STAGES, SINGLE_WIDTH)
_LAST_ZEROS = _ZEROS[:, -1].copy()
# (iz)² for each term, where z = FOLD_LIMIT at the last term of its stage.
_FOLD_POINTS = -((FOLD_LIMIT * _ZEROS / _ZEROS[:, -1:]) ** 2).astype(np.float32)
_ROWS = 256
_STEP, _WEIGHT = range(2)
# The mean of z J0(z)² over a swing is 1 / π; this allows a little more.
_J0_SQUARE_ENVELOPE = 0.4
# From the last term's envelope to the sum of all later terms; set against the contour route.
_TAIL_FACTOR = 0.15
# Of the tables and of float32 together; measured against the contour route. It comes this near only
# with dozens of large steps, and those leave nothing to the later terms.
_ROUNDING_ERROR = 3e-6
_TOLERANCE = 3e-3
_SMALLEST_TAIL = _ROUNDING_ERROR / _TOLERANCE
# The next three are in rms lengths. The walk passes this one with probability below 3e-8.
_REACH = 4.2
# Past this, even the longest tail, that of many small steps, is too small for the series.
_FARTHEST = math.sqrt(-math.log(_SMALLEST_TAIL))
# A sum of steps below these is so dominated that the series fails nine times in ten.
_LEAST_FOR_P, _LEAST_FOR_CRITICAL = 1.3, 1.5
# The most that the remaining stages usually divide the error by. Past it, a walk is given up.
_GAINS = np.array([200.0, 25.0, 5.0])
# Enough walks to keep the processor busy, and few enough to stay in its cache.
_GROUP = 32
# Mark a value that needs more terms, and a critical length that has enough.
_SOUGHT, _SOLVABLE = math.inf, -1.0


class _Room(NamedTuple):
    """To work on a group of walks.

    `waiting` and `solvable` are lists of walks. `marks` and `folded` follow the first list, `rows`
    the second, and the other arrays the group.
    """

    tables: Singles
    shares: Singles
    marks: Integers
    folded: Singles
    phi: Singles
    reaches: Floats
    errors: Floats
    waiting: NDArray[np.uint32]
    solvable: NDArray[np.uint32]
    rows: Integers


def series_room(walks: int, steps: int) -> _Room:
    walks = max(min(walks, _GROUP), 1)
    shares, marks = shares_for(walks, steps)
    folded = np.empty((walks, 6), np.float32)
    phi = empty_rows(walks, _STAGES, SINGLE_WIDTH, dtype=np.float32)
    reaches, errors = np.empty((2, walks))
    waiting, solvable = np.empty((2, walks), np.uint32)
    rows = np.empty(walks, np.int64)
    return _Room(_tables(), shares, marks, folded, phi, reaches, errors, waiting, solvable, rows)


@cache
def _tables() -> Singles:
    """J0(γx) and the weight of φ, for each stage."""

    def factors(x: Floats) -> Floats:
        zeros = _ZEROS[:, None]
        weights = 2 * x * special.j1(zeros * x) / (zeros * special.j1(zeros) ** 2)
        return np.stack([special.j0(zeros * x), weights])

    return tabulate(factors, _ROWS)


@inlined
def _add_stage(room: _Room, count: int, stage: int) -> None:
    """For each waiting walk, write the next terms of φ and estimate the sum of all later terms."""
    last_zero, table = _LAST_ZEROS[stage], room.tables[_STEP, stage]
    for n in range(count):
        folded = fold(room.shares[room.waiting[n]], last_zero / FOLD_LIMIT, room.marks[n])
        for power in range(len(folded)):
            room.folded[n, power] = folded[power]
    for n in range(count):
        walk, c = room.waiting[n], room.folded[n]
        exponent = polynomial((c[0], c[1], c[2], c[3], c[4], c[5]), load(_FOLD_POINTS, (stage, 0)))
        store(room.phi[walk], (stage, 0), exp(exponent))
    for n in range(count):
        walk = room.waiting[n]
        phi = room.phi[walk, stage]
        large_steps, decay = _large_steps(room.shares[walk], room.marks[n], table, last_zero)
        room.errors[walk] = phi[SINGLE_WIDTH - 1] * math.sqrt(last_zero / decay) * _TAIL_FACTOR
        store(phi, 0, load(phi, 0) * large_steps)


@inlined
def _large_steps(
    shares: Singles, marks: Integers, table: Singles, last_zero: float
) -> tuple[Lanes, np.float32]:
    """Π J0 over the marked steps, and the inverse square of its envelope at the last term.

    The terms themselves may be near a common zero of equal steps, so they cannot tell the error.
    """
    product, decay = singles(1.0), np.float32(1)
    decay_per_row = np.float32(last_zero / (_J0_SQUARE_ENVELOPE * _ROWS))
    for word in range(len(marks)):
        bits = marks[word]
        while bits:
            position = shares[first_marked(word, bits)] * np.float32(_ROWS)
            product *= look_up(table, position)
            decay *= position * decay_per_row
            bits &= bits - 1
    return product, decay


@inlined
def _tail(weights: Singles, phi: Singles, stages: int, x: float) -> float:
    below = singles(0.0)
    for stage in range(stages):
        below += load(phi, (stage, 0)) * look_up(weights[stage], np.float32(x * _ROWS))
    return 1 - float(total(below))


@inlined
def _below(weights: Singles, phi: Singles, stages: int, row: int, power: int) -> float:
    """1 - tail along one row of the table: the coefficient of one power of u."""
    below = singles(0.0)
    # A loop of fixed length compiles to straight code.
    for stage in range(_STAGES):
        if stage < stages:
            below += load(phi, (stage, 0)) * load(weights, (stage, row, power, 0))
    return float(total(below))


@inlined
def _solve(
    weights: Singles, room: _Room, count: int, stages: int, level: float, criticals: Floats
) -> None:
    """Write the length whose tail is `level` for the solvable walks: first its row, then u."""
    rows, jump = room.rows, _ROWS // 2
    for n in range(count):
        rows[n] = 0
    while jump:
        for n in range(count):
            below = _below(weights, room.phi[room.solvable[n]], stages, rows[n] + jump, 0)
            rows[n] += jump * (below < 1 - level)
        jump //= 2
    for n in range(count):
        walk = room.solvable[n]
        miss = 1 - level - _below(weights, room.phi[walk], stages, rows[n], 0)
        slope = _below(weights, room.phi[walk], stages, rows[n], 1)
        bend = _below(weights, room.phi[walk], stages, rows[n], 2)
        u = 2 * miss / (slope + math.sqrt(slope * slope + 4 * bend * miss))
        criticals[walk] = (rows[n] + u) / _ROWS * room.reaches[walk]


@inlined
def _admit(
    steps: Floats, lengths: Floats, level: float, room: _Room, p_values: Floats, criticals: Floats
) -> int:
    """Mark the values that the series may find, and list their walks. Returns how many."""
    count = 0
    for walk in range(len(steps)):
        longest, rms, _ = extent_of(steps[walk])
        room.reaches[walk] = min(longest, _REACH * rms)
        seeks_p = (longest > _LEAST_FOR_P * rms) & (lengths[walk] < min(longest, _FARTHEST * rms))
        seeks_critical = (longest > _LEAST_FOR_CRITICAL * rms) & (level > _SMALLEST_TAIL)
        p_values[walk] = _SOUGHT if seeks_p else math.nan
        criticals[walk] = _SOUGHT if seeks_critical else math.nan
        if seeks_p or seeks_critical:
            write_shares(steps[walk], room.reaches[walk], room.shares[walk])
            room.waiting[count] = walk
            count += 1
    return count


@inlined
def _judge(
    room: _Room,
    walk: int,
    stages: int,
    length: float,
    level: float,
    p_value: float,
    critical: float,
) -> tuple[float, float]:
    """Replace each value that is sought by NaN if it is given up; and if the stages suffice, the
    p-value by its value and the critical length by _SOLVABLE."""
    error = max(room.errors[walk], _ROUNDING_ERROR)
    at_best = max(error / _GAINS[stages - 1], _ROUNDING_ERROR) if stages < _STAGES else math.inf
    if p_value == _SOUGHT:
        tail = _tail(room.tables[_WEIGHT], room.phi[walk], stages, length / room.reaches[walk])
        if error <= _TOLERANCE * tail:
            p_value = tail
        elif not at_best <= _TOLERANCE * (tail + error):
            p_value = math.nan
    if critical == _SOUGHT:
        if error <= _TOLERANCE * level:
            critical = _SOLVABLE
        elif not at_best <= _TOLERANCE * level:
            critical = math.nan
    return p_value, critical


@kernel
def series_test(
    steps: Floats,
    all_lengths: Floats,
    level: float,
    all_p_values: Floats,
    all_criticals: Floats,
    arrays: tuple[Any, ...],
) -> None:
    """Write the p-value and the critical length of each row, or NaN where the series has none."""
    room = _Room(*arrays)
    for first in range(0, len(steps), _GROUP):
        group = slice(first, first + _GROUP)
        lengths, p_values, criticals = all_lengths[group], all_p_values[group], all_criticals[group]
        count = _admit(steps[group], lengths, level, room, p_values, criticals)
        for stage in range(_STAGES):
            _add_stage(room, count, stage)
            left = solvable = 0
            for n in range(count):
                walk = room.waiting[n]
                p_value, critical = _judge(
                    room, walk, stage + 1, lengths[walk], level, p_values[walk], criticals[walk]
                )
                p_values[walk], criticals[walk] = p_value, critical
                # Each list takes the walk, but grows only if the walk belongs in it.
                room.waiting[left] = room.solvable[solvable] = walk
                left += (p_value == _SOUGHT) | (critical == _SOUGHT)
                solvable += critical == _SOLVABLE
            _solve(room.tables[_WEIGHT], room, solvable, stage + 1, level, criticals)
            count = left
