"""The finite-rotation shell, total Lagrangian, for several elements at once.

With the surface x, the director d and their undeformed X and D, the strains are

    membrane  e_ab = (x,a . x,b - X,a . X,b) / 2
    bending   k_ab = sym(x,a . d,b - X,a . D,b) - sym(b e)_ab     (Koiter and Sanders: stretching alone bends nothing)
    shear     g_a  = x,a . d - X,a . D

Membrane and shear strains are sampled and spread as `tying` says. All are quadratic in y = (x, d), so with
B(y) their derivative, the strain of a move w from y is exactly B(y + w/2) w. A node's director changes by
t_1 r_1 + t_2 r_2 under its two rotations r. Freedoms run over all translations, then all rotations.

Sizes are named alike throughout: n nodes, m membrane samples, g quadrature points and s shear samples. `lanes(array)`
views an array as packs of numbers, one for each element of a *batch*.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from femcfs.arrays import Floats
from femcfs.shell.geometry import Geometry
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.compiling import inlined, routine
from femcfs_solvers.simd import WIDTH, aligned_zeros, item, lanes, splat

# The vectors that an element reads at a node: X, D, their changes x - X and d - D, and t_1 and t_2.
POSITION, DIRECTOR, MOVE, DIRECTOR_MOVE, FIRST_TANGENT, SECOND_TANGENT, NODAL_VECTORS = range(7)
TILE = 3
"""The stiffness is summed in squares of this many freedoms."""


class Work(NamedTuple):
    """One thread's scratch arrays; each has a last axis of lanes. A *row* is a strain of B: the membrane samples,
    three covariant curvatures for each quadrature point, then the shear samples."""

    nodal: Floats  # (nodes, NODAL_VECTORS, 3)
    vectors: Floats  # (m + g + s, 4, 3): x,r, x,s, d,r, d,s at each point; at a shear sample, x,a and d
    strain: Floats  # (rows,)
    stress: Floats  # (rows,): conjugate to `strain`, times area
    local: Floats  # (3, 6): a point's local strains, its resultants, and the strains that a guess leaves out
    moduli: Floats  # (g, 6, 6)
    pulls: Floats  # (2, 2 (m + g) + s, 3): conjugate to the `vectors` of x, and to those of d
    force: Floats  # (nodes, 2, 3): conjugate to x and d
    gradient: Floats  # (freedoms, rows): B transposed
    stress_rate: Floats  # (freedoms, rows)
    mapping: Floats  # (2, 6, 6): local from covariant strains, and the moduli times that
    stiffness: Floats  # (freedoms, freedoms), lower triangle
    spare_rows: Floats  # (rows,)


def make_work(geometry: Geometry) -> Work:
    (g, m), (s, _, nodes) = geometry.membrane_weights.shape, geometry.shear_shapes.shape
    rows, freedoms = m + 3 * g + s, TILE * math.ceil(BLOCK * nodes / TILE)
    return Work(
        nodal=zero_packs(nodes, NODAL_VECTORS, 3),
        vectors=zero_packs(m + g + s, 4, 3),
        strain=zero_packs(rows),
        stress=zero_packs(rows),
        local=zero_packs(3, 6),
        moduli=zero_packs(g, 6, 6),
        pulls=zero_packs(2, 2 * (m + g) + s, 3),
        force=zero_packs(nodes, 2, 3),
        gradient=zero_packs(freedoms, rows),
        stress_rate=zero_packs(freedoms, rows),
        mapping=zero_packs(2, 6, 6),
        stiffness=zero_packs(freedoms, freedoms),
        spare_rows=zero_packs(rows),
    )


def zero_packs(*shape: int) -> Floats:
    return aligned_zeros((*shape, WIDTH))


@inlined
def _with_node(sums: Any, y: Any, w: Any, weight: float) -> Any:
    y0, y1, y2, w0, w1, w2 = sums
    y0, y1, y2 = y0 + y[0] * weight, y1 + y[1] * weight, y2 + y[2] * weight
    return y0, y1, y2, w0 + w[0] * weight, w1 + w[1] * weight, w2 + w[2] * weight


@inlined
def _half_way(sums: Any, half: float, out: Any) -> Any:
    y0, y1, y2, w0, w1, w2 = sums
    y0, y1, y2 = y0 + half * w0, y1 + half * w1, y2 + half * w2
    out[0], out[1], out[2] = y0 + half * w0, y1 + half * w1, y2 + half * w2
    return y0, y1, y2, w0, w1, w2


@inlined
def _blend(weights: Floats, point: int, nodal: Any, first: int, second: int, half: float, out: Any, at: int) -> Any:
    """Interpolate two fields, each POSITION or DIRECTOR, by the two rows of `weights[point]`.

    For a field y with the move w, it gives y + half w and w. It sets `out[at]` and the next to y + 2 half w, where the
    strain's derivative is taken.
    """
    zero, count = splat(0.0), weights.shape[2]
    a = b = (zero, zero, zero, zero, zero, zero)
    for node in range(count):
        vectors, start = nodal[node], 2 * point * count + node
        a = _with_node(a, vectors[first], vectors[first + MOVE], item(weights, start))
        b = _with_node(b, vectors[second], vectors[second + MOVE], item(weights, start + count))
    return _half_way(a, half, out[at]), _half_way(b, half, out[at + 1])


@routine
def _change(a: Any, b: Any) -> Any:
    """The change in the dot product of two blended vectors."""
    return a[0] * b[3] + a[1] * b[4] + a[2] * b[5] + a[3] * b[0] + a[4] * b[1] + a[5] * b[2]


@routine
def sample_strains(geometry: Geometry, batch: int, work: Work, nonlinear: bool) -> None:
    """Fill `strain` and `vectors` from `nodal`: Green's strain B(y + w/2) w if `nonlinear`, and otherwise B(y) w."""
    half = 0.5 if nonlinear else 0.0
    (g, m), s = geometry.membrane_weights.shape, len(geometry.shear_shapes)
    nodal, vectors, strain = lanes(work.nodal), lanes(work.vectors), lanes(work.strain)
    sampling, gradients, shapes = lanes(geometry.sampling)[batch], geometry.gradients, geometry.shear_shapes
    # As literals, each would compile its own `_blend`.
    position, director, along = np.int64(POSITION), np.int64(DIRECTOR), np.int64(0)
    for k in range(m + g):
        a, b = _blend(gradients, k, nodal, position, position, half, vectors[k], along)
        if k < m:
            strain[k] = 0.5 * (sampling[k, 0] * _change(a, a) + sampling[k, 1] * _change(b, b))
            strain[k] += sampling[k, 2] * _change(a, b)
        else:
            c, d = _blend(gradients, k, nodal, director, director, half, vectors[k], along + 2)
            row = m + 3 * (k - m)
            strain[row], strain[row + 1], strain[row + 2] = _change(a, c), _change(b, d), _change(a, d) + _change(b, c)
    for k in range(s):
        a, d = _blend(shapes, k, nodal, position, director, half, vectors[m + g + k], along)
        strain[m + 3 * g + k] = _change(a, d)


