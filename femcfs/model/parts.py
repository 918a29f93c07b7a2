"""What a finite-element model is made of.

Nodes and elements are indices from 0. Freedoms 0 to 2 are translations and 3 to 5 rotations.
"""

from dataclasses import dataclass
from typing import Literal

from femcfs.arrays import Floats, Ints
from femcfs.model.links import Equation as Equation
from femcfs.model.links import RigidLink as RigidLink
from femcfs.model.materials import Layer
from femcfs.model.materials import Metal as Metal
from femcfs.model.registry import Material

ElementKind = Literal["quad9", "quad4", "tri6", "tri3"]
ThicknessRule = Literal["simpson", "gauss", "split"]
Axes = tuple[tuple[float, ...], ...]
"""Three unit vectors, in global components."""
GLOBAL_AXES: Axes = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@dataclass(frozen=True, eq=False)
class ShellSection:
    """A wall's thickness, material and sampling through the thickness.

    Attributes:
        thickness: In the model's unit of length.
        material: With `stiffness` or `layers` it must be elastic, and then only gives the scale of the moduli.
        points: The number of section points, which run from the negative to the positive face.
        rule: `split` puts half of an even number of points on each half of the wall (Lobatto's rule), so
            mid-thickness appears twice and a stress may jump there.
        offset: From the midsurface to the nodes along the normal, in thicknesses.
        stiffness: (6, 6) from (e11, e22, g12, k11, k22, k12) to (N, M), in place of the material's elastic law.
        layers: Elastic layers from the negative face up, whose thicknesses sum to the section's. A section point
            reports the stress of the layer that it lies in.
        shear_stiffness: (2, 2) from (g13, g23) to forces per unit length, in place of 5/6 G t.
    """

    thickness: float
    material: Material
    points: int = 5
    rule: ThicknessRule = "simpson"
    offset: float = 0.0
    stiffness: Floats | None = None
    layers: tuple[Layer, ...] = ()
    shear_stiffness: Floats | None = None


@dataclass(frozen=True, eq=False)
class ShellBlock:
    """Elements of one kind and section; they list corners, then mid-sides, then the centre.

    The initial state is uniform over an element. It is in local axes, as (11, 22, 12), at the section's points.

    Attributes:
        name: For messages and exports.
        kind: The shape and the number of nodes.
        nodes: (elements, nodes). Local axis 3 is the normal that their order gives by the right-hand rule.
        section: The wall.
        labels: The user's name for each element.
        axis: (3,) or (elements, 3), global x by default. Its projection on the surface is local axis 1; where it lies
            along the normal, global z is taken.
        stress: (elements, points, 3), initial.
        plastic_strain: (elements, points), initial and equivalent.
        backstress: (elements, points, 3), initial. A `Chaboche` material takes (elements, points, backstresses, 3).
        normals: (elements, nodes, 3), in place of the averaged normals wherever it is not NaN.
        thickness: (elements, nodes). The section is stretched to it, with its offset and stiffness.
        reduced: Whether nine-node elements sample their wall at four points, with stabilisation, instead of nine.
    """

    name: str
    kind: ElementKind
    nodes: Ints
    section: ShellSection
    labels: tuple[str, ...] | None = None
    axis: Floats | None = None
    stress: Floats | None = None
    plastic_strain: Floats | None = None
    backstress: Floats | None = None
    normals: Floats | None = None
    thickness: Floats | None = None
    reduced: bool = False


@dataclass(frozen=True)
class Spring:
    """A linear spring from a node's freedom to the ground, or to `other`'s freedom.

    With `freedom` None it acts along the line between the two nodes, and turns with it. Freedoms are in `axes`, or
    without those in each node's own.
    """

    node: int
    freedom: int | None
    stiffness: float
    other: int | None = None
    other_freedom: int | None = None
    axes: Axes | None = None


@dataclass(frozen=True, eq=False)
class Platen:
    """A flat rigid face that translates with `reference` and touches `nodes` at the start.

    `normal` points from the face into the member. Nodes may lift off, and slide against Coulomb `friction`.
    `stiffness` (nodes,) is the penalty force per unit of penetration, and of slip while a node sticks.
    """

    reference: int
    nodes: Ints
    normal: tuple[float, float, float]
    stiffness: Floats
    friction: float = 0.0
