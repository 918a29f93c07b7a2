"""Algebra on many vectors at once; the leading axes count them."""

import numpy as np

from femcfs.arrays import Floats

_CROSS = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]


def unit(vectors: Floats) -> Floats:
    """A zero vector stays zero."""
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), 1e-300)[..., None]


def cross_matrix(vectors: Floats) -> Floats:
    """The matrices that take w to vector x w."""
    return (vectors @ _CROSS).reshape(*vectors.shape, 3)


def turning_stiffness(forces: Floats, arms: Floats) -> Floats:
    """The second derivative of force . arm with respect to a rotation of the arm, (n, 3, 3)."""
    return (outer(forces, arms) + outer(arms, forces)) / 2 - dot(forces, arms)[:, None, None] * np.eye(3)


def strain_map(a: Floats) -> Floats:
    """The (..., 3, 3) matrix that takes a strain triple (11, 22, 2 x 12) of e to that of a e a^T."""
    p, q, r, s = a[..., 0, 0], a[..., 0, 1], a[..., 1, 0], a[..., 1, 1]
    entries = [p * p, q * q, p * q, r * r, s * s, r * s, 2 * p * r, 2 * q * s, p * s + q * r]
    return np.stack(entries, -1).reshape(*p.shape, 3, 3)
