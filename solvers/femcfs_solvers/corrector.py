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
_MOST_FACTORIZATIONS = 6
_ITERATIONS_ON_ONE_FACTOR = 8
_SPARE_ITERATIONS = 3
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
        self._is_linearized = False
        most = _ITERATIONS_ON_ONE_FACTOR + _SPARE_ITERATIONS
        self._changes, self._jumps = np.empty((2, most, len(problem.weights) + 1))
        self._gram = np.empty((most, most))

    def length(self, vector: Array) -> float:
        return float(np.sqrt(vector @ (self.problem.weights * vector)))

    def reach(self) -> float:
        """The length of the increment, but never so little that round-off matters."""
        return max(self.length(self.step), 1e-5 * self.problem.nudge)

    def move(self, step: Array, factor_step: float) -> None:
        self.problem.move(step, factor_step)
        self._is_linearized = False
        self.step, self.factor_step = self.step + step, self.factor_step + factor_step

    def evaluate(self, with_tangent: bool, ahead: float | None = None) -> float:
        self.residual = self.problem.residual(with_tangent, ahead)
        if self.viscosity is not None:
            self.residual = self.residual + self.viscosity * self.step
        return self.problem.imbalance(self.residual)

    def refactor(self, ahead: float | None = None) -> float:
        """Factor the tangent of the trial state, and return the imbalance."""
        imbalance = self.evaluate(True, ahead)
        self.problem.factorize(self.viscosity)
        self.factorizations += 1
        return imbalance

    def linearize(self, viscosity: Array | None) -> None:
        """Factor the tangent of the converged state, unless that was the last thing done."""
        if viscosity is not None or not self._is_linearized:
            self.step, self.viscosity = np.zeros_like(self.step), viscosity
            self.refactor()
        self._is_linearized = viscosity is None

    def converge(
        self,
        step: Array,
        factor_step: float,
        normal: Array | None,
        viscosity: Array | None = None,
        ahead: float | None = 0.0,
    ) -> bool:
        """Iterate from a predicted increment, `ahead` times as long as the last.

        `viscosity` times the increment is a force that resists it. With `ahead` None no stress is extrapolated.
        """
        problem = self.problem
        self.step, self.factor_step, self.viscosity = np.zeros(len(step)), 0.0, viscosity
        self.factorizations = 0
        self.move(step, factor_step)
        moves: list[Array] = []
        corrections: list[Array] = []
        stale, worst, imbalance, size, slope = True, np.inf, np.inf, np.inf, 0.0
        for _ in range(_MOST_ITERATIONS):
            self.iterations += 1
            if not stale:
                before, imbalance = imbalance, self.evaluate(False)
                stale = len(moves) >= _ITERATIONS_ON_ONE_FACTOR + _SPARE_ITERATIONS * (imbalance <= 1)
                if problem.dissipated > 0 and self.factorizations > 2 and len(moves) == 1:
                    stale |= self.search_line(moves[-1], slope) != 1
                stale |= not imbalance < max(1.0, 3 * before)
            if not stale:
                correction = self.correction(self.residual, normal)
                size, last = self.length(correction[:-1]), size
                if self._is_converged(imbalance, size, correction[-1]):
                    return True
                stale = size > (1.5 if len(moves) == 1 else 1.0) * last and imbalance > 0.7 * before
            if stale:
                if self.factorizations >= _MOST_FACTORIZATIONS:
                    return False
                if moves and problem.dissipated > 0:
                    self.search_line(moves[-1], slope)
                imbalance = self.refactor(None if imbalance < _NEAR_BALANCE else ahead)
                if normal is not None:
                    self.rate = problem.rate()
                moves, corrections, stale = [], [], False
                correction = self.correction(self.residual, normal)
                size = self.length(correction[:-1])
                if self._is_converged(imbalance, size, correction[-1]):
                    return True
                if not np.isfinite(size) or (size > 2 * worst and size > max(self.reach(), 10 * problem.nudge)):
                    return False
                worst = size if self.factorizations == 1 else max(size, worst)
            corrections.append(correction)
            moves.append(self._accelerate(moves, corrections))
            slope = float(moves[-1][:-1] @ self.residual)
            self.move(moves[-1][:-1], float(moves[-1][-1]))
        return False

    def _is_converged(self, imbalance: float, size: float, factor_change: float) -> bool:
        """`size` and `factor_change` are those of the next correction."""
        is_settled = abs(factor_change) <= _FACTOR_TOLERANCE * max(abs(self.problem.factor), abs(self.factor_step))
        return bool(imbalance <= 1 and is_settled and size <= _CORRECTION_TOLERANCE * self.reach())

    def correction(self, residual: Array, normal: Array | None) -> Array:
        """The change of the unknowns, followed by that of the factor."""
        step = -self.problem.solver.solve(residual)
        if normal is None:
            return np.append(step, 0.0)
        factor_step = -(normal @ step) / (normal @ self.rate)
        return np.append(step + factor_step * self.rate, factor_step)

    def _accelerate(self, moves: list[Array], corrections: list[Array]) -> Array:
        """The mix of the states so far whose correction is shortest, plus that correction. Call it for every move."""
        if not moves:
            return corrections[-1]
        count, changes, gram = len(moves), self._changes, self._gram
        np.subtract(corrections[-1], corrections[-2], out=changes[count - 1])
        weights, known = self.problem.weights, changes[:count, :-1]
        gram[count - 1, :count] = gram[:count, count - 1] = known @ (weights * known[-1])
        if not np.isfinite(gram[:count, :count]).all():
            return corrections[-1]
        mix = np.linalg.lstsq(gram[:count, :count], known @ (weights * corrections[-1][:-1]), rcond=1e-10)[0]
        np.add(changes[count - 1], moves[-1], out=self._jumps[count - 1])
        return corrections[-1] - mix @ self._jumps[:count]

    def search_line(self, move: Array, first_slope: float, here: float = 1.0, furthest: float = 1.0) -> float:
        """From `here` along `move`, go to near the least energy, but not beyond `furthest`. Return where that is.

        Points that unload make the energy's slope rise steeply and late, so the bracket is halved as well as cut.
        """
        low, high = (0.0, first_slope), (np.inf, np.inf)
        for _ in range(6):
            slope = float(move[:-1] @ self.residual)
            if not first_slope < 0 or abs(slope) <= -0.7 * first_slope or (slope < 0 and here >= furthest):
                break
            low, high = ((here, slope), high) if slope < 0 else (low, (here, slope))
            there = min(3 * here, furthest)
            if np.isfinite(high[0]):
                there = low[0] + (high[0] - low[0]) * float(np.clip(low[1] / (low[1] - high[1]), 0.3, 0.7))
            self.move((there - here) * move[:-1], (there - here) * float(move[-1]))
            self.evaluate(False)
            here = there
        return here
