"""Whether a converged increment was too long, and how long the next may be.

An increment is judged by its *size ratio*: its size over the size at which the load curve would have bent, and the path
turned, as much as is aimed at. Both are measured from the straight line that continues the increment before. Whatever
that ratio, an increment that could hide a peak of the load between its ends is too long.
"""

from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.predictor import Prediction
from femcfs_solvers.problem import Control
from femcfs_solvers.state import PathState, Step


class _Aims(NamedTuple):
    """For one increment. Loads are shares of the highest so far."""

    bend: float  # the load's second difference
    turn: float  # of the direction of the move, in radians
    rise: float  # of the load, while anything yields


_WITH_AN_END = _Aims(bend=0.025, turn=0.35, rise=0.1)
_IN_COLLAPSE = _Aims(bend=0.04, turn=0.5, rise=0.2)
"""Only the peak is wanted to a fraction of a percent, and plasticity is nearly proportional on the way there."""
_BEND_AT_PEAK = 0.008  # a parabola's top is missed by at most an eighth of this
_NEAR_PEAK = 0.985
_FLAT = 0.06  # a rise under which the next increment could hold the peak
_HIDDEN_PEAK = 0.008  # the most by which even a sharp peak can stand above both ends of an increment
_STRIDE_RISING, _STRIDE_FALLING = 0.01, 0.004  # the same for a descent, by how the load goes on
_UNSETTLED = 0.002  # the error of the load part of the way through a descent

# An increment along the tangent: the load that it may lack, beside a linear response with the same travel.
_SHORTFALL, _SHORTFALL_IF_WEAKENED = 0.1, 0.02
_SECOND_OF_NATURAL_STEP = 0.2
_SURELY_LINEAR = 0.02  # of the natural step: an elastic shortfall within it comes from a kink at the start

# Walls that roll and yield under a driven plate make the load ripple, as each point in turn takes it up.
_RIPPLE = 0.06  # of the travel so far: damped increments this short are not refined to follow that
_RIPPLE_RISE = 0.02  # an unstable increment that rises less is a ripple, not a bifurcation
_RIPPLE_FACTORIZATIONS, _RIPPLE_GROWTH = 7, 1.7

# Size ratios.
_LEAST_RATIO = 0.5
_ACCEPTED_NEAR_PEAK, _ACCEPTED_ELSEWHERE = 1.8, 5.0

# The next size over this one.
_GROWTH_BY_FACTORIZATIONS = (2.0, 1.5, 1.1, 0.8, 0.6)  # after one, two, ... and five or more
_LEAST_GROWTH = 0.5
_REFINEMENT = (0.25, 0.5)


class Verdict(NamedTuple):
    size_ratio: float
    is_too_long: bool  # by that ratio
    may_hide_peak: bool
    ripples: float = np.inf  # its travel over the length of a ripple, where the load has any
    is_mere_ripple: bool = False  # so that its stability does not matter

    def refinement(self) -> float:
        """What to multiply the increment's size by, to try it again."""
        return float(np.clip(1 / self.size_ratio, *_REFINEMENT))

    def growth(self, factorizations: int, was_cut: bool, was_refined: bool) -> float:
        """The next increment's size over this one's, once it is accepted."""
        by_effort = _GROWTH_BY_FACTORIZATIONS[min(factorizations, len(_GROWTH_BY_FACTORIZATIONS)) - 1]
        growth = min(by_effort, max(_LEAST_GROWTH, 1 / self.size_ratio), 1.0 if was_cut or was_refined else np.inf)
        if factorizations <= _RIPPLE_FACTORIZATIONS and not was_cut:
            growth = max(growth, min(_RIPPLE_GROWTH, 1 / self.ripples))
        return growth


def _is_near_peak(state: PathState) -> bool:
    """Whether the converged load is close to the highest so far, as it is all the way up."""
    return state.load >= _NEAR_PEAK * state.highest_load


