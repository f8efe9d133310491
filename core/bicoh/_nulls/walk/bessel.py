"""Modified Bessel functions on lanes, for the first quadrant. They are good to about 3e-5."""

import math

import numpy as np
from scipy import special

from bicoh._simd.functions import Pair, complex_polynomial, inverse, root, scaled, times
from bicoh._simd.lanes import inlined

# |z| at which I0 changes from its power series to its asymptotic series.
NEAR = 6.0
_POWER_SERIES = tuple(1 / (4**n * math.factorial(n) ** 2) for n in range(13))
_ASYMPTOTIC = tuple(math.comb(2 * n, n) ** 2 * math.factorial(n) / 32**n for n in range(6))
_EVEN, _ODD = _ASYMPTOTIC[::2], _ASYMPTOTIC[1::2]
_K1_SLOPE = math.sqrt(math.pi / 2)


def _fit_k1() -> tuple[float, ...]:
    """With u = 1 / (1 + sqrt(πz / 2)), u z K1(z) exp(z) is near 1: fit it in powers of u."""
    z = 1j * np.geomspace(1e-6, 1e6, 200)
    u = 1 / (1 + _K1_SLOPE * np.sqrt(z))
    target = z * special.kve(1, z) * u
    powers = np.vander(u, 9, increasing=True)
    fit = np.linalg.lstsq(np.r_[powers.real, powers.imag], np.r_[target.real, target.imag])[0]
    # Rounded, so that the last digits of one machine's LAPACK do not reach a result.
    return tuple(fit.round(9).tolist())


_K1_FIT = _fit_k1()


@inlined
def i0_near(z: Pair) -> Pair:
    """I0(z) for |z| <= NEAR."""
    return complex_polynomial(_POWER_SERIES, times(z, z))


@inlined
def i0_far(over_z: Pair, over_root: Pair, decay: Pair) -> Pair:
    """I0(z) exp(-z) for |z| > NEAR, from 1 / z, 1 / sqrt(z) and exp(-z)."""
    square = times(over_z, over_z)
    even = complex_polynomial(_EVEN, square)
    odd = times(over_z, complex_polynomial(_ODD, square))
    reversed_step = times(times(decay, decay), (even[0] - odd[0], even[1] - odd[1]))
    both = even[0] + odd[0] - reversed_step[1], even[1] + odd[1] + reversed_step[0]
    return times(both, scaled(over_root, 1 / math.sqrt(2 * math.pi)))


@inlined
def k1_scaled(z: Pair) -> Pair:
    """z K1(z) exp(z)."""
    rising = scaled(root((z[0] + 1e-100, z[1])), _K1_SLOPE)
    shifted = rising[0] + 1.0, rising[1]
    return times(shifted, complex_polynomial(_K1_FIT, inverse(shifted)))
