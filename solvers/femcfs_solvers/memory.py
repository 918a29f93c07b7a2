"""The state of a path follower, as a checkpoint keeps it."""

from dataclasses import dataclass, field, fields

import numpy as np

from femcfs_solvers.blocks import Array


@dataclass
class Memory:
    """All that the follower carries from one increment to the next."""

    steps: Array = field(default_factory=lambda: np.empty((0, 0)))  # the last two: move, factor step, load step
    growth: float = 1.0
    unit_length: float = 0.0  # of the first tangent, per unit of the factor
    unit_conjugate: float = 0.0
    natural_step: float = 0.0
    longest: float = 0.0
    travel: float = 0.0  # the movement that the load has worked through
    restart: float = 0.0  # the size of the increment after a snap
    load: float = 0.0
    highest: float = 0.0
    dissipated: float = 0.0
    damping: float = 0.0
    damped_left: float = 0
    excess_pivots: float = 0
    switches: float = 0
    must_switch: float = 0

    def as_arrays(self) -> dict[str, Array]:
        """Of fixed shapes and types, so that a checkpoint can be overwritten in place."""
        arrays = {item.name: np.asarray(getattr(self, item.name), float) for item in fields(self)}
        arrays["steps"] = np.pad(self.steps, ((0, 2 - len(self.steps)), (0, 0)), constant_values=np.nan)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "Memory":
        steps = arrays["steps"][~np.isnan(arrays["steps"][:, 0])]
        return cls(steps, **{name: float(value) for name, value in arrays.items() if name != "steps"})
