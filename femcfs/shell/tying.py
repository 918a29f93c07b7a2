"""Where each kind of element samples its strains, and how it spreads them over its quadrature points.

Membrane strains are tied in the axes of the element's centre, which lets distorted elements pass the patch test
(MITC9i: Wisniewski and Panasz 2013). The quadrilaterals tie transverse shear as in MITC9 (Bucalem and Bathe 1993) and
MITC4 (Dvorkin and Bathe 1984), and the four-node one ties in-plane shear at its centre alone.

The triangles tie what their neighbours share: the stretch and the shear along each side, at its Gauss points. The
six-node one completes these with means over its area. For the shear that gives Nedelec's edge elements, and for the
membrane Regge's (Neunteufel and Schoeberl 2021).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.shell.shapes import quadrature

_TWO = (-(3**-0.5), 3**-0.5)
_THREE = (-(0.6**0.5), 0.0, 0.6**0.5)
_SIDES = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 1.0)])
_SIDE_STARTS = np.array([(0.0, 0.0), (0.0, 0.0), (1.0, 0.0)])


@dataclass(frozen=True)
class Tying:
    """Membrane sample k is the strain `basis[components[k]]` . (rr, ss, 2rs), and shear sample k lies along
    `directions[k]`.

    The weights, (points, samples) and (points, 2, samples), give those three strains and the covariant shear at the
    quadrature points.
    """

    membrane_points: Floats
    components: Ints
    membrane_weights: Floats
    basis: Floats
    shear_points: Floats
    directions: Floats
    shear_weights: Floats


def _on_grid(along_r: Sequence[float], along_s: Sequence[float], points: Floats) -> tuple[Floats, Floats]:
    """A grid of samples, and the weights (points, samples) of the polynomial through them."""
    samples = np.array([(r, s) for r in along_r for s in along_s])
    powers = np.array([(i, j) for i in range(len(along_r)) for j in range(len(along_s))])
    at_points, at_samples = (np.prod(where[:, None] ** powers, axis=-1) for where in (points, samples))
    return samples, at_points @ np.linalg.inv(at_samples)


def _fit(at_points: Floats, at_samples: Floats, on_sides: int, means: int) -> Floats:
    """The weights of the field that matches the first samples one by one, and the others in `means` equal groups.

    The arguments hold the field's terms on their last axis.
    """
    size = (len(at_samples) - on_sides) // max(means, 1)
    groups = np.concatenate([np.arange(on_sides), on_sides + np.repeat(np.arange(means), size)])
    matched = np.equal.outer(np.unique(groups), groups).astype(float)
    return at_points @ np.linalg.inv(matched @ at_samples) @ matched


def _side_points(stations: Sequence[float]) -> Floats:
    """(sides, stations, 2) of a triangle, from stations between -1 and 1."""
    return _SIDE_STARTS[:, None] + (1 + np.array(stations))[:, None] / 2 * _SIDES[:, None]


def _side_stretch(side: int, points: Floats) -> tuple[Floats, Floats]:
    """The six-node triangle's samples and weights of the strain in the direction of one side."""
    samples = np.vstack([_side_points(_TWO)[side], quadrature("tri3")[0]])
    at_points, at_samples = (np.column_stack([np.ones(len(where)), where]) for where in (points, samples))
    return samples, _fit(at_points, at_samples, on_sides=2, means=1)


def _triangle_shear(quadratic: bool, points: Floats) -> tuple[Floats, Floats, Floats]:
    def terms(r: float, s: float) -> Floats:
        if quadratic:
            return np.array([[1, r, s, 0, 0, 0, r * s, s * s], [0, 0, 0, 1, r, s, -r * r, -r * s]])
        return np.array([[1, 0, s], [0, 1, -r]])

    on_sides = _side_points(_TWO if quadratic else [0.0])
    samples, directions = on_sides.reshape(-1, 2), np.repeat(_SIDES, on_sides.shape[1], axis=0)
    count = len(samples)
    if quadratic:
        inside = quadrature("tri3")[0]
        samples = np.vstack([samples, inside, inside])
        directions = np.vstack([directions, np.repeat(np.eye(2), len(inside), axis=0)])
    at_samples = np.array([direction @ terms(*point) for point, direction in zip(samples, directions, strict=True)])
    return samples, directions, _fit(np.array([terms(*point) for point in points]), at_samples, count, 2 * quadratic)


@cache
def tying(kind: str, reduced: bool = False) -> Tying:
    points, basis = quadrature(kind, reduced)[0], np.eye(3)
    if kind.startswith("quad"):
        few, many, edges = (_TWO, _THREE, _THREE) if kind == "quad9" else ((0.0,), _TWO, (-1.0, 1.0))
        membrane = [_on_grid(few, many, points), _on_grid(many, few, points), _on_grid(few, few, points)]
        samples, weights = zip(_on_grid(few, edges, points), _on_grid(edges, few, points), strict=True)
        directions = np.repeat(np.eye(2), len(samples[0]), axis=0)
        shear = (np.vstack(samples), directions, np.hstack(weights)[:, None, :] * directions.T)
    elif kind == "tri6":
        membrane, shear = [_side_stretch(side, points) for side in range(3)], _triangle_shear(True, points)
        basis = np.column_stack([_SIDES**2, _SIDES.prod(1)])
    else:
        membrane, shear = 3 * [_on_grid([1 / 3], [1 / 3], points)], _triangle_shear(False, points)
    samples, weights = zip(*membrane, strict=True)
    components = np.repeat(np.arange(3), [len(group) for group in samples])
    return Tying(np.vstack(samples), components, np.hstack(weights), basis, *shear)
