"""Tables, statistics and parity plots in `results`."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from validation.running import RESULTS

if TYPE_CHECKING:
    import pandas as pd


def agreement(ours: ArrayLike, reference: ArrayLike, within: float = 0.05) -> dict[str, float]:
    """Statistics of ours / reference over the rows that have a reference.

    A row of ours without a value is counted in `missing`, and against the share `within` the tolerance.
    """
    ours, reference = np.asarray(ours, dtype=float), np.asarray(reference, dtype=float)
    ratios = (ours / reference)[np.isfinite(reference)]
    found = ratios[np.isfinite(ratios)]
    counts: dict[str, float] = {"n": len(ratios), "missing": len(ratios) - len(found)}
    if not len(found):
        return counts
    errors = np.abs(found - 1)
    return counts | {
        "mean_ratio": float(found.mean()),
        "sd": float(found.std(ddof=1)) if len(found) > 1 else np.nan,
        "mean_error": float(errors.mean()),
        "median_error": float(np.median(errors)),
        "worst_error": float(errors.max()),
        "within": float((errors <= within).sum() / len(ratios)),
    }


def write_table(name: str, table: "pd.DataFrame") -> None:
    """Write `results/NAME.csv` with five significant digits, and without the index."""
    RESULTS.mkdir(exist_ok=True)
    partial = RESULTS / f"{name}.partial"
    table.to_csv(partial, index=False, float_format="%.5g", lineterminator="\n")
    partial.replace(RESULTS / f"{name}.csv")


def print_table(table: "pd.DataFrame") -> None:
    print(table.to_string(index=False, float_format="{:.4g}".format, na_rep=""), end="\n\n")


def parity_plot(
    name: str,
    table: "pd.DataFrame",
    reference: str,
    ours: str,
    labels: tuple[str, str],
    by: str | None = None,
    band: float = 0.05,
    log: bool = False,
) -> None:
    """Write `results/NAME.png`: the column `ours` against `reference`, with a marker for each value of `by`."""
    from matplotlib.figure import Figure

    if ours not in table or (table := table.dropna(subset=[reference, ours])).empty:
        return
    figure = Figure(figsize=(5, 5), layout="constrained")
    axes = figure.subplots()
    values = table[[reference, ours]].to_numpy(dtype=float)
    span = np.array([0.8 * values.min() if log else 0, (1.25 if log else 1.08) * values.max()])
    axes.fill_between(span, span * (1 - band), span * (1 + band), color="0.9", label=f"within {band:.0%}")
    axes.plot(span, span, color="0.3", linewidth=0.7)
    for index, (label, group) in enumerate(table.groupby(by) if by else [(None, table)]):
        marker = "os^vD<>ph"[index % 9]
        axes.plot(group[reference], group[ours], marker, markersize=4, markerfacecolor="none", label=label)
    scale = "log" if log else "linear"
    axes.set(xlabel=labels[0], ylabel=labels[1], xscale=scale, yscale=scale, xlim=span, ylim=span)
    axes.legend(frameon=False)
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / f"{name}.png", dpi=120)
