"""Imperfections in the shape of buckling modes, and the sum of all of a case's."""

import numpy as np
from scipy.linalg import eigh

from femcfs.arrays import Floats
from femcfs.case import Case
from femcfs.case.initial import AMPLITUDE
from femcfs.errors import InputError
from femcfs.initial.measured import grid_movement, opened_flanges, random_movement
from femcfs.sections import Profile, Properties, section_properties
from femcfs.strip import strip_modes
from femcfs_meshing import Mesh

LEVELS = {25: (0.14, 0.64), 50: (0.34, 0.94), 75: (0.66, 1.55), 95: (1.35, 3.44), 99: (3.87, 4.47)}
"""Local and distortional amplitudes over the thickness, by percentile (Schafer and Peköz 1998)."""
_YIU_QUANTILES = {"25": -0.8617, "50": 0.0643, "75": 0.7698}


def amplitude(value: float | str, case: Case, profile: Profile) -> float:
    """A signed length. `yiu-50` is that quantile of a plain channel's flange tip (Yiu and Peköz 2001, Appendix B)."""
    if not isinstance(value, str):
        return value
    match = AMPLITUDE.fullmatch(value)
    assert match
    sign = -1.0 if match["sign"] == "-" else 1.0
    if match["L"]:
        return sign * case.member.length / float(match["L"])
    if not match["yiu"]:
        return sign * float(match["t"] or 1) * profile.thickness
    slenderness = np.max(case.section.flange or 0.0) / profile.thickness
    ratio = 0.039 * slenderness - 0.1638 + _YIU_QUANTILES[match["yiu"]] * (0.0174 * slenderness - 0.2063)
    if case.section.shape != "plain-c" or ratio <= 0:
        raise InputError(
            f'imperfections: {value!r} is for the slender flanges of a plain-c. Give a length, or "0.34t".'
        )
    return float(sign * ratio * profile.thickness)


def imperfection(case: Case, profile: Profile, mesh: Mesh) -> Floats:
    """The movement (nodes, 3) of the mesh's nodes, but for shell modes, which need the whole model."""
    moves, given = np.zeros((len(mesh.x), 2)), case.imperfections
    if given is not None:
        moves += _section_modes(case, profile, mesh) + _member_shapes(case, profile, mesh)
        for index, grid in enumerate(given.grids):
            moves += grid_movement(grid, profile, mesh, f"imperfections.grids.{index}")
        for index, field in enumerate(given.random):
            size = amplitude(field.amplitude, case, profile)
            moves += size * random_movement(field, profile, mesh, f"imperfections.random.{index}")
        if given.flange_angles:
            moves += opened_flanges(np.array(sorted(given.flange_angles)), profile, mesh)
    return np.column_stack([np.zeros(len(moves)), moves])


def _section_modes(case: Case, profile: Profile, mesh: Mesh) -> Floats:
    """Strip modes in a whole number of half-waves. The one at mid-length, or just before it, has the mode's sign."""
    given, moves, length = case.imperfections, np.zeros((len(mesh.x), 2)), case.member.length
    assert given is not None
    if not (given.level or given.local or given.distortional):
        return moves
    modes = strip_modes(case)
    for index, name in enumerate(("local", "distortional")):
        mode, value = getattr(modes, name), getattr(given, name)
        if value is None and given.level and mode:
            value = LEVELS[given.level][index] * profile.thickness
        if not value:
            continue
        if mode is None:
            raise InputError(f"imperfections.{name}: this section has no {name} mode under its load. Remove the key.")
        waves = max(1, round(length / mode.half_wavelength))
        along = (-1) ** ((waves - 1) // 2) * np.sin(waves * np.pi * mesh.x / length)
        moves += amplitude(value, case, profile) * along[:, None] * mode.at(mesh.coordinates[:, 1:])
    return moves


def _member_shapes(case: Case, profile: Profile, mesh: Mesh) -> Floats:
    """Rigid movements of the section, in one half-wave."""
    given, properties = case.imperfections, section_properties(profile)
    assert given is not None
    y, z = (mesh.coordinates[:, 1:] - properties.shear_centre).T

    def rigid(movement: Floats | list[float]) -> Floats:
        return np.column_stack([movement[0] - movement[2] * z, movement[1] + movement[2] * y])

    camber, bow = (amplitude(value or 0.0, case, profile) for value in (given.camber, given.bow))
    moves = rigid([camber, bow, np.radians(given.twist)])
    if given.global_:
        shape = rigid(_global_mode(case, properties))
        moves += amplitude(given.global_, case, profile) * shape / np.linalg.norm(shape, axis=1).max()
    return moves * np.sin(np.pi * mesh.x / case.member.length)[:, None]


def _global_mode(case: Case, section: Properties) -> Floats:
    """(y, z, twist) of the shear centre. A pinned column has its lowest classical mode, signed so that the larger
    movement of the centroid is positive; any other member bows the way that it is free to."""
    if case.member.ends == "pinned-major":
        return np.array([1.0, 0.0, 0.0])
    if case.member.ends != "pinned" or case.load.axial <= 0 or case.section.shape == "plate":
        return np.array([0.0, 1.0, 0.0])
    torsion = section.Cw + section.J * (case.member.length / np.pi) ** 2 / (2 + 2 * case.material.nu)
    stiffness = [[section.I_major, section.I_product, 0], [section.I_product, section.I_minor, 0], [0, 0, torsion]]
    y, z = np.subtract(section.centroid, section.shear_centre)
    polar = (section.I_major + section.I_minor) / section.area + y * y + z * z
    geometric = np.array([[1, 0, -z], [0, 1, y], [-z, y, polar]])
    mode = eigh(stiffness, geometric)[1][:, 0]
    centroid = geometric[:2] @ mode
    return mode * np.sign(centroid[np.argmax(np.abs(centroid))] if np.abs(centroid).max() > 1e-6 else mode[2])