@routine
def mix_rows(geometry: Geometry, batch: int, work: Work, rows: Any, transposed: bool) -> None:
    """Replace `rows` by (I + X) rows, or by (I + X)^T rows. X holds the few terms that `geometry.mixing` lists."""
    before, shares, terms = lanes(work.spare_rows), lanes(geometry.mixing)[batch], geometry.mixed_rows
    for row in range(len(work.spare_rows)):
        before[row] = rows[row]
    for term in range(len(terms)):
        row, source = item(terms, 2 * term), item(terms, 2 * term + 1)
        if transposed:
            row, source = source, row
        rows[row] += shares[term] * before[source]


@routine
def local_mapping(geometry: Geometry, batch: int, point: int, mapping: Any) -> None:
    """The (6, 6) matrix from a point's covariant strains and curvatures to local ones. Its upper right stays zero."""
    membrane, bending = lanes(geometry.membrane_axes)[batch], lanes(geometry.bending_axes)[batch, point]
    b = lanes(geometry.curvature)[batch, point]
    for j in range(3):
        for i in range(3):
            mapping[i, j], mapping[3 + i, 3 + j] = membrane[i, j], bending[i, j]
        e11, e22, g12 = -membrane[0, j], -membrane[1, j], -membrane[2, j]
        mapping[3, j] = b[0] * e11 + 0.5 * b[2] * g12
        mapping[4, j] = b[1] * e22 + 0.5 * b[2] * g12
        mapping[5, j] = b[2] * (e11 + e22) + 0.5 * (b[0] + b[1]) * g12


@routine
def at_point(geometry: Geometry, point: int, rows: Any) -> Any:
    """The six covariant strains at a quadrature point, from the rows."""
    weights, start, m = geometry.membrane_weights, geometry.component_start, geometry.membrane_weights.shape[1]
    rr = ss = rs = splat(0.0)
    for k in range(item(start, 1)):
        rr += rows[k] * item(weights, point * m + k)
    for k in range(item(start, 1), item(start, 2)):
        ss += rows[k] * item(weights, point * m + k)
    for k in range(item(start, 2), m):
        rs += rows[k] * item(weights, point * m + k)
    return rr, ss, rs, rows[m + 3 * point], rows[m + 3 * point + 1], rows[m + 3 * point + 2]


