"""The wall's resultants and tangent from layered plane-stress von Mises plasticity, for four elements at once.

A stress is written as p = (s11 + s22)/2, q = (s11 - s22)/2 and t = s12, in which the elastic law is diagonal,
(p, q, t) = (k (e11 + e22), G (e11 - e22), G g12) with k = E / (2 - 2 nu), and von Mises is p^2 + 3 q^2 + 3 t^2.
"""

from typing import Any, NamedTuple

from femcfs.arrays import Floats
from femcfs_solvers.compiling import routine
from femcfs_solvers.simd import any_above, item, root, splat, total, where_above

# A section point's state: the stress relieved by plastic strain (3), the equivalent plastic strain, the growth of the
# yield stress, and the backstress (3).
RELIEF, PLASTIC_STRAIN, GROWTH, BACKSTRESS, STATE_SIZE = 0, 3, 4, 5, 8
# An element's summary: its largest von Mises stress squared and plastic strain, its stored and dissipated energy.
MISES_SQUARED, LARGEST_STRAIN, STORED, DISSIPATED, SUMMARY_SIZE = 0, 1, 2, 3, 4
NEVER_YIELDS = 1e100


class Wall(NamedTuple):
    heights: Floats  # (points,) above the nodes
    weights: Floats  # (points,), summing to the thickness
    elastic: Floats  # (6, 6)
    segments: Floats  # (rows, 3): the hardening curve's end strain, slope and stress at zero strain on each segment
    bulk: float  # k
    shear: float  # G
    yield_stress: float
    kinematic: float


@routine
def _segment(segments: Floats, strain: Any) -> tuple[Any, Any, Any]:
    end, slope, base = splat(item(segments, 0)), splat(item(segments, 1)), splat(item(segments, 2))
    for row in range(3, segments.size, 3):
        if not any_above(strain, end):
            break
        slope = where_above(strain, end, item(segments, row + 1), slope)
        base = where_above(strain, end, item(segments, row + 2), base)
        end = where_above(strain, end, item(segments, row), end)
    return end, slope, base


@routine
def elastic_section(wall: Wall, strain: Any, resultant: Any, tangent: Any, with_tangent: bool) -> Any:
    """Fill in the elastic response; return von Mises squared at the worse face."""
    for i in range(6):
        value = splat(0.0)
        for j in range(6):
            value += strain[j] * item(wall.elastic, 6 * i + j)
            if with_tangent:
                tangent[i, j] = item(wall.elastic, 6 * i + j)
        resultant[i] = value
    worst = splat(0.0)
    for z in (wall.heights[0], wall.heights[-1]):
        e11, e22, g12 = strain[0] + z * strain[3], strain[1] + z * strain[4], strain[2] + z * strain[5]
        p, q, t = wall.bulk * (e11 + e22), wall.shear * (e11 - e22), wall.shear * g12
        mises = p * p + 3.0 * (q * q + t * t)
        worst = where_above(mises, worst, mises, worst)
    return worst


