"""The size of the next increment, and a first guess at it from the last two, so that a path cannot turn back."""

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.memory import Memory
from femcfs_solvers.problem import Control


class Predictor:
    """An increment is an array: the move of the unknowns, then the changes of the factor and of the load."""

    def __init__(self, corrector: Corrector, control: Control, memory: Memory) -> None:
        self.problem, self.corrector, self.control, self.memory = corrector.problem, corrector, control, memory

    def measure(self) -> None:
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

    def by_factor(self, method: str) -> bool:
        """Whether the factor is given. Damping under a load with no end drives the load's own movement instead."""
        return method == "newton" or (method == "damped" and (self.problem.driven or self.control.end is not None))

    def size(self, method: str, step: Array) -> float:
        """An increment's size in the method's own measure, in units of the factor."""
        if self.by_factor(method):
            return float(step[-2])
        if method == "damped":
            return float(self.problem.conjugate @ step[:-2]) / self.memory.unit_conjugate
        return self.corrector.length(step[:-2]) / self.memory.unit_length

    def predict(self, method: str, size: float) -> tuple[Array, Array | None]:
        """The increment on a parabola through the last points, and on the straight line if there is one."""
        sizes = [self.size(method, step) for step in self.memory.steps]
        if not sizes or sizes[-1] <= 0:
            self.corrector.linearize(self.viscosity(method, size))
            if self.by_factor(method):
                return np.append(self.problem.tangent_step(size), [size, 0.0]), None
            step = np.append(self.problem.rate(), [1.0, 0.0])
            step *= np.sign(self.problem.conjugate @ step[:-2] * self.memory.unit_conjugate) or 1.0
            return step * (size / self.size(method, step)), None
        slope = self.memory.steps[-1] / sizes[-1]
        straight = size * slope
        if len(sizes) == 2 and sizes[0] > 0:
            bend = size * (size + sizes[1]) / sum(sizes) * (slope - self.memory.steps[0] / sizes[0])
            if self.corrector.length(bend[:-2]) < 0.7 * self.corrector.length(straight[:-2]):
                return straight + bend, straight
        return straight, straight

    def viscosity(self, method: str, size: float) -> Array | None:
        return self.memory.damping / size * self.problem.mass if method == "damped" else None

    def proposed_size(self, method: str) -> float:
        memory, control = self.memory, self.control
        if len(memory.steps):
            last = memory.steps[-1]
            size = self.size(method, last)
            if size <= 0:
                size = 0.1 * self.size("riks", last)
            size *= memory.growth
        elif memory.restart:
            size = memory.restart
        elif control.first:
            size = control.first
        else:
            size = control.scale * min(0.4 * memory.natural_step, 0.1 * (control.end or np.inf))
        return min(size, control.largest or np.inf)
