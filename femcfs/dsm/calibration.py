"""From a database to a design curve: test-to-predicted statistics, resistance factors, fits and plots.

A database is a table with the columns of a study: `kind`, `yield`, `yield_net`, `critical_local`,
`critical_distortional`, `critical_global`, and the strengths to be predicted.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from femcfs.dsm.equations import DISTORTIONAL, LOCAL, MODES, Curve, global_curve, nominal_strength
from femcfs.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def resistance_factor(variation: float, mean: float = 1.0) -> float:
    """LRFD factor by Eq. 8.1 of Moen (2008), from the mean and coefficient of variation of test over predicted.

    phi = C Mm Fm Pm exp(-beta sqrt(Vm^2 + Vf^2 + Vp^2 + Vq^2)), with C 1.52, Mm 1.1, Fm 1, beta 2.5, Vm 0.1, Vf 0.05
    and Vq 0.21.
    """
    return 1.52 * 1.1 * mean * math.exp(-2.5 * math.hypot(0.1, 0.05, variation, 0.21))


def predictions(database: "pd.DataFrame", method: str = "aisi", tested: str = "peak_load") -> "pd.DataFrame":
    """For each row with a `tested` strength and a yield load: the prediction, its mode, and the point on that curve.

    `anchor` is what the governing curve multiplies: the global strength for the local curve, otherwise yield.
    """
    import pandas as pd

    needed = ["kind", "yield", "yield_net", *(f"critical_{mode}" for mode in MODES), tested]
    if missing := [name for name in needed if name not in database]:
        raise InputError(f"The database has no column {', '.join(missing)}; it needs {', '.join(needed)}.")
    usable = database[needed].dropna(subset=["kind", "yield", tested])
    rows = []
    for kind, *loads, test in usable.itertuples(index=False):
        gross, net, local, distortional, global_ = (None if pd.isna(load) else load for load in loads)
        assert gross is not None
        found = nominal_strength(
            kind, gross, net, local=local, distortional=distortional, global_=global_, method=method
        )
        squash = found.yield_net if method == "moen-2" else gross
        anchor = found.nominal["global"] if found.mode == "local" else squash
        rows.append((kind, found.mode, found.slenderness[found.mode], anchor, found.strength, test))
    table = pd.DataFrame(rows, usable.index, ["kind", "mode", "slenderness", "anchor", "predicted", "tested"])
    return table.assign(ratio=table.tested / table.predicted)


def statistics(database: "pd.DataFrame", method: str = "aisi", tested: str = "peak_load") -> "pd.DataFrame":
    """Test over predicted by kind of member and governing mode. `phi` takes the mean as one, as Moen does."""
    groups = predictions(database, method, tested).groupby(["kind", "mode"]).ratio
    table = groups.agg(n="size", mean="mean", sd="std").reset_index()
    return table.assign(phi=(table["sd"] / table["mean"]).map(resistance_factor))


def _governed(database: "pd.DataFrame", mode: str, method: str, tested: str) -> "pd.DataFrame":
    points = predictions(database, method, tested)
    points = points[points["mode"] == mode]
    if points.empty:
        raise InputError(f"No member of the database is governed by {mode!r}; the modes are {', '.join(MODES)}.")
    if points.kind.nunique() > 1:
        raise InputError("The database mixes columns and beams; select one, as in database[database.kind == 'beam'].")
    return points


def fit_curve(database: "pd.DataFrame", mode: str, method: str = "aisi", tested: str = "peak_load") -> Curve:
    """Least squares on the logarithm of test over curve, for the members that `mode` governs.

    The curve's limit follows from continuity, which needs a <= 1/4.
    """
    from scipy.optimize import least_squares

    if mode not in ("local", "distortional"):
        raise InputError(f"Only the local and distortional curves have coefficients to fit, not {mode!r}.")
    points = _governed(database, mode, method, tested)
    start = LOCAL if mode == "local" else DISTORTIONAL[points.kind.iloc[0]]
    if points.slenderness[points.slenderness > start.limit].round(6).nunique() < 3:
        raise InputError(f"A fit needs three or more different {mode} slendernesses above {start.limit}.")

    def curve(a: float, b: float) -> Curve:
        return Curve(float(a), float(b), float(((1 + math.sqrt(1 - 4 * a)) / 2) ** (1 / (2 * b))))

    def misfit(coefficients: np.ndarray) -> np.ndarray:
        return np.log(points.tested / points.anchor / points.slenderness.map(curve(*coefficients))).to_numpy()

    return curve(*least_squares(misfit, [min(start.a, 0.24), start.b], bounds=([0, 0.05], [0.25, 2])).x)


def strength_plot(
    database: "pd.DataFrame", method: str = "aisi", tested: str = "peak_load", fitted: dict[str, Curve] | None = None
) -> "Figure":
    """Strength against slenderness with the curve for members without holes: a panel for each kind and mode."""
    from matplotlib.figure import Figure

    groups = list(predictions(database, method, tested).groupby(["kind", "mode"]))
    if not groups:
        raise InputError(f"No row of the database has both a yield load and a value of {tested}.")
    figure = Figure(figsize=(3.6 * len(groups), 3.4), layout="constrained")
    for axes, ((kind, mode), points) in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
        grid = np.linspace(0, max(2.0, 1.1 * points.slenderness.max()), 200)
        curve = LOCAL if mode == "local" else DISTORTIONAL[kind]
        ratios = [global_curve(kind, value) if mode == "global" else curve(value) for value in grid]
        axes.plot(grid, ratios, color="0.2", label="without holes")
        if fitted and mode in fitted:
            axes.plot(grid, [fitted[mode](value) for value in grid], "--", label="fitted")
        axes.plot(points.slenderness, points.predicted / points.anchor, "+", markersize=4, label=method)
        axes.plot(points.slenderness, points.tested / points.anchor, "o", markersize=4, mfc="none", label=tested)
        anchor = "global strength" if mode == "local" else "yield"
        axes.set(title=f"{kind}s", xlabel=f"{mode} slenderness", ylabel=f"strength / {anchor}", xlim=0, ylim=0)
        axes.legend(frameon=False)
    return figure
