"""The names of a result's units."""

from dataclasses import dataclass

import numpy as np

from femcfs.arrays import Floats
from femcfs.model import Gauge, NodalLoad, StaticStep
from femcfs.results.steps import Solved

_SYSTEMS = {"kip-in": ("kip", "in", "ksi"), "N-mm": ("N", "mm", "MPa")}


@dataclass(frozen=True)
class Units:
    """Empty names where the model states no units, as in a deck."""

    load: str = ""
    displacement: str = ""
    length: str = ""
    stress: str = ""
    line_force: str = ""
    line_moment: str = ""
    angle: str = "rad"

    @property
    def is_moment(self) -> bool:
        return self.displacement == "rad"

    @classmethod
    def of(cls, result: Solved) -> "Units":
        if result.model.units not in _SYSTEMS:
            return cls()
        force, length, stress = _SYSTEMS[result.model.units]
        load, displacement = (f"{force}-{length}", "rad") if _measures_moment(result) else (force, length)
        return cls(load, displacement, length, stress, f"{force}/{length}", f"{force}-{length}/{length}")


def length_unit(system: str) -> str:
    return _SYSTEMS[system][1]


def in_figures(value: float, digits: int = 5) -> str:
    """To that many significant digits, without an exponent at the sizes of loads in N and N-mm."""
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if 1 <= abs(value) < 1e9 and "e" in text else text


def has_gauge(result: Solved, index: int) -> bool:
    """Whether a step's `load` and `displacement` have a physical meaning, as they do for a case."""
    return index in _gauged_steps(result)


def _gauged_steps(result: Solved) -> dict[int, StaticStep]:
    return {i: step for i, step in enumerate(result.model.steps) if isinstance(step, StaticStep) and step.gauge}


def _measures_moment(result: Solved) -> bool:
    step = next(iter(_gauged_steps(result).values()), None)
    if step is None or step.gauge is None:
        return False
    if (stated := getattr(step.gauge, "is_moment", None)) is not None:
        return bool(stated)
    # Files of version 0.1 do not say, so the gauge's pattern must tell.
    return _is_couple(step.gauge, result.model.coordinates[:, 0]) or _is_four_point(step, step.gauge)


def _is_couple(gauge: Gauge, x: Floats) -> bool:
    """End moments are a couple on each half of the member; a force has a resultant there."""
    forces, first_half = gauge.weights[:, :3], x[gauge.nodes] < (x.min() + x.max()) / 2
    resultant = max(np.linalg.norm(forces[half].sum(axis=0)) for half in (first_half, ~first_half))
    return bool(resultant <= 1e-6 * np.abs(forces).sum())


def _is_four_point(step: StaticStep, gauge: Gauge) -> bool:
    """Loads across a span are gauged by their total, unless it is by the moment that they make."""
    loads = [load for load in step.loads if isinstance(load, NodalLoad)]
    if not loads or any(load.values[:, [0, 2, 3, 4, 5]].any() for load in loads):
        return False
    total = sum(abs(load.values[:, 1].sum()) for load in loads)
    top = np.abs(gauge.weights[:, 1]).argmax()
    reference = sum(load.values[load.nodes == gauge.nodes[top], 1].sum() for load in loads) / gauge.weights[top, 1]
    return not np.isclose(reference, total, atol=0.0)
