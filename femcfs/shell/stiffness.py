"""The tangent of the shell in `element`: the material part B^T C B and the geometric part.

The residual is B(y)^T S for the stress rows S, so its derivative is B^T C B + S . dB/dy. The strains are quadratic in
y = (x, d), which makes the second term a scalar times the identity between any two nodes' vectors. One more term comes
from the director itself, whose second derivative with respect to its rotations is -d.
"""

from typing import Any

from femcfs.arrays import Floats
from femcfs.shell.element import (
    DIRECTOR,
    DIRECTOR_MOVE,
    FIRST_TANGENT,
    SECOND_TANGENT,
    TILE,
    Work,
    hourglass_forces,
    mix_rows,
    plus,
    shear_forces,
)
from femcfs.shell.geometry import Geometry
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.compiling import inlined, routine
from femcfs_solvers.simd import item, lanes, splat


@routine
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def covariant_moduli(work: Work, moduli: Any, area: Any) -> None:
    """Overwrite a point's local moduli C with area M^T C M, M being `work.mapping[0]`."""
    mapping, product = lanes(work.mapping)[0], lanes(work.mapping)[1]
    for i in range(6):
        for j in range(6):
            value = splat(0.0)
            for k in range(6):
                value += moduli[i, k] * mapping[k, j]
            product[i, j] = value * area
    for i in range(6):
        for j in range(i + 1):
            value = splat(0.0)
            for k in range(6):
                value += mapping[k, i] * product[k, j]
            moduli[i, j] = moduli[j, i] = value


@routine
def _strain_gradient(geometry: Geometry, batch: int, work: Work) -> None:
    """Set `gradient` to B^T, from the `vectors` that `sample_strains` left."""
    (g, m), (s, _, n) = geometry.membrane_weights.shape, geometry.shear_shapes.shape
    nodal, vectors, gradient = lanes(work.nodal), lanes(work.vectors), lanes(work.gradient)
    sampling, gradients, shapes = lanes(geometry.sampling)[batch], geometry.gradients, geometry.shear_shapes
    for node in range(n):
        for k in range(m):
            n_r, n_s = item(gradients, 2 * k * n + node), item(gradients, (2 * k + 1) * n + node)
            a, b = sampling[k, 0] * n_r + sampling[k, 2] * n_s, sampling[k, 1] * n_s + sampling[k, 2] * n_r
            for i in range(3):
                gradient[3 * node + i, k] = a * vectors[k, 0, i] + b * vectors[k, 1, i]
        for i in range(BLOCK):  # three translations, then two rotations
            column = gradient[3 * node + i if i < 3 else 3 * n + 2 * node + i - 3]
            tangent = nodal[node, FIRST_TANGENT + i - 3]
            for k in range(m, m + g):
                n_r, n_s = item(gradients, 2 * k * n + node), item(gradients, (2 * k + 1) * n + node)
                if i < 3:
                    a, b = vectors[k, 2, i], vectors[k, 3, i]
                else:
                    a, b = _dot(vectors[k, 0], tangent), _dot(vectors[k, 1], tangent)
                row = m + 3 * (k - m)
                column[row], column[row + 1], column[row + 2] = a * n_r, b * n_s, a * n_s + b * n_r
            for k in range(s):
                v = vectors[m + g + k]
                if i < 3:
                    column[m + 3 * g + k] = v[1, i] * item(shapes, 2 * k * n + node)
                else:
                    column[m + 3 * g + k] = _dot(v[0], tangent) * item(shapes, (2 * k + 1) * n + node)


@inlined
def _rates_at_point(geometry: Geometry, point: int, moduli: Any, gradient: Any, rate: Any, first: int) -> None:
    """`at_point`, the moduli and `from_point` on three columns of B at once, which share the loops and the loads."""
    weights, start, m = geometry.membrane_weights, geometry.component_start, geometry.membrane_weights.shape[1]
    columns = gradient[first], gradient[first + 1], gradient[first + 2]
    x, y, z = rate[first], rate[first + 1], rate[first + 2]
    row, stretches = m + 3 * point, first < 3 * geometry.shear_shapes.shape[2]
    strains = (
        _spread(weights, point * m, columns, 0, item(start, 1) * stretches),
        _spread(weights, point * m, columns, item(start, 1), item(start, 2) * stretches),
        _spread(weights, point * m, columns, item(start, 2), m * stretches),
        _row_of(columns, row),
        _row_of(columns, row + 1),
        _row_of(columns, row + 2),
    )
    for j in range(3):
        x[row + j], y[row + j], z[row + j] = _stresses(moduli[3 + j], strains)
    for j in range(3 * stretches):
        a, b, c = _stresses(moduli[j], strains)
        for k in range(item(start, j), item(start, j + 1)):
            weight = item(weights, point * m + k)
            x[k], y[k], z[k] = x[k] + a * weight, y[k] + b * weight, z[k] + c * weight


@inlined
def _row_of(columns: Any, row: int) -> Any:
    return columns[0][row], columns[1][row], columns[2][row]


@inlined
def _spread(weights: Floats, at: int, columns: Any, first: int, last: int) -> Any:
    total = splat(0.0), splat(0.0), splat(0.0)
    for k in range(first, last):
        total = plus(total, _row_of(columns, k), item(weights, at + k))
    return total


