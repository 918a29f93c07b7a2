"""Stresses and plastic strains, brought from the integration points to the nodes.

Each quantity is extrapolated by the element's own shape functions and averaged within each wall. Yielding puts a kink
in the stress, across which a polynomial overshoots, so a yielded element keeps within the range of its own points.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from femcfs.arrays import Floats
from femcfs.fields.walls import Walls, thickness_of
from femcfs.model import Model, ShellBlock
from femcfs.results.listener import Listener
from femcfs.results.steps import Increment, Snapshot
from femcfs.shell.shapes import NODE_POSITIONS, quadrature, shape_functions
from femcfs.shell.thickness import thickness_rule

COMPONENTS = ("11", "22", "12")
_SIGNED = (
    *(f"S{component}{face}" for face in ("", "_positive", "_negative") for component in COMPONENTS),
    *(f"M{component}" for component in COMPONENTS),
)
_SIZES = (
    *(f"von_mises{where}" for where in ("", "_positive", "_negative", "_membrane")),
    *(f"plastic_strain{where}" for where in ("", "_positive", "_negative")),
)
RECOVERED = _SIGNED + _SIZES
SUMMED = (*(f"{letter}{component}" for letter in "SNM" for component in COMPONENTS), "von_mises_membrane")
"""Fields summed through the thickness. Section points cannot give them for layers or a stated stiffness."""


class KeepFields(Listener):
    """Pass it to `run` or `solve` to keep the stresses of every increment, not only of the peak and the last.

    A result is then about two and a half times as large.
    """

    def started(self, model: Model, dofs: int) -> None:
        self._walls = Walls(model)

    def snapshot(self, point: Increment, take: Callable[[], Snapshot]) -> None:
        point.fields = {name: values.astype(np.float32) for name, values in recover(self._walls, take()).items()}


def recover(walls: Walls, snapshot: Snapshot) -> dict[str, Floats]:
    """The `RECOVERED` fields, and those that components gave at the nodes, each (points,)."""
    blocks = map(_at_element_nodes, walls.model.shells, snapshot.stress, snapshot.plastic_strain)
    fields = dict(zip(RECOVERED, walls.average(np.vstack(list(blocks))).T, strict=True))
    if any(block.section.layers or block.section.stiffness is not None for block in walls.model.shells):
        fields = {name: values for name, values in fields.items() if name not in SUMMED}
    nodal = (len(walls.model.coordinates),)
    return fields | {name: values[walls.node_of] for name, values in snapshot.fields.items() if values.shape == nodal}


def _at_element_nodes(block: ShellBlock, stress: Floats, plastic_strain: Floats) -> Floats:
    """(elements x nodes, fields) from `stress` (elements, surface points, section points, 3)."""
    heights, weights = thickness_rule(block.section.rule, block.section.points)
    faces = np.eye(len(weights))[[-1, 0]]
    through = np.vstack([weights, faces, weights * heights]) @ stress
    through[:, :, -1] *= (thickness_of(block) @ _shapes(block.kind, block.reduced).T)[..., None] ** 2
    layers = _von_mises(stress)
    sizes = [layers.max(axis=2), layers[..., -1], layers[..., 0], _von_mises(through[:, :, 0])]
    sizes += [plastic_strain.max(axis=2), plastic_strain[..., -1], plastic_strain[..., 0]]
    sampled = np.concatenate([through.reshape(*stress.shape[:2], -1), np.stack(sizes, axis=-1)], axis=-1)

    values = _to_nodes(block.kind, block.reduced) @ sampled
    yielded = plastic_strain.any(axis=(1, 2))
    own = sampled[yielded]
    values[yielded] = values[yielded].clip(own.min(axis=1, keepdims=True), own.max(axis=1, keepdims=True))
    # An elastic neighbour of a yielded element must not show more than the steel can carry.
    values[..., len(_SIGNED) :] = values[..., len(_SIGNED) :].clip(0, None)
    if yielded.any():
        mises = slice(len(_SIGNED), len(_SIGNED) + 4)
        values[..., mises] = values[..., mises].clip(None, layers.max())
    return values.reshape(-1, len(RECOVERED))


def _von_mises(stress: Floats) -> Floats:
    s11, s22, s12 = np.moveaxis(stress, -1, 0)
    return np.sqrt(s11 * s11 - s11 * s22 + s22 * s22 + 3 * s12 * s12)


@cache
def _shapes(kind: str, reduced: bool) -> Floats:
    """(surface points, nodes)."""
    return shape_functions(kind, quadrature(kind, reduced)[0])[:, 0]


@cache
def _to_nodes(kind: str, reduced: bool) -> Floats:
    """(nodes, surface points): the values of the field through the points, which is bilinear if there are four."""
    fitted = "quad4" if reduced and kind == "quad9" else kind
    return shape_functions(fitted, NODE_POSITIONS[kind])[:, 0] @ np.linalg.inv(_shapes(fitted, False))
