"""The extra nodes, equations and springs that fasteners and supports need.

A fitting hangs on a node of its own, which equations tie to the wall. No freedom of the wall is eliminated, so any
number of fittings, braces and end plates can share a place.
"""

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.model import Equation, Spring
from femcfs.rigs.places import Spot, Weights

# A wall is about E t stiff at a point, and E t^3 in bending. This many times more is rigid for any practical purpose.
RIGID = 1e4


class Fittings:
    """Collects what is added to a model with these `coordinates`, modulus and wall thickness."""

    def __init__(self, coordinates: Floats, modulus: float, thickness: float) -> None:
        self.coordinates = coordinates
        self.points: list[Floats] = []
        self.equations: list[Equation] = []
        self.springs: list[Spring] = []
        self.rigid = RIGID * modulus * thickness
        self.rigid_in_rotation = self.rigid * thickness**2

    def position(self, spot: Spot) -> Floats:
        return spot.shares @ self.coordinates[spot.nodes]

    def follower(self, spot: Spot, point: Floats | None = None, axes: Floats | None = None, turns: int = 0) -> int:
        """A node that moves with `spot`, on a rigid arm to `point`, and has its first `turns` rotations too.

        The rotation is the least-squares fit to the nodes around, J^-1 sum(r x u), which unlike a nodal rotation
        exists about the wall's normal. With `axes`, the node's first freedoms measure the movement along those rows.
        """
        arms = self.coordinates[spot.around] - self.coordinates[spot.around].mean(0)
        inertia = (arms**2).sum() * np.eye(3) - arms.T @ arms
        rotation = np.linalg.solve(inertia, np.cross(np.eye(3), arms[:, None]))
        arm = np.zeros(3) if point is None else point - self.position(spot)
        movement = np.cross(rotation, arm, axisa=1, axisc=1)
        movement[np.searchsorted(spot.around, spot.nodes)] += spot.shares[:, None, None] * np.eye(3)
        node = self._add_node(self.position(spot) + arm)
        for freedom, row in enumerate(np.eye(3) if axes is None else axes):
            self._tie(node, freedom, spot.around, row @ movement)
        for freedom in range(turns):
            self._tie(node, 3 + freedom, spot.around, rotation[:, freedom])
        return node

    def hold_mean(self, weights: Weights, freedom: int) -> None:
        """Hold the weighted mean of some nodes' movement."""
        nodes, repeats = np.unique(weights[0], return_inverse=True)
        shares = np.bincount(repeats, weights[1])
        node = self._add_node(shares @ self.coordinates[nodes])
        self._tie(node, freedom, nodes, np.outer(shares, np.eye(3)[freedom]))
        self.springs.append(Spring(node, freedom, self.rigid))

    def _add_node(self, point: Floats) -> int:
        self.points.append(point)
        return len(self.coordinates) + len(self.points) - 1

    def _tie(self, node: int, freedom: int, nodes: Ints, shares: Floats) -> None:
        used = np.argwhere(np.abs(shares) > 1e-12 * np.abs(shares).max())
        terms = ((int(nodes[i]), int(j), -float(shares[i, j])) for i, j in used)
        self.equations.append(Equation(((node, freedom, 1.0), *terms)))
