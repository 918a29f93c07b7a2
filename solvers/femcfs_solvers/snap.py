"""Crossing a snap or leaving a bifurcation: the descent, within one increment, to the next stable equilibrium.

Newton's method is as happy with a saddle as with a minimum, so this only ever goes downhill in energy: limited-memory
BFGS (Nocedal 1980) with a line search, started from a tangent that is stiffened and has its negative pivots
reversed. The stiffening is in that matrix alone, so the state that the descent ends in carries no viscous force. The
one exception is a long jump that has passed the load at which the path is to stop: see `Descent.snap`.
"""

from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.state import Step

_MOST_ROUNDS, _ROUNDS_OF_STRIDE = 60, 7
_MOVES_IN_A_ROUND = 8

# The stiffening, in units of the problem's `stabilization`.
_FIRST_STIFFENING = 0.3
_STIFFEN, _RELAX = 4.0, 2.5

# The largest movement of any node, in units of the problem's `perturbation`.
_LONGEST_MOVE = 10.0
_SETTLED = 0.03  # in the last two moves together
_OFF_A_SADDLE = 2.0
_SETTLED_SHARE = 0.02  # or, if that is more, this share of the increment's
_READY_FOR_NEWTON = 30.0  # an imbalance

# Long jumps.
_ROUNDS_TO_SLOW, _SLOWING = 3, 0.8  # by then a stride's rounds shrink at least so fast
_LONG_JUMP = 4  # rounds
_WELL_BELOW = 0.97

# The critical mode.
_INVERSE_ITERATIONS = 4
_NO_LEAN = 1e-4  # the cosine between mode and increment that is mere round-off
_LARGE_ENTRY = 0.9


class _Secant(NamedTuple):
    move: Array
    change: Array  # of the residual along it
    curvature: float  # the product of the two


def amplitude(corrector: Corrector, move: Array) -> float:
    """A move's largest entry, in perturbations."""
    return float(np.abs(corrector.arms * move).max() / corrector.problem.perturbation)


def critical_mode(corrector: Corrector, normal: Array | None) -> Array:
    """The factorised tangent's mode nearest to zero stiffness, in the plane of `normal`, one perturbation large.

    It points to the side that the increment leans to.
    """
    problem = corrector.problem
    mode = problem.solver.unstable_direction()
    for _ in range(_INVERSE_ITERATIONS):
        mode = corrector.correction(-problem.weights * mode, normal).move
        mode /= amplitude(corrector, mode)
    lean = float(mode @ (problem.weights * corrector.increment.move))
    if abs(lean) < _NO_LEAN * corrector.length(mode) * corrector.reach():
        lean = float(mode[np.argmax(np.abs(mode) > _LARGE_ENTRY * np.abs(mode).max())])
    return np.sign(lean) * mode


def damped_tangent(corrector: Corrector, advance: float, normal: Array | None) -> Step:
    """A start for a descent that stays short even at a limit point, `advance` along `normal` or the load factor."""
    problem = corrector.problem
    corrector.linearize(problem.stabilization * problem.damping_weights)
    if normal is None:
        return Step(problem.tangent_step(advance), advance)
    return Step(corrector.rate, 1.0) * (advance / float(normal @ corrector.rate))


