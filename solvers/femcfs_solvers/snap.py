"""Crossing a snap or leaving a bifurcation: the descent, within one increment, to the next stable equilibrium.

Newton's method is as happy with a saddle as with a minimum, so this only ever goes downhill in energy: limited-memory
BFGS (Nocedal 1980) with a line search, started from a tangent that is stiffened and has its negative pivots
reversed. The stiffening is in that matrix alone, so the state that the descent ends in carries no viscous force. The
one exception is a long jump that has passed the load at which the path is to stop: see `descend`.
"""

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.state import Step

_MOST_TANGENTS, _TANGENTS_OF_STRIDE = 60, 7
_MOVES_ON_ONE_TANGENT = 8

# The stiffening, in units of the problem's `stabilization`.
_FIRST_STIFFENING = 0.3
_STIFFEN, _RELAX = 4.0, 2.5

# The largest movement of any node, in units of the problem's `perturbation`.
_LONGEST_MOVE = 10.0
_SETTLED = 0.03  # in the last two moves together
_OFF_A_SADDLE = 2.0
_SETTLED_SHARE = 0.02  # or, if that is more, this share of the increment's
_READY_FOR_NEWTON = 30.0  # an imbalance

# A round is the moves on one tangent.
_ROUNDS_TO_SLOW, _SLOWING = 3, 0.8  # by then a stride's rounds shrink at least so fast
_LONG_JUMP = 4  # rounds
_WELL_BELOW = 0.97

# The critical mode.
_INVERSE_ITERATIONS = 4
_NO_LEAN = 1e-4  # the cosine between mode and increment that is mere round-off
_LARGE_ENTRY = 0.9


def amplitude(corrector: Corrector, move: Array) -> float:
    """A move's largest entry, in perturbations."""
    return float(np.abs(np.sqrt(corrector.problem.weights) * move).max() / corrector.problem.perturbation)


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
    """A start for `descend` that stays short even at a limit point, `advance` along `normal` or the load factor."""
    problem = corrector.problem
    corrector.linearize(problem.stabilization * problem.damping_weights)
    if normal is None:
        return Step(problem.tangent_step(advance), advance)
    rate = problem.rate()
    return Step(rate, 1.0) * (advance / float(normal @ rate))


def descend(
    corrector: Corrector, start: Step, normal: Array | None, is_stride: bool = False, floor: float = 0.0
) -> bool:
    """Go downhill from the increment `start`, in the plane of `normal` or else at its load factor.

    On success the trial state is a stable equilibrium, and `corrector.rate` its tangent. A stride gives up when it
    meets a long jump, or falls below the load `floor`. Any other jump that is still going on well below that is left
    there, held by a viscous force.
    """
    problem = corrector.problem
    _go_to(corrector, start)
    stiffening, moves = _FIRST_STIFFENING * problem.stabilization, []
    for _ in range(_TANGENTS_OF_STRIDE if is_stride else _MOST_TANGENTS):
        stiffening = _begin_round(corrector, start, normal, stiffening)
        settled = max(_SETTLED, _SETTLED_SHARE * amplitude(corrector, corrector.increment.move))
        moves.append(_go_downhill(corrector, normal, settled))
        if not np.isfinite(moves[-1]):
            break
        if moves[-1] <= settled and problem.imbalance(corrector.residual) <= _READY_FOR_NEWTON:
            if _finishes(corrector, start, normal):
                return True
        elif is_stride:
            is_long_jump = len(moves) >= _ROUNDS_TO_SLOW and moves[-1] > _SLOWING * moves[-2]
            if is_long_jump or 0 < _balanced_load(corrector, normal) < floor:
                break
        elif len(moves) >= _LONG_JUMP and 0 < problem.load() < _WELL_BELOW * floor:
            viscosity = _STIFFEN**2 * max(stiffening, problem.stabilization) * problem.damping_weights
            if _settles_viscously(corrector, normal, viscosity, floor):
                return True
            stiffening *= _STIFFEN
    problem.revert()
    return False


def _balanced_load(corrector: Corrector, normal: Array | None) -> float:
    """The load after the change of the load factor that the residual calls for."""
    correction = corrector.correction(corrector.residual, normal)
    return corrector.problem.linear_load(0 * correction.move, correction.load_factor)


