"""A shell section made ready for the kernel."""

import numpy as np

from femcfs import materials
from femcfs.arrays import Floats
from femcfs.errors import InputError
from femcfs.materials import von_mises  # noqa: F401  (Most models then need no search.)
from femcfs.materials.base import NEVER_YIELDS, PLASTIC_STRAIN, MaterialLaw
from femcfs.materials.laminate import Laminate
from femcfs.materials.through_thickness import SectionData
from femcfs.model import Material, ShellBlock, ShellSection
from femcfs.model.registry import implementation_of
from femcfs.vectors import dot

_SHEAR_CORRECTION = 5 / 6


def law_of(material: Material) -> MaterialLaw:
    return implementation_of(type(material), MaterialLaw, materials)(material)


class SectionLaw:
    """A `section` sampled at `positions` from -1/2 to 1/2, whose `weights` sum to 1.

    Attributes:
        material: The law of its points.
        data: What the kernel takes.
        shear_stiffness: (2, 2), transverse shear forces from strains.
        rigidity: (3, 3), moments from curvatures with no membrane force.
    """

    def __init__(self, section: ShellSection, positions: Floats, weights: Floats) -> None:
        self.material = material = law_of(section.material)
        self.can_yield = material.yield_stress < NEVER_YIELDS
        thickness = section.thickness
        heights, weights = positions * thickness, weights * thickness
        moduli = np.tile(material.moduli, (len(heights), 1, 1))
        moments = [weights @ heights**power for power in range(3)]
        stiffness = homogeneous = np.kron([moments[:2], moments[1:]], material.moduli)
        self.shear_stiffness = _SHEAR_CORRECTION * thickness * material.shear_moduli
        outer_points = np.array([0, len(heights) - 1])
        if section.layers:
            laminate = Laminate(section, [law_of(layer.material) for layer in section.layers])
            stiffness, self.shear_stiffness = laminate.stiffness(), laminate.shear_stiffness()
            moduli, outer_points = laminate.moduli_at(heights), np.arange(len(heights))
        if section.stiffness is not None:
            stiffness = section.stiffness
        scales = np.sqrt(np.diag(homogeneous))
        self._is_homogeneous = bool(np.all(np.abs(stiffness - homogeneous) <= 1e-6 * np.outer(scales, scales)))
        if self.can_yield and not self._is_homogeneous:
            raise InputError("A section with layers or a given stiffness is elastic. Give it an elastic material.")
        if section.shear_stiffness is not None:
            self.shear_stiffness = np.array(section.shear_stiffness, float)
            if not np.linalg.eigvalsh(self.shear_stiffness)[0] > 0:
                raise InputError("A section's transverse shear stiffness must be positive in every direction.")

        stretching, coupling, bending = stiffness[:3, :3], stiffness[:3, 3:], stiffness[3:, 3:]
        self.rigidity = bending - coupling.T @ np.linalg.pinv(stretching) @ coupling

        # So far heights ran from the midsurface. The kernel's strains are those of the surface through the nodes.
        shift = np.kron([[1.0, -section.offset * thickness], [0.0, 1.0]], np.eye(3))
        self.data = SectionData(
            heights - section.offset * thickness,
            weights,
            shift.T @ stiffness @ shift,
            moduli,
            np.linalg.inv(material.moduli),
            outer_points,
            material.yield_stress,
            material.parameters,
        )

    def bending_lengths(self, directions: Floats) -> Floats:
        """The root of the bending over the shear stiffness along unit `directions` (..., 2) in local axes."""
        c, s = np.moveaxis(directions, -1, 0)
        curvature = np.stack([c * c, s * s, 2 * c * s], -1)
        return np.sqrt(dot(curvature @ self.rigidity, curvature) / dot(directions @ self.shear_stiffness, directions))

    def initial_state(self, block: ShellBlock) -> Floats | None:
        """(elements, section points, state), or None if the block starts with none."""
        if block.stress is None and block.backstress is None and block.plastic_strain is None:
            return None
        shape = (len(block.nodes), len(self.data.heights))
        stress = np.broadcast_to(0.0 if block.stress is None else block.stress, (*shape, 3))
        plastic_strain = np.broadcast_to(0.0 if block.plastic_strain is None else block.plastic_strain, shape)
        state = self.material.initial_state(stress, plastic_strain, block.backstress)
        if state.any() and not self._is_homogeneous:
            raise InputError(
                f"{block.name} has an initial stress, which a section with layers or a given stiffness cannot take. "
                "Give it one material, or remove the stress."
            )
        return state

    def section_points(self, strain: Floats, state: Floats) -> tuple[Floats, Floats]:
        """Stress (..., points, 3) and plastic strain (..., points), from `strain` (..., 6) and the points' `state`."""
        moduli = self.data.moduli
        by_strain = np.concatenate([moduli, self.data.heights[:, None, None] * moduli], axis=2)
        stress = np.tensordot(strain, by_strain, (-1, -1)) - self.material.plastic_stress(state)
        return stress, state[..., PLASTIC_STRAIN].copy()
