"""How the special nodes follow the unknowns, through own axes, equations and rigid links.

In node axes their freedoms are z = E q + C z, where C holds the constraints. Chains end, so z = (I + C + C^2 ...) E q.
Vectors here have six global components for each special node.
"""

from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats, Ints
from femcfs.errors import InputError


def from_blocks(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Any:
    """A CSR matrix from dense blocks (n, i, j) whose first entries lie at `rows` and `columns`."""
    i = np.broadcast_to(rows[:, None, None] + np.arange(values.shape[1])[:, None], values.shape)
    j = np.broadcast_to(columns[:, None, None] + np.arange(values.shape[2]), values.shape)
    return sparse.csr_matrix((values.ravel(), (i.ravel(), j.ravel())), shape)


def cross_matrix(vectors: Floats) -> Floats:
    """The matrices that take w to vector x w."""
    return np.cross(np.eye(3), vectors[..., None, :])


def turning_stiffness(forces: Floats, arms: Floats) -> Floats:
    """The second derivative of force . arm with respect to a rotation of the arm, (n, 3, 3)."""
    outer = forces[:, :, None] * arms[:, None, :]
    return (outer + outer.transpose(0, 2, 1)) / 2 - np.einsum("nii->n", outer)[:, None, None] * np.eye(3)


class Constraints:
    """`map` takes a change of the unknowns to the special nodes' moves, in the state last given to `update`."""

    def __init__(self, freedoms: Freedoms, triads: Floats) -> None:
        model, index = freedoms.model, freedoms.special_index
        self._freedoms, self._first_triads = freedoms, triads
        self.size = size = 6 * len(freedoms.special)
        self._five = np.flatnonzero(~freedoms.six[freedoms.special])

        axes = np.repeat(freedoms.axes.transpose(0, 2, 1), 2, axis=0)
        axes[2 * self._five + 1] = np.eye(3)
        self._to_global = from_blocks(np.arange(0, size, 3), np.arange(0, size, 3), axes, (size, size))
        self._to_global.eliminate_zeros()
        own = ~freedoms.eliminated[freedoms.special]
        own[self._five, 3:] = False
        self._own = (np.flatnonzero(own), freedoms.equation[freedoms.special][own])

        rows, columns, values = [], [], []
        for equation in model.equations:
            (node, freedom, lead), *others = equation.terms
            if lead == 0:
                raise InputError(f"The equation on {model.describe_node(node)} starts with a zero. Reorder its terms.")
            for other, other_freedom, coefficient in others:
                rows.append(6 * index[node] + freedom)
                columns.append(6 * index[other] + other_freedom)
                values.append(-coefficient / lead)
        self._equations = sparse.csr_matrix((values, (rows, columns)), (size, size))

        links = [(link, np.setdiff1d(link.nodes, link.reference)) for link in model.rigid_links]
        self._follower = np.array([node for _, nodes in links for node in nodes], int)
        self._leader = np.array([link.reference for link, nodes in links for _ in nodes], int)
        linked = [np.isin(np.arange(6), link.freedoms) for link, _ in links]
        self._linked = np.repeat(np.reshape(linked, (-1, 6)), [len(nodes) for _, nodes in links], axis=0).astype(float)
        self._first_arms = model.coordinates[self._follower] - model.coordinates[self._leader]
        self._depth = 0
        self.reach = self._find_reach()
        self.arms, self._chain = np.full(self._first_arms.shape, np.nan), self._equations
        self.update(triads)

    def _link_matrix(self, blocks: Floats) -> Any:
        index = self._freedoms.special_index
        return from_blocks(
            6 * index[self._follower], 6 * index[self._leader], blocks * self._linked[..., None], (self.size,) * 2
        )

    def _own_map(self, rotation_axes: Floats) -> Any:
        """E; `rotation_axes` (n, 2, 3) are those of the nodes with two rotations."""
        five, special = self._five, self._freedoms.special
        rows = np.broadcast_to(6 * five[:, None, None] + np.arange(3, 6), rotation_axes.shape)
        columns = np.broadcast_to(5 * special[five, None, None] + np.arange(3, 5)[:, None], rotation_axes.shape)
        values = np.concatenate([np.ones(len(self._own[0])), rotation_axes.ravel()])
        places = (np.concatenate([self._own[0], rows.ravel()]), np.concatenate([self._own[1], columns.ravel()]))
        return sparse.csr_matrix((values, places), (self.size, self._freedoms.size))

    def _find_reach(self) -> Any:
        """Which blocks of unknowns each special node can ever depend on; also sets the length of the longest chain."""
        possible = np.ones((len(self._follower), 6, 6))
        possible[:, 3:, :3] = 0
        chain = abs(self._equations) + self._link_matrix(possible)
        chain.eliminate_zeros()
        waiting = np.ones(self.size)
        while (following := (chain @ waiting > 0).astype(float)).any():
            if (following == waiting).all():
                node = self._freedoms.special[np.argmax(following) // 6]
                raise InputError(
                    f"The constraints on {self._freedoms.model.describe_node(node)} depend on each other in a loop. "
                    "Remove one of them."
                )
            waiting, self._depth = following, self._depth + 1
        entries = self._resolve(self._own_map(np.ones((len(self._five), 2, 3))), chain).tocoo()
        shape = (self.size // 6, self._freedoms.blocks)
        return sparse.csr_matrix((np.ones(entries.nnz), (entries.row // 6, entries.col // 5)), shape)

    def _resolve(self, start: Any, chain: Any) -> Any:
        total = term = start
        for _ in range(self._depth):
            term = chain @ term
            total = total + term
        return total

    def _arms(self, triads: Floats) -> Floats:
        local = np.einsum("nij,nj->ni", self._first_triads[self._leader], self._first_arms)
        return np.einsum("nij,ni->nj", triads[self._leader], local)

    def update(self, triads: Floats) -> None:
        freedoms, arms = self._freedoms, self._arms(triads)
        if not np.array_equal(arms, self.arms):
            self.arms = arms
            follower, leader = (freedoms.axes[freedoms.special_index[n]] for n in (self._follower, self._leader))
            blocks = np.zeros((len(follower), 6, 6))
            blocks[:, :3, :3] = blocks[:, 3:, 3:] = follower @ leader.transpose(0, 2, 1)
            blocks[:, :3, 3:] = -follower @ cross_matrix(self.arms) @ leader.transpose(0, 2, 1)
            self._chain = self._equations + self._link_matrix(blocks)
        self.map = self._resolve(self._own_map(triads[freedoms.special[self._five], :2]), self._chain)
        if freedoms.model.node_axes:
            self.map = self._to_global @ self.map

    def close_links(self, displacements: Floats) -> None:
        """Put linked nodes exactly where their rigid body has them, after a move along the tangent."""
        if not len(self._follower):
            return
        index = self._freedoms.special_index[self._follower]
        wanted = displacements[self._leader, :3] + self.arms - self._first_arms
        gaps = np.zeros((self.size // 6, 6))
        missing = np.einsum("nij,nj->ni", self._freedoms.axes[index], wanted - displacements[self._follower, :3])
        np.add.at(gaps[:, :3], index, self._linked[:, :3] * missing)
        displacements[self._freedoms.special] += (self._to_global @ self._resolve(gaps.ravel(), self._chain)).reshape(
            -1, 6
        )

    def link_stiffness(self, forces: Floats) -> tuple[Ints, Floats]:
        """The reference nodes, and what the `forces` on their followers add to their stiffness in rotation."""
        index = self._freedoms.special_index[self._follower]
        carried = self._resolve(self._to_global.T @ forces.ravel(), self._chain.T).reshape(-1, 6)[index, :3]
        carried = np.einsum("nij,ni->nj", self._freedoms.axes[index], carried * self._linked[:, :3])
        return self._leader, turning_stiffness(carried, self.arms)
