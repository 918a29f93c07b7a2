"""How the special nodes follow the unknowns, through their axes and the constraints.

Vectors here have six global components for each special node. They are A (I + C + C^2 ...) E q, where E picks the
independent freedoms from the unknowns q, C is the chain of `elimination`, and A holds the unknowns' axes.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.elimination import Filler
from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats, Ints
from femcfs.components import Assembler
from femcfs.shell.directors import turn_triads
from femcfs_solvers.blocks import BLOCK

_CLOSED = 1e-7
"""A correction this small, in elements or radians, leaves only round-off behind."""
_MOST_CORRECTIONS = 10


def from_blocks(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Any:
    """A CSR matrix from dense blocks (n, i, j) whose first entries lie at `rows` and `columns`."""
    i = np.broadcast_to(rows[:, None, None] + np.arange(values.shape[1])[:, None], values.shape)
    j = np.broadcast_to(columns[:, None, None] + np.arange(values.shape[2]), values.shape)
    return sparse.csr_matrix((values.ravel(), (i.ravel(), j.ravel())), shape)


class Constraints:
    """The special nodes' moves for a change of the unknowns, in the state last given to `update`.

    `reach` (special nodes, blocks) has an entry wherever a node can ever depend on a block of unknowns.
    """

    def __init__(self, freedoms: Freedoms) -> None:
        self._freedoms, self._dependence = freedoms, freedoms.dependence
        self._conditions, self._elimination = self._dependence.conditions, self._dependence.elimination
        self.size = size = 6 * len(freedoms.special)
        equations = freedoms.equation[freedoms.special].ravel()
        own = np.flatnonzero((equations >= 0) & ~self._dependence.eliminated.ravel())
        self._own_rows, self._own_equations = own, equations[own]
        self._own = sparse.csr_matrix((np.ones(len(own)), (own, equations[own])), (size, freedoms.size))
        possible = self._elimination.resolve(self._own, self._elimination.possible).tocoo()
        places = possible.row // 6, possible.col // BLOCK
        self.reach = sparse.csr_matrix((np.ones(possible.nnz), places), (size // 6, freedoms.blocks))

        self._exchanged = np.flatnonzero(self._dependence.exchanged)
        self._weights = self._own.T @ (self._dependence.scale**2 * ~self._dependence.ever_held)

        axes = freedoms.unknown_axes
        self._in_use = (axes.at_rest != 0) | axes.turns[..., None, None]
        node, half, slot, component = np.nonzero(self._in_use)
        self._fill_axes = Filler(6 * node + 3 * half + component, 6 * node + 3 * half + slot, (size, size))
        self._gradient = np.full(1, np.nan)
        self._follow(axes.at_rest, True)

        rows, columns, _ = self._conditions.second_derivatives(np.zeros(self._conditions.count))
        count = len(freedoms.equation)
        self._lower = np.flatnonzero(rows // 2 >= columns // 2)
        (row_nodes, row_halves), (column_nodes, column_halves) = (
            np.divmod(at[self._lower], 2) for at in (rows, columns)
        )
        pairs, pair = np.unique(row_nodes * count + column_nodes, return_inverse=True)
        self._pairs = np.divmod(pairs, count)
        corners = 36 * pair + 18 * row_halves + 3 * column_halves
        self._places = (corners[:, None, None] + 6 * np.arange(3)[:, None] + np.arange(3)).ravel()

    def couplings(self) -> list[Ints]:
        """The pairs of nodes that `add_stiffness` joins."""
        return [np.column_stack(self._pairs)]

    def update(self, displacements: Floats, triads: Floats) -> None:
        """Go to a state of finite rotations."""
        if self.size:
            if not self._conditions.is_linear:
                self._conditions.update(displacements, triads)
            self._follow(self._freedoms.unknown_axes.at(displacements, triads), self._dependence.varies)

    def _follow(self, axes: Floats, may_vary: bool) -> None:
        self._axes = axes
        vars(self).pop("map", None)
        if may_vary and not np.array_equal(gradient := self._dependence.gradient(axes), self._gradient):
            self._elimination.solve(gradient)
            self._gradient, self._back_chain = gradient, self._elimination.chain.T
            vars(self).pop("_resolved", None)

    @cached_property
    def _resolved(self) -> Any:
        return self._elimination.resolve(self._own)

    @cached_property
    def map(self) -> Any:
        """`expand` as a matrix, which only a tangent needs."""
        return self._fill_axes(self._axes[self._in_use]) @ self._resolved

    def _to_global(self, local: Floats) -> Floats:
        return (local.reshape(-1, 2, 1, 3) @ self._axes).reshape(-1, 6)

    def _to_local(self, values: Floats) -> Floats:
        return (self._axes @ values.reshape(-1, 2, 3, 1)).ravel()

    def expand(self, vector: Floats) -> Floats:
        """A change of the unknowns as the special nodes' moves (special nodes, 6)."""
        return self._to_global(self._elimination.resolve(self._own @ vector))

    def add_reduced(self, forces: Floats, vector: Floats) -> None:
        """Add the transpose of `expand`, applied to the special nodes' `forces`, to a `vector` on the unknowns."""
        gathered = self._elimination.resolve(self._to_local(forces), self._back_chain)
        vector[self._own_equations] += gathered[self._own_rows]

    def close(self, displacements: Floats, triads: Floats) -> None:
        """After a finite move along the tangent: `update`, and put the dependent freedoms where they belong."""
        freedoms, elimination = self._freedoms, self._elimination
        self.update(displacements, triads)
        for _ in range(0 if self._conditions.is_linear else _MOST_CORRECTIONS):
            local = elimination.resolve(elimination.inverse @ -self._conditions.values())
            moves = np.zeros_like(displacements)
            moves[freedoms.special] = self._to_global(local)
            displacements += moves
            shift, turn = np.abs(moves[freedoms.special]).reshape(-1, 2, 3).max((0, 2))
            if turn:
                turn_triads(triads, freedoms.directors.node, moves)
            shift *= not self._conditions.is_linear_in_moves
            if not max(shift / self._dependence.length, turn) > _CLOSED:
                return
            self.update(displacements, triads)

    def add_stiffness(self, out: Assembler) -> None:
        """Add the stiffness of the forces that the constraints carry, given all the other forces in `out`."""
        if not len(self._lower):
            return
        elimination, forces = self._elimination, self._to_local(out.forces[self._freedoms.special])
        if len(self._exchanged):
            forces[self._exchanged] -= self._imbalance_of_exchanged(forces)
        multipliers = -(elimination.inverse.T @ elimination.resolve(forces, self._back_chain))
        blocks = self._conditions.second_derivatives(multipliers)[2][self._lower]
        summed = np.bincount(self._places, blocks.ravel(), 36 * len(self._pairs[0]))
        out.add_mapped(out.maps, *self._pairs, summed.reshape(-1, 6, 6))

    def _imbalance_of_exchanged(self, forces: Floats) -> Floats:
        """Their share of the forces that are out of balance, by least squares; none at equilibrium.

        A coupling's force would otherwise be read off one node of the wall, which is far out while Newton iterates.
        """
        from scipy.sparse.linalg import spsolve

        follows = self._resolved[self._exchanged]
        weighted = follows.multiply(self._weights).tocsr()
        normal = weighted @ follows.T + sparse.diags(self._dependence.scale[self._exchanged] ** 2)
        return spsolve(normal.tocsc(), weighted @ (self._resolved.T @ forces))
