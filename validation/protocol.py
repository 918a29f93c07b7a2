"""Every tested beam and column, predicted by one protocol; and the trials by which that was chosen."""

from argparse import ArgumentParser
from collections.abc import Callable

import numpy as np
import pandas as pd

import femcfs
from femcfs.case.protocols import PROTOCOLS, Protocol, completed
from femcfs.results.listener import Checkpoint, Listener
from femcfs.results.records import Increment
from validation import RESULTS, Options, Row, run_rows, write_table
from validation.specimens import MAIN_SERIES, specimens

NAME, CHOSEN = "protocol", "predict-1"
STEELS: dict[str, Row] = {
    "perfectly plastic": {},
    "rounded": {"model": "two-stage", "corners": "aisi"},
    "hardening from yield": {"model": "two-stage", "plasticity_starts": "yield"},
}
COLUMNS, BEAMS = MAIN_SERIES[:2], MAIN_SERIES[2:]
TRIALS = [
    *((COLUMNS, steel, level) for steel in STEELS for level in (25, 50)),
    (BEAMS, "hardening from yield", 25),
    *((BEAMS, "perfectly plastic", level) for level in (50, 75)),
]
"""Beams take far longer, so they had only the two steels that did best on the columns."""
STRAIN_LIMIT = 0.05


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--choose", action="store_true", help="repeat the trials that chose the protocol instead")


class _StrainLimit(Listener):
    def increment(self, step: int, point: Increment, checkpoint: Callable[[], Checkpoint]) -> None:
        if point.plastic_strain.max() > STRAIN_LIMIT:
            raise KeyboardInterrupt


def predict(row: Row) -> Row:
    """A stocky channel in minor-axis bending may reach no peak, so its strength is read at a strain."""
    has_limit = row["case"]["section"]["shape"] == "plain-c" and "axial" not in row["case"].get("load", {})
    (path,) = femcfs.run(
        femcfs.parse_case(row["case"]), threads=1, listeners=[_StrainLimit()] * has_limit
    ).paths.values()
    strains = np.array([point.plastic_strain.max() for point in path.increments])
    if strains[-1] > STRAIN_LIMIT and has_limit:
        load = max(np.interp(STRAIN_LIMIT, strains, path.load), *path.load[:-1])
    elif (load := path.peak_load) is None:
        raise RuntimeError(path.failure or "the load did not pass a peak")
    prediction = row["per_load"] * load
    return {"prediction": prediction, "passed_peak": path.passed_peak, "failure_mode": path.failure_mode}


def _run(rows: list[Row], protocol: Protocol, options: Options) -> pd.DataFrame:
    table = run_rows(NAME, [row | {"case": completed(row["case"], protocol)} for row in rows], predict, options)
    table = table.reindex(columns=[*dict.fromkeys([*table, "prediction", "passed_peak", "failure_mode"])])
    return table.assign(test_over_prediction=table.test / table.prediction)


def choose(options: Options) -> None:
    trials = []
    for series, steel, level in TRIALS:
        rows = [row for row in specimens() if row["chose_protocol"] and row["series"] in series]
        rows = [row | {"case": row["case"] | {"material": STEELS[steel] | row["case"]["material"]}} for row in rows]
        trials.append(_run(rows, Protocol(level, level), options).assign(steel=steel, level=level))
    columns = ["steel", "level", "series", "specimen", "test_over_prediction", "code", "error"]
    write_table(f"{NAME}_trials", pd.concat(trials)[columns])


def _plot(table: pd.DataFrame) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes, names = figure.subplots(), list(dict.fromkeys([*MAIN_SERIES, *table.series]))
    heights = table.series.map(names.index) + np.random.default_rng(0).uniform(-0.25, 0.25, len(table))
    axes.axvspan(0.9, 1.1, color="0.92")
    axes.axvline(1.0, color="0.3", linewidth=0.7)
    for chose, label, face in ((True, "chose the protocol", "none"), (False, "held out", None)):
        rows = table.chose_protocol == chose
        axes.plot(table.test_over_prediction[rows], heights[rows], "o", markersize=4, markerfacecolor=face, label=label)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Test over prediction", ylim=(len(names) - 0.5, -0.5))
    figure.legend(frameon=False, ncols=2, loc="outside upper right")
    figure.savefig(RESULTS / f"{NAME}.png", dpi=110)


def main(options: Options) -> None:
    if getattr(options.arguments, "choose", False):
        choose(options)
        return
    table = _run(specimens(), PROTOCOLS[CHOSEN], options)
    figures = ["test", "prediction", "test_over_prediction", "chose_protocol", "passed_peak", "failure_mode"]
    write_table(NAME, table[["series", "specimen", *figures, "cpu_seconds", "code", "error"]])
    _plot(table)
