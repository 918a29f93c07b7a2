"""The load-displacement curve of a result, whether a case or a deck made it."""

from dataclasses import dataclass

import numpy as np

from femcfs.arrays import Floats
from femcfs.model import Model
from femcfs.results.steps import Increment, Solved
from femcfs.results.units import Units, has_gauge


@dataclass(frozen=True, eq=False)
class Curve:
    """A point for each increment of all static steps in turn; `peak` indexes them, as do `jumps`, the ends of snaps.

    `recorded` says that `y` is a deck's driving load, which its steps' own `load` is not.
    """

    x: Floats
    y: Floats
    x_label: str
    y_label: str
    peak: int | None
    recorded: bool = False
    jumps: tuple[int, ...] = ()


def curve_of(result: Solved) -> Curve | None:
    """A case's own load and displacement. None without increments.

    For a deck: its driving load, against the movement that works with it. Where the loads have no resultant:
    its factor, against the translation of the node that moved most.
    """
    paths = {i: step for i, step in result.paths.items() if step.increments}
    if not paths:
        return None
    points = [point for step in paths.values() for point in step.increments]
    peaks = [step.increments[step.peak_increment] for step in paths.values() if step.peak_increment is not None]
    peak = points.index(peaks[-1]) if peaks else None
    jumps = tuple(points.index(step.increments[i]) for step in paths.values() for i in step.jumps)
    units = Units.of(result)
    if all(has_gauge(result, index) for index in paths):
        x, y = np.array([(point.displacement, point.load) for point in points]).T
        x_name, y_name = ("End rotation", "Moment") if units.is_moment else ("Displacement", "Load")
        return Curve(x, y, labelled(x_name, units.displacement), labelled(y_name, units.load), peak, jumps=jumps)

    from femcfs.results.driving import driving

    if found := driving(result.model, paths):
        return Curve(found.movement, found.load, found.movement_name, found.load_name, peak, True, jumps)
    x_label, x = _farthest_movement(result.model, points)
    return Curve(x, np.array([point.factor for point in points]), x_label, "Load factor", peak, jumps=jumps)


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _farthest_movement(model: Model, points: list[Increment]) -> tuple[str, Floats]:
    farthest = max(points, key=lambda point: np.abs(point.displacements[:, :3]).max())
    node, axis = divmod(int(np.abs(farthest.displacements[:, :3]).argmax()), 3)
    label = f"U{axis + 1} of {model.describe_node(node)}"
    values = np.array([point.displacements[node, axis] for point in points])
    return (f"-{label}", -values) if -values.min() > values.max() else (label, values)
