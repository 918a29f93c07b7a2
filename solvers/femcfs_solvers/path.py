"""Following an equilibrium path: by the load factor (Newton), by arc length (Riks), or with artificial damping.

Each increment is predicted, corrected to equilibrium, and judged. It is *cut* if it does not converge or only unloads
a yielding structure. It is *refined* if it bends too much, or ends with a negative pivot that no limit point explains.
A bifurcation that remains is left for the stable branch. docs/path-following.md tells the whole method.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcfs_solvers import step_control
from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector, Patience
from femcfs_solvers.jumps import Jumps
from femcfs_solvers.predictor import Prediction, Predictor
from femcfs_solvers.problem import Control, PathError, Problem
from femcfs_solvers.snap import critical_mode
from femcfs_solvers.stability import Stability
from femcfs_solvers.state import PathState, Step

# Landing on a station or on the end.
_ROUND_OFF = 1e-12
_AT_KINK = 1e-9
_LANDS = 1 - 1e-3  # the share of the room that counts as all of it

# Cuts.
_CUT = 0.35
_CUTS_BEFORE_SNAP, _CUTS_BEFORE_DAMPING, _MOST_CUTS = 3, 6, 12
_PATIENCE_TO_PEAK, _PATIENCE_WHILE_COLLAPSING = 0.66, 0.5  # where a descent can take over; see `Patience`
_MOST_NEW_PIVOTS = 1  # negative at a guess; with more it seldom converges
_TINY_MOVE = 1e-3  # of the longest so far; after one failure at such a size, a smaller will not help
_TINY, _CREEPING, _STALLED = 2e-4, 2e-5, 2e-7  # the same, nearing a limit point, and hopeless, as shares of the span
_LONGEST_SPAN = 10.0  # times the load factor reached or the natural one, where the end lies far beyond both
_STRAYED = 3.0  # an increment's length over its guess's
_ELASTIC_UNLOADING = 1e-3  # plastic work, over the last increment's

# Refinements.
_MOST_REFINEMENTS, _MOST_NEAR_CRITICAL_POINT, _MOST_WITHIN_RIPPLE = 4, 10, 1
_KINK = 0.85  # a size ratio that refining leaves above this share of itself belongs to a kink in the path

# Snaps and bifurcations. Loads are shares of the highest so far.
_GROWTH_AFTER_DESCENT, _GROWTH_WHILE_FALLING = 2.0, 1.2
_MOVES_OF_JUMP = 6  # a descent that took more met one, and the next increment probably will
_SHARP_SNAP_BACK = 0.01  # a retreat with less change of load than this is no mere overshoot
_BIFURCATION_TOLERANCE = 0.005
_LEVEL = 0.002  # an increment that changes the load by less than this can lose no more of the peak
_GROWTH_AFTER_SWITCH = 1.5

# Automatic damping.
_DAMPED_INCREMENTS = 8
_VISCOUS_SHARE = 2e-3  # of the load, which it aims to stay under
_CUTS_BEFORE_MORE_DAMPING = 3
_MORE_DAMPING, _LEAST_RELAXATION = 3.0, 0.25


class BranchPoint(NamedTuple):
    """The last stable load before a bifurcation, and the mode (n,) in which the path became unstable."""

    load: float
    mode: Array


class Point(NamedTuple):
    """A converged increment. The problem itself holds the state."""

    method: str
    negative_pivots: int
    damping_energy: float  # of this increment
    viscous_share: float  # of the highest load
    bifurcation: BranchPoint | None = None  # that this increment passed


@dataclass
class _Trial:
    """The attempts at one increment."""

    method: str
    size: float  # for the next attempt
    target: float  # the next load factor to land on
    room: float  # the load factor that is left before it
    may_snap: bool
    must_snap: bool = False
    may_stride: bool = True
    is_landing: bool = False
    cuts: int = 0
    refinements: int = 0
    guess: Step | None = None  # of the last attempt
    saddle: Step | None = None  # an unstable equilibrium for a descent to start from
    bifurcation: BranchPoint | None = None
    size_ratio: float = np.inf  # of the last attempt that converged

    def cut(self) -> None:
        self.cuts += 1
        self.size *= _CUT


class PathSolver:
    """Iterate over it for the converged points; it ends by itself only at `control.end`.

    `warn` is given each warning's text. With the `state` of an earlier solver, and the problem as it was then, the
    path goes on as it would have.
    """

    def __init__(
        self, problem: Problem, control: Control, warn: Callable[[str], None], state: PathState | None = None
    ) -> None:
        self.problem, self.control = problem, control
        self.state = state or PathState()
        self.corrector = Corrector(problem)
        self.predictor = Predictor(self.corrector, control, self.state)
        self.stability = Stability(self.corrector, self.state, warn)
        self.jumps = Jumps(self.predictor)

    def __iter__(self) -> Iterator[Point]:
        if not self.state.natural_step:
            self.predictor.take_scales()
        while self.control.end is None or self.problem.load_factor < self.control.end * (1 - _ROUND_OFF):
            if self.state.must_switch_branch and self.stability.switch_branch():
                yield self._accept("riks", _GROWTH_AFTER_SWITCH)
            else:
                yield self._advance()

    def _method(self) -> str:
        if self.state.damped_increments_left > 0:
            return "damped"
        if self.control.method == "auto":
            return "riks" if self.control.end is None else "newton"
        return self.control.method

    def _advance(self) -> Point:
        control, method, here = self.control, self._method(), self.problem.load_factor
        target = min(at for at in (*control.stations, *control.kinks, control.end or np.inf) if at > here + _ROUND_OFF)
        may_snap = control.method == "auto" and method != "damped" and self.state.travel != 0
        trial = _Trial(method, self.predictor.proposed_size(method), target, target - here, may_snap)
        self._skip_attempt_among_jumps(trial)
        while True:
            if self._descends(trial):
                point: Point | None = self._accept_descent()
            else:
                self._fall_back(trial)
                point = self._attempt(trial)
            if point is not None:
                return point._replace(bifurcation=trial.bifurcation)
            self.problem.revert()

    def _skip_attempt_among_jumps(self, trial: _Trial) -> None:
        """Count it as failed, so that a stride takes its place."""
        if trial.may_snap and self.state.descent_moves > _MOVES_OF_JUMP:
            guess = self.predictor.predict(trial.method, trial.size).guess
            if self.jumps.suits_stride(guess):
                trial.guess = guess
                trial.cut()

    def _descends(self, trial: _Trial) -> bool:
        """Try each kind of descent once, when its time has come, and say whether one has succeeded."""
        if not trial.may_snap:
            return False
        failed = trial.guess if trial.cuts and not trial.must_snap else None
        if trial.may_stride and failed and self.jumps.suits_stride(failed):
            trial.may_stride = False
            if self.jumps.stride(failed, trial.room):
                return True
        if trial.must_snap or self._is_stuck(trial):
            trial.may_snap = False
            return self.jumps.snap(trial.guess, trial.saddle, trial.room)
        return False

    def _is_stuck(self, trial: _Trial) -> bool:
        expects_jump = self.jumps.is_collapsing() or self.state.descent_moves > 0 or self.jumps.is_before_jump()
        cuts = 1 if expects_jump and not self.jumps.is_sweeping(trial.guess) else _CUTS_BEFORE_SNAP
        return self._has_failed(trial, cuts) or self._is_shorter_than(trial, _CREEPING)

    def _has_failed(self, trial: _Trial, cuts: int) -> bool:
        """Whether the increment has been cut so many times, or at all and is tiny."""
        smallest = max(self.control.smallest or 0.0, _TINY * self._span())
        length = self.corrector.length(trial.guess.move) if trial.guess and trial.cuts else np.inf
        is_tiny = length < _TINY_MOVE * self.state.longest_move or trial.size < smallest
        return trial.cuts >= (1 if is_tiny else cuts)

    def _span(self) -> float:
        """The range of the load factor that a step with an end measures its increments by, or else zero."""
        return min(self.control.end or 0.0, _LONGEST_SPAN * max(self.problem.load_factor, self.state.natural_step))

    def _is_shorter_than(self, trial: _Trial, share_of_span: float) -> bool:
        return trial.size < share_of_span * self._span() < trial.room

    def _fall_back(self, trial: _Trial) -> None:
        """After failed attempts, turn to damping, damp harder, or give up."""
        control, state, residual = self.control, self.state, self.corrector.residual
        if control.method == "auto" and trial.method != "damped" and self._has_failed(trial, _CUTS_BEFORE_DAMPING):
            state.damped_increments_left = _DAMPED_INCREMENTS
            trial.method, trial.size, trial.cuts = "damped", self.predictor.proposed_size("damped"), 0
        elif trial.cuts >= (1 if trial.size < (control.smallest or 0.0) else _MOST_CUTS):
            raise PathError(f"no equilibrium was found by the {trial.method} method in ever smaller steps", residual)
        elif trial.method == "damped" and trial.cuts >= _CUTS_BEFORE_MORE_DAMPING and not control.damping:
            state.damping *= _MORE_DAMPING
        if self.predictor.fixes_load_factor(trial.method) and self._is_shorter_than(trial, _STALLED):
            raise PathError("the increments shrank to nothing", residual)

    def _predict(self, trial: _Trial) -> tuple[str, Prediction]:
        """The method and the prediction for an attempt, which lands on the target rather than pass it."""
        method, room, predictor = trial.method, trial.room, self.predictor
        if predictor.fixes_load_factor(method) and trial.size < _LANDS * room < 2 * trial.size:
            trial.size = room / 2  # A sliver of an increment would spoil the next prediction.
        prediction = predictor.predict(method, trial.size)
        trial.is_landing = prediction.guess.load_factor > _LANDS * room
        if trial.is_landing:
            method = "newton" if method == "riks" else method
            trial.size *= room / prediction.guess.load_factor
            prediction = predictor.predict(method, room)
            if self.control.method == "auto" and trial.target == self.control.end:
                method = "newton"  # The end of the step must stand without damping.
        return method, prediction

    def _attempt(self, trial: _Trial) -> Point | None:
        """Iterate on one increment. If it is not accepted, `trial` is left with what to try next."""
        state, corrector, predictor = self.state, self.corrector, self.predictor
        method, prediction = self._predict(trial)
        trial.guess = guess = prediction.guess
        extrapolation = 0.0
        if prediction.straight is not None:
            extrapolation = corrector.length(guess.move) / (corrector.length(state.steps[-1].move) or np.inf)
        normal, viscosity = predictor.normal(method, guess), predictor.viscosity(method, trial.size)
        factorizations = corrector.converge(guess, normal, viscosity, extrapolation, self._patience(trial))
        if factorizations and method == "riks" and trial.may_snap and self._retreats():
            trial.must_snap = abs(self.problem.load() - state.load) < _SHARP_SNAP_BACK * state.highest_load
            trial.cuts += _CUTS_BEFORE_SNAP if trial.must_snap else 0
        elif factorizations and not (method == "riks" and self._has_left_path(guess)):
            return self._accept_or_refine(trial, method, prediction, factorizations)
        trial.cut()
        return None

    def _patience(self, trial: _Trial) -> Patience:
        """Slow convergence seldom comes right, and a shorter increment or a descent is then the cheaper way."""
        if not trial.may_snap or self.jumps.is_sweeping(trial.guess):
            return Patience()
        most_pivots = self.state.negative_pivots + _MOST_NEW_PIVOTS
        if self.jumps.is_collapsing():
            return Patience(_PATIENCE_WHILE_COLLAPSING, most_pivots)
        is_to_peak = self.control.end is None and not self.problem.has_contact
        return Patience(_PATIENCE_TO_PEAK, most_pivots) if is_to_peak else Patience()

    def _retreats(self) -> bool:
        """Whether the load's own movement has reversed, as in a snap-back."""
        return bool(self.problem.conjugate @ self.corrector.increment.move * self.state.unit_travel < 0)

    def _has_left_path(self, guess: Step) -> bool:
        """Whether an arc-length increment ran far from its guess, or merely unloaded a yielding structure."""
        increment, length = self.corrector.increment, self.corrector.length
        has_strayed = length(increment.move) > _STRAYED * length(guess.move)
        has_stopped_yielding = self.problem.dissipated < _ELASTIC_UNLOADING * self.state.dissipated
        return has_strayed or (has_stopped_yielding and increment.load_factor < 0 and self._retreats())

    def _accept_or_refine(
        self, trial: _Trial, method: str, prediction: Prediction, factorizations: int
    ) -> Point | None:
        """Accept a converged increment, unless it bends too much or has stepped over a peak or a bifurcation."""
        problem, state, corrector = self.problem, self.state, self.corrector
        normal = self.predictor.normal(method, corrector.increment)
        verdict = step_control.judge(corrector, self.control, state, prediction, method, normal)
        is_kink, trial.size_ratio = verdict.size_ratio > _KINK * trial.size_ratio, verdict.size_ratio
        most_for_peak = _MOST_WITHIN_RIPPLE if verdict.ripples <= 1 else _MOST_NEAR_CRITICAL_POINT
        if verdict.may_hide_peak and trial.refinements < most_for_peak:
            return self._refine(trial, verdict)
        if verdict.is_too_long and not is_kink and trial.refinements < _MOST_REFINEMENTS:
            return self._refine(trial, verdict)

        excess_pivots = 0 if verdict.is_mere_ripple else self.stability.excess_pivots(normal)
        if excess_pivots > state.excess_pivots and self.stability.is_watched():
            change = abs(problem.load() - state.load) / (max(state.highest_load, abs(problem.load())) or np.inf)
            if change >= _BIFURCATION_TOLERANCE and trial.refinements < _MOST_NEAR_CRITICAL_POINT:
                return self._refine(trial, verdict)
            trial.bifurcation = BranchPoint(state.load, critical_mode(corrector, normal))
            if trial.may_snap and (self.control.end is None or problem.is_driven):
                self.stability.count_switch()
                trial.must_snap = True
                trial.saddle = corrector.increment if change < _LEVEL else None
                return None
            self.stability.accept_unstable(method)
        state.excess_pivots = max(excess_pivots, 0)

        growth = verdict.growth(factorizations, was_cut=trial.cuts > 0, was_refined=trial.refinements > 0)
        if trial.is_landing and state.steps:  # The landing was shorter than it had to be.
            growth = max(growth, self.predictor.proposed_size(trial.method) / trial.size)
        return self._accept(method, growth)

    @staticmethod
    def _refine(trial: _Trial, verdict: step_control.Verdict) -> Point | None:
        trial.refinements += 1
        trial.size *= verdict.refinement()
        return None

    def _accept(self, method: str, growth: float) -> Point:
        problem, state, corrector = self.problem, self.state, self.corrector
        increment, load = corrector.increment, problem.load()
        travel = float(problem.conjugate @ increment.move)
        state.highest_load = max(state.highest_load, abs(load))
        energy = share = 0.0
        if corrector.viscosity is not None:
            energy = float(increment.move @ (corrector.viscosity * increment.move))
            share = energy / (abs(state.highest_load * travel) or np.inf)
            if not self.control.damping and share > _VISCOUS_SHARE and growth >= 1:
                state.damping *= max(_LEAST_RELAXATION, _VISCOUS_SHARE / share)
        state.remember(Step(increment.move, increment.load_factor, load - state.load))
        if any(abs(problem.load_factor - kink) < _AT_KINK for kink in self.control.kinks):
            state.steps = []
        state.growth, state.load, state.dissipated = growth, load, problem.dissipated
        state.travel += travel
        state.descent_moves, state.negative_pivots = 0, problem.solver.negative_pivots
        state.longest_move = max(state.longest_move, corrector.length(increment.move))
        state.damped_increments_left = max(int(share > _VISCOUS_SHARE), state.damped_increments_left - 1)
        problem.commit()
        return Point(method, problem.solver.negative_pivots, energy, share)

    def _accept_descent(self) -> Point:
        state, onwards = self.state, self.jumps.onwards()
        point = self._accept("damped", _GROWTH_AFTER_DESCENT)
        state.steps, state.excess_pivots, state.descent_moves = [self.predictor.with_load(onwards)], 0, self.jumps.moves
        if self.jumps.is_collapsing():
            state.growth = _GROWTH_WHILE_FALLING
        self.problem.set_trend(onwards.move, onwards.load_factor)
        return point
