"""The load-displacement curve of a result, whether a case or a deck made it."""

from dataclasses import dataclass

import numpy as np

from femcfs.arrays import Floats
from femcfs.results.records import Result, StaticResult
from femcfs.results.summary import has_gauge
from femcfs.results.units import Units


@dataclass(frozen=True, eq=False)
class Curve:
    """A point for each increment of all static steps in turn; `peak` indexes them."""

    x: Floats
    y: Floats
    x_label: str
    y_label: str
    peak: int | None


def curve_of(result: Result) -> Curve | None:
    """A case's own load and displacement. For a deck: its largest recorded reaction or else its factor, against the
    translation of the node and direction that moved most. None without increments."""
    paths = {i: step for i, step in enumerate(result.steps) if isinstance(step, StaticResult) and step.increments}
    if not paths:
        return None
    points = [point for step in paths.values() for point in step.increments]
    peaks = [step.increments[step.peak_increment] for step in paths.values() if step.peak_increment is not None]
    peak = points.index(peaks[-1]) if peaks else None
    units = Units.of(result)
    if all(has_gauge(result, index) for index in paths):
        x, y = np.array([(point.displacement, point.load) for point in points]).T
        x_name, y_name = ("End rotation", "Moment") if units.displacement == "rad" else ("Displacement", "Load")
        return Curve(x, y, labelled(x_name, units.displacement), labelled(y_name, units.load), peak)

    farthest = max(points, key=lambda point: np.abs(point.displacements[:, :3]).max())
    node, axis = divmod(int(np.abs(farthest.displacements[:, :3]).argmax()), 3)
    sign = np.sign(farthest.displacements[node, axis]) or 1.0
    x = sign * np.array([point.displacements[node, axis] for point in points])
    x_label = f"{'-' if sign < 0 else ''}U{axis + 1} of {result.model.describe_node(node)}"
    y, y_label = np.array([point.factor for point in points]), "Load factor"
    reactions = {
        f"{key} of {name}": np.array([point.history[name][key] for point in points])
        for name, values in points[0].history.items()
        for key in values
        if key.startswith("RF") and all(key in point.history.get(name, ()) for point in points)
    }
    if any(values.any() for values in reactions.values()):
        y_label, y = max(reactions.items(), key=lambda item: np.abs(item[1]).max())
        if -y.min() > y.max():
            y_label, y = f"-{y_label}", -y
    return Curve(x, y, x_label, y_label, peak)


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
