"""Flexural, torsional and lateral-torsional buckling of a member whose section stays rigid (Vlasov's theory).

With q = (v, w, twist) at the shear centre, the energy per length is q''.B q'' + GJ twist'^2 - factor q'.S q'.
For pinned ends this is the classical cubic; cubic beam elements extend it to other ends and to braces.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from femcfs.arrays import Floats
from femcfs.errors import InputError

_ELEMENTS_PER_SPAN = 10
_MOST_ELEMENTS = 200


@dataclass(frozen=True, eq=False)
class BeamBrace:
    """A hold on the movement `row`.q at `x`, rigid if its `stiffness` is infinite; without `x`, rigid all along."""

    x: float | None
    row: Floats
    stiffness: float = np.inf


def beam_factor(
    length: float,
    bending: Floats,
    torsion: float,
    stress: Floats,
    clamped: tuple[bool, bool, bool],
    braces: Sequence[BeamBrace] = (),
) -> float | None:
    """The lowest positive factor, if any. `bending` is B and `stress` S; `clamped` holds each of q' at both ends."""
    stops = np.unique([0.0, length, *(round(brace.x / length, 6) * length for brace in braces if brace.x is not None)])
    if len(stops) > _MOST_ELEMENTS // 2:
        raise InputError(f"braces: over {_MOST_ELEMENTS // 2} positions. Leave out `at` for a continuous brace.")
    divisions = min(_ELEMENTS_PER_SPAN, _MOST_ELEMENTS // len(stops))
    x = np.interp(np.arange(divisions * (len(stops) - 1) + 1) / divisions, np.arange(len(stops)), stops)
    slopes, curvatures = _line_integrals(x)
    stiffness = np.kron(curvatures, bending) + np.kron(slopes, np.diag([0.0, 0.0, torsion]))
    unit, axes = np.eye(2 * len(x)), np.eye(3)
    held = [np.kron(unit[[0, -2]], axes), np.kron(unit[[1, -1]], axes[list(clamped)])]
    for brace in braces:
        where = unit if brace.x is None else unit[[2 * np.abs(x - brace.x).argmin()]]
        if np.isinf(brace.stiffness):
            held.append(np.kron(where, brace.row))
        else:
            stiffness += brace.stiffness * np.kron(where.T @ where, np.outer(brace.row, brace.row))
    scale = 1 / np.sqrt(np.diag(stiffness))
    rows = np.vstack(held) * scale
    free = scale[:, None] * linalg.null_space(rows / np.linalg.norm(rows, axis=1, keepdims=True), 1e-9)
    if not free.shape[1]:
        return None
    inverse = linalg.eigvalsh(free.T @ np.kron(slopes, stress) @ free, free.T @ stiffness @ free)
    return float(1 / inverse[-1]) if inverse[-1] > 1e-9 * np.abs(inverse).max() else None


def _line_integrals(x: Floats) -> Floats:
    """The integrals of products of the slopes, and of the curvatures, of Hermite functions, on the nodes `x`."""
    s, weights = np.polynomial.legendre.leggauss(4)
    hermite = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]], dtype=float).T
    integrals = np.zeros((2, 2 * len(x), 2 * len(x)))
    for order in (1, 2):
        shapes = np.polynomial.polynomial.polyval((s + 1) / 2, np.polynomial.polynomial.polyder(hermite, order))
        for element, size in enumerate(np.diff(x)):
            scaled = shapes * np.array([1, size, 1, size])[:, None] / size**order
            span = np.s_[2 * element : 2 * element + 4]
            integrals[order - 1, span, span] += scaled * (weights * size / 2) @ scaled.T
    return integrals
