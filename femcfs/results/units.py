"""The names of a result's units."""

from dataclasses import dataclass

import numpy as np

from femcfs.model import StaticStep
from femcfs.results.records import Result

_SYSTEMS = {"kip-in": ("kip", "in", "ksi"), "N-mm": ("N", "mm", "MPa")}


@dataclass(frozen=True)
class Units:
    """Empty names where the model states no units, as in a deck."""

    load: str = ""
    displacement: str = ""
    length: str = ""
    stress: str = ""

    @classmethod
    def of(cls, result: Result) -> "Units":
        if result.model.units not in _SYSTEMS:
            return cls()
        force, length, stress = _SYSTEMS[result.model.units]
        if _measures_moment(result):
            return cls(f"{force}-{length}", "rad", length, stress)
        return cls(force, length, length, stress)


def _measures_moment(result: Result) -> bool:
    """A gauge is a moment if its weights are a couple on each half of the member; a force has a resultant."""
    gauges = [step.gauge for step in result.model.steps if isinstance(step, StaticStep) and step.gauge is not None]
    if not gauges:
        return False
    x = result.model.coordinates[gauges[0].nodes, 0]
    forces = gauges[0].weights[:, :3]
    first_half = x < (result.model.coordinates[:, 0].min() + result.model.coordinates[:, 0].max()) / 2
    resultant = max(np.linalg.norm(forces[half].sum(axis=0)) for half in (first_half, ~first_half))
    return bool(resultant <= 1e-6 * np.abs(forces).sum())
