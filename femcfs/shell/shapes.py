"""Shape functions and surface quadrature of each kind of element."""

import numpy as np
from numpy.polynomial.legendre import leggauss

from femcfs.arrays import Floats

_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)]
_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_POWERS = {
    "quad9": [(i, j) for i in range(3) for j in range(3)],
    "quad4": [(i, j) for i in range(2) for j in range(2)],
    "tri6": [(i, j) for i in range(3) for j in range(3 - i)],
    "tri3": [(0, 0), (1, 0), (0, 1)],
}
NODE_POSITIONS = {
    kind: np.array((_SQUARE if kind.startswith("quad") else _TRIANGLE)[: len(powers)], float)
    for kind, powers in _POWERS.items()
}


def shape_functions(kind: str, points: Floats) -> Floats:
    """N, dN/dr and dN/ds at natural `points` (p, 2), as (p, 3, nodes)."""
    i, j = np.array(_POWERS[kind]).T

    def monomials(at: Floats) -> Floats:
        r, s = at[:, :1], at[:, 1:]
        return np.stack([r**i * s**j, i * r ** np.maximum(i - 1, 0) * s**j, j * r**i * s ** np.maximum(j - 1, 0)], 1)

    return monomials(np.asarray(points, float)) @ np.linalg.inv(monomials(NODE_POSITIONS[kind])[:, 0])


def quadrature(kind: str, reduced: bool = False) -> tuple[Floats, Floats]:
    """Natural points (p, 2) and their weights. A `reduced` nine-node element has four."""
    if kind.startswith("quad"):
        line, weights = leggauss(3 if kind == "quad9" and not reduced else 2)
        return np.array([(r, s) for s in line for r in line]), np.outer(weights, weights).ravel()
    orbits = [(1 / 6, 1 / 3)]
    if kind == "tri6":
        orbits = [(0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322)]
    points = [point for a, _ in orbits for point in ((a, a), (1 - 2 * a, a), (a, 1 - 2 * a))]
    return np.array(points), np.repeat([weight / 2 for _, weight in orbits], 3)


def nodal_areas(kind: str, coordinates: Floats) -> Floats:
    """Each node's consistent share (elements, nodes) of the area of elements at `coordinates` (elements, nodes, 3)."""
    points, weights = quadrature(kind)
    shape = shape_functions(kind, points)
    areas = np.linalg.norm(np.cross(shape[:, 1] @ coordinates, shape[:, 2] @ coordinates), axis=-1) * weights
    return areas @ shape[:, 0]
