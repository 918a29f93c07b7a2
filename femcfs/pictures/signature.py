"""The finite strip signature curve, with shell modes on it."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from femcfs.pictures.figures import BLUE, GREEN, GREY, RED, new_figure
from femcfs.results.curve import labelled
from femcfs.results.records import BuckleResult
from femcfs.strip import Signature

_COLOURS = {"local": BLUE, "distortional": RED, "global": GREEN}


def plot_signature(curve: Signature, shell: BuckleResult | None = None, length_unit: str = "") -> Figure:
    """Identified shell modes are points at their half-wavelengths; the lowest of each kind is also a level line."""
    figure, axes = new_figure(labelled("Half-wavelength", length_unit), "Load factor", (7.0, 4.2))
    axes.semilogx(curve.half_wavelengths, curve.factors, color="black", label="finite strip, no holes")
    for kind, factors in curve.pure.items():
        axes.plot(curve.half_wavelengths, factors, ":", color=_COLOURS[kind], linewidth=1, label=f"pure {kind}")
    for length, factor in curve.minima:
        axes.plot(length, factor, "ko", markersize=4)
        axes.annotate(
            f"{factor:.4g} at {length:.3g}", (length, factor), (0, -15), textcoords="offset points", ha="center"
        )
    heights = [factor for _, factor in curve.minima] + [m.factor for m in (curve.local, curve.distortional) if m]
    if shell is not None:
        modes = list(zip(shell.identities, shell.factors, strict=False))
        for kind in dict.fromkeys(each["kind"] for each, _ in modes):
            points = [(each["half_wavelength"], factor) for each, factor in modes if each["kind"] == kind]
            colour = _COLOURS.get(kind, GREY)
            axes.plot(*np.array(points, float).T, "D", color=colour, mfc="none", markersize=5, label=f"shell, {kind}")
        for kind, lowest in (shell.critical or {}).items():
            if lowest is not None:
                axes.axhline(lowest, color=_COLOURS[kind], linestyle="--", linewidth=0.8, label=f"lowest shell {kind}")
        if not modes and len(shell.factors):
            axes.axhline(shell.factors[0], color=GREY, linestyle="--", linewidth=0.8, label="lowest shell mode")
        heights += shell.factors[-1:].tolist()
    if heights:
        axes.set_ylim(0, 2 * max(heights))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    figure.legend(frameon=False, fontsize=8, loc="outside right upper")
    return figure
