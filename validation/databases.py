"""Collapse of 211 columns and 125 beams against ABAQUS, and DSM statistics: Moen (2008), chapter 8.

The run takes hours, so it resumes from the rows of its committed tables that the same code computed.
"""

from argparse import ArgumentParser
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import femcfs
from femcfs.dsm import METHODS, direct_strength, predictions, statistics, strength_plot
from femcfs.runner.signs import in_words
from validation import (
    DATA,
    RESULTS,
    Options,
    Row,
    parity_plot,
    read_rows,
    run_rows,
    write_table,
)
from validation.calculix import calculix_peak
from validation.running import Compute

SIGNS = {"given": "peak_load", "worst": "worst_load"}
# Local, distortional and global imperfection at each level.
LEVELS = {25: ("0.14t", "0.64t", "L/2000"), 75: ("0.66t", "1.55t", "L/1000")}
# A peak further than this from ABAQUS's is looked into; the smallest such models are also given to CalculiX.
FAR = 0.10
SECOND_OPINIONS = 8
# The thesis's columns for the loads that the Direct Strength Method needs.
LOADS = ("yield", "yield_net", "critical_local", "critical_distortional", "critical_global")
PRINTED = {
    "column": ("pyg_kip", "pynet_kip", "pcrl_kip", "pcrd_kip", "pcre_kip"),
    "beam": ("my_kipin", "mynet_kipin", "mcrl_kipin", "mcrd_kipin"),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--part", choices=("given", "far", "worst"), help="compute only these rows")
    parser.add_argument("--calculix", action="store_true", help="give the smallest unexplained models to CalculiX too")


def simulations() -> list[Row]:
    """A row for each analysis: a member at a level, bowed each way that the thesis bowed it, or else straight."""
    rows = []
    for kind in PRINTED:
        for member in read_rows(f"moen2008/{kind}s_simulated.csv"):
            for level in LEVELS:
                fields = {bow: f"p{level}_{bow}_kip" for bow in ("plus", "minus") if member.get(f"p{level}_{bow}_kip")}
                straight = {"": f"p{level}_kip" if kind == "column" else f"m{level}_kipin"}
                for bow, field in (fields or straight).items():
                    abaqus = member[field] if isinstance(member[field], int | float) else np.nan
                    rows.append(
                        member
                        | {"run": f"{kind}-{member['id']}-{level}-{bow}".rstrip("-"), "kind": kind, "level": level}
                        | {"bow": bow, "abaqus": abaqus, "counted": member["quality"] != "doubtful" and abaqus > 0}
                    )
    return rows


def member_case(row: Row) -> dict[str, Any]:
    curve = read_rows("moen2008/stress_strain_database.csv")
    local, distortional, bow = LEVELS[row["level"]]
    case: dict[str, Any] = {
        "units": "kip-in",
        "section": {"name": row["section"]},
        "member": {"length": row["length_in"], "ends": "pinned"},
        "material": {"plastic": [[point["true_stress_ksi"], point["true_plastic_strain"]] for point in curve]},
        "imperfections": {"local": local, "distortional": distortional},
        "load": {"axial" if row["kind"] == "column" else "moment_major": 1.0},
        "collapse": {},
    }
    if row["bow"]:
        case["imperfections"]["global"] = bow if row["bow"] == "plus" else f"-{bow}"
    if row["kind"] == "beam":
        case["braces"] = [{"on": "top-flange", "at": [row["length_in"] / 2], "hold": ["z"]}]
    if row["n_holes"]:
        hole = {"shape": row["hole_shape"], "width": row.get("h_hole_calc_in") or row["h_hole_in"]}
        hole["at"] = [(index + 0.5) * row["spacing_in"] for index in range(row["n_holes"])]
        case["holes"] = [hole | ({"length": row["l_hole_in"]} if row["hole_shape"] == "slot" else {})]
    return case


def compute(row: Row) -> Row:
    case = femcfs.parse_case(member_case(row))
    design = direct_strength(case)
    result = femcfs.run(case)
    path = result.steps[-1]
    assert isinstance(path, femcfs.StaticResult)
    loads = dict(zip(LOADS, (design.yield_gross, design.yield_net, *design.critical.values()), strict=True))
    return {
        "peak_load": path.peak_load,
        "status": result.status,
        "dofs": result.dofs,
        "iterations": path.iterations,
    } | loads


def reversed_distortion(row: Row) -> Row:
    case = member_case(row)
    case["imperfections"]["distortional"] = f"-{LEVELS[row['level']][1]}"
    path = femcfs.run(femcfs.parse_case(case)).steps[-1]
    assert isinstance(path, femcfs.StaticResult)
    return {"reversed_distortion": path.peak_load}


def weakest_signs(row: Row) -> Row:
    case = member_case(row)
    case["imperfections"]["signs"], case["collapse"] = "worst", {"stop_at": 0.97}
    path = femcfs.run(femcfs.parse_case(case), threads=1).paths[0]
    return {"worst_load": path.peak_load, "signs": in_words(path.variants[0]["signs"])}


def second_opinion(row: Row) -> Row:
    return {"calculix": calculix_peak(femcfs.parse_case(member_case(row)))}


def differences(table: pd.DataFrame, rows: list[Row], options: Options) -> pd.DataFrame:
    """The far peaks, each with what a sign that the thesis does not give would make of it."""
    far = table[table.counted & ((table.peak_load / table.abaqus - 1).abs() > FAR)].set_index("run")
    other_bow = far.index.str.replace("plus|minus", lambda bow: "plus" if bow[0] == "minus" else "minus", regex=True)
    far["other_bow"] = table.set_index("run").peak_load.reindex(other_bow).where(other_bow != far.index).to_numpy()

    def add(name: str, runs: pd.Index, compute: Compute) -> None:
        chosen = [row for row in rows if row["run"] in runs]
        far[name] = run_rows(f"databases_{name}", chosen, compute, options, "run").set_index("run").get(name)

    add("reversed_distortion", far.index, reversed_distortion)
    is_near = far[["other_bow", "reversed_distortion"]].astype(float).div(far.abaqus, axis=0).sub(1).abs() <= FAR
    far["near_with"] = is_near.idxmax(axis=1).where(is_near.any(axis=1), "neither")
    if getattr(options.arguments, "calculix", False):
        add("calculix", far[far.near_with == "neither"].nsmallest(SECOND_OPINIONS, "dofs").index, second_opinion)
    shown = ["section", "abaqus", "peak_load", "other_bow", "reversed_distortion", "near_with", "calculix", "code"]
    return far.filter(shown).reset_index()


def printed_database(planned: pd.DataFrame) -> pd.DataFrame:
    """The thesis's own loads and strengths, less the rows misread so that net yield exceeds gross."""
    parts = [
        planned[planned.kind == kind].rename(columns=dict(zip(names, LOADS, strict=False)))
        for kind, names in PRINTED.items()
    ]
    database = pd.concat(parts).assign(peak_load=planned.abaqus)
    return database[database.yield_net <= database["yield"]]


def design_statistics(thesis: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Tables 8.1 and 8.4, which cover the members with holes: as printed, from the thesis's numbers, and from ours.

    `regrouped_mean` is what the printed means turn out to be: Option 1's ratios, grouped by each option's mode.
    """
    keys = ["kind", "method", "mode"]
    merged = pd.read_csv(DATA / "moen2008" / "dsm_statistics.csv").set_index(keys).add_prefix("printed_")
    first = predictions(thesis, "moen-1").ratio
    regrouped = pd.concat([predictions(thesis, method).assign(method=method, ratio=first) for method in METHODS[1:]])
    merged = merged.join(regrouped.groupby(keys).ratio.mean().rename("regrouped_mean"))
    for name, database in (("recomputed", thesis), ("femcfs", ours)):
        found = [statistics(database, method).assign(method=method) for method in METHODS]
        merged = merged.join(pd.concat(found).set_index(keys).add_prefix(f"{name}_"), how="outer")
    return merged.reset_index()


def _committed(name: str, columns: list[str]) -> list[Row]:
    path = RESULTS / f"{name}.csv"
    return (
        [{column: row.get(column) for column in ("run", *columns)} for row in read_rows(path)] if path.exists() else []
    )


def _computed(name: str, rows: list[Row], compute: Compute, columns: list[str], options: Options) -> pd.DataFrame:
    columns = [*columns, "cpu_seconds", "code", "error"]
    table = run_rows(name, rows, compute, options, key="run", known=_committed(name, columns))
    table = table.reindex(columns=list(dict.fromkeys([*table, *columns]))).astype({columns[0]: float})
    write_table(name, table[["run", "section", "counted", "abaqus", *columns]])
    return table


def _against_weakest_signs(ours: pd.DataFrame, rows: list[Row], options: Options) -> None:
    """The search reverses the bow too, so a member that was bowed both ways counts once."""
    twins = {row["run"].replace("plus", "minus") for row in rows if row["bow"] == "plus"}
    wanted = [row for row in rows if row["n_holes"] and row["run"] not in twins]
    worst = _computed("databases_worst", wanted, weakest_signs, ["worst_load", "signs"], options)
    both = ours.merge(worst[["run", "worst_load"]])
    # The search ranks on a coarse mesh, and may pass over the given signs though they are weaker.
    both["worst_load"] = np.minimum(both.worst_load, both.peak_load)
    found = [statistics(both, tested=load).assign(signs=name) for name, load in SIGNS.items()]
    write_table("databases_worst_dsm", pd.concat(found).drop(columns="phi"))


def main(options: Options) -> None:
    rows, part = simulations(), getattr(options.arguments, "part", None)

    def options_of(name: str) -> Options:
        return options if part in (None, name) else replace(options, limit=0)

    computed = ["peak_load", "status", *LOADS, "dofs", "iterations"]
    table = _computed("databases", rows, compute, computed, options_of("given"))
    # The thesis counts its beams as laterally braced.
    ours = table.assign(critical_global=table.critical_global.where(table.kind == "column")).query("n_holes > 0")
    write_table("databases_dsm", design_statistics(printed_database(pd.DataFrame(rows)).query("n_holes > 0"), ours))
    labels = ("ABAQUS peak (kip or kip-in)", "femcfs peak (kip or kip-in)")
    parity_plot("databases", table[table.counted], "abaqus", "peak_load", labels, by="kind", band=0.1, log=True)
    if ours.peak_load.count():
        strength_plot(ours).savefig(RESULTS / "databases_dsm.png", dpi=90)
    if len(table) == len(rows):
        write_table("databases_far", differences(table, rows, options_of("far")))
        _against_weakest_signs(ours, rows, options_of("worst"))
