"""Global buckling from section properties averaged along a member with holes (Moen 2008, section 4.2.7.3)."""

from collections.abc import Sequence

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case
from femcfs.sections import Profile, section_properties
from femcfs.strip.beam import BeamBrace, beam_factor
from femcfs.strip.net import Cut
from femcfs.strip.section import StripSection

# Whether the ends hold the slope in y, the slope in z, and warping.
_CLAMPED = {
    "pinned": (False, False, False),
    "free": (False, False, False),
    "pinned-minor": (True, False, True),
    "pinned-major": (False, True, True),
    "ball": (False, False, True),
}


def weighted_global(case: Case, profile: Profile, loaded: StripSection, nets: Sequence[Cut]) -> float | None:
    """The lowest global factor, with no warping stiffness along the holes. `loaded` gives the gross stresses."""
    length, E = case.member.length, case.material.E
    sections = [section_properties(profile, gaps) for gaps in ((), *(net.gaps for net in nets))]
    weights = np.array([length - sum(net.total for net in nets), *(net.total for net in nets)]) / length
    area, J, major, minor, product, centroid, shear_centre = (
        weights @ np.array([getattr(section, name) for section in sections])
        for name in ("area", "J", "I_major", "I_minor", "I_product", "centroid", "shear_centre")
    )
    gross = sections[0]
    bending = E * np.array([[major, product, 0], [product, minor, 0], [0, 0, weights[0] * gross.Cw]])

    axial, moments = loaded.resultants[0], loaded.resultants[1:]
    arm = centroid - shear_centre
    first_moments = axial * arm + moments
    inertia = [[gross.I_major, gross.I_product], [gross.I_product, gross.I_minor]]
    wagner = axial * (arm @ arm + (major + minor) / area) + np.linalg.solve(inertia, moments) @ gross.wagner
    wagner += 2 * arm @ moments
    stress = np.diag([axial, axial, wagner])
    stress[2, :2] = stress[:2, 2] = -first_moments[1], first_moments[0]

    torsion = E / (2 * (1 + case.material.nu)) * J
    clamped = _CLAMPED.get(case.member.ends, (True, True, True))
    return beam_factor(length, bending, torsion, stress, clamped, _braces(case, profile, shear_centre))


def _braces(case: Case, profile: Profile, shear_centre: Floats) -> list[BeamBrace]:
    braces = []
    for number, brace in enumerate(case.braces):
        y, z = profile.point(profile.across(brace.on, key=f"braces.{number}.on")) - shear_centre
        rows = {"y": [1.0, 0.0, -z], "z": [0.0, 1.0, y], "twist": [0.0, 0.0, 1.0]}
        held = [np.array(row) for direction, row in rows.items() if direction in brace.hold]
        braces += [BeamBrace(x, row, brace.stiffness or np.inf) for x in brace.at or [None] for row in held]
    return braces
