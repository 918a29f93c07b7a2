"""A step along a path, and all that the path solver carries from one increment to the next."""

from dataclasses import dataclass, field

import numpy as np

from femcfs_solvers.blocks import Array


@dataclass(frozen=True, eq=False)
class Step:
    """Changes of the unknowns (n,), of the load factor, and of the load. Steps add and scale as vectors do."""

    move: Array
    load_factor: float = 0.0
    load: float = 0.0

    def __add__(self, other: "Step") -> "Step":
        return Step(self.move + other.move, self.load_factor + other.load_factor, self.load + other.load)

    def __sub__(self, other: "Step") -> "Step":
        return Step(self.move - other.move, self.load_factor - other.load_factor, self.load - other.load)

    def __mul__(self, scale: float) -> "Step":
        return Step(self.move * scale, self.load_factor * scale, self.load * scale)

    def __truediv__(self, scale: float) -> "Step":
        return Step(self.move / scale, self.load_factor / scale, self.load / scale)


_STORED_AS = {
    "growth": "growth",
    "unit_length": "unit_length",
    "unit_travel": "unit_conjugate",
    "natural_step": "natural_step",
    "longest_move": "longest",
    "travel": "travel",
    "descent_moves": "descents",
    "jump_within": "jump_within",
    "load": "load",
    "highest_load": "highest",
    "dissipated": "dissipated",
    "damping": "damping",
    "damped_increments_left": "damped_left",
    "negative_pivots": "negative_pivots",
    "excess_pivots": "excess_pivots",
    "branch_switches": "switches",
    "must_switch_branch": "must_switch",
}
"""The name of each number in a checkpoint, which belongs to the file format. Any that an older one lacks is zero."""
_KEPT_STEPS = 2


@dataclass
class PathState:
    """The path solver's state at a converged point."""

    steps: list[Step] = field(
        default_factory=list
    )  # the last two increments, none after a kink; the tangent after a descent
    growth: float = 1.0  # the next increment's size over the last one's
    unit_length: float = 0.0  # of the first tangent's move, per unit of the load factor
    unit_travel: float = 0.0  # and its travel
    natural_step: float = 0.0  # see `Problem.natural_step`
    longest_move: float = 0.0
    travel: float = 0.0  # the movement that the load has worked through
    descent_moves: int = 0  # that the last increment took, if it was a descent
    jump_within: float = 0.0  # the travel to which a stride failed
    load: float = 0.0
    highest_load: float = 0.0  # in size
    dissipated: float = 0.0  # plastic work of the last increment
    damping: float = 0.0  # the damped method's coefficient
    damped_increments_left: int = 0
    negative_pivots: int = 0
    excess_pivots: int = 0  # those that no limit point explains
    branch_switches: int = 0
    must_switch_branch: bool = False

    def remember(self, step: Step) -> None:
        self.steps = [*self.steps, step][-_KEPT_STEPS:]

    def as_arrays(self, unknowns: int) -> dict[str, Array]:
        """Of fixed shapes and types, so that a checkpoint can be overwritten in place."""
        rows = np.full((_KEPT_STEPS, unknowns + 2), np.nan)
        for row, step in zip(rows, self.steps, strict=False):
            row[:unknowns], row[unknowns:] = step.move, (step.load_factor, step.load)
        return {key: np.asarray(getattr(self, name), float) for name, key in _STORED_AS.items()} | {"steps": rows}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "PathState":
        state = cls([Step(row[:-2].copy(), *row[-2:].tolist()) for row in arrays["steps"] if not np.isnan(row[0])])
        for name, key in _STORED_AS.items():
            setattr(state, name, type(getattr(state, name))(arrays.get(key, 0)))
        return state
