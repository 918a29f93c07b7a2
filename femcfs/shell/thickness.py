"""Integration rules through the thickness of a wall."""

import numpy as np
from numpy.polynomial import legendre

from femcfs.arrays import Floats
from femcfs.errors import InputError


def thickness_rule(rule: str, points: int) -> tuple[Floats, Floats]:
    """Positions from -1/2 to 1/2, in thicknesses, and weights that sum to 1."""
    if rule == "gauss" and points >= 2:
        positions, weights = legendre.leggauss(points)
        return positions / 2, weights / 2
    if rule == "simpson" and points >= 3 and points % 2:
        weights = np.where(np.arange(points) % 2, 4.0, 2.0)
        weights[[0, -1]] = 1.0
        return np.linspace(-0.5, 0.5, points), weights / weights.sum()
    if rule == "split" and points >= 6 and points % 2 == 0:
        half = points // 2
        polynomial = legendre.Legendre.basis(half - 1)
        lobatto = np.concatenate([[-1.0], polynomial.deriv().roots().real, [1.0]])
        weights = 0.5 / (half * (half - 1) * polynomial(lobatto) ** 2)
        return np.concatenate([lobatto - 1, lobatto + 1]) / 4, np.tile(weights, 2)
    raise InputError(
        f"The {rule} rule cannot take {points} section points: use an odd number from 3 for simpson, "
        "2 or more for gauss, or an even number from 6 for split."
    )
