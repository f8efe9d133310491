"""The hot loops of an autoregression over samples with gaps.

Row k of `filters` turns a sample and the k before it into a prediction error of variance 1.
`orders[t]` is the row for sample t, which is lower just after a gap. In a gap it is -1, a row of
zeros. The errors are then e = W x for a banded W, and the log likelihood is -|e|² / 2.
"""

import math

from bicoh._model.arrays import Floats, Integers
from bicoh._simd.lanes import WIDTH, inlined, kernel, load, splat, store, total, where_above

# A white floor, as a share of the power. It keeps the equations of a noiseless signal solvable.
_FLOOR = 1e-14
_SAMPLES_PER_WEIGHT = 8
# Further out, the normal tail is exponential, and erfc would soon underflow.
_FAR_TAIL = 20.0
# In standard deviations. A turn that is forced harder makes a very smooth signal swing wildly.
_FORCED = 5.0


@kernel
def write_filters(ahead: Floats, behind: Floats, filters: Floats) -> None:
    """Burg's method. `ahead` and `behind` come in as the samples, followed by NaN."""
    top = len(filters) - 2
    last, floor, power = len(ahead) - top - WIDTH, 0.0, 1.0
    weights = filters[0]
    weights[0] = 1.0
    for order in range(1, top + 1):
        crosses = squares = counts = splat(0.0)
        for t in range(0, last, WIDTH):
            forward, backward = load(ahead, t + order), load(behind, t)
            square = forward * forward + backward * backward
            crosses += where_above(square, -1.0, forward * backward, 0.0)
            squares += where_above(square, -1.0, square, 0.0)
            counts += where_above(square, -1.0, 1.0, 0.0)
        cross, mean_square, count = total(crosses), total(squares) / 2, total(counts)
        if order == 1:
            power = mean_square / count if mean_square > 0 else 1.0
            floor, filters[0, 0] = _FLOOR * power, 1 / math.sqrt(power)
        for j in range(order):
            weight = weights[j] / weights[0]
            mean_square += floor * count * weight * weight
            cross += floor * count * weight * weights[order - j] / weights[0]
        reflection = 0.0
        if count >= _SAMPLES_PER_WEIGHT * order:
            reflection = -cross / mean_square
            power = max(mean_square / count * (1 - reflection * reflection), floor)
        for j in range(order + 1):
            weight = weights[j] + reflection * weights[order - j]
            filters[order, j] = weight / weights[0] / math.sqrt(power)
        weights = filters[order]
        for t in range(0, last, WIDTH):
            forward, backward = load(ahead, t + order), load(behind, t)
            store(ahead, t + order, forward + reflection * backward)
            store(behind, t, backward + reflection * forward)


@kernel
def write_errors(
    x: Floats, filters: Floats, orders: Integers, errors: Floats, surprises: Floats
) -> None:
    """Write W x, and each sample's error of interpolation from both sides, of variance 1."""
    order, top = -1, len(filters) - 2
    for t in range(len(x)):
        order = orders[t] = min(order + 1, top) if x[t] == x[t] else -1
    t = 0
    while t < len(x):
        if t + WIDTH <= len(x) and orders[t] == orders[t + WIDTH - 1] == top:
            lanes = splat(0.0)
            for j in range(top + 1):
                lanes += filters[top, j] * load(x, t - j)
            store(errors, t, lanes)
            t += WIDTH
        else:
            error = 0.0
            for j in range(orders[t] + 1):
                error += filters[orders[t], j] * x[t - j]
            errors[t] = error
            t += 1
    t, inner, reach = 0, 0.0, top + WIDTH - 1
    for j in range(top + 1):
        inner += filters[top, j] ** 2
    while t < len(x):
        if t + reach < len(x) and orders[t] == orders[t + WIDTH] == orders[t + reach] == top:
            lanes = splat(0.0)
            for j in range(top + 1):
                lanes += filters[top, j] * load(errors, t + j)
            store(surprises, t, lanes * (1 / math.sqrt(inner)))
            t += WIDTH
        else:
            pull = _pull(filters, orders, errors, t)
            surprises[t] = pull / math.sqrt(_precision(filters, orders, t, t))
            t += 1


