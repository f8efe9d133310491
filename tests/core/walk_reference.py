"""The planar walk's tail by methods that share no code with the product."""

import mpmath
import numpy as np
from scipy import optimize, special


def series_tail(steps, lengths, terms=4000):
    """Kluyver's Fourier-Bessel series in plain NumPy. It needs several comparable steps."""
    reach = min(steps.sum(), 6.5 * np.linalg.norm(steps))
    zeros = special.jn_zeros(0, terms)
    phi = special.j0(np.outer(zeros / reach, steps)).prod(axis=1)
    x = np.asarray(lengths)[..., None] / reach
    weights = 2 * x * special.j1(zeros * x) / (zeros * special.j1(zeros) ** 2)
    return 1 - weights @ phi


def two_step_tail(first, second, length):
    first, second, length = (mpmath.mpf(value) for value in (first, second, length))
    cosine = (length**2 - first**2 - second**2) / (2 * first * second)
    return mpmath.acos(max(min(cosine, 1), -1)) / mpmath.pi


def three_step_tail(steps, length):
    """Quadrature at 40 digits over the angle between two steps, split where the third has kinks."""
    with mpmath.workdps(40):
        a, b, c = (mpmath.mpf(step) for step in sorted(steps))
        kinks = [mpmath.pi * two_step_tail(a, b, abs(length + sign * c)) for sign in (-1, 1)]

        def beyond(angle):
            pair = mpmath.sqrt((a - b) ** 2 + 4 * a * b * mpmath.cos(angle / 2) ** 2)
            return two_step_tail(pair, c, length) if pair else float(c > length)

        return float(mpmath.quad(beyond, sorted({0, *kinks, mpmath.pi})) / mpmath.pi)


def simulated_tail(steps, length, rng, draws):
    """The tail and its standard error by importance sampling, which reaches any depth.

    Directions are drawn from von Mises laws that pull the walk out to `length`. Averaged over the
    direction of the pull, their density ratio is I0(tilt · R) / Π I0(tilt · step).
    """

    def overshoot(log_tilt):
        x = np.exp(log_tilt) * steps
        return steps @ (special.i1e(x) / special.i0e(x)) - length

    tilt = np.exp(optimize.brentq(overshoot, -200, 200))
    angles = rng.vonmises(0, tilt * steps, (draws, len(steps)))
    ends = abs(np.exp(1j * angles) @ steps)
    log_ratio = np.log(special.i0e(tilt * steps)).sum() + tilt * (steps.sum() - ends[ends > length])
    weights = np.zeros(draws)
    weights[ends > length] = np.exp(log_ratio) / special.i0e(tilt * ends[ends > length])
    return weights.mean(), weights.std() / np.sqrt(draws)