@inlined
def _stresses(moduli: Any, strains: Any) -> Any:
    """One row of the moduli times the six `strains` of each column."""
    total = strains[0][0] * moduli[0], strains[0][1] * moduli[0], strains[0][2] * moduli[0]
    total = plus(plus(total, strains[1], moduli[1]), strains[2], moduli[2])
    return plus(plus(plus(total, strains[3], moduli[3]), strains[4], moduli[4]), strains[5], moduli[5])


@routine
def material_stiffness(geometry: Geometry, batch: int, work: Work) -> None:
    """Set `stiffness` to B^T C B, in 3 x 3 tiles. Rotations strain no membrane row, so those products are skipped."""
    (g, m), (s, _, n) = geometry.membrane_weights.shape, geometry.shear_shapes.shape
    gradient, rate, stiffness = lanes(work.gradient), lanes(work.stress_rate), lanes(work.stiffness)
    moduli = lanes(work.moduli)
    _strain_gradient(geometry, batch, work)
    for freedom in range(BLOCK * n):
        if len(geometry.mixed_rows):
            mix_rows(geometry, batch, work, gradient[freedom], False)
        hourglass_forces(geometry, batch, gradient[freedom], rate[freedom])
        shear_forces(geometry, batch, gradient[freedom], rate[freedom])
    for i in range(0, len(work.stiffness), TILE):
        for point in range(g):
            _rates_at_point(geometry, point, moduli[point], gradient, rate, i)
        p0, p1, p2 = gradient[i], gradient[i + 1], gradient[i + 2]
        for j in range(0, i + 1, TILE):
            q0, q1, q2 = rate[j], rate[j + 1], rate[j + 2]
            a0 = a1 = a2 = b0 = b1 = b2 = c0 = c1 = c2 = splat(0.0)
            for row in range(0 if i < 3 * n else m, m + 3 * g + s):
                x, y, z = q0[row], q1[row], q2[row]
                a0, a1, a2 = a0 + p0[row] * x, a1 + p0[row] * y, a2 + p0[row] * z
                b0, b1, b2 = b0 + p1[row] * x, b1 + p1[row] * y, b2 + p1[row] * z
                c0, c1, c2 = c0 + p2[row] * x, c1 + p2[row] * y, c2 + p2[row] * z
            stiffness[i, j], stiffness[i, j + 1], stiffness[i, j + 2] = a0, a1, a2
            stiffness[i + 1, j], stiffness[i + 1, j + 1], stiffness[i + 1, j + 2] = b0, b1, b2
            stiffness[i + 2, j], stiffness[i + 2, j + 1], stiffness[i + 2, j + 2] = c0, c1, c2


@routine
def add_geometric_stiffness(geometry: Geometry, batch: int, work: Work, nonlinear: bool) -> None:
    """Add stress times the second derivative of strain, and -(force . d) for the turning of each director.

    `stretch` joins the positions of nodes a and b, and `turn` the position of a with the director of b.
    """
    (g, m), (s, _, n) = geometry.membrane_weights.shape, geometry.shear_shapes.shape
    nodal, stress, force, stiffness = lanes(work.nodal), lanes(work.stress), lanes(work.force), lanes(work.stiffness)
    sampling, gradients, shapes = lanes(geometry.sampling)[batch], geometry.gradients, geometry.shear_shapes
    weighted = lanes(work.stress_rate)
    for a in range(n):
        for k in range(m + g):
            row = m + 3 * (k - m)
            if k < m:
                rr, ss, rs = stress[k] * sampling[k, 0], stress[k] * sampling[k, 1], stress[k] * sampling[k, 2]
            else:
                rr, ss, rs = stress[row], stress[row + 1], stress[row + 2]
            n_r, n_s = item(gradients, 2 * k * n + a), item(gradients, (2 * k + 1) * n + a)
            weighted[0, k], weighted[1, k] = rr * n_r + rs * n_s, ss * n_s + rs * n_r
        for b in range(n):
            stretch = turn = splat(0.0)
            for k in range(0 if b <= a else m, m + g):
                term = weighted[0, k] * item(gradients, 2 * k * n + b) + weighted[1, k] * item(
                    gradients, (2 * k + 1) * n + b
                )
                if k < m:
                    stretch += term
                else:
                    turn += term
            for k in range(s):
                turn += stress[m + 3 * g + k] * (item(shapes, 2 * k * n + a) * item(shapes, (2 * k + 1) * n + b))
            for i in range(3):
                stiffness[3 * a + i, 3 * b + i] += stretch
                stiffness[3 * n + 2 * b, 3 * a + i] += turn * nodal[b, FIRST_TANGENT, i]
                stiffness[3 * n + 2 * b + 1, 3 * a + i] += turn * nodal[b, SECOND_TANGENT, i]
        along = _dot(force[a, DIRECTOR], nodal[a, DIRECTOR])
        if nonlinear:
            along += _dot(force[a, DIRECTOR], nodal[a, DIRECTOR_MOVE])
        for freedom in range(3 * n + 2 * a, 3 * n + 2 * a + 2):
            stiffness[freedom, freedom] -= along
