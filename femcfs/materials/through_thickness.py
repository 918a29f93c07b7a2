"""A section's resultants and tangent from its section points, for several elements at once.

A section's strain is (e11, e22, g12, k11, k22, k12), so that a point at the height z has the strain e + z k. Its
resultants are N = sum w s and M = sum w z s, over the points' weights w and stresses s.
"""

from typing import Any, NamedTuple

from femcfs.arrays import Floats, Ints
from femcfs.materials.base import PLASTIC_STRAIN, Mode, point_response
from femcfs_solvers.compiling import routine
from femcfs_solvers.simd import item, splat, total, where_above

# An element's summary: its largest von Mises stress squared and plastic strain, its stored and dissipated energy.
MISES_SQUARED, LARGEST_STRAIN, STORED, DISSIPATED, SUMMARY_SIZE = 0, 1, 2, 3, 4
_LOWER_TRIANGLE = ((0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2))


class SectionData(NamedTuple):
    """A wall as the shell kernel takes it. The type of `material` selects the law that is compiled in."""

    heights: Floats  # (points,) above the nodes
    weights: Floats  # (points,), summing to the thickness
    stiffness: Floats  # (6, 6), elastic
    moduli: Floats  # (points, 3, 3), elastic
    compliance: Floats  # (3, 3) of `material`
    outer_points: Ints  # those at which the stress of an elastic section can be highest
    yield_stress: float
    material: Any


@routine
def larger(a: Any, b: Any) -> Any:
    return where_above(a, b, a, b)


@routine
def _mises_squared(stress: Any) -> Any:
    s11, s22, s12 = stress
    return s11 * s11 + s22 * (s22 - s11) + 3.0 * s12 * s12


@routine
def _times(matrices: Floats, start: int, vector: Any) -> tuple[Any, Any, Any]:
    """The (3, 3) matrix at a flat position, times three packs."""
    a, b, c = vector
    return (
        a * item(matrices, start) + b * item(matrices, start + 1) + c * item(matrices, start + 2),
        a * item(matrices, start + 3) + b * item(matrices, start + 4) + c * item(matrices, start + 5),
        a * item(matrices, start + 6) + b * item(matrices, start + 7) + c * item(matrices, start + 8),
    )


@routine
def _strain_at(strain: Any, z: float) -> tuple[Any, Any, Any]:
    return strain[0] + z * strain[3], strain[1] + z * strain[4], strain[2] + z * strain[5]


@routine
def elastic_section(section: SectionData, strain: Any, resultants: Any, tangent: Any, with_tangent: bool) -> Any:
    """Set `resultants` (6) and `tangent` (6, 6) of a section with no state; return its highest von Mises squared."""
    for i in range(6):
        value = splat(0.0)
        for j in range(6):
            value += strain[j] * item(section.stiffness, 6 * i + j)
            if with_tangent:
                tangent[i, j] = item(section.stiffness, 6 * i + j)
        resultants[i] = value
    highest = splat(0.0)
    for index in range(len(section.outer_points)):
        point = item(section.outer_points, index)
        stress = _times(section.moduli, 9 * point, _strain_at(strain, item(section.heights, point)))
        highest = larger(_mises_squared(stress), highest)
    return highest


@routine
def layered_section(
    section: SectionData, strain: Any, state: Any, resultants: Any, tangent: Any, summary: Any, area: Any, mode: Mode
) -> float:
    """Set `resultants` (6) and `tangent` (6, 6) by asking the material at each point, whose `state` is (points, ...).

    It returns the step's plastic work on `area`, summed over the lanes, and on commit brings `summary` up to date.
    """
    dissipated = splat(0.0)
    for i in range(6):
        resultants[i] = 0.0
        if mode.tangent:
            for j in range(6):
                tangent[i, j] = 0.0
    for point in range(len(section.heights)):
        z, weight = item(section.heights, point), item(section.weights, point)
        stress, moduli, work = point_response(section.material, _strain_at(strain, z), state[point], mode)
        dissipated += weight * work[0]
        for i in range(3):
            resultants[i] += stress[i] * weight
            resultants[3 + i] += stress[i] * (weight * z)
        if mode.tangent:
            for entry, (i, j) in enumerate(_LOWER_TRIANGLE):
                tangent[i, j] += moduli[entry] * weight
                tangent[3 + i, j] += moduli[entry] * (weight * z)
                tangent[3 + i, 3 + j] += moduli[entry] * (weight * z * z)
        if mode.commit:
            elastic, volume = _times(section.compliance, 0, stress), area * weight
            summary[STORED] += 0.5 * volume * (stress[0] * elastic[0] + stress[1] * elastic[1] + stress[2] * elastic[2])
            summary[DISSIPATED] += volume * (work[0] + work[1])
            summary[MISES_SQUARED] = larger(_mises_squared(stress), summary[MISES_SQUARED])
            summary[LARGEST_STRAIN] = larger(state[point, PLASTIC_STRAIN], summary[LARGEST_STRAIN])
    if mode.tangent:
        for i in range(3):
            for j in range(i + 1):
                tangent[j, i] = tangent[i, j]
                tangent[3 + j, 3 + i] = tangent[3 + i, 3 + j]
                tangent[3 + j, i] = tangent[j, 3 + i] = tangent[i, 3 + j] = tangent[3 + i, j]
    return total(dissipated * area)