def _is_stable(corrector: Corrector, start: Step, normal: Array | None, stiffening: Array | None) -> bool:
    """Factorise the trial state's tangent. A load that falls along `normal` explains one negative pivot."""
    corrector.factorize(stiffening=stiffening)
    corrector.update_rate()
    is_falling = normal is not None and (normal @ start.move) * (normal @ corrector.rate) < 0
    return corrector.problem.solver.negative_pivots <= int(is_falling)


def _begin_round(corrector: Corrector, start: Step, normal: Array | None, stiffening: float) -> float:
    """Factorise a matrix that leads downhill, bring the load factor up to date, and return the next stiffening."""
    problem = corrector.problem
    is_stable = _is_stable(corrector, start, normal, stiffening * problem.damping_weights)
    if not is_stable:
        problem.solver.make_positive()
        corrector.update_rate()  # Reversing the pivots has changed it.
    corrector.move(Step(0 * corrector.rate, corrector.correction(corrector.residual, normal).load_factor))
    return stiffening / _RELAX if is_stable else stiffening * _STIFFEN


def _finishes(corrector: Corrector, start: Step, normal: Array | None) -> bool:
    """Try Newton's method from the bottom that has been reached. A saddle is pushed along its unstable mode instead."""
    problem, bottom = corrector.problem, corrector.increment
    if problem.can_buckle() and not _is_stable(corrector, start, normal, None):
        problem.solver.make_pivots_exact()
        corrector.move(Step(_OFF_A_SADDLE * critical_mode(corrector, normal)))
        return False
    if corrector.finish(normal):
        return True
    _go_to(corrector, bottom)
    return False


def _go_to(corrector: Corrector, increment: Step) -> None:
    corrector.problem.revert()
    corrector.start()
    corrector.move(Step(increment.move, increment.load_factor))


def _settles_viscously(corrector: Corrector, normal: Array | None, viscosity: Array, floor: float) -> bool:
    """Take one step of a viscous flow from the trial state, which removes the false stress of straight moves."""
    so_far = corrector.increment
    if corrector.converge(Step(0 * so_far.move), normal, viscosity, None) and 0 < corrector.problem.load() <= floor:
        corrector.increment, corrector.viscosity = so_far + corrector.increment, None
        return True
    _go_to(corrector, so_far)
    return False


def _go_downhill(corrector: Corrector, normal: Array | None, settled: float) -> float:
    """A few quasi-Newton moves from the factorised matrix; returns the amplitude of the last two together."""
    secants: list[tuple[Array, Array]] = []
    amplitudes = [np.inf]
    corrector.evaluate(False)
    for _ in range(_MOVES_ON_ONE_TANGENT):
        corrector.iterations += 1
        gradient = corrector.residual
        direction = Step(_bfgs_direction(corrector, normal, secants))
        slope = float(direction.move @ gradient)
        if not slope < 0:
            return 0.0 if np.isfinite(slope) else np.inf
        furthest = _LONGEST_MOVE / amplitude(corrector, direction.move)
        corrector.move(direction * min(1.0, furthest))
        corrector.evaluate(False)
        move = corrector.search_line(direction, slope, min(1.0, furthest), furthest) * direction.move
        if move @ (corrector.residual - gradient) > 0:
            secants.append((move, corrector.residual - gradient))
        amplitudes.append(amplitude(corrector, move))
        is_near_balance = corrector.problem.imbalance(corrector.residual) <= _READY_FOR_NEWTON
        if sum(amplitudes[-2:]) < (settled if is_near_balance else _SETTLED):
            break
    return sum(amplitudes[-2:])


def _bfgs_direction(corrector: Corrector, normal: Array | None, secants: list[tuple[Array, Array]]) -> Array:
    """-H r by the two-loop recursion. Each of `secants` is a move and the change of the residual along it."""
    residual, shares = corrector.residual.copy(), []
    for move, change in reversed(secants):
        shares.append(move @ residual / (move @ change))
        residual -= shares[-1] * change
    direction = corrector.correction(residual, normal).move
    for (move, change), share in zip(secants, reversed(shares), strict=True):
        direction -= (share + change @ direction / (move @ change)) * move
    return direction