def judge(
    corrector: Corrector, control: Control, state: PathState, prediction: Prediction, method: str, normal: Array | None
) -> Verdict:
    """On the corrector's increment, which converged from `prediction` in the plane of `normal`."""
    problem, move, straight = corrector.problem, corrector.increment.move, prediction.straight
    if corrector.reach() > corrector.length(move):  # Lost in round-off.
        return Verdict(_LEAST_RATIO, False, False)
    if straight is None:
        return _judge_first(corrector, control, state, prediction.guess)
    aims = _IN_COLLAPSE if control.end is None else _WITH_AN_END
    highest, rise = max(state.highest_load, abs(problem.load()), np.finfo(float).tiny), problem.load() - state.load
    has_passed_top = straight.load < 0 and rise < 0 and control.end is None
    is_flat_top = rise < _FLAT * highest and _is_near_peak(state) and not has_passed_top
    if is_flat_top and rise > 0 and not problem.dissipated:  # An elastic path does not depend on its increments.
        is_flat_top = _ends_falling(corrector, normal)
    bend = np.sqrt(abs(rise - straight.load) / ((_BEND_AT_PEAK if is_flat_top else aims.bend) * highest))
    if problem.dissipated > 0:
        bend = max(bend, rise / (aims.rise * highest))
    turn = corrector.length(move - straight.move) / (aims.turn * corrector.length(move))
    if method == "damped":  # Damping is there to get round sharp turns.
        turn = min(turn, 1.0)
    ratio = max(float(max(bend, turn) / control.scale), _LEAST_RATIO)
    is_too_long = ratio > (_ACCEPTED_NEAR_PEAK if _is_near_peak(state) and not has_passed_top else _ACCEPTED_ELSEWHERE)
    # A concave curve stays under the straight line, so no peak in between can be higher than that line's end.
    headroom = state.load + straight.load - highest
    may_hide_peak = straight.load > 0 and headroom > _HIDDEN_PEAK * control.scale * highest
    may_hide_peak = may_hide_peak and (rise < 0 or _ends_falling(corrector, normal))
    ripples = _ripples(corrector, control, state) if method == "damped" else np.inf
    is_mere_ripple = ripples <= 1 and rise < _RIPPLE_RISE * state.highest_load
    return Verdict(ratio, is_too_long and ripples > 1, may_hide_peak, ripples, is_mere_ripple)


def is_safe_stride(corrector: Corrector, state: PathState, straight: Step, normal: Array | None) -> bool:
    """Whether a descent that replaced a rising increment has stayed close enough to the line to hide no peak."""
    load = corrector.problem.load()
    highest = max(state.highest_load, load)
    is_rising = load > state.load and not _ends_falling(corrector, normal)
    return state.load + straight.load - highest <= (_STRIDE_RISING if is_rising else _STRIDE_FALLING) * highest


def lowest_safe_load(state: PathState, straight: Step) -> float:
    """A stride that sinks below this load on its way will not be safe at its end; zero if there is no such load."""
    load = (state.load + straight.load) / (1 + _STRIDE_RISING + _UNSETTLED)
    return load if load > state.highest_load else 0.0


def _ripples(corrector: Corrector, control: Control, state: PathState) -> float:
    problem, ripple = corrector.problem, _RIPPLE * control.scale * abs(state.travel)
    if not (problem.has_contact and problem.is_driven and problem.dissipated > 0 and ripple):
        return np.inf
    return abs(float(problem.conjugate @ corrector.increment.move)) / ripple or np.inf


def _ends_falling(corrector: Corrector, normal: Array | None) -> bool:
    """Whether the load falls along the last tangent, in the direction of the increment."""
    problem = corrector.problem
    if normal is None and not problem.is_driven:
        return False
    rate = corrector.rate
    onwards = 1.0 if normal is None else (normal @ rate) * (normal @ corrector.increment.move)
    return bool(onwards * (problem.linear_load(rate, 1.0) - problem.load()) < 0)


def _judge_first(corrector: Corrector, control: Control, state: PathState, tangent: Step) -> Verdict:
    """With no curve to continue, only a nearly linear response shows that no peak was passed."""
    problem, move = corrector.problem, corrector.increment.move
    linear = tangent.load * float(problem.conjugate @ move) / (float(problem.conjugate @ tangent.move) or np.inf)
    highest = max(state.highest_load, abs(state.load + linear), abs(problem.load()), np.finfo(float).tiny)
    shortfall = float(np.sign(linear)) * (state.load + linear - problem.load()) / highest
    is_weakened = problem.dissipated > 0 or problem.solver.negative_pivots > 0
    if problem.has_contact and not is_weakened:  # Contacts that open lower the stiffness at any load.
        shortfall = 0.0
    allowed = _SHORTFALL_IF_WEAKENED if is_weakened else _SHORTFALL
    ratio = max(np.sqrt(max(shortfall, 0.0) / allowed), _LEAST_RATIO)
    share_of_natural = corrector.length(move) / (state.natural_step * state.unit_length)
    if control.end is None and not control.first:  # The second increment enters the range where walls buckle or yield.
        ratio = max(ratio, share_of_natural / (_SECOND_OF_NATURAL_STEP * control.scale))
    may_hide_peak = shortfall > _SHORTFALL and (is_weakened or share_of_natural > _SURELY_LINEAR)
    return Verdict(float(ratio), shortfall > allowed, may_hide_peak)