@routine
def layered_section(
    wall: Wall,
    strain: Any,
    state: Any,
    resultant: Any,
    tangent: Any,
    summary: Any,
    area: Any,
    wanted: tuple[bool, bool],
) -> float:
    """Integrate the layers, and return the plastic work of this step. `wanted` is (tangent, commit).

    With the trial stress (p, q, t) taken from the backstress, and the hardening curve h, backward Euler leaves one
    equation for the plastic strain increment x (Simo and Taylor 1986):

        (p / a)^2 + 3 (q^2 + t^2) / b^2 = 1,   a = A + k x,   b = A + 3 G x,   A = radius + h(e + x) - h(e).

    Its inverse square root is concave on each segment of h, so Newton's method climbs to the root from x = 0.
    The tangent is k (A/a) m m^T + G (A/b) (d d^T + s s^T) - (A - x h') v v^T / W, with m = (1, 1, 0), d = (1, -1, 0),
    s = (0, 0, 1), the flow n = (p/a, q/b, t/b), v = k n_p m / a + 3 G (n_q d + n_t s) / b, and
    W = n_p^2 (h' + k) / a + 3 (n_q^2 + n_t^2) (h' + 3 G) / b. `state` (points, 8) changes only on commit.
    """
    with_tangent, commit = wanted
    k, g = wall.bulk, wall.shear
    dissipated = splat(0.0)
    for i in range(6):
        resultant[i] = 0.0
        if with_tangent:
            for j in range(6):
                tangent[i, j] = 0.0
    for layer in range(len(wall.heights)):
        z, weight, point = wall.heights[layer], wall.weights[layer], state[layer]
        e11, e22, g12 = strain[0] + z * strain[3], strain[1] + z * strain[4], strain[2] + z * strain[5]
        sp, sq, st = k * (e11 + e22) - point[RELIEF], g * (e11 - e22) - point[RELIEF + 1], g * g12 - point[RELIEF + 2]
        p, q, t = sp - point[BACKSTRESS], sq - point[BACKSTRESS + 1], st - point[BACKSTRESS + 2]
        radius = point[GROWTH] + wall.yield_stress
        mean, deviator, limit = p * p, 3.0 * (q * q + t * t), radius * radius * (1.0 + 1e-12)
        bulk, shear = splat(k), splat(g)
        softening = v1 = v2 = v3 = splat(0.0)
        if any_above(mean + deviator, limit):
            active = where_above(mean + deviator, limit, 1.0, 0.0)
            mean = where_above(active, 0.5, mean, radius * radius)
            deviator *= active
            before, x = point[PLASTIC_STRAIN], splat(0.0)
            end, slope, base = _segment(wall.segments, before)
            start = base + slope * before
            size, over_a, over_b, w = radius, x, x, x
            for _ in range(len(wall.segments) + 30):
                size = radius + base + slope * (before + x) - start
                over_a, over_b = 1.0 / (size + k * x), 1.0 / (size + 3.0 * g * x)
                first, second = mean * over_a * over_a, deviator * over_b * over_b
                w = first * (slope + k) * over_a + second * (slope + 3.0 * g) * over_b
                f = first + second
                if not any_above(f, 1.0 + 1e-12):
                    break
                x += active * f * (root(f) - 1.0) / w
                if any_above(before + x, end):
                    x = where_above(before + x, end, end - before + 1e-15, x)
                    end, slope, base = _segment(wall.segments, before + x)
            n_p, n_q, n_t = p * over_a, q * over_b, t * over_b
            relief_p, relief_q, relief_t = k * x * n_p, 3.0 * g * x * n_q, 3.0 * g * x * n_t
            sp, sq, st = sp - relief_p, sq - relief_q, st - relief_t
            dissipated += (weight * 0.5) * (radius + size) * x
            bulk, shear = k * size * over_a, g * size * over_b
            softening = active * (size - x * slope) / w
            along, across = k * n_p * over_a, 3.0 * g * n_q * over_b
            v1, v2, v3 = along + across, along - across, 3.0 * g * n_t * over_b
            if commit:
                moved = wall.kinematic * (size - radius)
                back = point[BACKSTRESS] * n_p + 3.0 * (point[BACKSTRESS + 1] * n_q + point[BACKSTRESS + 2] * n_t)
                summary[DISSIPATED] += area * weight * x * (0.5 * (radius + size) + back)
                for i, (relief, flow) in enumerate(((relief_p, n_p), (relief_q, n_q), (relief_t, n_t))):
                    point[RELIEF + i] += relief
                    point[BACKSTRESS + i] += moved * flow
                point[PLASTIC_STRAIN] = before + x
                point[GROWTH] += size - radius - moved
        for i, stress in enumerate((sp + sq, sp - sq, st)):
            resultant[i] += stress * weight
            resultant[3 + i] += stress * (weight * z)
        if with_tangent:
            for i, j, modulus in (
                (0, 0, bulk + shear - softening * v1 * v1),
                (1, 0, bulk - shear - softening * v2 * v1),
                (1, 1, bulk + shear - softening * v2 * v2),
                (2, 0, 0.0 - softening * v3 * v1),
                (2, 1, 0.0 - softening * v3 * v2),
                (2, 2, shear - softening * v3 * v3),
            ):
                tangent[i, j] += modulus * weight
                tangent[3 + i, j] += modulus * (weight * z)
                tangent[3 + i, 3 + j] += modulus * (weight * z * z)
        if commit:
            mises, plastic = sp * sp + 3.0 * (sq * sq + st * st), point[PLASTIC_STRAIN]
            summary[MISES_SQUARED] = where_above(mises, summary[MISES_SQUARED], mises, summary[MISES_SQUARED])
            summary[LARGEST_STRAIN] = where_above(plastic, summary[LARGEST_STRAIN], plastic, summary[LARGEST_STRAIN])
            summary[STORED] += area * (0.5 * weight) * (sp * sp / k + (sq * sq + st * st) / g)
    if with_tangent:
        for i in range(3):
            for j in range(i + 1):
                tangent[j, i] = tangent[i, j]
                tangent[3 + j, 3 + i] = tangent[3 + i, 3 + j]
                tangent[3 + j, i] = tangent[j, 3 + i] = tangent[i, 3 + j] = tangent[3 + i, j]
    return total(dissipated * area)
