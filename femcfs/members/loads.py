"""A member's end loads."""

import numpy as np
from numpy.polynomial.legendre import leggauss

from femcfs.arrays import Floats
from femcfs.case import Case, Load
from femcfs.errors import InputError
from femcfs.members.supports import FREE_ROTATIONS, Supports
from femcfs.model import NodalLoad
from femcfs.sections import Profile, section_properties
from femcfs_meshing import Mesh


def resultants(load: Load, profile: Profile) -> Floats:
    """The axial force and the major and minor moments, also of a plate's edge stresses."""
    if load.edge_stress is None:
        return np.array(load.resultants)
    (low, high), section = load.edge_stress, section_properties(profile)
    return np.array([(low + high) / 2 * section.area, (high - low) * section.I_major / profile.starts[-1], 0.0])


def end_loads(case: Case, load: Load, profile: Profile, mesh: Mesh, thickness: Floats, supports: Supports) -> NodalLoad:
    """Forces on the rigid end plates, or consistent with a linear stress on the bare ends."""
    totals, ends = resultants(load, profile), case.member.ends
    if case.section.shape == "plate" and totals[2]:
        raise InputError("load.moment_minor: a plate takes loads in its own plane only. Remove it.")
    if not supports.plates:
        centroid = section_properties(profile).centroid
        rows = case.member.load_rows
        places = [(x, sign) for inset in rows for x, sign in ((inset, 1), (mesh.x.max() - inset, -1))]
        parts = [_stress_loads(mesh, x, thickness, centroid, totals * sign / len(rows)) for x, sign in places]
        return NodalLoad(np.concatenate([part.nodes for part in parts]), np.vstack([part.values for part in parts]))
    for name, moment, freedom in (("major", totals[1], 5), ("minor", totals[2], 4)):
        if moment and freedom not in FREE_ROTATIONS[ends]:
            raise InputError(
                f"load: {ends} ends do not turn about the {name} axis, so a moment or eccentricity about it would go "
                f"straight into the supports. Set member.ends to pinned, pinned-{name} or ball."
            )
    major, minor = totals[1:] - totals[0] * np.array(case.load.offset)
    return NodalLoad(
        np.array(supports.plates), np.array([[0, 0, 0, 0, minor, -major], [-totals[0], 0, 0, 0, -minor, major]])
    )


def _stress_loads(mesh: Mesh, x: float, thickness: Floats, centroid: tuple[float, float], totals: Floats) -> NodalLoad:
    """The linear stress is fitted on the mesh itself, so the nodal forces have exactly the `totals`."""
    sides, elements = mesh.edges_at(x)
    if not len(sides):
        raise InputError(f"member.load_inset: the mesh has no row of nodes at x = {x:g}. Add one, or remove the key.")
    s, weights = leggauss(3)
    shapes = np.column_stack([s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2])
    slopes = np.column_stack([s - 0.5, -2 * s, s + 0.5])
    points = mesh.coordinates[sides, 1:] - centroid
    areas = np.linalg.norm(slopes @ points, axis=-1) * weights * thickness[elements, None]
    terms = np.concatenate([np.ones((*areas.shape, 1)), shapes @ points], -1)
    stress = terms @ np.linalg.lstsq(np.einsum("kg,kgi,kgj->ij", areas, terms, terms), totals, rcond=1e-14)[0]
    nodes, place = np.unique(sides, return_inverse=True)
    values = np.zeros((len(nodes), 6))
    np.add.at(values[:, 0], place.ravel(), ((stress * areas) @ shapes).ravel())
    return NodalLoad(nodes, values)
