"""A model in some state: the sum of its components' forces and stiffness, on the unknowns."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.constraints import Constraints, from_blocks
from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats
from femcfs.components import Assembler, Component, Configuration, Context, Energy, Request, Response
from femcfs.components.assembly import Assembly
from femcfs.components.catalogue import build_components
from femcfs.components.shells import Shells
from femcfs.errors import InputError
from femcfs.model import Model
from femcfs.shell.directors import find_directors, from_triads, to_triads, turn_triads
from femcfs.shell.kernel import ELASTIC, GEOMETRIC, MATERIAL
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.symbolic import Plan
from femcfs_solvers.threads import submit

FORCES = Request()
TANGENT = Request(material=True, geometric=True)


class Structure:
    """The components of `model`, joined by its constraints and evaluated on `threads` threads.

    It has a trial state, which `move` changes, and a converged one; `commit` and `revert` copy one to the other.

    Attributes:
        unknowns: The trial values of the equations that `freedoms` numbers.
        displacements: (nodes, 6), the same state in global axes.
        triads: (slots, 3, 3), two rotation axes and the director of each wall at each node.
        finite: Whether rotations are finite and equilibrium is written in the deformed shape.
        pattern: Where a matrix has blocks. `update_couplings` may replace it, and `plan` with it.
        volumes, element_size, thickness, modulus: The shells' scales, in the model's units.
    """

    def __init__(self, model: Model, threads: int) -> None:
        if not model.element_count:
            raise InputError("The model has no shell elements. Add some before solving it.")
        self.model, self.count, self._threads = model, len(model.coordinates), threads
        self.directors = find_directors(model)
        context = Context(model, self.directors, threads)
        self.shells = shells = Shells(context)
        self.components: list[Component] = [shells, *build_components(context)]
        self.volumes, self.element_size = shells.volumes, shells.element_size
        self.thickness, self.modulus = shells.thickness, shells.modulus

        nodes, axes = zip(*(component.rotation_axes() for component in self.components), strict=True)
        self.freedoms = Freedoms(model, self.directors, np.concatenate(nodes), np.vstack(axes))
        self.constraints = Constraints(self.freedoms)
        self.is_translation = np.zeros(self.freedoms.size, bool)
        self.is_translation[self.freedoms.equation[:, :3]] = True

        self.finite = False
        self.unknowns: Floats = np.zeros(self.freedoms.size)
        self.displacements: Floats = np.zeros((self.count, 6))
        self.triads = self.directors.triads.copy()
        self._keep()
        if not self.update_couplings():
            self._make_pattern()

    # The pattern

    def update_couplings(self) -> bool:
        """Let the components revise their couplings for the trial state. If True, earlier matrices no longer fit."""
        changed = [component.update_couplings(self.configuration) for component in self.components]
        if any(changed):
            self._make_pattern()
        return any(changed)

    def _make_pattern(self) -> None:
        couplings = [nodes for component in self.components for nodes in component.couplings()]
        couplings += self.constraints.couplings()
        self._assembly = Assembly(self.freedoms, self.constraints.reach, couplings)
        self.pattern = self._assembly.pattern
        self._plan = submit(partial(Plan, self.pattern, self._threads), self._threads)
        for component in self.components:
            component.bind(self._assembly)

    @property
    def plan(self) -> Plan:
        """How a matrix on `pattern` is factored."""
        return self._plan()

    def new_matrix(self) -> Floats:
        """Zeros (blocks, 5, 5) on `pattern`."""
        return np.zeros((self._assembly.size, BLOCK, BLOCK))

    # Between the unknowns and the nodes

    def expand(self, vector: Floats) -> Floats:
        """A change of the unknowns as moves (nodes, 6) in global axes."""
        moves = np.empty((self.count, 6))
        from_triads(np.ascontiguousarray(vector, float), self.triads, moves)
        if self.constraints.size:
            moves[self.freedoms.special] = self.constraints.expand(vector)
        return moves

    def nodal_map(self) -> Any:
        """`expand` as a sparse matrix."""
        plain, special = np.flatnonzero(~self.freedoms.is_special), self.freedoms.special
        blocks = np.zeros((len(plain), 6, BLOCK))
        blocks[:, :3, :3], blocks[:, 3:, 3:] = np.eye(3), self.triads[plain, :2].transpose(0, 2, 1)
        entries = self.constraints.map.tocoo()
        shape = (6 * self.count, self.freedoms.size)
        rest = sparse.csr_matrix((entries.data, (6 * special[entries.row // 6] + entries.row % 6, entries.col)), shape)
        return from_blocks(6 * plain, BLOCK * plain, blocks, shape) + rest

    def reduce(self, forces: Floats) -> Floats:
        """The transpose of `expand`: global forces (nodes, 6) on the unknowns."""
        vector = np.zeros(self.freedoms.size)
        to_triads(np.ascontiguousarray(forces, float), self.triads, vector)
        if self.constraints.size:
            vector.reshape(-1, BLOCK)[self.freedoms.special] = 0.0
            self.constraints.add_reduced(forces[self.freedoms.special], vector)
        return vector

    def change_axes(self, values: Floats, to_global: bool) -> Floats:
        """Vectors (nodes, 6) between the nodes' own axes and the global ones."""
        if not self.model.node_axes:
            return values
        special, turned = self.freedoms.special, values.copy()
        axes = self.freedoms.axes if to_global else self.freedoms.axes.transpose(0, 2, 1)
        turned[special] = (values[special].reshape(-1, 2, 3) @ axes).reshape(-1, 6)
        return turned

    # The trial state

    @property
    def configuration(self) -> Configuration:
        return Configuration(self.model.coordinates, self.displacements, self.triads, self.finite)

    @property
    def positions(self) -> Floats:
        """(nodes, 3): where equilibrium is written."""
        return self.configuration.positions

    def allow_finite_rotations(self) -> None:
        if not self.finite:
            self.finite = True
            turn_triads(self.triads, self.directors.node, self.displacements)
            self._update_constraints()
            self._keep()

    def move(self, step: Floats) -> None:
        """Add `step` to the unknowns."""
        moves = self.expand(step)
        self.unknowns += step
        self.displacements += moves
        if self.finite:
            turn_triads(self.triads, self.directors.node, moves)
            self.constraints.close(self.displacements, self.triads)

    def _update_constraints(self) -> None:
        if self.finite:
            self.constraints.update(self.displacements, self.triads)

    # Forces and stiffness

    def evaluate(
        self,
        loads: Floats,
        request: Request = FORCES,
        matrix: Floats | None = None,
        followers: Sequence[Component] = (),
    ) -> tuple[Floats, Response]:
        """The components' forces less `loads` (nodes, 6), on the unknowns, and their joint response.

        `matrix` becomes the stiffness that is requested, plus that of `followers`: those of the loads that turn.
        """
        if request.stiffness == (matrix is None):
            raise ValueError("Give a matrix when, and only when, stiffness is requested.")
        at, out = self.configuration, self._begin(matrix)
        responses = [component.evaluate(at, request, out) for component in self.components]
        out.forces -= loads
        if request.stiffness:
            self._add_turning_forces(request, followers, out)
        dissipated, levels = zip(*responses, strict=True)
        return self.reduce(out.forces), Response(sum(dissipated), max(levels))

    def _begin(self, matrix: Floats | None) -> Assembler:
        return self._assembly.begin(self.triads, None if matrix is None else self.constraints.map, matrix)

    def residual(
        self, loads: Floats, task: int = 0, matrix: Floats | None = None, extra: Sequence[Component] = ()
    ) -> Floats:
        """The forces of `evaluate` alone. `task` is the request as bits of the shell kernel."""
        request = Request(bool(task & MATERIAL), bool(task & GEOMETRIC), bool(task & ELASTIC))
        return self.evaluate(loads, request, matrix if request.stiffness else None, extra)[0]

    def tangent(self) -> Floats:
        """The tangent stiffness of the trial state, without follower loads, as values on `pattern`."""
        self.update_couplings()
        matrix = self.new_matrix()
        self.evaluate(np.zeros((self.count, 6)), TANGENT, matrix)
        return matrix

    def stress_stiffness(self, moves: Floats, loads: Floats, extra: Sequence[Component]) -> Floats:
        """The geometric stiffness of the elastic stress that small `moves` (nodes, 6) from this state cause.

        `loads` (nodes, 6) cause the moves, and `extra` are the followers among them.
        """
        matrix = self.new_matrix()
        out = self._begin(matrix)
        for component in self.components:
            component.add_stress_stiffness(self.configuration, moves, out)
        out.forces -= loads
        self._add_turning_forces(Request(geometric=True), extra, out)
        return matrix

    def _add_turning_forces(self, request: Request, followers: Sequence[Component], out: Assembler) -> None:
        """Add the stiffness of loads that turn, and of the forces that constraints carry on arms that turn."""
        for follower in followers:
            follower.evaluate(self.configuration, request, out.stiffness_only())
        if request.geometric:
            self.constraints.add_stiffness(out)

    # The converged state

    def _keep(self) -> None:
        self._converged = (self.unknowns.copy(), self.displacements.copy(), self.triads.copy())

    def commit(self) -> Energy:
        """Accept the trial state, and return its energy."""
        stored, dissipated = zip(*(component.commit(self.configuration) for component in self.components), strict=True)
        self._keep()
        return Energy(sum(stored), sum(dissipated))

    def revert(self) -> None:
        self.unknowns, self.displacements, self.triads = (array.copy() for array in self._converged)
        self._update_constraints()

    def state(self) -> dict[str, Floats]:
        """The converged state as named arrays, not copied."""
        own = dict(zip(("unknowns", "displacements", "triads"), self._converged, strict=True))
        return _merged([own, {"finite": np.array(self.finite)}, *(each.state() for each in self.components)])

    def restore(self, state: Mapping[str, Floats]) -> None:
        """Go back to what `state` gave. The pattern is made anew if a component's couplings were other then."""
        self._converged = (state["unknowns"], state["displacements"], state["triads"])
        self.finite = bool(state["finite"])
        for component in self.components:
            component.restore(state)
        self.revert()
        self.update_couplings()

    def fields(self) -> dict[str, Floats]:
        """The named arrays that the components report."""
        return _merged([component.fields(self.configuration) for component in self.components])

    def measures(self) -> dict[str, float]:
        """The named numbers that the components report."""
        return _merged([component.measures(self.configuration) for component in self.components])

    def warnings(self) -> list[str]:
        return [text for component in self.components for text in component.warnings(self.configuration)]


def _merged(tables: Sequence[dict[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for table in tables:
        if shared := merged.keys() & table.keys():
            raise ValueError(f"Two components both use the name {min(shared)!r}.")
        merged |= table
    return merged