@routine
def from_point(geometry: Geometry, point: int, matrix: Any, vector: Any, rows: Any) -> None:
    """The transpose of `at_point`, applied to matrix^T vector: add to the membrane rows and set the bending ones."""
    weights, start, m = geometry.membrane_weights, geometry.component_start, geometry.membrane_weights.shape[1]
    v0, v1, v2, v3, v4, v5 = vector
    for j in range(6):
        value = matrix[0, j] * v0 + matrix[1, j] * v1 + matrix[2, j] * v2
        value += matrix[3, j] * v3 + matrix[4, j] * v4 + matrix[5, j] * v5
        if j >= 3:
            rows[m + 3 * point + j - 3] = value
        else:
            for k in range(item(start, j), item(start, j + 1)):
                rows[k] += value * item(weights, point * m + k)


@routine
def shear_forces(geometry: Geometry, batch: int, strain: Any, stress: Any) -> None:
    """Set the shear rows of `stress` from those of `strain`; transverse shear is always elastic."""
    (g, m), s = geometry.membrane_weights.shape, len(geometry.shear_shapes)
    stiffness, first = lanes(geometry.shear_stiffness)[batch], m + 3 * g
    for k in range(0, s, TILE):
        second, third = min(k + 1, s - 1), min(k + 2, s - 1)
        a = b = c = splat(0.0)
        for j in range(s):
            value = strain[first + j]
            a, b, c = a + stiffness[k, j] * value, b + stiffness[second, j] * value, c + stiffness[third, j] * value
        stress[first + k], stress[first + second], stress[first + third] = a, b, c


@inlined
def hourglass_forces(geometry: Geometry, batch: int, strain: Any, stress: Any) -> None:
    """Set the membrane rows of `stress` to those of the stabilisation, which most elements lack."""
    stiffness, count = lanes(geometry.hourglass)[batch], geometry.hourglass.shape[1]
    for k in range(geometry.membrane_weights.shape[1]):
        value = splat(0.0)
        for j in range(count if k < count else 0):
            value += stiffness[k, j] * strain[j]
        stress[k] = value


@routine
def nodal_forces(geometry: Geometry, batch: int, work: Work) -> None:
    """Set `force` to B^T `stress`: the derivative of stress . strain with respect to each node's x and d."""
    (g, m), (s, _, n) = geometry.membrane_weights.shape, geometry.shear_shapes.shape
    vectors, stress, pulls = lanes(work.vectors), lanes(work.stress), lanes(work.pulls)
    sampling, force = lanes(geometry.sampling)[batch], lanes(work.force)
    for k in range(m + g):
        v, row = vectors[k], m + 3 * (k - m)
        if k < m:
            rr, ss, rs = stress[k] * sampling[k, 0], stress[k] * sampling[k, 1], stress[k] * sampling[k, 2]
        else:
            rr, ss, rs = stress[row], stress[row + 1], stress[row + 2]
        for field in range(1 if k < m else 2):
            # A membrane strain pairs x,a with x,b. A curvature pairs x,a with d,b, which follow it in `vectors`.
            partner = 0 if k < m else 2 - 2 * field
            for i in range(3):
                a, b = v[partner, i], v[partner + 1, i]
                pulls[field, 2 * k, i], pulls[field, 2 * k + 1, i] = rr * a + rs * b, ss * b + rs * a
    for field in range(2):
        for k in range(s):
            for i in range(3):
                pulls[field, 2 * (m + g) + k, i] = stress[m + 3 * g + k] * vectors[m + g + k, 1 - field, i]
        on_field, first, last = pulls[field], 2 * m * field, 2 * (m + g)
        for start in range(0, n, TILE):
            node, zeros = min(start, n - TILE), (splat(0.0), splat(0.0), splat(0.0))
            sums = _add_weighted((zeros, zeros, zeros), on_field, first, last, geometry.gradients, first * n + node, n)
            a, b, c = _add_weighted(sums, on_field, last, last + s, geometry.shear_shapes, field * n + node, 2 * n)
            force[node, field, 0], force[node, field, 1], force[node, field, 2] = a
            force[node + 1, field, 0], force[node + 1, field, 1], force[node + 1, field, 2] = b
            force[node + 2, field, 0], force[node + 2, field, 1], force[node + 2, field, 2] = c


@inlined
def plus(total: Any, values: Any, factor: Any) -> Any:
    return total[0] + values[0] * factor, total[1] + values[1] * factor, total[2] + values[2] * factor


@inlined
def _add_weighted(sums: Any, vectors: Any, first: int, last: int, weights: Floats, at: int, step: int) -> Any:
    """Three nodes' `sums` plus a range of `vectors`, times their weights, which start at the flat position `at`."""
    a, b, c = sums
    for k in range(first, last):
        start = at + (k - first) * step
        a, b = plus(a, vectors[k], item(weights, start)), plus(b, vectors[k], item(weights, start + 1))
        c = plus(c, vectors[k], item(weights, start + 2))
    return a, b, c
