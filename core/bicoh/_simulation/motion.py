"""The motion of two masses between three springs, by fourth-order Runge-Kutta.

Forces are divided by m1 throughout. With wall = D1/m1 and link = D2/m1:

    x1'' = -wall x1 + link (x2 - x1) + quadratic x1² - cubic x1³
    x2'' = (-wall x2 - link (x2 - x1)) / mass_ratio
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from bicoh._model.arrays import Floats

_ENERGY_TOLERANCE = 1e-4
_LONGEST_STEP_IN_RADIANS = 0.03

State: TypeAlias = tuple[float, float, float, float]
"""x1, v1, x2, v2."""


class Springs(NamedTuple):
    wall: float
    link: float
    quadratic: float
    cubic: float
    mass_ratio: float


def energy(springs: Springs, state: State) -> float:
    x1, v1, x2, v2 = state
    kinetic = (v1**2 + springs.mass_ratio * v2**2) / 2
    elastic = (springs.wall * (x1**2 + x2**2) + springs.link * (x2 - x1) ** 2) / 2
    return kinetic + elastic - springs.quadratic * x1**3 / 3 + springs.cubic * x1**4 / 4


def rim(springs: Springs, state: State) -> float:
    """A distance that the first mass passes only after it has left the well about x1 = 0.

    Inside that well the potential is at least 1/9 of its linear part, so the mass goes at most
    three times as far as linear springs would let it.
    """
    most_energy = max(energy(springs, state), energy(_linear(springs), state))
    return 4 * math.sqrt(2 * most_energy / _least_stiffness(springs))


def reach(springs: Springs, state: State) -> float:
    """The largest |x1| that the energy allows, or the rim where it allows an escape."""
    limit = rim(springs, state)
    x1 = np.linspace(-limit, limit, 2001)
    potential = x1**2 * (
        _least_stiffness(springs) / 2 - springs.quadratic * x1 / 3 + springs.cubic * x1**2 / 4
    )
    barred = x1[potential > energy(springs, state)]
    left = barred[barred < state[0]].max(initial=-limit)
    right = barred[barred > state[0]].min(initial=limit)
    return float(max(-left, right))


def longest_step(springs: Springs, state: State, duration: float) -> float:
    """A time step that keeps the energy to 1e-4 over the whole run."""
    far = reach(springs, state)
    stiffening = 2 * abs(springs.quadratic) * far + 3 * abs(springs.cubic) * far**2
    fastest = math.sqrt((springs.wall + 2 * springs.link) / min(1, springs.mass_ratio) + stiffening)
    # A step of θ radians loses θ⁶/72 of a mode's energy.
    radians = math.pow(72 * _ENERGY_TOLERANCE / (fastest * duration), 1 / 5)
    return min(radians, _LONGEST_STEP_IN_RADIANS) / fastest


def _linear(springs: Springs) -> Springs:
    return springs._replace(quadratic=0.0, cubic=0.0)


def _least_stiffness(springs: Springs) -> float:
    """What the first mass feels when the second gives way freely."""
    return springs.wall + springs.wall * springs.link / (springs.wall + springs.link)


def integrate(
    springs: Springs, state: State, step: float, substeps: int, limit: float, out: Floats
) -> tuple[int, State]:
    """Write x1 to `out` once every `substeps` steps, and stop where |x1| passes `limit`.

    Returns how many samples were completed, and the last state.
    """
    wall, link, quadratic, cubic, mass_ratio = springs
    lightness = 1 / mass_ratio

    def acceleration(x1: float, x2: float) -> tuple[float, float]:
        pull = link * (x2 - x1)
        return pull + x1 * (x1 * (quadratic - cubic * x1) - wall), -(wall * x2 + pull) * lightness

    x1, v1, x2, v2 = state
    half, sixth = step / 2, step / 6
    for sample in range(out.size):
        out[sample] = x1
        for _ in range(substeps):
            # The four stages, with those of the velocities written out in the accelerations.
            a1, a2 = acceleration(x1, x2)
            b1, b2 = acceleration(x1 + half * v1, x2 + half * v2)
            c1, c2 = acceleration(x1 + half * (v1 + half * a1), x2 + half * (v2 + half * a2))
            d1, d2 = acceleration(x1 + step * (v1 + half * b1), x2 + step * (v2 + half * b2))
            x1 += step * (v1 + sixth * (a1 + b1 + c1))
            x2 += step * (v2 + sixth * (a2 + b2 + c2))
            v1 += sixth * (a1 + 2 * (b1 + c1) + d1)
            v2 += sixth * (a2 + 2 * (b2 + c2) + d2)
            if not abs(x1) <= limit:
                return sample, (x1, v1, x2, v2)
    return out.size, (x1, v1, x2, v2)


@cache
def compiled_integrate() -> Callable[
    [Springs, State, float, int, float, Floats], tuple[int, State]
]:
    """`integrate`, compiled. numba loads only here, so that checking a model stays light."""
    from bicoh._simd.cache import compiled

    return compiled(integrate)
