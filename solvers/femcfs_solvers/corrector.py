"""Equilibrium iterations for one increment.

Newton's method keeps its factorisation for as long as Anderson's acceleration makes good progress on it, since a solve
costs a small part of a factorisation. With a `normal` n the load factor is an unknown too, and every correction
dq = -K^-1 r + dlambda K^-1 f stays in the plane n . dq = 0 (Riks 1979).

A straight move stretches a thin wall that should turn, and the false stress ruins the tangent. So while a state is far
from balance its tangent uses a stress extrapolated from the path (after Magisano, Leonetti and Garcea 2017). At the
guess the membrane strain is extrapolated too, so that nothing yields falsely.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from femcfs_solvers.anderson import Anderson
from femcfs_solvers.blocks import Array
from femcfs_solvers.problem import Problem
from femcfs_solvers.state import Step

# The work that an increment may take.
_MOST_ITERATIONS = 40
_MOST_FACTORIZATIONS = 6
_MOST_FACTORIZATIONS_IN_CONTACT = 12
_STEPS_ON_ONE_TANGENT = 8
_SPARE_STEPS = 3  # more, once the forces balance

# Convergence: the forces balance, and the next correction is this small a share of the increment and the load factor.
_MOVE_TOLERANCE = 2e-3
_MOVE_TOLERANCE_BY_ARC_LENGTH = 1e-2  # where no load factor is given, only the load at each point matters
_LOAD_FACTOR_TOLERANCE = 2e-4
_SHORTEST_INCREMENT = 1e-5  # perturbations; below it round-off would matter

# Progress.
_NEAR_BALANCE = 10.0  # an imbalance under which the state's own stress serves for the tangent
_IMBALANCE_GROWTH = 3.0  # in one step, that shows a tangent to be out of date
_POOR_REDUCTION = 0.7  # of the imbalance, which does so too if the corrections have stopped shrinking
_FIRST_CORRECTION_GROWTH = 1.5  # is tolerated, as the acceleration has not begun
_DIVERGENCE = 2.0  # the growth of Newton's corrections at which to give up
_HARMLESS_CORRECTION = 10.0  # perturbations, which never count as divergence
_USELESS_SHARE = 0.35  # of a new tangent's first step, if a line search keeps no more of it
_NEARLY_THERE = 0.05  # of the increment: a first step so short is never useless
_EASY_FACTORIZATIONS = 2  # after these, each tangent's first step gets a line search

# The line search.
_MOST_TRIALS = 6
_SLOPE_TOLERANCE = 0.7  # of the first slope
_EXTENSION = 3.0
_BRACKET_SHARES = (0.3, 0.7)


class Patience(NamedTuple):
    """When to give up an increment."""

    share: float = 1.0
    """Of the usual number of factorisations. Below 1, a new tangent whose first step is useless ends the attempt too,
    since the next would be formed in much the same state."""
    most_pivots: float = np.inf
    """That may be negative at the guess."""


_FULL_PATIENCE = Patience()


class _Iteration(NamedTuple):
    """A trial state's imbalance, the correction that the tangent proposes for it, and that correction's length."""

    imbalance: float
    correction: Step
    size: float


class Corrector:
    """Moves a problem's trial state, and keeps account of it.

    `increment` leads from the converged state to the trial one, and `residual` and `imbalance` are the last that were
    evaluated. The viscous force `viscosity * increment.move` resists the increment.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.arms = np.sqrt(problem.weights)  # The length of a unit of each unknown.
        self.iterations = 0
        self.residual, self.imbalance = np.zeros(len(problem.weights)), 0.0
        self.increment = Step(self.residual)
        self.viscosity: Array | None = None
        self._is_linearized = False
        self._anderson = Anderson(problem.weights, _STEPS_ON_ONE_TANGENT + _SPARE_STEPS)

    def length(self, move: Array) -> float:
        return float(np.sqrt(move @ (self.problem.weights * move)))

    def reach(self) -> float:
        """The length of the increment, but never so little that round-off matters."""
        return max(self.length(self.increment.move), _SHORTEST_INCREMENT * self.problem.perturbation)

    def start(self, viscosity: Array | None = None) -> None:
        """Begin an increment; the problem must be in its converged state."""
        self.increment, self.viscosity = Step(np.zeros_like(self.residual)), viscosity

    def move(self, step: Step) -> None:
        self.problem.move(step.move, step.load_factor)
        self.increment += step
        self._is_linearized = False

    def evaluate(self, with_tangent: bool, extrapolation: float | None = None, is_guess: bool = False) -> None:
        self.residual = self.problem.residual(with_tangent, extrapolation, is_guess)
        if self.viscosity is not None:
            self.residual = self.residual + self.viscosity * self.increment.move
        self.imbalance = self.problem.imbalance(self.residual)

    def factorize(
        self, extrapolation: float | None = None, is_guess: bool = False, stiffening: Array | None = None
    ) -> None:
        """Factorise the tangent of the trial state.

        Without viscosity the diagonal `stiffening` may be added; it exerts no force.
        """
        self.evaluate(True, extrapolation, is_guess)
        self.problem.factorize(stiffening if self.viscosity is None else self.viscosity)
        vars(self).pop("rate", None)

    def make_positive(self) -> None:
        """Reverse the tangent's negative pivots."""
        self.problem.solver.make_positive()
        vars(self).pop("rate", None)

    @cached_property
    def rate(self) -> Array:
        """dq/dlambda by the last tangent."""
        return self.problem.rate()

    def linearize(self, viscosity: Array | None = None) -> None:
        """Factorise the tangent of the converged state, unless that was the last thing done."""
        if viscosity is not None or not self._is_linearized:
            self.start(viscosity)
            self.factorize()
        self._is_linearized = viscosity is None

    def correction(self, residual: Array, normal: Array | None) -> Step:
        """Newton's step by the factorised tangent: in the plane of `normal`, or else at a fixed load factor."""
        move = -self.problem.solver.solve(residual)
        if normal is None:
            return Step(move)
        load_factor = float(-(normal @ move) / (normal @ self.rate))
        return Step(move + load_factor * self.rate, load_factor)

    def converge(
        self,
        guess: Step,
        normal: Array | None,
        viscosity: Array | None = None,
        extrapolation: float | None = 0.0,
        patience: Patience = _FULL_PATIENCE,
    ) -> int:
        """Iterate from a guess at the increment. Return the factorisations that convergence took, or 0 for failure.

        The guess is `extrapolation` times as long as the last increment; with None, no stress is extrapolated.
        """
        self.start(viscosity)
        self.move(Step(guess.move, guess.load_factor))
        self.factorize(extrapolation, is_guess=bool(extrapolation))
        if self.problem.solver.negative_pivots > patience.most_pivots:
            return 0
        if extrapolation and self.imbalance <= 1:  # Only a true residual may pass for equilibrium.
            self.evaluate(False)
        return self._iterate(normal, extrapolation, patience.share)

    def finish(self, normal: Array | None) -> int:
        """As `converge`, from the trial state as last evaluated, on the tangent that was last factorised."""
        return self._iterate(normal, None, 1.0)

    def _iterate(self, normal: Array | None, extrapolation: float | None, patience: float) -> int:
        most = patience * (_MOST_FACTORIZATIONS_IN_CONTACT if self.problem.has_contact else _MOST_FACTORIZATIONS)
        now, factorizations = self._on_new_tangent(normal), 1
        largest, is_hasty = now.size, patience < 1
        for _ in range(_MOST_ITERATIONS):
            self.iterations += 1
            if self._is_converged(now):
                return factorizations
            is_new = self._anderson.count == 0
            if not np.isfinite(now.size) or (is_hasty and is_new and now.size > self.reach()):
                return 0
            step = self._anderson.next_step(now.correction)
            slope = float(step.move @ self.residual)
            self.move(step)
            self.evaluate(False)
            is_near_balance = self.imbalance < _NEAR_BALANCE
            # In a hard increment, a new tangent's first step that overshoots shows that tangent to be useless.
            is_suspect = factorizations > _EASY_FACTORIZATIONS and is_new and self._has_kinks()
            kept = self.search_line(step, slope) if is_suspect else 1.0
            if kept == 1 and (following := self._on_old_tangent(normal, now)):
                now = following
                continue
            if factorizations >= most:
                return 0
            if self._has_kinks():
                kept *= self.search_line(step, slope)
            if is_hasty and is_new and kept < _USELESS_SHARE and now.size > _NEARLY_THERE * self.reach():
                return 0
            self.factorize(None if is_near_balance else extrapolation)
            now = self._on_new_tangent(normal)
            factorizations += 1
            if self._diverges(now.size, largest):
                return 0
            largest = max(now.size, largest)
        return 0

    def _has_kinks(self) -> bool:
        """Whether the residual may have a kink along a step, where points yield or unload, or gaps close."""
        return self.problem.dissipated > 0 or self.problem.has_contact

    def _on_new_tangent(self, normal: Array | None) -> _Iteration:
        self._anderson.restart()
        correction = self.correction(self.residual, normal)
        return _Iteration(self.imbalance, correction, self.length(correction.move))

    def _on_old_tangent(self, normal: Array | None, last: _Iteration) -> _Iteration | None:
        """None if the tangent no longer makes progress."""
        steps, imbalance = self._anderson.count, self.imbalance
        if self._is_converged(settled := last._replace(imbalance=imbalance)):  # The forces alone were still wanting.
            return settled
        if steps >= _STEPS_ON_ONE_TANGENT + (_SPARE_STEPS if imbalance <= 1 else 0):
            return None
        if not imbalance < max(1.0, _IMBALANCE_GROWTH * last.imbalance):
            return None
        correction = self.correction(self.residual, normal)
        now = _Iteration(imbalance, correction, self.length(correction.move))
        grows = now.size > (_FIRST_CORRECTION_GROWTH if steps == 1 else 1.0) * last.size
        stalls = grows and imbalance > _POOR_REDUCTION * last.imbalance
        return None if stalls and not self._is_converged(now) else now

    def _is_converged(self, now: _Iteration) -> bool:
        load_factor = max(abs(self.problem.load_factor), abs(self.increment.load_factor))
        is_load_settled = abs(now.correction.load_factor) <= _LOAD_FACTOR_TOLERANCE * load_factor
        tolerance = _MOVE_TOLERANCE_BY_ARC_LENGTH if now.correction.load_factor else _MOVE_TOLERANCE
        return bool(now.imbalance <= 1 and is_load_settled and now.size <= tolerance * self.reach())

    def _diverges(self, size: float, largest_before: float) -> bool:
        harmless = max(self.reach(), _HARMLESS_CORRECTION * self.problem.perturbation)
        return not np.isfinite(size) or size > max(_DIVERGENCE * largest_before, harmless)

    def search_line(self, step: Step, first_slope: float, here: float = 1.0, furthest: float = 1.0) -> float:
        """From `here` times `step`, go to near the least energy along it, but not past `furthest`; return where.

        The energy's slope is step . residual. Points that unload make it rise steeply and late, so a false position
        is kept well inside the bracket.
        """
        low, low_slope, high, high_slope = 0.0, first_slope, np.inf, np.inf
        for _ in range(_MOST_TRIALS if first_slope < 0 else 0):
            slope = float(step.move @ self.residual)
            if abs(slope) <= -_SLOPE_TOLERANCE * first_slope or (slope < 0 and here >= furthest):
                break
            if slope < 0:
                low, low_slope = here, slope
            else:
                high, high_slope = here, slope
            if np.isfinite(high):
                there = low + (high - low) * float(np.clip(low_slope / (low_slope - high_slope), *_BRACKET_SHARES))
            else:
                there = min(_EXTENSION * here, furthest)
            self.move(step * (there - here))
            self.evaluate(False)
            here = there
        return here
