"""Supports' reactions, as people are shown them."""

import numpy as np

from femcfs.model import NodalLoad
from femcfs.results.steps import Reactions, Solved
from femcfs.results.units import Units, in_figures

_NEGLIGIBLE = 1e-4
"""Of the largest force: what equilibrium iterations leave over."""


def significant_reactions(result: Solved, index: int) -> Reactions:
    """A step's reactions, with zero in place of what is negligible beside its loads and the other reactions."""
    reactions = result.steps[index].reactions
    _, depth, length = np.sort(np.ptp(result.model.coordinates, axis=0))
    # A moment counts as the force that makes it over the model's length.
    forces = [abs(v) / (length if "M" in key else 1) for values in reactions.values() for key, v in values.items()]
    if (path := result.paths.get(index)) is not None:
        forces += (np.abs(path.load) / (length if Units.of(result).is_moment else 1)).tolist()
    elif index < len(result.model.steps):
        loads = [np.abs(load.values) for load in result.model.steps[index].loads if isinstance(load, NodalLoad)]
        forces += [each[:, :3].sum() + each[:, 3:].sum() / length for each in loads]
    least = _NEGLIGIBLE * max(forces, default=0.0)
    return {
        name: {key: v if abs(v) > least * (depth if "M" in key else 1) else 0.0 for key, v in values.items()}
        for name, values in reactions.items()
    }


def reaction_lines(result: Solved, index: int, when: str) -> list[str]:
    """A line for each support that carries something."""
    carried = {
        name: ", ".join(f"{key} {in_figures(value, 4)}" for key, value in values.items() if value)
        for name, values in significant_reactions(result, index).items()
    }
    return [f"  reaction at {name}, {when}: {text}" for name, text in carried.items() if text]
