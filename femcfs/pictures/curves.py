"""The load-displacement plot."""

import numpy as np
from matplotlib.figure import Figure

from femcfs.errors import InputError
from femcfs.pictures.figures import BLUE, RED, new_figure
from femcfs.results.curve import curve_of
from femcfs.results.records import Result


def plot_path(result: Result) -> Figure:
    """The load-displacement curve, with its peak marked if the path went past one."""
    curve = curve_of(result)
    if curve is None:
        raise InputError("this result has no load path to plot; add [collapse] to the case or *STATIC to the deck")
    figure, axes = new_figure(curve.x_label, curve.y_label)
    axes.plot(np.r_[0, curve.x], np.r_[0, curve.y], "o-", color=BLUE, markersize=2.5, linewidth=1.4)
    axes.margins(y=0.1)
    if curve.peak is not None:
        x, y = curve.x[curve.peak], curve.y[curve.peak]
        axes.plot(x, y, "o", color=RED)
        axes.annotate(f"peak {y:.5g}", (x, y), (0, 7), textcoords="offset points", ha="center", color=RED)
    axes.set_xlim(left=0 if curve.x.min() >= 0 else None)
    axes.set_ylim(bottom=0 if curve.y.min() >= 0 else None)
    if result.status != "completed":
        axes.set_title(f"Stopped early ({result.status})", color=RED, fontsize=10)
    return figure
