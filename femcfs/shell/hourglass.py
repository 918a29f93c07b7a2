"""The stabilisation of a nine-node element whose wall is sampled at four points, as ABAQUS's S9R5 is.

Four points see only the bilinear part of a strain. The rest of the tied membrane strain gets a small share of its
elastic stiffness. Transverse shear is elastic, so it keeps its nine points. One pattern of each rotation,
(3 r^2 - 1) (3 s^2 - 1), then still strains nothing, and six more shear samples measure it.
"""

import numpy as np

from femcfs.arrays import Floats
from femcfs.materials.section import SectionLaw
from femcfs.shell.geometry import Geometry, from_lanes, to_lanes
from femcfs.shell.shapes import quadrature, shape_functions
from femcfs.shell.tying import tying

_MEMBRANE_SHARE, _BENDING_SHARE = 0.02, 0.2
_ACROSS = 0.6**0.5 * np.array([-1.0, 0.0, 1.0])
_SECOND_DIFFERENCE = np.array([1.0, -2.0, 1.0])


def stabilized(reduced: Geometry, full: Geometry, coordinates: Floats, section: SectionLaw) -> Geometry:
    """The `reduced` geometry made stiff by the `full` one, for elements at `coordinates` (elements, 9, 3)."""
    samples = np.vstack([np.outer(_ACROSS, [0.0, 1.0]), np.outer(_ACROSS, [1.0, 0.0])])
    shapes = shape_functions("quad9", samples)
    slopes = np.vstack([shapes[:3, 1], shapes[3:, 2]])
    shear_shapes = np.concatenate([full.shear_shapes, np.stack([slopes, shapes[:, 0]], 1)])
    shear = np.pad(from_lanes(full.shear_stiffness), ((0, 0), (0, len(samples)), (0, len(samples))))
    return reduced._replace(
        shear_shapes=np.ascontiguousarray(shear_shapes),
        shear_stiffness=to_lanes(shear + _against_rotations(full, coordinates, section)),
        hourglass=to_lanes(_against_stretch(reduced, full, section)),
    )


def _against_stretch(reduced: Geometry, full: Geometry, section: SectionLaw) -> Floats:
    """(elements, h, h). The in-plane shear is bilinear already, so its samples, which come last, have none."""
    nine, four = (shape_functions("quad4", quadrature("quad9", is_reduced)[0])[:, 0] for is_reduced in (False, True))
    unseen = full.membrane_weights - nine @ np.linalg.solve(four, reduced.membrane_weights)
    count = full.component_start[2]
    strains = unseen[:, None, :count] * (tying("quad9").components[:count] == np.arange(3)[:, None])
    axes = from_lanes(full.membrane_axes)
    moduli = axes.swapaxes(1, 2) @ section.data.stiffness[:3, :3] @ axes
    energy = np.einsum("eg,gik,eij,gjl->ekl", from_lanes(full.area), strains, moduli, strains, optimize=True)
    return _MEMBRANE_SHARE * energy


def _against_rotations(full: Geometry, coordinates: Floats, section: SectionLaw) -> Floats:
    """(elements, 18, 18): on the second difference of each shear along both natural axes at once."""
    along_r, along_s = np.zeros((2, 18))
    along_r[:6], along_r[12:15] = -np.tile(_SECOND_DIFFERENCE, 2) / 2, _SECOND_DIFFERENCE
    along_s[6:12], along_s[15:] = -np.repeat(_SECOND_DIFFERENCE, 2) / 2, _SECOND_DIFFERENCE
    squared_sizes = np.square(shape_functions("quad9", np.zeros((1, 2)))[0, 1:] @ coordinates).sum(-1)
    rigidity = np.linalg.eigvalsh(section.rigidity[:2, :2]).mean()
    stiffness = _BENDING_SHARE * rigidity * from_lanes(full.area).sum(1) * (1 / squared_sizes).sum(1)
    patterns = np.array([np.outer(along_r, along_r), np.outer(along_s, along_s)])
    return np.tensordot(stiffness[:, None] / squared_sizes, patterns, 1)
