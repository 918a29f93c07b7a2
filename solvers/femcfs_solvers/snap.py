"""Crossing a snap or leaving a bifurcation: the descent, within one increment, to the next stable equilibrium.

Newton's method is as happy with a saddle as with a minimum, so this only ever goes downhill in energy: limited-memory
BFGS (Nocedal 1980) with a line search, started from a tangent that is damped until it is positive. The damping is in
that matrix alone, so the state that the descent ends in carries no viscous force.
"""

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector

_MOST_FACTORIZATIONS = 60
_MOVES_ON_ONE_FACTOR = 8
_LONGEST_MOVE = 10.0
_SETTLED = 0.03
"""These two are largest movements, in nudges."""


def _nudges(corrector: Corrector, move: Array) -> float:
    return float(np.abs(np.sqrt(corrector.problem.weights) * move).max() / corrector.problem.nudge)


def critical_mode(corrector: Corrector, normal: Array | None) -> Array:
    """The factored tangent's mode nearest to zero stiffness, in the plane, with a largest movement of one nudge."""
    problem = corrector.problem
    mode = problem.solver.unstable_direction()
    for _ in range(4):
        mode = corrector.correction(-problem.weights * mode, normal)[:-1]
        mode /= _nudges(corrector, mode)
    lean = float(mode @ (problem.weights * corrector.step))
    if abs(lean) < 1e-4 * corrector.length(mode) * corrector.reach():  # Round-off must not choose the side.
        lean = float(mode[np.argmax(np.abs(mode) > 0.9 * np.abs(mode).max())])
    return np.sign(lean) * mode


def descend(corrector: Corrector, advance: float, normal: Array | None) -> bool:
    """Leave a stable equilibrium as the trial state, `advance` further along `normal`, or else along the factor."""
    problem = corrector.problem
    damping = 0.3 * problem.gentle_damping
    corrector.linearize(problem.gentle_damping * problem.mass)
    if normal is None:
        corrector.move(problem.tangent_step(advance), advance)
    else:
        rate = problem.rate()
        corrector.move(rate * advance / (normal @ rate), advance / float(normal @ rate))
    corrector.viscosity = None

    def is_stable(diagonal: Array | None) -> bool:
        corrector.evaluate(True)
        problem.factorize(diagonal)
        corrector.rate = problem.rate()
        falling = normal is not None and np.sign(advance) * (normal @ corrector.rate) < 0
        return problem.solver.negative_pivots <= int(falling)

    for _ in range(_MOST_FACTORIZATIONS):
        if not is_stable(damping * problem.mass):
            damping *= 4
            continue
        corrector.move(0 * corrector.step, float(corrector.correction(corrector.residual, normal)[-1]))
        moved = _go_downhill(corrector, normal)
        if not np.isfinite(moved):
            break
        damping /= 2.5
        if moved > _SETTLED:
            continue
        if not is_stable(None):
            corrector.move(2 * critical_mode(corrector, normal), 0.0)
            continue
        step, factor_step = corrector.step, corrector.factor_step
        problem.revert()
        if corrector.converge(step, factor_step, normal, ahead=None):
            return True
        corrector.move(step - corrector.step, factor_step - corrector.factor_step)
    problem.revert()
    return False


def _go_downhill(corrector: Corrector, normal: Array | None) -> float:
    """A few quasi-Newton moves on the factored matrix; returns the size of the last two, in nudges."""
    pairs: list[tuple[Array, Array]] = []
    sizes = [np.inf]
    corrector.evaluate(False)
    for _ in range(_MOVES_ON_ONE_FACTOR):
        corrector.iterations += 1
        gradient, shares = corrector.residual, []
        bent = gradient.copy()
        for move, change in reversed(pairs):
            shares.append(move @ bent / (move @ change))
            bent -= shares[-1] * change
        direction = corrector.correction(bent, normal)[:-1]
        for (move, change), share in zip(pairs, reversed(shares), strict=True):
            direction -= (share + change @ direction / (move @ change)) * move
        slope = float(direction @ gradient)
        if not slope < 0:
            return 0.0 if np.isfinite(slope) else np.inf
        longest = _LONGEST_MOVE / _nudges(corrector, direction)
        corrector.move(min(1.0, longest) * direction, 0.0)
        corrector.evaluate(False)
        move = corrector.search_line(np.append(direction, 0.0), slope, min(1.0, longest), longest) * direction
        if move @ (corrector.residual - gradient) > 0:
            pairs.append((move, corrector.residual - gradient))
        sizes.append(_nudges(corrector, move))
        if sum(sizes[-2:]) < _SETTLED:
            break
    return sum(sizes[-2:])