class Descent:
    """Goes downhill from the increment `start`, in the plane of `normal` or else at its load factor.

    That start is `extrapolation` times the last increment, if it is any multiple of it. On success the trial state is a
    stable equilibrium, and otherwise the converged one. A *round* is the `moves` on one tangent.
    """

    def __init__(self, corrector: Corrector, start: Step, normal: Array | None, extrapolation: float = 0.0) -> None:
        self.corrector, self.problem, self.moves = corrector, corrector.problem, 0
        self._start, self._normal, self._extrapolation = start, normal, extrapolation
        self._stiffening = _FIRST_STIFFENING * self.problem.stabilization
        self._last_moves: list[float] = []  # the amplitude of each round's last two
        self._go_to(start)

    def stride(self, floor: float) -> bool:
        """Give up on meeting a long jump, or on falling below the load `floor`."""
        while len(self._last_moves) < _ROUNDS_OF_STRIDE and self._is_finite():
            if self._round_settles():
                if self._finishes():
                    return True
            elif self._is_long_jump() or (floor and 0 < self._balanced_load() < floor):
                break
        self.problem.revert()
        return False

    def snap(self, stop_load: float) -> bool:
        """A long jump that is still going on well below `stop_load` is left there, held by a viscous force."""
        while len(self._last_moves) < _MOST_ROUNDS and self._is_finite():
            if self._round_settles():
                if self._finishes():
                    return True
            elif stop_load and len(self._last_moves) >= _LONG_JUMP and self._settles_viscously(stop_load):
                return True
        self.problem.revert()
        return False

    def _is_long_jump(self) -> bool:
        last = self._last_moves
        return last[-1] > _LONGEST_MOVE or (len(last) >= _ROUNDS_TO_SLOW and last[-1] > _SLOWING * last[-2])

    def _is_finite(self) -> bool:
        return bool(np.isfinite(self._last_moves[-1:]).all())

    def _go_to(self, increment: Step) -> None:
        self.problem.revert()
        self.corrector.start()
        self.corrector.move(Step(increment.move, increment.load_factor))

    def _correction(self, residual: Array) -> Step:
        return self.corrector.correction(residual, self._normal)

    def _balanced_load(self) -> float:
        """The load after the change of the load factor that the residual calls for."""
        correction = self._correction(self.corrector.residual)
        return self.problem.linear_load(0 * correction.move, correction.load_factor)

    def _is_stable(self) -> bool:
        """By the last tangent. A load that falls along the normal explains one negative pivot."""
        normal, pivots = self._normal, self.problem.solver.negative_pivots
        if pivots != 1 or normal is None:
            return not pivots
        return bool((normal @ self._start.move) * (normal @ self.corrector.rate) < 0)

    def _round_settles(self) -> bool:
        """Take a round, and say whether it has ended near enough to the bottom for Newton's method."""
        direction = self._begin_round()
        settled = max(_SETTLED, _SETTLED_SHARE * amplitude(self.corrector, self.corrector.increment.move))
        self._last_moves.append(self._go_downhill(direction, settled))
        return self._last_moves[-1] <= settled and self.corrector.imbalance <= _READY_FOR_NEWTON

    def _begin_round(self) -> Array:
        """Factorise a matrix that leads downhill, bring the load factor up to date, and return the first direction."""
        corrector, is_guess = self.corrector, bool(self._extrapolation) and not self._last_moves
        stiffening = self._stiffening * self.problem.damping_weights
        corrector.factorize(self._extrapolation if is_guess else None, is_guess, stiffening)
        if self._is_stable():
            self._stiffening /= _RELAX
        else:
            self._stiffening *= _STIFFEN
            corrector.make_positive()
        correction = self._correction(corrector.residual)
        if is_guess:  # This step removes the false stretch, which a line search would take for the material's.
            corrector.move(correction * (_LONGEST_MOVE / max(amplitude(corrector, correction.move), _LONGEST_MOVE)))
            corrector.evaluate(False)
            return self._correction(corrector.residual).move
        if correction.load_factor:
            corrector.move(Step(0 * correction.move, correction.load_factor))
            corrector.evaluate(False)
        return correction.move

    def _go_downhill(self, direction: Array, settled: float) -> float:
        """A few quasi-Newton moves from the factorised matrix; returns the amplitude of the last two together."""
        corrector, amplitudes = self.corrector, [np.inf]
        secants: list[_Secant] = []
        while True:
            corrector.iterations += 1
            self.moves += 1
            gradient = corrector.residual
            slope, size = float(direction @ gradient), amplitude(corrector, direction)
            if not slope < 0:
                return 0.0 if np.isfinite(slope) else np.inf
            furthest = _LONGEST_MOVE / size
            corrector.move(Step(direction * min(1.0, furthest)))
            corrector.evaluate(False)
            share = corrector.search_line(Step(direction), slope, min(1.0, furthest), furthest)
            move, change = share * direction, corrector.residual - gradient
            if (curvature := float(move @ change)) > 0:
                secants.append(_Secant(move, change, curvature))
            amplitudes.append(share * size)
            enough = settled if corrector.imbalance <= _READY_FOR_NEWTON else _SETTLED
            if sum(amplitudes[-2:]) < enough or len(amplitudes) > _MOVES_IN_A_ROUND:
                return sum(amplitudes[-2:])
            direction = self._bfgs_direction(secants)

    def _bfgs_direction(self, secants: list[_Secant]) -> Array:
        """-H r by the two-loop recursion."""
        residual, shares = self.corrector.residual.copy(), []
        for move, change, curvature in reversed(secants):
            shares.append(move @ residual / curvature)
            residual -= shares[-1] * change
        direction = self._correction(residual).move
        for (move, change, curvature), share in zip(secants, reversed(shares), strict=True):
            direction -= (share + change @ direction / curvature) * move
        return direction

    def _finishes(self) -> bool:
        """Try Newton's method from the bottom. A saddle is pushed along its unstable mode instead."""
        corrector, bottom = self.corrector, self.corrector.increment
        if self.problem.can_buckle():
            corrector.factorize()
            if not self._is_stable():
                self.problem.solver.make_pivots_exact()
                corrector.move(Step(_OFF_A_SADDLE * critical_mode(corrector, self._normal)))
                return False
        if corrector.finish(self._normal):
            return True
        self._go_to(bottom)
        return False

    def _settles_viscously(self, stop_load: float) -> bool:
        """Well below that load, take one step of a viscous flow, which removes the false stress of straight moves."""
        if not 0 < self._balanced_load() < _WELL_BELOW * stop_load:
            return False
        corrector, problem, so_far = self.corrector, self.problem, self.corrector.increment
        viscosity = _STIFFEN**2 * max(self._stiffening, problem.stabilization) * problem.damping_weights
        if corrector.converge(Step(0 * so_far.move), self._normal, viscosity, None) and 0 < problem.load() <= stop_load:
            corrector.increment, corrector.viscosity = so_far + corrector.increment, None
            return True
        self._go_to(so_far)
        self._stiffening *= _STIFFEN
        return False
