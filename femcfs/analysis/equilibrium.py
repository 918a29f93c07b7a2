"""A static step as the equations that the path solvers work on."""

from collections.abc import Callable

import numpy as np

from femcfs.analysis.loading import Carried, Loading
from femcfs.analysis.structure import Structure
from femcfs.analysis.supports import supported_ldlt
from femcfs.arrays import Floats
from femcfs.components import Energy, Request
from femcfs.errors import InputError
from femcfs.model import StaticStep

_FORCE_TOLERANCE = 5e-3
"""The largest residual that is accepted, over the root-mean-square force of an element on a node."""
_ELASTIC_TRACE = 1e-7
"""The share of the elastic stiffness that stays in a tangent with no geometric part. A perfectly plastic mechanism
would make it singular, and round-off would then choose among the ways to flow."""
_LEAST_FORCE_LEVEL = 0.1  # of the highest so far, for a structure that has been unloaded
_ROUND_OFF = 1e-13
_ROTATION_ARM = 0.1  # element sizes: a rotation counts as the movement at the end of this arm
_STABILIZATION = 2e-5  # of the membrane stiffness of an element
_PERTURBATION = 0.1  # thicknesses
_FAR_TURN = np.pi / 2
_AMPLITUDE_STEP = 1e-6  # of the load factor, over which an amplitude's slope is taken
_TREND_STEP = 0.02  # of a step: so short that it stretches no wall that should turn

# What ends the linear range.
_SHARE_OF_YIELD = 0.7
_LARGE_STRAIN = 0.01
_LARGE_ROTATION = 0.25
_POWER_ITERATIONS = 5
_SAME_DIRECTION = 0.9


def _largest_size(values: Floats) -> float:
    """Without the copy that `abs` would make."""
    return float(np.maximum(values.max(), -values.min()))


def _largest_change(values: Callable[[float], Floats], load_factors: list[float]) -> Floats:
    """The whole step's change of the values, or if they come back to their start, the largest on the way."""
    start = values(0.0)
    whole = values(1.0) - start
    return whole if whole.any() else max((values(at) - start for at in load_factors), key=lambda v: np.abs(v).max())


