"""A model in some state: its forces and stiffness on the unknowns."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.assembly import Assembly
from femcfs.analysis.connectors import Connectors
from femcfs.analysis.constraints import Constraints, from_blocks, turning_stiffness
from femcfs.analysis.directors import fill_nodal, find_directors, from_triads, to_triads, turn_triads
from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats
from femcfs.errors import InputError
from femcfs.model import Model
from femcfs.shell.group import ShellGroup
from femcfs.shell.kernel import COMMIT, ELASTIC, FINITE, GEOMETRIC, MATERIAL, STATELESS
from femcfs.shell.shapes import quadrature, shape_functions
from femcfs_solvers.compiling import meanwhile
from femcfs_solvers.symbolic import Plan

_DRILL = 1e-6
"""Stiffness about the normal, over that in bending, at smooth nodes that are joined in rotation. It is in the tangent
alone, to keep it regular, and carries no moment."""


class Structure:
    """`unknowns`, `displacements` (nodes, 6) and `triads` are the trial state."""

    def __init__(self, model: Model, threads: int) -> None:
        if not model.element_count:
            raise InputError("The model has no shell elements. Add some before solving it.")
        self.model = model
        self.directors = directors = find_directors(model)
        self.freedoms = freedoms = Freedoms(model, directors)
        self.constraints = Constraints(freedoms, directors.triads)
        self.connectors = Connectors(freedoms)
        self._nodal = np.zeros((len(directors.node), 6, 3))
        self._nodal[:, 0], self._nodal[:, 1] = model.coordinates[directors.node], directors.triads[:, 2]
        self.groups = [
            ShellGroup(block, slots, signs, self._nodal, threads)
            for block, slots, signs in zip(model.shells, directors.slots, directors.signs, strict=True)
        ]
        self.assembly = Assembly(
            freedoms, directors.node, self.groups, self.constraints.reach, self.connectors.node_pairs()
        )
        self.pattern = self.assembly.pattern
        self._plan = meanwhile(partial(Plan, self.pattern, threads), threads)
        self.count = len(model.coordinates)
        self._measure()

        self.finite = False
        self.unknowns: Floats = np.zeros(freedoms.size)
        self.displacements: Floats = np.zeros((self.count, 6))
        self.triads = directors.triads.copy()
        self.dissipated = self.force_level = 0.0
        self.ahead = 0.0  # for the FORESEEN task
        self._keep()

    @property
    def plan(self) -> Plan:
        return self._plan()

    def _measure(self) -> None:
        """Each node's volume, and the typical size, thickness and modulus of an element."""
        self.volumes = np.zeros(self.count)
        totals = np.zeros(3)
        for group in self.groups:
            block, area = group.block, group.areas.sum()
            shares = shape_functions(block.kind, quadrature(block.kind)[0])[:, 0] ** 2
            shares = group.areas @ (shares / shares.sum(1, keepdims=True)) * block.section.thickness
            self.volumes += np.bincount(block.nodes.ravel(), shares.ravel(), self.count)
            totals += area * np.array([1.0, block.section.thickness, block.section.material.E])
        self.element_size = float(np.sqrt(totals[0] / self.model.element_count))
        self.thickness, self.modulus = totals[1:] / totals[0]
        equations = self.freedoms.equation
        self.is_translation = np.zeros(self.freedoms.size, bool)
        self.is_translation[equations[:, :3]] = True

    def _keep(self) -> None:
        self._converged = (self.unknowns.copy(), self.displacements.copy(), self.triads.copy())

    def revert(self) -> None:
        self.unknowns, self.displacements, self.triads = (array.copy() for array in self._converged)
        self._update_constraints()

    def _update_constraints(self) -> None:
        if self.finite and self.constraints.size:
            self.constraints.update(self.triads)

    def allow_finite_rotations(self) -> None:
        if not self.finite:
            self.finite = True
            turn_triads(self.triads, self.directors.node, self.displacements)
            self._update_constraints()
            self._keep()

    def expand(self, vector: Floats) -> Floats:
        """A change of the unknowns as moves (nodes, 6) in global axes."""
        moves = np.empty((self.count, 6))
        from_triads(np.ascontiguousarray(vector, float), self.triads, moves)
        if self.constraints.size:
            moves[self.freedoms.special] = (self.constraints.map @ vector).reshape(-1, 6)
        return moves

    def nodal_map(self) -> Any:
        """`expand` as a sparse matrix."""
        plain, special = np.flatnonzero(~self.freedoms.is_special), self.freedoms.special
        blocks = np.zeros((len(plain), 6, 5))
        blocks[:, :3, :3], blocks[:, 3:, 3:] = np.eye(3), self.triads[plain, :2].transpose(0, 2, 1)
        entries = self.constraints.map.tocoo()
        shape = (6 * self.count, self.freedoms.size)
        rest = sparse.csr_matrix((entries.data, (6 * special[entries.row // 6] + entries.row % 6, entries.col)), shape)
        return from_blocks(6 * plain, 5 * plain, blocks, shape) + rest

    def reduce(self, forces: Floats) -> Floats:
        """The transpose of `expand`: global forces (nodes, 6) on the unknowns."""
        vector = np.zeros(self.freedoms.size)
        to_triads(np.ascontiguousarray(forces, float), self.triads, vector)
        return self._with_special(vector, forces[self.freedoms.special])

    def _with_special(self, vector: Floats, forces: Floats) -> Floats:
        if self.constraints.size:
            vector.reshape(-1, 5)[self.freedoms.special] = 0.0
            vector += self.constraints.map.T @ forces.ravel()
        return vector

    def change_axes(self, values: Floats, to_global: bool) -> Floats:
        """Vectors (nodes, 6) between the nodes' own axes and the global ones."""
        if not self.model.node_axes:
            return values
        special, turned = self.freedoms.special, values.copy()
        axes = self.freedoms.axes if to_global else self.freedoms.axes.transpose(0, 2, 1)
        turned[special] = (values[special].reshape(-1, 2, 3) @ axes).reshape(-1, 6)
        return turned

    def move(self, step: Floats) -> None:
        moves = self.expand(step)
        self.unknowns += step
        self.displacements += moves
        if self.finite:
            turn_triads(self.triads, self.directors.node, moves)
            self._update_constraints()
            self.constraints.close_links(self.displacements)

    @property
    def positions(self) -> Floats:
        """Where equilibrium is written."""
        return self.model.coordinates + self.displacements[:, :3] if self.finite else self.model.coordinates

    def new_matrix(self) -> Floats:
        return np.zeros((self.assembly.size, 5, 5))

    def _run(self, task: int, nodal: Floats, matrix: Floats) -> tuple[Floats, Floats]:
        """The shells' forces on the slots, and on the special nodes."""
        forces = np.zeros((len(nodal), 5))
        sums = np.sum([group.evaluate(task, self.ahead, nodal, forces, matrix) for group in self.groups], axis=0)
        self.dissipated = float(sums[0])
        squares = sums[1] + sums[2] / self.element_size**2
        self.force_level = float(np.sqrt(squares / sum(block.nodes.size for block in self.model.shells)))
        slots = self.assembly.special_slots
        special = np.zeros((len(self.freedoms.special), 6))
        moments = np.einsum("na,nai->ni", forces[slots, 3:], self.triads[slots, :2])
        np.add.at(
            special, self.freedoms.special_index[self.directors.node[slots]], np.hstack([forces[slots, :3], moments])
        )
        return forces, special

    def residual(self, loads: Floats, task: int = 0, matrix: Floats | None = None, extra: Sequence[Any] = ()) -> Floats:
        """Internal forces less `loads` (nodes, 6), on the unknowns.

        With MATERIAL or GEOMETRIC in `task`, `matrix` becomes the stiffness, plus the `extra` matrices on the special
        nodes.
        """
        fill_nodal(self._nodal, self.directors.node, self.displacements, self.triads, self.finite)
        if matrix is not None:
            matrix[self.assembly.unwritten] = 0.0
        task |= FINITE if self.finite else 0
        forces, special = self._run(task, self._nodal, np.empty((0, 5, 5)) if matrix is None else matrix)
        vector = np.zeros(self.freedoms.size)
        to_triads(np.ascontiguousarray(loads, float), self.triads, vector)
        np.subtract(forces[: self.count].ravel(), vector[: 5 * self.count], out=vector[: 5 * self.count])
        if self.constraints.size:
            pulls, matrices = self.connectors.evaluate(self.displacements, self.freedoms.special, self.finite)
            special += pulls - loads[self.freedoms.special]
            if matrix is not None:
                self._finish(matrix, task, forces, special, [*matrices, *extra])
        return self._with_special(vector, special)

    def tangent(self) -> Floats:
        """The tangent stiffness of the trial state, without follower loads, as values on `pattern`."""
        matrix = self.new_matrix()
        self.residual(np.zeros((self.count, 6)), MATERIAL | GEOMETRIC, matrix)
        return matrix

    def stress_stiffness(self, moves: Floats, loads: Floats, extra: Sequence[Any]) -> Floats:
        """The geometric stiffness of the elastic stress that small `moves` (nodes, 6) from this state cause."""
        nodal, matrix = self._nodal.copy(), self.new_matrix()
        nodal[:, 0], nodal[:, 1] = self.positions[self.directors.node], self.triads[:, 2]
        fill_nodal(nodal, self.directors.node, moves, self.triads, False)
        forces, special = self._run(GEOMETRIC | ELASTIC | STATELESS, nodal, matrix)
        if self.constraints.size:
            self._finish(matrix, GEOMETRIC, forces, special - loads[self.freedoms.special], list(extra))
        return matrix

    def _finish(self, matrix: Floats, task: int, slot_forces: Floats, net: Floats, matrices: list[Any]) -> None:
        """Add all that passes through the special nodes."""
        freedoms, slots, to_nodes = self.freedoms, self.assembly.special_slots, self.constraints.map
        nodes, triads = self.directors.node[slots], self.triads[slots]
        blocks = np.zeros((len(slots), 5, 6))
        blocks[:, :3, :3], blocks[:, 3:, 3:] = np.eye(3), triads[:, :2]
        shape = (5 * len(slots), self.constraints.size)
        self.assembly.fold_in(
            matrix, from_blocks(5 * np.arange(len(slots)), 6 * freedoms.special_index[nodes], blocks, shape) @ to_nodes
        )

        turning = []
        if task & GEOMETRIC:
            turning.append(self.constraints.link_stiffness(net))
            # Where a director can spin about itself, its moment couples that spin with the other two.
            spins = ~freedoms.smooth[nodes] | freedoms.joined_in_rotation[nodes]
            pull = slot_forces[slots, 4:] * triads[:, 0] - slot_forces[slots, 3:4] * triads[:, 1]
            turning.append((nodes[spins], turning_stiffness(pull[spins], triads[spins, 2])))
        if task & MATERIAL:
            drills = freedoms.smooth[nodes] & freedoms.joined_in_rotation[nodes]
            normal = triads[drills, 2]
            drill = _DRILL * self.modulus * self.thickness**3 / 12
            turning.append((nodes[drills], drill * normal[:, :, None] * normal[:, None, :]))
        at = 6 * freedoms.special_index[np.concatenate([where for where, _ in turning])] + 3
        if len(at):
            matrices.append(from_blocks(at, at, np.concatenate([values for _, values in turning]), (shape[1],) * 2))
        if matrices:
            self.pattern.add(matrix, to_nodes.T @ (sum(matrices[1:], matrices[0]) @ to_nodes))

    def commit(self) -> None:
        self.residual(np.zeros((self.count, 6)), COMMIT)
        self.connectors.slip = self.connectors.trial_slip
        self._keep()

    def state(self) -> dict[str, Floats]:
        """The converged state as named arrays, not copied."""
        state = dict(zip(("unknowns", "displacements", "triads"), self._converged, strict=True))
        state |= {"slip": self.connectors.slip, "finite": np.array(self.finite)}
        for index, group in enumerate(self.groups):
            state |= {f"{name}_{index}": values for name, values in group.changing_state().items()}
        return state

    def restore(self, state: dict[str, Floats]) -> None:
        self._converged = (state["unknowns"], state["displacements"], state["triads"])
        self.connectors.slip, self.finite = state["slip"], bool(state["finite"])
        for index, group in enumerate(self.groups):
            for name, values in group.changing_state().items():
                values[:] = state[f"{name}_{index}"]
        self.revert()
