"""The size of the next increment, and a guess at it from the last two, so that a path cannot turn back."""

from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.problem import Control
from femcfs_solvers.state import PathState, Step

_FIRST_OF_NATURAL_STEP = 0.4
_FIRST_OF_END = 0.1
_PAST_STOP = 0.015  # of the peak load
_LARGEST_CURVATURE = 0.7  # the parabola's departure from the line, over the line's length, that is believed
_AFTER_REVERSAL = 0.1  # of the last arc length, for a method in whose own measure the last increment went back


class Prediction(NamedTuple):
    """`straight` continues the last increment, and is None if the guess comes from the tangent instead."""

    guess: Step
    straight: Step | None


class Predictor:
    """Each method measures an increment in its own way, but always in units of the load factor on the first tangent."""

    def __init__(self, corrector: Corrector, control: Control, state: PathState) -> None:
        self.problem, self.corrector, self.control, self.state = corrector.problem, corrector, control, state

    def take_scales(self) -> None:
        """Take the scales of length, load and damping from the first tangent, so that units do not matter."""
        problem, state, control = self.problem, self.state, self.control
        self.corrector.linearize()
        rate = self.corrector.rate
        state.natural_step, stiffness = problem.natural_step(rate)
        state.unit_length = self.corrector.length(rate) or 1.0
        state.unit_travel = float(problem.conjugate @ rate)
        state.load = problem.load()
        period = state.natural_step if control.end is None else min(control.end, state.natural_step)
        drag = float(rate @ (problem.damping_weights * rate)) or 1.0
        state.damping = control.damping or control.damping_fraction * period * abs(stiffness) / (2 * drag)

    def fixes_load_factor(self, method: str) -> bool:
        """Whether an increment's load factor is given. Damping under a load with no end gives its travel instead."""
        return method == "newton" or (method == "damped" and (self.problem.is_driven or self.control.end is not None))

    def size(self, method: str, step: Step) -> float:
        """A step's load factor, travel or arc length, whichever the method gives."""
        if self.fixes_load_factor(method):
            return step.load_factor
        if method == "damped":
            return float(self.problem.conjugate @ step.move) / self.state.unit_travel
        return self.corrector.length(step.move) / self.state.unit_length

    def normal(self, method: str, step: Step) -> Array | None:
        """The normal of the plane in which corrections to a step keep its size; None if the load factor is fixed."""
        if self.fixes_load_factor(method):
            return None
        return self.problem.conjugate if method == "damped" else self.problem.weights * step.move

    def viscosity(self, method: str, size: float) -> Array | None:
        """The viscous force per unit of each unknown's move, in an increment of this size."""
        return self.state.damping / size * self.problem.damping_weights if method == "damped" else None

    def proposed_size(self, method: str) -> float:
        state, control = self.state, self.control
        if state.steps:
            size = self.size(method, state.steps[-1])
            if size <= 0:
                size = _AFTER_REVERSAL * self.size("riks", state.steps[-1])
            size *= min(state.growth, self._growth_to_stop())
        else:
            size = self._first_size()
        return min(size, control.largest or np.inf)

    def _first_size(self) -> float:
        """What is asked for, but never so much that it could land on a branch beyond a peak."""
        control, natural = self.control, self.state.natural_step
        if control.is_linear and control.end:
            return control.first or control.end
        if not control.first:
            return control.scale * min(_FIRST_OF_NATURAL_STEP * natural, _FIRST_OF_END * (control.end or np.inf))
        return min(control.first, max(natural, control.smallest or 0.0))

    def _growth_to_stop(self) -> float:
        """A falling path needs no stride that takes it far below the load at which it will be stopped."""
        state, fall = self.state, -self.state.steps[-1].load
        if self.control.stop_at is None or fall <= 0 or state.load <= self.control.stop_at * state.highest_load:
            return np.inf
        return (state.load - (self.control.stop_at - _PAST_STOP) * state.highest_load) / fall

    def predict(self, method: str, size: float) -> Prediction:
        """The step along a parabola through the last three points, a line through two, or else the tangent."""
        steps = self.state.steps
        sizes = [self.size(method, step) for step in steps]
        if not sizes or sizes[-1] <= 0:
            return Prediction(self._along_tangent(method, size), None)
        slope = steps[-1] / sizes[-1]
        straight = slope * size
        if len(steps) > 1 and sizes[0] > 0:
            curve = (slope - steps[0] / sizes[0]) * (size * (size + sizes[1]) / sum(sizes))
            if self.corrector.length(curve.move) < _LARGEST_CURVATURE * self.corrector.length(straight.move):
                return Prediction(straight + curve, straight)
        return Prediction(straight, straight)

    def _along_tangent(self, method: str, size: float) -> Step:
        problem = self.problem
        self.corrector.linearize(self.viscosity(method, size))
        if self.fixes_load_factor(method):
            return self.with_load(Step(problem.tangent_step(size), size))
        tangent = Step(self.corrector.rate, 1.0)
        if problem.conjugate @ tangent.move * self.state.unit_travel < 0:
            tangent *= -1.0
        return self.with_load(tangent * (size / self.size(method, tangent)))

    def with_load(self, step: Step) -> Step:
        """A step from the converged state, with the change of load that the last tangent predicts."""
        load = self.problem.linear_load(step.move, step.load_factor)
        return Step(step.move, step.load_factor, load - self.state.load)
