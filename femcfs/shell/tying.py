"""Where each kind of element samples its strains, and how it spreads them over its quadrature points.

Membrane strains are tied in the axes of the element's centre, which lets distorted elements pass the patch test
(MITC9i: Wisniewski and Panasz 2013). Transverse shear is tied as in MITC9 (Bucalem and Bathe 1993), MITC4 (Dvorkin and
Bathe 1984), and MITC3 and MITC6 (Lee and Bathe 2004). The four-node element ties in-plane shear at its centre alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.shell.shapes import quadrature

_TWO = (-(3**-0.5), 3**-0.5)
_THREE = (-(0.6**0.5), 0.0, 0.6**0.5)
Basis = Callable[[float, float], Sequence[float]]


@dataclass(frozen=True)
class Tying:
    """Membrane sample k is component `components[k]` of (rr, ss, 2rs); shear sample k lies along `directions[k]`.

    The weights, (points, samples) and (points, 2, samples), give covariant strains at the quadrature points.
    """

    membrane_points: Floats
    components: Ints
    membrane_weights: Floats
    shear_points: Floats
    directions: Floats
    shear_weights: Floats


def _grid(along_r: Sequence[float], along_s: Sequence[float]) -> tuple[Floats, Basis]:
    points = np.array([(r, s) for r in along_r for s in along_s])
    return points, lambda r, s: [r**i * s**j for i in range(len(along_r)) for j in range(len(along_s))]


def _interpolate(samples: Floats, basis: Basis, points: Floats) -> Floats:
    return np.array([basis(*point) for point in points]) @ np.linalg.inv([basis(*point) for point in samples])


def _triangle_shear(quadratic: bool, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Edge elements of Nedelec's kind, fixed by tangential samples on the sides and, if quadratic, two inside."""

    def basis(r: float, s: float) -> Floats:
        if quadratic:
            return np.array([[1, r, s, 0, 0, 0, r * s, s * s], [0, 0, 0, 1, r, s, -r * r, -r * s]])
        return np.array([[1, 0, s], [0, 1, -r]])

    stations = [(1 + at) / 2 for at in _TWO] if quadratic else [0.5]
    rows = [row for at in stations for row in ((at, 0, 1, 0), (0, at, 0, 1), (1 - at, at, -1, 1))]
    table = np.array(rows + ([(1 / 3, 1 / 3, 1, 0), (1 / 3, 1 / 3, 0, 1)] if quadratic else []))
    sampled = np.array([row[2:] @ basis(*row[:2]) for row in table])
    return table[:, :2], table[:, 2:], np.array([basis(*point) for point in points]) @ np.linalg.inv(sampled)


@cache
def tying(kind: str) -> Tying:
    points = quadrature(kind)[0]
    if kind.startswith("quad"):
        few, many, edges = (_TWO, _THREE, _THREE) if kind == "quad9" else ((0.0,), _TWO, (-1.0, 1.0))
        membrane = [_grid(few, many), _grid(many, few), _grid(few, few)]
        along_r, along_s = _grid(few, edges), _grid(edges, few)
        directions = np.repeat(np.eye(2), len(along_r[0]), axis=0)
        weights = np.hstack([_interpolate(*along_r, points), _interpolate(*along_s, points)])
        shear = (np.vstack([along_r[0], along_s[0]]), directions, weights[:, None, :] * directions.T)
    else:
        linear: tuple[Floats, Basis] = (quadrature("tri3")[0], lambda r, s: [1, r, s])
        membrane = 3 * [linear if kind == "tri6" else _grid([1 / 3], [1 / 3])]
        shear = _triangle_shear(kind == "tri6", points)
    return Tying(
        np.vstack([samples for samples, _ in membrane]),
        np.repeat(np.arange(3), [len(samples) for samples, _ in membrane]),
        np.hstack([_interpolate(*field, points) for field in membrane]),
        *shear,
    )
