"""Following an equilibrium path: by the factor (Newton), by arc length, or with artificial damping.

Each increment is predicted from the last two, so the path cannot turn back on itself. Its size follows the bend of the
load curve, tightly where that is flat, which pins the peak. An increment is tried again, shorter, if it does not
converge, bends too much, only unloads a yielding structure, or ends with a negative pivot that a limit point does not
explain. A bifurcation that remains is left for the stable branch.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.memory import Memory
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


class Follower:
    """Iterate over it for the converged points; it ends by itself only at `control.end`."""

    def __init__(
        self, problem: Problem, control: Control, warn: Callable[[str], None], memory: Memory | None = None
    ) -> None:
        self.problem, self.control, self.warn = problem, control, warn
        self.corrector = Corrector(problem)
        self.memory = memory or Memory()

    def __iter__(self) -> Iterator[Point]:
        problem, control, memory = self.problem, self.control, self.memory
        if not memory.natural_step:
            self.corrector.refactor()
            self._measure()
        while control.end is None or problem.factor < control.end * (1 - 1e-12):
            if memory.must_switch and self._switch_branch():
                yield self._accept("riks", 1.5)
            else:
                yield self._advance()

    def _measure(self) -> None:
        """Take the scales of length, load and damping from the first tangent, so that units do not matter."""
        problem, memory, control = self.problem, self.memory, self.control
        rate = problem.rate()
        memory.natural_step, stiffness = problem.natural_step(rate)
        memory.unit_length = self.corrector.length(rate) or 1.0
        memory.unit_conjugate = float(problem.conjugate @ rate)
        memory.load = problem.load()
        period = memory.natural_step if control.end is None else min(control.end, memory.natural_step)
        inertia = float(rate @ (problem.mass * rate)) or 1.0
        memory.damping = control.damping or control.damping_fraction * period * abs(stiffness) / (2 * inertia)

    def _method(self) -> str:
        if self.memory.damped_left > 0:
            return "damped"
        if self.control.method == "auto":
            return "riks" if self.control.end is None else "newton"
        return self.control.method

    def _by_factor(self, method: str) -> bool:
        """Whether the factor is given. Damping under a load with no end drives the load's own movement instead."""
        return method == "newton" or (method == "damped" and (self.problem.driven or self.control.end is not None))

    def _size(self, method: str, step: Array) -> float:
        """An increment's size in the method's own measure, in units of the factor."""
        if self._by_factor(method):
            return float(step[-2])
        if method == "damped":
            return float(self.problem.conjugate @ step[:-2]) / self.memory.unit_conjugate
        return self.corrector.length(step[:-2]) / self.memory.unit_length

    def _predict(self, method: str, size: float) -> tuple[Array, Array | None]:
        """The increment on a parabola through the last points, and on the straight line if there is one."""
        sizes = [self._size(method, step) for step in self.memory.steps]
        if not sizes or sizes[-1] <= 0:
            self.corrector.linearize(self._viscosity(method, size))
            if self._by_factor(method):
                return np.append(self.problem.tangent_step(size), [size, 0.0]), None
            step = np.append(self.problem.rate(), [1.0, 0.0])
            step *= np.sign(self.problem.conjugate @ step[:-2] * self.memory.unit_conjugate) or 1.0
            return step * (size / self._size(method, step)), None
        slope = self.memory.steps[-1] / sizes[-1]
        straight = size * slope
        if len(sizes) == 2 and sizes[0] > 0:
            bend = size * (size + sizes[1]) / sum(sizes) * (slope - self.memory.steps[0] / sizes[0])
            if self.corrector.length(bend[:-2]) < 0.7 * self.corrector.length(straight[:-2]):
                return straight + bend, straight
        return straight, straight

    def _viscosity(self, method: str, size: float) -> Array | None:
        return self.memory.damping / size * self.problem.mass if method == "damped" else None

    def _proposed_size(self, method: str) -> float:
        memory, control = self.memory, self.control
        if len(memory.steps):
            last = memory.steps[-1]
            size = self._size(method, last)
            if size <= 0:
                size = 0.1 * self._size("riks", last)
            size *= memory.growth
        elif memory.restart:
            size = memory.restart
        elif control.first:
            size = control.first
        else:
            size = control.scale * min(0.4 * memory.natural_step, 0.1 * (control.end or np.inf))
        return min(size, control.largest or np.inf)

    def _advance(self) -> Point:
        problem, control, memory, corrector = self.problem, self.control, self.memory, self.corrector
        method = self._method()
        size, refinements, cuts, last_strain = self._proposed_size(method), 0, 0, np.inf
        ahead = [at for at in (*control.stations, *control.kinks, control.end or np.inf) if at > problem.factor + 1e-12]
        room = min(ahead) - problem.factor
        may_snap = control.method == "auto" and method != "damped" and bool(memory.travel)
        while True:
            if may_snap and control.end and size < _CREEP * control.end < room:
                if point := self._snap(room):
                    return point
                may_snap = False
            if self._by_factor(method) and control.end and size < _STALL * control.end < room:
                raise PathError("the increments shrank to nothing", corrector.residual)
            if self._by_factor(method) and size < room * (1 - 1e-3) < 2 * size:
                size = room / 2  # A sliver of an increment would spoil the next prediction.
            step, straight = self._predict(method, size)
            used, landing = method, step[-2] > room * (1 - 1e-3)
            if landing:
                used = "newton" if method == "riks" else method
                size *= room / step[-2]
                step, straight = self._predict(used, room)
            if used == "damped" and control.method == "auto" and landing and min(ahead) == control.end:
                used = "newton"  # The end of the step must stand without damping.
            normal = None
            if not self._by_factor(used):
                normal = problem.conjugate if used == "damped" else problem.weights * step[:-2]
            stride = (
                0.0
                if straight is None
                else corrector.length(step[:-2]) / (corrector.length(memory.steps[-1, :-2]) or np.inf)
            )
            converged = corrector.converge(step[:-2], float(step[-2]), normal, self._viscosity(used, size), stride)
            snaps = converged and may_snap and used == "riks" and self._retreats()
            if converged and not snaps and not self._went_back(used, step):
                excess = self._excess_pivots(used)
                strain = self._strain_on_size(straight, used)
                fine = abs(problem.load() - memory.load) < 0.005 * max(memory.highest, abs(problem.load()))
                unstable = excess > memory.excess_pivots and self._watches_stability()
                smooth = strain <= (1.8 if memory.load >= 0.985 * memory.highest else 5.0)
                kink, last_strain = strain > 0.85 * last_strain, strain  # A shorter increment did not help.
                if refinements >= (10 if unstable else 4) or ((smooth or kink) and (not unstable or fine)):
                    if unstable and may_snap and (control.end is None or problem.driven):
                        self._warn_of_branch()
                        if point := self._snap(room):
                            return point
                        may_snap = False
                        continue
                    if unstable:
                        self._note_instability(used)
                    memory.excess_pivots = max(excess, 0)
                    effort = {1: 2.0, 2: 1.5, 3: 1.1, 4: 0.8}.get(corrector.factorizations, 0.6)
                    growth = min(effort, max(0.5, 1 / max(strain, 1e-3)), 1.0 if cuts or refinements else 2.0)
                    if landing and len(memory.steps):
                        growth = max(growth, self._proposed_size(method) / size)
                    return self._accept(used, growth)
                refinements += 1
                size *= max(0.25, min(0.5, 1 / max(strain, 1e-3)))
            else:
                cuts += 1 + (snaps and abs(problem.load() - memory.load) < 0.01 * memory.highest) * _CUTS_BEFORE_SNAP
                size *= 0.35
            problem.revert()
            if may_snap and cuts >= _CUTS_BEFORE_SNAP:
                if point := self._snap(room):
                    return point
                may_snap = False
            tiny = corrector.length(step[:-2]) < 1e-3 * memory.longest
            tiny |= size < max(control.smallest or 0.0, 2e-4 * (control.end or 0.0))
            if control.method == "auto" and method != "damped" and (cuts >= _CUTS_BEFORE_DAMPING or (cuts and tiny)):
                memory.damped_left = _DAMPED_RUN
                method = "damped"
                size, cuts = self._proposed_size(method), 0
            elif cuts >= _MOST_CUTS or (cuts and size < (control.smallest or 0.0)):
                raise PathError(
                    f"no equilibrium was found by the {method} method in ever smaller steps", corrector.residual
                )
            elif method == "damped" and cuts > 2 and not control.damping:
                memory.damping *= 3

    def _snap(self, room: float) -> Point | None:
        """Go a little further and let the structure find a stable shape, as it would in a stiff testing machine."""
        problem, memory, corrector = self.problem, self.memory, self.corrector
        problem.revert()
        by_factor = self._by_factor("damped")
        advance = min(_SNAP_ADVANCE * problem.factor, room) if by_factor else _SNAP_ADVANCE * memory.travel
        if not descend(corrector, advance, None if by_factor else problem.conjugate):
            return None
        onwards = np.append(corrector.rate, [1.0, 0.0])
        onwards *= 2 * advance / (1.0 if by_factor else problem.conjugate @ corrector.rate)
        point = self._accept("damped", 1.0)
        memory.steps, memory.excess_pivots = memory.steps[:0], 0
        memory.restart = abs(self._size(self._method(), onwards))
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
            falling = not self._by_factor(method) and along @ corrector.rate < 0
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
