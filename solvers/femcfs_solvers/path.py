"""Following an equilibrium path: by the factor (Newton), by arc length, or with artificial damping.

An increment's size follows the bend of the load curve, tightly where that is flat, which pins the peak. It is tried
again, shorter, if it does not converge, bends too much, only unloads a yielding structure, or ends with a negative
pivot that a limit point does not explain. A bifurcation that remains is left for the stable branch.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.memory import Memory
from femcfs_solvers.predictor import Predictor
from femcfs_solvers.problem import Control, PathError, Problem
from femcfs_solvers.snap import critical_mode, descend

_BEND_AT_PEAK = 0.006
"""The second difference of the load that an increment aims at, over the peak, which is missed by 1/8 of it."""
_BEND_ELSEWHERE = 0.025
_RISE_WHILE_YIELDING = 0.1
_TURN = 0.35
"""The change of direction that an increment aims at, in radians."""
_MOST_CUTS = 12
_CREEP = 2e-5
_STALL = 2e-7
"""Shares of a step with an end: increments this short are creeping up on a limit point, or have stalled."""
_CUTS_BEFORE_SNAP = 3
_SNAP_ADVANCE = 0.007
_CUTS_BEFORE_DAMPING = 6
_DAMPED_RUN = 8
_MOST_SWITCHES = 6
_VISCOUS_SHARE = 2e-3
"""The share of the load that automatic damping aims to stay under."""


class Point(NamedTuple):
    method: str
    negative_pivots: int
    damping_energy: float
    viscous_share: float


@dataclass
class _Trial:
    """The attempts at one increment. `room` is the factor that is left before the next `target`."""

    method: str
    size: float
    target: float
    room: float
    may_snap: bool
    must_snap: bool = False
    is_landing: bool = False
    cuts: int = 0
    refinements: int = 0
    length: float = np.inf
    strain: float = np.inf


class Follower:
    """Iterate over it for the converged points; it ends by itself only at `control.end`."""

    def __init__(
        self, problem: Problem, control: Control, warn: Callable[[str], None], memory: Memory | None = None
    ) -> None:
        self.problem, self.control, self.warn = problem, control, warn
        self.corrector = Corrector(problem)
        self.memory = memory or Memory()
        self.predictor = Predictor(self.corrector, control, self.memory)

    def __iter__(self) -> Iterator[Point]:
        problem, control, memory = self.problem, self.control, self.memory
        if not memory.natural_step:
            self.corrector.linearize(None)
            self.predictor.measure()
        while control.end is None or problem.factor < control.end * (1 - 1e-12):
            if memory.must_switch and self._switch_branch():
                yield self._accept("riks", 1.5)
            else:
                yield self._advance()

    def _method(self) -> str:
        if self.memory.damped_left > 0:
            return "damped"
        if self.control.method == "auto":
            return "riks" if self.control.end is None else "newton"
        return self.control.method

    def _advance(self) -> Point:
        control, method = self.control, self._method()
        targets = (*control.stations, *control.kinks, control.end or np.inf)
        target = min(at for at in targets if at > self.problem.factor + 1e-12)
        may_snap = control.method == "auto" and method != "damped" and bool(self.memory.travel)
        trial = _Trial(method, self.predictor.proposed_size(method), target, target - self.problem.factor, may_snap)
        while True:
            is_stuck = trial.cuts >= (1 if self._is_tiny(trial) else _CUTS_BEFORE_SNAP) or self._crawls(trial, _CREEP)
            if trial.may_snap and (trial.must_snap or is_stuck):
                trial.may_snap = False
                if point := self._snap(trial.room):
                    return point
            self._fall_back(trial)
            if point := self._attempt(trial):
                return point
            self.problem.revert()

    def _is_tiny(self, trial: _Trial) -> bool:
        smallest = max(self.control.smallest or 0.0, 2e-4 * (self.control.end or 0.0))
        return trial.length < 1e-3 * self.memory.longest or trial.size < smallest

    def _crawls(self, trial: _Trial, share: float) -> bool:
        return bool(self.control.end and trial.size < share * self.control.end < trial.room)

    def _fall_back(self, trial: _Trial) -> None:
        """After failed attempts, turn to damping, damp harder, or give up."""
        control, memory, residual = self.control, self.memory, self.corrector.residual
        may_damp = control.method == "auto" and trial.method != "damped"
        if may_damp and trial.cuts >= (1 if self._is_tiny(trial) else _CUTS_BEFORE_DAMPING):
            memory.damped_left = _DAMPED_RUN
            trial.method, trial.size, trial.cuts = "damped", self.predictor.proposed_size("damped"), 0
        elif trial.cuts >= (1 if trial.size < (control.smallest or 0.0) else _MOST_CUTS):
            raise PathError(f"no equilibrium was found by the {trial.method} method in ever smaller steps", residual)
        elif trial.method == "damped" and trial.cuts > 2 and not control.damping:
            memory.damping *= 3
        if self.predictor.by_factor(trial.method) and self._crawls(trial, _STALL):
            raise PathError("the increments shrank to nothing", residual)

    def _guess(self, trial: _Trial) -> tuple[str, Array, Array | None]:
        """The method and the prediction for an attempt, which lands on the target rather than pass it."""
        method, room, predictor = trial.method, trial.room, self.predictor
        if predictor.by_factor(method) and trial.size < room * (1 - 1e-3) < 2 * trial.size:
            trial.size = room / 2  # A sliver of an increment would spoil the next prediction.
        step, straight = predictor.predict(method, trial.size)
        trial.is_landing = bool(step[-2] > room * (1 - 1e-3))
        if trial.is_landing:
            method = "newton" if method == "riks" else method
            trial.size *= room / step[-2]
            step, straight = predictor.predict(method, room)
            if self.control.method == "auto" and trial.target == self.control.end:
                method = "newton"  # The end of the step must stand without damping.
        return method, step, straight

    def _attempt(self, trial: _Trial) -> Point | None:
        """Iterate on one increment. If it is not accepted, `trial` is left with what to try next."""
        problem, memory, corrector = self.problem, self.memory, self.corrector
        method, step, straight = self._guess(trial)
        move, normal = step[:-2], None
        if not self.predictor.by_factor(method):
            normal = problem.conjugate if method == "damped" else problem.weights * move
        trial.length = corrector.length(move)
        stride = 0.0 if straight is None else trial.length / (corrector.length(memory.steps[-1, :-2]) or np.inf)
        viscosity = self.predictor.viscosity(method, trial.size)
        converged = corrector.converge(move, float(step[-2]), normal, viscosity, stride)
        snaps = converged and trial.may_snap and method == "riks" and self._retreats()
        if converged and not snaps and not self._went_back(method, step):
            return self._judge(trial, method, straight)
        trial.cuts += 1 + (snaps and abs(problem.load() - memory.load) < 0.01 * memory.highest) * _CUTS_BEFORE_SNAP
        trial.size *= 0.35
        return None

    def _judge(self, trial: _Trial, method: str, straight: Array | None) -> Point | None:
        """Accept a converged increment, unless it bends too much or has stepped over a bifurcation."""
        problem, memory = self.problem, self.memory
        excess = self._excess_pivots(method)
        strain = max(self._strain_on_size(straight, method), 1e-3)
        fine = abs(problem.load() - memory.load) < 0.005 * max(memory.highest, abs(problem.load()))
        unstable = excess > memory.excess_pivots and self._watches_stability()
        smooth = strain <= (1.8 if memory.load >= 0.985 * memory.highest else 5.0)
        kink, trial.strain = strain > 0.85 * trial.strain, strain  # A shorter increment did not help.
        if trial.refinements < (10 if unstable else 4) and not ((smooth or kink) and (fine or not unstable)):
            trial.refinements += 1
            trial.size *= max(0.25, min(0.5, 1 / strain))
            return None
        if unstable and trial.may_snap and (self.control.end is None or problem.driven):
            self._warn_of_branch()
            trial.must_snap = True
            return None
        if unstable:
            self._note_instability(method)
        memory.excess_pivots = max(excess, 0)
        effort = {1: 2.0, 2: 1.5, 3: 1.1, 4: 0.8}.get(self.corrector.factorizations, 0.6)
        growth = min(effort, max(0.5, 1 / strain), 1.0 if trial.cuts or trial.refinements else 2.0)
        if trial.is_landing and len(memory.steps):
            growth = max(growth, self.predictor.proposed_size(trial.method) / trial.size)
        return self._accept(method, growth)

    def _snap(self, room: float) -> Point | None:
        """Go a little further and let the structure find a stable shape, as it would in a stiff testing machine."""
        problem, memory, corrector = self.problem, self.memory, self.corrector
        problem.revert()
        by_factor = self.predictor.by_factor("damped")
        advance = min(_SNAP_ADVANCE * problem.factor, room) if by_factor else _SNAP_ADVANCE * memory.travel
        if not descend(corrector, advance, None if by_factor else problem.conjugate):
            return None
        onwards = np.append(corrector.rate, [1.0, 0.0])
        onwards *= 2 * advance / (1.0 if by_factor else problem.conjugate @ corrector.rate)
        point = self._accept("damped", 1.0)
        memory.steps, memory.excess_pivots = memory.steps[:0], 0
        memory.restart = abs(self.predictor.size(self._method(), onwards))
        return point

    def _retreats(self) -> bool:
        return bool(self.problem.conjugate @ self.corrector.step * self.memory.unit_conjugate < 0)

    def _watches_stability(self) -> bool:
        """Once the load is falling well below its peak, the branch no longer matters to that peak."""
        memory = self.memory
        return memory.load >= 0.99 * memory.highest or not len(memory.steps) or memory.steps[-1, -1] > 0

    def _warn_of_branch(self) -> None:
        self.memory.switches += 1
        if self.memory.switches == 1:
            self.warn(
                f"The path became unstable at a load of {self.memory.load:.4g}, in a mode that no imperfection "
                "starts. The buckled branch was followed; an imperfection in that mode may lower the peak."
            )

    def _went_back(self, method: str, predicted: Array) -> bool:
        """Whether an arc-length increment ran far from its prediction, or merely unloaded a yielding structure."""
        corrector, memory = self.corrector, self.memory
        if method != "riks":
            return False
        if corrector.length(corrector.step) > 3 * corrector.length(predicted[:-2]):
            return True
        retreating = corrector.factor_step < 0 and self._retreats()
        return bool(retreating and memory.dissipated > 0 and self.problem.dissipated < 1e-3 * memory.dissipated)

    def _excess_pivots(self, method: str) -> int:
        """Negative pivots beyond the one that a falling factor explains."""
        corrector = self.corrector

        def count() -> int:
            along = self.problem.conjugate if method == "damped" else self.problem.weights * corrector.step
            falling = not self.predictor.by_factor(method) and along @ corrector.rate < 0
            return self.problem.solver.negative_pivots - int(falling)

        if count() > self.memory.excess_pivots and self._watches_stability():
            corrector.refactor()  # The factors may date from a state well out of balance.
            corrector.factorizations -= 1
            corrector.rate = self.problem.rate()
        return count()

    def _strain_on_size(self, straight: Array | None, method: str) -> float:
        """The increment's size over the size that would have bent and turned as much as is aimed at."""
        corrector, memory, load = self.corrector, self.memory, self.problem.load()
        length = corrector.reach()
        if straight is None or length > corrector.length(corrector.step):
            return 0.5
        highest, change = max(memory.highest, abs(load), 1e-300), load - memory.load
        flat = abs(change) < 0.06 * highest or change < 0
        aim = _BEND_AT_PEAK if flat and memory.load > 0.985 * memory.highest else _BEND_ELSEWHERE
        bend = np.sqrt(abs(change - straight[-1]) / (aim * highest))
        if (
            self.problem.dissipated > 0 and change > 0
        ):  # A long stride could pass over the peak and still look straight.
            bend = max(bend, change / (_RISE_WHILE_YIELDING * highest))
        turn = corrector.length(corrector.step - straight[:-2]) / (_TURN * length)
        return float(max(bend, min(turn, 1.0) if method == "damped" else turn) / self.control.scale)

    def _note_instability(self, method: str) -> None:
        memory = self.memory
        memory.must_switch = method == "riks" and memory.switches < _MOST_SWITCHES
        if not memory.must_switch:
            self.warn(
                f"The path is unstable beyond a load of {memory.load:.4g}: it has passed a buckling load without "
                "buckling, so later loads may be too high. Add an imperfection in that mode."
            )

    def _switch_branch(self) -> bool:
        """Leave a bifurcation along its mode."""
        problem, memory, corrector = self.problem, self.memory, self.corrector
        memory.must_switch = False
        self._warn_of_branch()
        mode = critical_mode(corrector, None)
        for size in (1.0, 0.2, 4.0):
            converged = corrector.converge(size * mode, 0.0, problem.weights * mode)
            if converged and abs(problem.load() - memory.load) < 0.03 * abs(memory.load):
                memory.steps, memory.excess_pivots = memory.steps[:0], 0
                return True
            problem.revert()
        self._note_instability("none")
        return False

    def _accept(self, method: str, growth: float) -> Point:
        problem, memory, corrector = self.problem, self.memory, self.corrector
        load = problem.load()
        energy = share = 0.0
        if corrector.viscosity is not None:
            energy = float(corrector.step @ (corrector.viscosity * corrector.step))
            work = abs(max(memory.highest, abs(load)) * float(problem.conjugate @ corrector.step))
            share = energy / work if work else 0.0
            if not self.control.damping and share > _VISCOUS_SHARE and growth >= 1:
                memory.damping *= max(0.25, _VISCOUS_SHARE / share)
        step = np.append(corrector.step, [corrector.factor_step, load - memory.load])
        at_kink = any(abs(problem.factor - kink) < 1e-9 for kink in self.control.kinks)
        memory.steps = memory.steps[:0] if at_kink else np.array([*memory.steps[-1:], step])
        memory.growth, memory.load, memory.dissipated = growth, load, problem.dissipated
        memory.highest = max(memory.highest, abs(load))
        memory.travel += float(problem.conjugate @ corrector.step)
        memory.longest = max(memory.longest, corrector.length(corrector.step))
        memory.damped_left = max(int(share > _VISCOUS_SHARE), memory.damped_left - 1)
        problem.commit()
        return Point(method, problem.solver.negative_pivots, energy, share)