@kernel
def write_factor(
    filters: Floats, orders: Integers, errors: Floats, holes: Integers, band: Floats, pulls: Floats
) -> None:
    """With Q = W'W at the holes, write its Cholesky factor L[i, i - j], and L⁻¹ W'e.

    Setting a hole free lowers |e|² by the square of its pull, after the holes before it are free.
    """
    top = len(filters) - 2
    for i in range(len(holes)):
        first, pull = i, _pull(filters, orders, errors, holes[i])
        while first and holes[i] - holes[first - 1] <= top and i - first < top:
            first -= 1
        for k in range(first, i + 1):
            whole = rest = _precision(filters, orders, holes[k], holes[i])
            for m in range(first, k):
                rest -= band[i, i - m] * band[k, k - m]
            if k < i:
                band[i, i - k] = rest / band[k, 0]
                pull -= band[i, i - k] * pulls[k]
            else:
                band[i, 0] = math.sqrt(max(rest, _FLOOR * whole)) if whole else 1.0
        pulls[i] = pull / band[i, 0]


@kernel
def write_changes(band: Floats, pulls: Floats, sides: Floats, luck: Floats, change: Floats) -> None:
    """The least-squares change of each hole; or a random one, of the sign of its side if not 0."""
    for i in range(len(change) - 1, -1, -1):
        mean = -pulls[i]
        for j in range(1, min(band.shape[1], len(change) - i)):
            mean -= band[i + j, j] * change[i + j]
        if sides[i]:
            bound = -sides[i] * mean
            mean += sides[i] * _normal_above(bound if bound < _FORCED else -_FORCED, luck[i])
        change[i] = mean / band[i, 0]


@kernel
def stir(
    filters: Floats,
    orders: Integers,
    errors: Floats,
    bumps: Integers,
    luck: Floats,
    excess: Floats,
    work: Floats,
) -> None:
    """Gibbs sampling: add a smooth bump of random height at each (first, stop, side).

    `excess` is how far each sample lies beyond its rail. It stays at 0 or above.
    """
    shape, response, top = work[0], work[1], len(filters) - 2
    for n in range(len(bumps)):
        first, width, side = bumps[n, 0], bumps[n, 1] - bumps[n, 0], bumps[n, 2]
        lowest, pull, precision = -math.inf, 0.0, 0.0
        for i in range(width):
            shape[i] = ((i + 1.0) * (width - i)) ** 2
            lowest = max(lowest, -excess[first + i] / shape[i])
        rows = min(width + top, len(errors) - first)
        for row in range(rows):
            value, weights = 0.0, filters[orders[first + row]]
            for i in range(max(row - top, 0), min(row + 1, width)):
                value += weights[row - i] * shape[i]
            response[row] = side * value
            pull += side * value * errors[first + row]
            precision += value * value
        size = math.sqrt(precision)
        height = (_normal_above(lowest * size + pull / size, luck[n]) - pull / size) / size
        for row in range(rows):
            errors[first + row] += height * response[row]
        for i in range(width):
            excess[first + i] += height * shape[i]


@inlined
def _pull(filters: Floats, orders: Integers, errors: Floats, t: int) -> float:
    pull = 0.0
    for row in range(t, min(t + filters.shape[1], len(orders))):
        pull += filters[orders[row], row - t] * errors[row]
    return pull


@inlined
def _precision(filters: Floats, orders: Integers, early: int, late: int) -> float:
    precision = 0.0
    for row in range(late, min(early + filters.shape[1], len(orders))):
        precision += filters[orders[row], row - early] * filters[orders[row], row - late]
    return precision


@inlined
def _normal_above(bound: float, luck: float) -> float:
    """A standard normal value above the bound, from an exponential one, by Newton's method."""
    if bound > _FAR_TAIL:
        return bound + luck / bound
    wanted = math.log(math.erfc(bound / math.sqrt(2))) - luck
    value, step = math.sqrt(max(bound, 0.0) ** 2 + 2 * luck), 1.0
    while step > 1e-3:
        tail = math.erfc(value / math.sqrt(2))
        step = (wanted - math.log(tail)) * tail * math.exp(value**2 / 2) * math.sqrt(math.pi / 2)
        value -= step
    return max(value, bound)
