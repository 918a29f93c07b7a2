"""What a section asks of its material.

Strains are (e11, e22, g12) with engineering shear, and stresses (s11, s22, s12), in the shell's local axes and in plane
stress. Compiled routines work on *packs*, which hold one number for each of several elements (`femcfs_solvers.simd`).
"""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from femcfs.arrays import Floats
from femcfs_solvers.compiling import generic
from femcfs_solvers.simd import item, splat

NEVER_YIELDS = 1e100
# Every law's state begins with the plastic stress C : e_p less any initial stress, and the equivalent plastic strain.
PLASTIC_STRESS, PLASTIC_STRAIN, SHARED_STATE = 0, 3, 4


class Mode(NamedTuple):
    """What is asked of a law."""

    tangent: bool
    commit: bool  # write the new state; otherwise the state is only read
    elastic: bool  # let nothing yield further


@generic
def point_response(material: Any, strain: Any, state: Any, mode: Mode) -> Any:
    """One section point's response to its total `strain` (three packs), from its converged `state` (packs).

    The type of the named tuple `material` selects the version. It returns three tuples of packs: the stress; the lower
    triangle of the symmetric tangent, (11, 21, 22, 31, 32, 33); and the step's plastic work per unit volume, as the
    part done against the yield stress and the part done against the backstress. The last is needed on commit only.
    """


class Linear(NamedTuple):
    moduli: Floats  # (3, 3)


@point_response.register(Linear)
def _linear(material: Linear, strain: Any, state: Any, mode: Mode) -> Any:
    c = material.moduli
    c11, c21, c22, c31, c32, c33 = item(c, 0), item(c, 3), item(c, 4), item(c, 6), item(c, 7), item(c, 8)
    stress = (
        c11 * strain[0] + c21 * strain[1] + c31 * strain[2] - state[PLASTIC_STRESS],
        c21 * strain[0] + c22 * strain[1] + c32 * strain[2] - state[PLASTIC_STRESS + 1],
        c31 * strain[0] + c32 * strain[1] + c33 * strain[2] - state[PLASTIC_STRESS + 2],
    )
    return stress, (splat(c11), splat(c21), splat(c22), splat(c31), splat(c32), splat(c33)), (splat(0.0), splat(0.0))


class MaterialLaw:
    """The law of one type of material `record`. This base is linear elastic; a subclass is built from the record.

    Attributes:
        moduli: (3, 3), elastic stress from strain.
        shear_moduli: (2, 2), the same for transverse shear (13, 23).
        modulus: A typical Young's modulus, which only scales tolerances and steps.
        yield_stress: The von Mises stress below which a point with a state of zeros is certainly elastic.
        parameters: The named tuple that `point_response` gets.
        state_names: One for each number that a section point remembers.
    """

    record: ClassVar[type | None] = None
    yield_stress: float = NEVER_YIELDS
    state_names: tuple[str, ...] = ("plastic_stress_11", "plastic_stress_22", "plastic_stress_12", "plastic_strain")

    def __init__(self, moduli: Floats, shear_moduli: Floats, modulus: float) -> None:
        self.moduli, self.shear_moduli, self.modulus = np.ascontiguousarray(moduli, float), shear_moduli, modulus
        self.parameters: Any = Linear(self.moduli)

    def initial_state(self, stress: Floats, plastic_strain: Floats, backstress: Floats | None) -> Floats:
        """The state (..., len(state_names)) of unstrained points with `stress` (..., 3) and `plastic_strain` (...)."""
        state = np.zeros((*plastic_strain.shape, len(self.state_names)))
        state[..., :PLASTIC_STRAIN] = -stress
        return state

    def plastic_stress(self, state: Floats) -> Floats:
        """What to take from `moduli` times the strain to get the stress, given the first four numbers of a state."""
        return state[..., :PLASTIC_STRAIN]
