"""Pens for the manual's drawings. Sections are drawn with z to the right and y up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Arc
from numpy.typing import ArrayLike

import femcfs
from femcfs.arrays import Floats
from femcfs.fields.walls import OUTLINES
from femcfs.pictures.figures import BLUE, GREY
from femcfs.sections import Profile, build_profile

CHANNEL = {"shape": "lipped-c", "depth": 4.0, "flange": 2.0, "lip": 0.7, "thickness": 0.1, "inside_radius": 0.2}
CODE: dict[str, Any] = {"family": "monospace", "fontsize": 8.5}
STEEL = "#cfe0ee"

_RIGHT, _UP = np.array([0.8, 0.0, 0.6]), np.array([0.2, 0.94, -0.27])
"""The oblique view, from the start of the member and the side of its lips."""


def case(length: float = 8.0, ends: str = "pinned", **tables: Any) -> femcfs.Case:
    """A short channel under an axial load, but for the `tables` given."""
    plain = {"units": "kip-in", "section": CHANNEL, "load": {"axial": 1.0}, "mesh": {"size": 1.0}, "buckling": {}}
    return femcfs.parse_case(plain | {"member": {"length": length, "ends": ends}} | tables)


def profile(**section: Any) -> Profile:
    return build_profile(femcfs.case.Section(**section), "kip-in")


def panels(rows: int, columns: int, size: tuple[float, float], **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(size, layout="constrained")
    every = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in every:
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure, every


def walls(axes: Axes, section: Profile, colour: str = BLUE, shift: float = 0.0) -> None:
    """At their true thickness, moved to the right by `shift`."""
    for segment in section.segments:
        along = np.linspace(0, segment.length, 2 if segment.is_flat else 12)
        middle = segment.point(along)[:, ::-1] + [shift, 0]
        half = segment.thickness / 2 * np.array([segment.tangent(s) for s in along]) * [1, -1]
        axes.fill(*np.vstack([middle + half, (middle - half)[::-1]]).T, color=colour, linewidth=0.3)


def midline(axes: Axes, model: femcfs.Model, x: float, **style: Any) -> None:
    """The section of a model, with its imperfections."""
    axes.plot(*femcfs.cut(femcfs.Result(model), f"x={x}").positions[:, :0:-1].T, **style)


def oblique(points: ArrayLike) -> Floats:
    return np.asarray(points, float) @ np.column_stack([_RIGHT, _UP])


def member(axes: Axes, model: femcfs.Model) -> None:
    """Its elements in the oblique view, the farthest first."""
    rings = np.vstack([model.coordinates[block.nodes[:, OUTLINES[block.kind]]] for block in model.shells])
    order = np.argsort(rings.mean(axis=1) @ np.cross(_RIGHT, _UP))
    axes.add_collection(PolyCollection(list(oblique(rings[order])), facecolor=STEEL, edgecolor=BLUE, linewidth=0.3))
    axes.autoscale_view()


def arrow(axes: Axes, start: ArrayLike, end: ArrayLike, colour: str = "black", style: str = "-|>") -> None:
    look = {"arrowstyle": style, "color": colour, "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 8}
    axes.annotate("", tuple(np.asarray(end)), tuple(np.asarray(start)), arrowprops=look, annotation_clip=False)
    axes.update_datalim(np.array([start, end]))
    axes.autoscale_view()


def label(axes: Axes, at: ArrayLike, text: str, **style: Any) -> None:
    x, y = np.asarray(at)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9}
    axes.text(x, y, text, **centred | style)


def leader(axes: Axes, target: ArrayLike, at: ArrayLike, text: str, **style: Any) -> None:
    """A name at `at`, on the side away from the point that it names."""
    start, end = np.asarray(at), np.asarray(target)
    axes.plot(*np.transpose([start, end]), color=GREY, linewidth=0.6)
    label(axes, start, f" {text} ", ha="left" if start[0] >= end[0] else "right", **CODE | style)


def dimension(axes: Axes, start: ArrayLike, end: ArrayLike, offset: float, text: str) -> None:
    """Between two points, set off to the left of the way from the first to the second."""
    ends = np.array([start, end], float)
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    aside = offset * np.array([-along[1], along[0]])
    for point in ends:
        axes.plot(*np.transpose([point, point + aside * (1 + 0.08 / abs(offset))]), color=GREY, linewidth=0.5)
    arrow(axes, ends[0] + aside, ends[1] + aside, style="<|-|>")
    turn = (np.degrees(np.arctan2(along[1], along[0])) + 89) % 180 - 89
    is_above = aside @ [-np.sin(np.radians(turn)), np.cos(np.radians(turn))] >= 0
    place = {"rotation": turn, "rotation_mode": "anchor", "va": "bottom" if is_above else "top"}
    label(axes, ends.mean(axis=0) + aside * (1 + 0.12 / abs(offset)), text, **CODE, **place)


def angle(axes: Axes, apex: ArrayLike, radius: float, start: float, end: float, colour: str = "black") -> Floats:
    """An arc between two directions in degrees. Returns its middle."""
    x, y = np.asarray(apex)
    axes.add_patch(Arc((x, y), 2 * radius, 2 * radius, theta1=start, theta2=end, color=colour, linewidth=0.8))
    middle = np.radians((start + end) / 2)
    return np.array([x + radius * np.cos(middle), y + radius * np.sin(middle)])


def section_axes(axes: Axes, origin: ArrayLike, length: float) -> None:
    for name, way in (("z", np.array([1, 0])), ("y", np.array([0, 1]))):
        arrow(axes, origin, np.add(origin, length * way))
        label(axes, np.add(origin, length * way + 0.25), name, style="italic")
