"""Eigenbuckling of a structure from its present state."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from femcfs.analysis.loading import Carried, Loading
from femcfs.analysis.structure import Structure
from femcfs.analysis.supports import held_slides, not_held, supported_ldlt
from femcfs.arrays import Bools, Floats
from femcfs.components import Request
from femcfs.errors import AnalysisError, InputError
from femcfs.model import BuckleStep, Model
from femcfs.results.records import BuckleResult
from femcfs.threads import default_threads, single_threaded_blas
from femcfs_solvers.eigen import Pencil, Roots

_LARGEST_STRAIN = 0.2
"""A root that needs more than this root-mean-square strain is an artefact of small-strain theory, not buckling."""
MOST_MODES = 2000
_IDLE = 1e-5
_SAME_SIZE = 1e-3  # as the two signs of a symmetric beam's root are
_EQUALLY_LARGE = 1 - 1e-4


class BucklingProblem:
    """K x = factor G x for one step, to be asked for roots as often as needed.

    It starts from the unloaded model, or from a `structure` and the loads `carried` on it.
    """

    def __init__(
        self, model: Model, step: BuckleStep, structure: Structure | None = None, carried: Carried | None = None
    ) -> None:
        self.step = step
        self._structure = structure = structure or Structure(replace(model, steps=(step,)), default_threads())
        nothing = Carried.nothing(structure)
        dead_loads, followers = Loading(structure, (), (), carried or nothing).forces(0.0, with_stiffness=True)
        self._stiffness = structure.new_matrix()
        structure.evaluate(dead_loads, Request(material=True, geometric=True, elastic=True), self._stiffness, followers)

        loads, followers = Loading(structure, (), step.loads, nothing).forces(1.0, with_stiffness=True)
        load = structure.reduce(loads)
        ldlt = supported_ldlt(structure, structure.freedoms.free(step.restraints), self._stiffness, load)
        move = np.zeros(len(load))
        for restraint in step.restraints:
            move[structure.freedoms.restrained(restraint)] = 0.0 if restraint.value is None else restraint.value
        move += ldlt.solve(load - structure.pattern.multiply(self._stiffness, move))
        if not move.any():
            raise InputError("The buckling step loads nothing that can move. Give it a load or a displacement.")
        self._reactions = _reactions(structure, structure.pattern.multiply(self._stiffness, move) - load, ldlt.free)
        self._geometric = structure.stress_stiffness(structure.expand(move), loads, followers)
        self._geometric *= -1.0
        if step.mode_restraints is not None:
            ldlt = supported_ldlt(structure, structure.freedoms.free(step.mode_restraints), self._stiffness, 0 * load)
        for slide in ldlt.slides.motions:  # A load that turns may do work on a slide, and holding it would then tell.
            if np.abs(structure.pattern.multiply(self._geometric, slide)).max() > _IDLE * np.abs(self._geometric).max():
                raise not_held(structure, slide)
        if ldlt.negative_pivots:
            raise AnalysisError("The model has already buckled under its preload or initial stress. Lower that load.")
        energy = abs(move @ structure.pattern.multiply(self._stiffness, move))
        strain = np.sqrt(energy / (structure.modulus * structure.volumes.sum()))
        self._ldlt, self._free = ldlt, np.flatnonzero(ldlt.free)
        self._pencil = Pencil(
            ldlt, self._stiffness, self._geometric, _LARGEST_STRAIN / strain, step.solver, holds_stiffness=True
        )

    @cached_property
    def stiffness(self) -> Any:
        """K on the free equations, as a sparse matrix."""
        return self._structure.pattern.to_scipy(self._stiffness)[self._free][:, self._free]

    @cached_property
    def geometric(self) -> Any:
        """G, which is positive in compression."""
        return self._structure.pattern.to_scipy(self._geometric)[self._free][:, self._free]

    @cached_property
    def nodal_map(self) -> Any:
        """From the free equations to six global components at each node."""
        return self._structure.nodal_map()[:, self._free]

    def count_below(self, factor: float) -> int:
        """The number of roots between zero and a load factor."""
        return self._pencil.count_below(factor)

    def deflect(self, forces: Floats) -> Floats:
        """K^-1 forces, for columns of forces on the free equations."""
        self.count_below(0.0)
        load, moves = np.zeros(self._structure.freedoms.size), np.empty(forces.shape, order="F")
        for column in range(forces.shape[1]):
            load[self._free] = forces[:, column]
            moves[:, column] = self._ldlt.solve(load)[self._free]
        return moves

    def lowest(self, count: int) -> BuckleResult:
        """The `count` lowest positive roots, or as many as there are."""
        _check_count(count)
        with single_threaded_blas():
            return self._result(self._pencil.lowest(count))

    def between(self, low: float, high: float, limit: int | None = None) -> BuckleResult:
        """The positive roots from `low` to `high`, or the lowest `limit` of them."""
        return self._between(self._pencil, low, high, limit)

    def _between(self, pencil: Pencil, low: float, high: float, limit: int | None) -> BuckleResult:
        _check_range(pencil, low, high, limit)
        with single_threaded_blas():
            return self._result(pencil.between(low, high, limit))

    def near(self, factor: float, count: int) -> BuckleResult:
        """The `count` roots nearest to a load factor, which are not proved complete."""
        _check_count(count)
        with single_threaded_blas():
            return self._result(self._pencil.near(factor, count))

    def solve(self) -> BuckleResult:
        """What the step asks for, with the negative roots that are no larger in size or that its range takes in."""
        step, count = self.step, self.step.modes or 1
        if step.range:
            found, (low, high), limit = self.between(*step.range, step.modes), step.range, step.modes
            sizes = (-high, -low)
        else:
            found, limit = self.lowest(count), count
            sizes = (0.0, found.factors[-1] * (1 + _SAME_SIZE) if len(found.factors) == count else np.inf)
        negative = self._between(self._pencil.reversed(), *sizes, limit)
        found.negative_factors, found.negative_modes = -negative.factors, negative.modes
        found.complete &= negative.complete
        found.nodal_reactions = self._reactions
        return found

    def check(self) -> list[str]:
        """Raise what `solve` would for too many modes, and return the warnings that need no roots."""
        step = self.step
        if step.range:
            _check_range(self._pencil, *step.range, step.modes)
            _check_range(self._pencil.reversed(), -step.range[1], -step.range[0], step.modes)
        else:
            _check_count(step.modes or 1)
        return held_slides(self._structure, self._ldlt)

    def warnings(self, found: BuckleResult) -> list[str]:
        """What the user should know of the result of `solve`."""
        step, texts = self.step, held_slides(self._structure, self._ldlt)
        if not found.complete:
            texts.append(
                "The pivot count shows that some buckling modes were missed. Ask for a few more, or for a range."
            )
        elif not len(found.factors) and not (step.range and len(found.negative_factors)):
            within = f"between factors of {step.range[0]:g} and {step.range[1]:g}" if step.range else "under this load"
            texts.append(f"The model does not buckle {within}.")
        elif not step.range and len(found.factors) < (step.modes or 1):
            texts.append(f"Only {len(found.factors)} buckling modes exist at strains that the shell can represent.")
        sizes = -found.negative_factors
        if step.warn_of_reversal and len(sizes) and sizes[0] < (1 - _SAME_SIZE) * found.factors.min(initial=np.inf):
            texts.append(
                f"The eigenvalue that is smallest in size is negative, {-sizes[0]:.5g}: the model buckles sooner with "
                "its load reversed. Check the load's sign. The negative roots are listed apart, as negative_factors."
            )
        return texts

    def _result(self, roots: Roots) -> BuckleResult:
        modes = np.empty((len(roots.values), self._structure.count, 6))
        for mode, vector in zip(modes, roots.vectors, strict=True):
            mode[:] = self._structure.expand(self._ldlt.without_slides(vector))
            moves = (mode[:, :3] if mode[:, :3].any() else mode).ravel()
            largest = np.abs(moves).max()
            mode /= largest * np.sign(moves[np.argmax(np.abs(moves) > largest * _EQUALLY_LARGE)])
        return BuckleResult(roots.values, modes, roots.complete, self.step.name)


def _reactions(structure: Structure, net: Floats, free: Bools) -> Floats:
    """(nodes, 6) in global axes, from internal less external force on the equations."""
    freedoms = structure.freedoms
    held = net * (freedoms.active & ~free)
    return structure.change_axes(np.where(freedoms.equation >= 0, held[freedoms.equation], 0.0), to_global=True)


def _check_range(pencil: Pencil, low: float, high: float, limit: int | None) -> None:
    if high > 0:
        _check_count(pencil.count_below(high) - pencil.count_below(max(low, 0.0)) if limit is None else limit)


def _check_count(count: int) -> None:
    if count > MOST_MODES:
        raise InputError(f"{count} buckling modes are asked for, and the limit is {MOST_MODES}. Narrow the request.")