class Equilibrium:
    """Implements `femcfs_solvers.problem.Problem`, which describes most members, for `step` after the steps `before`.

    `locked_in` is a force on the unknowns that is left out of balance on purpose, and `energy` is that of the
    converged state. Loads, reactions and `dissipated` are those of the last `residual`.
    """

    def __init__(self, structure: Structure, step: StaticStep, before: Carried) -> None:
        self.structure = structure
        self.loading = loading = Loading(structure, step.restraints, step.loads, before)
        self.load_factor = self._converged_load_factor = self.dissipated = 0.0
        self.energy, self._has_first_increment = Energy(), bool(step.first_increment)
        self.has_contact = any(component.has_contact for component in structure.components)
        structure.update_couplings()
        self._pattern, self._matrix = structure.pattern, structure.new_matrix()
        self._net = np.zeros(structure.freedoms.size)
        self.locked_in = np.zeros(structure.freedoms.size)

        knots = [0.0, *sorted({at for amplitude in loading.amplitudes for at, _ in amplitude if at < 1})]
        change = _largest_change(lambda at: loading.forces(at)[0], knots)
        response = structure.evaluate(0 * change, Request(material=True, elastic=True), self._matrix)[1]
        self._force_level = self._highest_force_level = response.force_level
        free = structure.freedoms.free(step.restraints)
        self.solver = supported_ldlt(structure, free, self._matrix, structure.reduce(change), structure.finite)
        self._free = self.solver.free
        is_unstressed = not (response.force_level or structure.unknowns.any() or self.has_contact)
        self._has_tangent = is_unstressed and not loading.amplitudes
        """While nothing has moved, the stiffness that the supports were checked on is the tangent."""
        may_flow_freely = not structure.finite and not structure.shells.is_linear
        self._elastic_trace = _ELASTIC_TRACE * self._matrix if may_flow_freely else None
        self._released = before.reactions * self._free
        self._held, self._let_go = np.flatnonzero(~self._free), np.flatnonzero(self._released)

        size = structure.element_size
        self.weights = np.where(structure.is_translation, 1.0, (_ROTATION_ARM * size) ** 2)
        self._per_force = np.where(structure.is_translation, 1.0, 1 / size)
        self.damping_weights = np.zeros(len(free))
        self.damping_weights[structure.freedoms.equation[:, :3]] = structure.volumes[:, None]
        self.damping_weights *= self._free
        self.stabilization = _STABILIZATION * structure.modulus / size**2
        self.perturbation = _PERTURBATION * structure.thickness

        movement = _largest_change(loading.prescribed, knots)
        self.is_driven = bool(movement.any())
        if step.end_factor is None and not (self.is_driven or (structure.reduce(change) * self._free).any()):
            raise InputError("The collapse step loads nothing that can move. Give it a load or a displacement.")
        self._turned_nodes = np.flatnonzero(np.hstack([change[:, 3:], self._at_nodes(movement)[:, 3:]]).any(1))
        self._gauge = np.zeros_like(change)
        self._load_is_factor = step.gauge is None and not self.is_driven
        if step.gauge is not None:
            np.add.at(self._gauge, step.gauge.nodes, step.gauge.weights)
        elif self.is_driven:
            self._gauge = self._at_nodes(movement) / np.abs(movement).sum()
        else:
            self._gauge = structure.change_axes(change, to_global=False)
        self._gauged = np.nonzero(self._gauge)
        equations, is_unloaded = structure.freedoms.equation[self._gauged], loading.nodal(1.0)[self._gauged] == 0
        self._is_reaction = structure.freedoms.active[equations] & ~self._free[equations] & is_unloaded
        self.conjugate = structure.reduce(structure.change_axes(self._gauge, to_global=True))

    def _at_nodes(self, vector: Floats) -> Floats:
        equations = self.structure.freedoms.equation
        return np.where(equations >= 0, vector[equations], 0.0)

    def _external(self, load_factor: float) -> Floats:
        return self.structure.reduce(self.loading.forces(load_factor)[0]) + (1 - load_factor) * self._released

    def _change(self, low: float, high: float) -> Floats:
        """Of the external force, between two load factors."""
        forces = self.loading.forces(high)[0] - self.loading.forces(low)[0]
        return self.structure.reduce(forces) - (high - low) * self._released

    def move(self, move: Floats, load_factor: float) -> None:
        self.load_factor, self._has_tangent = self.load_factor + load_factor, False
        move, held = move.copy(), self._held
        move[held] = self.loading.prescribed(self.load_factor)[held] - self.structure.unknowns[held]
        self.structure.move(move)

    def residual(self, with_tangent: bool, extrapolation: float | None = None, is_guess: bool = False) -> Floats:
        structure, with_tangent = self.structure, with_tangent and not self._has_tangent
        loads, followers = self.loading.forces(self.load_factor, with_tangent and structure.finite)
        geometric = with_tangent and structure.finite
        request = Request(with_tangent, geometric, extrapolation=extrapolation, is_guess=is_guess and geometric)
        if with_tangent:
            structure.update_couplings()
            if self._pattern is not structure.pattern:
                self._pattern, self._matrix = structure.pattern, structure.new_matrix()
                self._elastic_trace = None
        self._net, response = structure.evaluate(loads, request, self._matrix if with_tangent else None, followers)
        self.dissipated, self._force_level = response
        if with_tangent and self._elastic_trace is not None:
            self._matrix += self._elastic_trace
        return self._unbalanced()

    def _unbalanced(self) -> Floats:
        forces = self._net - self.locked_in
        forces[self._let_go] -= (1 - self.load_factor) * self._released[self._let_go]
        forces[self._held] = 0.0
        return forces

    def _round_off(self) -> float:
        """The force that is lost in the last digits of the displacements."""
        structure = self.structure
        reach = _largest_size(structure.unknowns) + structure.finite * structure.element_size
        return float(_ROUND_OFF * structure.modulus * structure.thickness * reach)

    def imbalance(self, residual: Floats) -> float:
        force_level = max(self._force_level, _LEAST_FORCE_LEVEL * self._highest_force_level)
        allowed = _FORCE_TOLERANCE * force_level + self._round_off()
        return float(_largest_size(residual * self._per_force) / max(allowed, np.finfo(float).tiny))

    def factorize(self, diagonal: Floats | None = None) -> None:
        if self.solver.pattern is not self._pattern:
            self.solver = self.solver.on_plan(self.structure.plan)
        if diagonal is None:
            if not self._has_tangent:
                self.solver.factorize(self._matrix)
            return
        self._has_tangent = False
        entries, places = self._matrix.reshape(-1), self._pattern.diagonal
        own = entries[places]
        entries[places] = own + diagonal
        self.solver.factorize(self._matrix)
        entries[places] = own

    def _respond(self, load: Floats, movement: Floats) -> Floats:
        movement = movement * ~self._free
        if movement.any():
            load = load - self._pattern.multiply(self._matrix, movement)
        return self.solver.solve(load) + movement

    def tangent_step(self, load_factor: float) -> Floats:
        reached = self.load_factor + load_factor
        load = self._change(self.load_factor, reached) - self._unbalanced()
        return self._respond(load, self.loading.prescribed(reached) - self.structure.unknowns)

    def rate(self) -> Floats:
        low, high = (self.load_factor, self.load_factor + _AMPLITUDE_STEP) if self.loading.amplitudes else (0.0, 1.0)
        movement = self.loading.prescribed(high) - self.loading.prescribed(low)
        return self._respond(self._change(low, high), movement) / (high - low)

    def natural_step(self, rate: Floats) -> tuple[float, float]:
        """The least load factor for a mean strain near yield, a large rotation, or buckling."""
        structure = self.structure
        stiffness = float(rate @ self._pattern.multiply(self._matrix, rate))
        strain = np.sqrt(abs(stiffness) / (structure.modulus * structure.volumes.sum()))
        yield_strain = min(structure.shells.yield_stress / structure.modulus, _LARGE_STRAIN)
        moves = structure.expand(rate)
        inverse = strain / (_SHARE_OF_YIELD * yield_strain)
        inverse = max(inverse, *(each.yielding_rate(structure.configuration, moves) for each in structure.components))
        if structure.finite:
            inverse = max(inverse, np.abs(moves[:, 3:]).max() / _LARGE_ROTATION, self._buckling_rate(moves))
        return float(1 / inverse) if inverse else 1.0, stiffness

    def _buckling_rate(self, moves: Floats) -> float:
        """Roughly the inverse of the lowest buckling load factor of either sign, by power iterations.

        A step that sets its own first increment is not held back by a root that clearly belongs to the reversed load.
        """
        structure = self.structure
        geometric = structure.stress_stiffness(moves, 0 * moves, ())
        mode, growth = np.random.default_rng(0).standard_normal(len(self.weights)) / np.sqrt(self.weights), 0.0
        for _ in range(_POWER_ITERATIONS):
            before, mode = mode, self.solver.solve(structure.pattern.multiply(geometric, mode))
            growth = float(np.sqrt(mode @ (self.weights * mode)))
            mode /= growth or 1.0
        is_stiffened = mode @ (self.weights * before) > _SAME_DIRECTION
        return 0.0 if is_stiffened and self._has_first_increment else growth

    def reactions(self) -> Floats:
        """(nodes, 6) in node axes."""
        return self._at_nodes(self._net * (self.structure.freedoms.active & ~self._free))

    def load(self) -> float:
        return self._load(self._net, self.load_factor)

    def linear_load(self, move: Floats, load_factor: float) -> float:
        reached = self.load_factor + load_factor
        net = self._net
        if self._is_reaction.any():
            net = net + self._pattern.multiply(self._matrix, move) - self._change(self.load_factor, reached)
        return self._load(net, reached)

    def _load(self, net: Floats, load_factor: float) -> float:
        """The gauge's load, where `net` is internal less external force."""
        if self._load_is_factor:
            return load_factor
        at, freedoms = self._gauged, self.structure.freedoms
        gauge, equations = self._gauge[at], freedoms.equation[at]
        forces = net[equations] * self._is_reaction + (1 - load_factor) * self._released[equations]
        load = float(gauge @ (self.loading.nodal(load_factor)[at] + forces * (equations >= 0)) / (gauge @ gauge))
        return load if abs(load) > 10 * self._round_off() else 0.0

    def can_buckle(self) -> bool:
        """Not with small displacements. Nor can we tell once a moment about a fixed axis has turned its node far: it
        is not conservative, and the tangent holds only the symmetric part of its stiffness."""
        turns = self.structure.displacements[self._turned_nodes, 3:]
        return self.structure.finite and not (np.abs(turns) > _FAR_TURN).any()

    def displacement(self) -> float:
        return float(np.vdot(self._gauge, self.structure.change_axes(self.structure.displacements, to_global=False)))

    def working_forces(self) -> Floats:
        """Loads and reactions on the unknowns."""
        return self._external(self.load_factor) + self._net * ~self._free

    def carried(self, work: float, damping_energy: float) -> Carried:
        loads, pressures = self.loading.nodal(self.load_factor), self.loading.pressures(self.load_factor)
        return Carried(loads, self._net * ~self._free, pressures, work, damping_energy)

    def commit(self) -> None:
        self.energy = self.structure.commit()
        self._converged_load_factor = self.load_factor
        self._highest_force_level = max(self._highest_force_level, self._force_level)

    def set_trend(self, move: Floats, load_factor: float) -> None:
        self.move(_TREND_STEP * move, _TREND_STEP * load_factor)
        self.structure.shells.set_trend(self.structure.configuration, 1 / _TREND_STEP)
        self.revert()

    def revert(self) -> None:
        self.structure.revert()
        self.load_factor = self._converged_load_factor

    def resume_at(self, load_factor: float) -> None:
        self.load_factor = self._converged_load_factor = load_factor
        self._has_tangent = False
