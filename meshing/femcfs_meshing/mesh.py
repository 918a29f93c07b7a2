"""A member's mesh of nine-node quadrilaterals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcfs_meshing.midline import Array, Segment

SIDES = np.array([[0, 4, 1], [1, 5, 2], [2, 6, 3], [3, 7, 0]])


class MeshError(ValueError):
    """A layout or a file that cannot be meshed."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """`coordinates` (n, 3) and `elements` (e, 9): corners, mid-sides, centre, each normal on its segment's normal.

    `node_segment` and `element_segment` index `segments`; `node_position` is the distance along that segment.
    A node where two segments meet names one of them. Nodes on a hole's lip carry the place of their root.
    `in_hole_zone` marks elements shaped by a hole, `on_hole_lip` those of edge stiffeners.
    """

    coordinates: Array
    elements: Array
    segments: tuple[Segment, ...]
    node_segment: Array
    node_position: Array
    element_segment: Array
    in_hole_zone: Array
    on_hole_lip: Array
    generator: str

    @property
    def x(self) -> Array:
        return self.coordinates[:, 0]

    @property
    def thickness(self) -> Array:
        """Of each element."""
        return np.array([segment.thickness for segment in self.segments])[self.element_segment]

    @cached_property
    def element_sets(self) -> dict[str, Array]:
        """Elements by segment name, with `hole-lips` apart."""
        names = np.array([segment.name for segment in self.segments])[self.element_segment]
        names = np.where(self.on_hole_lip, "hole-lips", names)
        return {name: np.flatnonzero(names == name) for name in dict.fromkeys(names.tolist())}

    @cached_property
    def node_sets(self) -> dict[str, Array]:
        """Nodes of each element set, borders included, and of the `start` and the `end`."""
        sets = {name: np.unique(self.elements[members]) for name, members in self.element_sets.items()}
        return sets | {"start": self.nodes_at(0.0), "end": self.nodes_at(self.x.max())}

    def nodes_at(self, x: float, on: str | None = None) -> Array:
        """The nodes of the cross-section at `x`, or of its part `on`, in order round the section."""
        nodes = np.arange(len(self.x)) if on is None else self.node_sets[on]
        nodes = nodes[self._lie_at(nodes, x)]
        return nodes[np.lexsort((self.node_position[nodes], self.node_segment[nodes]))]

    def edges_at(self, x: float) -> tuple[Array, Array]:
        """The element sides in the cross-section at `x`, (k, 3) as end, middle, end; and the element of each."""
        sides = self.elements[:, SIDES]
        elements, which = np.nonzero(self._lie_at(sides, x).all(-1) & ~self.on_hole_lip[:, None])
        _, first = np.unique(sides[elements, which, 1], return_index=True)
        return sides[elements, which][first], elements[first]

    def nearest(self, point: tuple[float, float, float] | Array, on: str | None = None) -> int:
        """The node closest to `point` (x, y, z), in the whole mesh or in the node set `on`."""
        nodes = np.arange(len(self.x)) if on is None else self.node_sets[on]
        return int(nodes[np.linalg.norm(self.coordinates[nodes] - point, axis=1).argmin()])

    def _lie_at(self, nodes: Array, x: float) -> Array:
        return np.abs(self.x[nodes] - x) <= 1e-6 * self.x.max()
