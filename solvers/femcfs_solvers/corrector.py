"""Equilibrium iterations for one increment.

Newton's method keeps its factors for as long as Anderson's acceleration (Walker and Ni 2011) makes good progress on
them, since a solve costs a small part of a factorisation. With a `normal` n the factor is an unknown too, and every
correction dq = -K^-1 r + dfactor K^-1 f stays in the plane n . dq = 0 (Riks 1979).

A straight move stretches a thin wall that should turn, and the false stress ruins the tangent. So while a state is far
from balance its tangent uses a stress extrapolated from the path (after Magisano, Leonetti and Garcea 2017).
"""

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.problem import Problem

_MOST_ITERATIONS = 40
_MOST_FACTORIZATIONS = 8
_ITERATIONS_ON_ONE_FACTOR = 8
_CORRECTION_TOLERANCE = 2e-3
_FACTOR_TOLERANCE = 2e-4
_NEAR_BALANCE = 10.0


class Corrector:
    """After `converge`, `step` and `factor_step` are the whole increment and `rate` is dq/dfactor near its end."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.iterations = 0
        self.factorizations = 0
        self.step = self.residual = self.rate = np.zeros(len(problem.weights))
        self.factor_step = 0.0
        self.viscosity: Array | None = None

    def length(self, vector: Array) -> float:
        return float(np.sqrt(vector @ (self.problem.weights * vector)))

    def reach(self) -> float:
        """The length of the increment, but never so little that round-off matters."""
        return max(self.length(self.step), 1e-5 * self.problem.nudge)

    def _move(self, step: Array, factor_step: float) -> None:
        self.problem.move(step, factor_step)
        self.step, self.factor_step = self.step + step, self.factor_step + factor_step

    def _evaluate(self, with_tangent: bool, ahead: float | None = None) -> float:
        self.residual = self.problem.residual(with_tangent, ahead)
        if self.viscosity is not None:
            self.residual = self.residual + self.viscosity * self.step
        return self.problem.imbalance(self.residual)

    def refactor(self, ahead: float | None = None) -> float:
        """Factor the tangent of the trial state, and return the imbalance."""
        imbalance = self._evaluate(True, ahead)
        self.problem.factorize(self.viscosity)
        self.factorizations += 1
        return imbalance

    def converge(
        self, step: Array, factor_step: float, normal: Array | None, viscosity: Array | None = None, ahead: float = 0.0
    ) -> bool:
        """Iterate from a predicted increment, `ahead` times as long as the last.

        `viscosity` times the increment is a force that resists it.
        """
        problem = self.problem
        self.step, self.factor_step, self.viscosity = np.zeros(len(step)), 0.0, viscosity
        self.factorizations = 0
        self._move(step, factor_step)
        moves: list[Array] = []
        corrections: list[Array] = []
        stale, worst, imbalance, slope = True, np.inf, np.inf, 0.0
        for _ in range(_MOST_ITERATIONS):
            self.iterations += 1
            if not stale:
                before, imbalance = imbalance, self._evaluate(False)
                stale = len(moves) >= _ITERATIONS_ON_ONE_FACTOR + 3 * (imbalance <= 1)
                stale |= not imbalance < max(1.0, 3 * before)
            if not stale:
                correction = self._correction(normal)
                size, last = self.length(correction[:-1]), self.length(corrections[-1][:-1])
                if imbalance <= 1 and self._negligible(correction):
                    return True
                stale = size > (1.5 if len(moves) == 1 else 1.0) * last and imbalance > 0.7 * before
            if stale:
                if self.factorizations >= _MOST_FACTORIZATIONS:
                    return False
                if moves and problem.dissipated > 0:
                    self._search_line(moves[-1], slope)
                imbalance = self.refactor(None if imbalance < _NEAR_BALANCE else ahead)
                if normal is not None:
                    self.rate = problem.rate()
                moves, corrections, stale = [], [], False
                correction = self._correction(normal)
                size = self.length(correction[:-1])
                if imbalance <= 1 and self._negligible(correction):
                    return True
                if not np.isfinite(size) or (size > 2 * worst and size > self.reach()):
                    return False
                worst = size if self.factorizations == 1 else max(size, worst)
            corrections.append(correction)
            moves.append(self._accelerate(moves, corrections))
            slope = float(moves[-1][:-1] @ self.residual)
            self._move(moves[-1][:-1], float(moves[-1][-1]))
        return False

    def _negligible(self, correction: Array) -> bool:
        factor_scale = max(abs(self.problem.factor), abs(self.factor_step))
        small_move = self.length(correction[:-1]) <= _CORRECTION_TOLERANCE * self.reach()
        return bool(small_move and abs(correction[-1]) <= _FACTOR_TOLERANCE * factor_scale)

    def _correction(self, normal: Array | None) -> Array:
        """The change of the unknowns, followed by that of the factor."""
        step = -self.problem.solver.solve(self.residual)
        if normal is None:
            return np.append(step, 0.0)
        factor_step = -(normal @ step) / (normal @ self.rate)
        return np.append(step + factor_step * self.rate, factor_step)

    def _accelerate(self, moves: list[Array], corrections: list[Array]) -> Array:
        """The mix of the states so far whose correction is shortest, plus that correction."""
        if not moves:
            return corrections[-1]
        changes = np.diff(corrections, axis=0)
        weighted = changes[:, :-1] * self.problem.weights
        gram = weighted @ changes[:, :-1].T
        if not np.isfinite(gram).all():
            return corrections[-1]
        mix = np.linalg.lstsq(gram, weighted @ corrections[-1][:-1], rcond=1e-10)[0]
        return corrections[-1] - mix @ changes - mix @ moves

    def _search_line(self, move: Array, slope_before: float) -> None:
        """If the last move overshot the least energy along its line, go back to the secant's estimate of it."""
        slope = float(move[:-1] @ self.residual)
        if slope_before < 0 and slope > -0.8 * slope_before:
            back = max(0.25, slope_before / (slope_before - slope)) - 1
            self._move(back * move[:-1], back * float(move[-1]))
