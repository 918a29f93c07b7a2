"""The drawing of what is held and loaded."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from femcfs.arrays import Floats
from femcfs.model import Model
from femcfs.pictures.figures import BLUE, GREEN, GREY, RED
from femcfs.results.curve import labelled
from femcfs_meshing.mesh import SIDES

_COLOURS = {"held": BLUE, "spring": GREEN, "load": RED, "plate": "black", "fastener": "#b8860b"}
_NAMES = {"held": "held", "spring": "spring", "load": "load", "plate": "end plate", "fastener": "fastener"}
_ARROW_POINTS, _CROWDED_POINTS = 24.0, 7.0


def plot_supports(model: Model, marks: Sequence[Mapping[str, Any]]) -> Figure:
    """Side, top and end views of a case's `model`, with the `marks` from its result's notes.

    A triangle points along a held direction, and an arrow along a force. A turning arrow is a moment or a held
    rotation about the line of sight.
    """
    figure = Figure((9.0, 4.8), layout="constrained")
    views = figure.subplot_mosaic([["side", "end"], ["top", "end"]], width_ratios=(2.6, 1))
    unit = model.units.partition("-")[2]
    sides = np.vstack([block.nodes[:, SIDES].reshape(-1, 3) for block in model.shells])
    for name, plane in (("side", (0, 1)), ("top", (0, 2)), ("end", (2, 1))):
        axes = views[name]
        lines = np.unique(model.coordinates[sides][..., plane].round(6), axis=0)
        axes.add_collection(LineCollection(list(lines), colors="#c9ced3", linewidths=0.4, rasterized=True))
        for mark in marks:
            _draw(axes, mark, plane)
        axes.set(xlabel=labelled("xyz"[plane[0]], unit), ylabel=labelled("xyz"[plane[1]], unit))
        axes.set_title(f"From the {name}", fontsize=10, color=GREY)
        axes.spines[["top", "right"]].set_visible(False)
        axes.autoscale_view()
        axes.margins(0.09 if plane[0] == 0 else 0.3, 0.35)
    views["end"].set_aspect("equal", "datalim")
    kinds = dict.fromkeys(mark["kind"] for mark in marks)
    handles = [Line2D([], [], color=_COLOURS[kind], linewidth=3, label=_NAMES[kind]) for kind in kinds]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


def _draw(axes: Axes, mark: Mapping[str, Any], plane: tuple[int, int]) -> None:
    colour, is_load = _COLOURS[mark["kind"]], mark["kind"] == "load"
    points = np.unique(np.reshape(mark["points"], (-1, 3))[:, plane].round(4), axis=0)
    if not mark["directions"]:
        axes.plot(*points.T, "s" if mark["kind"] == "plate" else "o", color=colour, markersize=3)
    sight = np.cross(*np.eye(3)[list(plane)])
    for direction in np.reshape(mark["directions"], (-1, 6)):
        along, turn = direction[list(plane)], direction[3:] @ sight
        if turn:
            symbol = r"$\circlearrowleft$" if turn > 0 else r"$\circlearrowright$"
            axes.plot(*points.T, linestyle="", marker=symbol, color=colour, markersize=18, markeredgewidth=0.2)
        if along.any() and is_load:
            _arrows(axes, points, along / np.linalg.norm(along), colour)
        elif along.any():
            size = 5 if len(points) > _CROWDED_POINTS else 11
            tip = (
                [(0, 0), (-1.6, 0.8), (-1.6, -0.8), (0, 0)] if along[0] else [(0, 0), (0.8, -1.6), (-0.8, -1.6), (0, 0)]
            )
            axes.plot(*points.T, linestyle="", marker=tip, color=colour, markersize=2 * size, markeredgewidth=0)


def _arrows(axes: Axes, points: Floats, direction: Floats, colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.4}
    for point in points:
        tail = tuple(-_ARROW_POINTS * direction)
        axes.annotate("", tuple(point), tail, textcoords="offset points", arrowprops=style, annotation_clip=False)
