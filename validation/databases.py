"""Collapse of 211 columns and 125 beams against ABAQUS, and DSM statistics: Moen (2008), chapter 8.

The run takes hours, so it resumes from the rows of `results/databases.csv` that the same code computed.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import femcfs
from femcfs.dsm import METHODS, direct_strength, predictions, statistics, strength_plot
from validation import (
    DATA,
    RESULTS,
    Options,
    Row,
    agreement,
    parity_plot,
    print_table,
    read_rows,
    run_rows,
    write_table,
)
from validation.calculix import calculix_peak
from validation.running import Compute

PAGE = Path(__file__).parents[1] / "docs" / "validation" / "databases.md"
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
    add("calculix", far[far.near_with == "neither"].nsmallest(SECOND_OPINIONS, "dofs").index, second_opinion)
    shown = ["section", "abaqus", "peak_load", "other_bow", "reversed_distortion", "near_with", "calculix"]
    return far[shown].reset_index()


def comparison(table: pd.DataFrame, planned: pd.DataFrame) -> pd.DataFrame:
    def line(name: str, chosen: str) -> Row:
        rows = table.query(chosen)
        counted = rows[rows.counted]
        runs = {"planned": len(planned.query(chosen)), "run": len(rows), "passed_peak": rows.peak_load.count()}
        found = agreement(counted.peak_load, counted.abaqus, FAR)
        return {"analyses": name, **runs, "cpu_hours": rows.cpu_seconds.sum() / 3600, "compared": found["n"]} | {
            name: found.get(name) for name in ("mean_ratio", "median_error", "within")
        }

    groups = {
        "all": "level > 0",
        "straight columns": "kind == 'column' and bow == ''",
        "columns, plus bow": "bow == 'plus'",
        "columns, minus bow": "bow == 'minus'",
        "beams": "kind == 'beam'",
    }
    return pd.DataFrame([line(*group) for group in groups.items()]).rename(columns={"within": "within_10%"})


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


def refresh_page(tables: dict[str, pd.DataFrame]) -> None:
    """Replace what lies between each table's markers."""
    if not PAGE.exists():
        return
    text = PAGE.read_text(encoding="utf-8")
    for name, table in tables.items():
        cells = table.map(lambda cell: "" if pd.isna(cell) else f"{cell:.3g}" if isinstance(cell, float) else cell)
        lines = [[column.replace("_", " ") for column in table], ["---"] * table.shape[1], *cells.to_numpy()]
        body = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
        text = re.sub(f"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1\n{body}\n\2", text, flags=re.DOTALL)
    PAGE.write_text(text, encoding="utf-8")


def main(options: Options) -> None:
    rows = simulations()
    computed = ["peak_load", "status", *LOADS, "dofs", "iterations", "cpu_seconds", "code", "error"]
    committed = RESULTS / "databases.csv"
    known = (
        [{name: row.get(name) for name in ("run", *computed)} for row in read_rows(committed)]
        if committed.exists()
        else []
    )
    table = run_rows("databases", rows, compute, options, key="run", known=known)
    table = table.reindex(columns=list(dict.fromkeys([*table, *computed]))).astype({"peak_load": float})
    write_table("databases", table[["run", "section", "counted", "abaqus", *computed]])

    planned = pd.DataFrame(rows)
    # The thesis counts its beams as laterally braced.
    ours = table.assign(critical_global=table.critical_global.where(table.kind == "column")).query("n_holes > 0")
    summary = comparison(table, planned)
    design = design_statistics(printed_database(planned).query("n_holes > 0"), ours)
    write_table("databases_dsm", design)
    print_table(summary)
    print_table(design)
    refresh_page({"agreement": summary})
    labels = ("ABAQUS peak (kip or kip-in)", "femcfs peak (kip or kip-in)")
    parity_plot("databases", table[table.counted], "abaqus", "peak_load", labels, by="kind", band=0.1, log=True)
    if ours.peak_load.count():
        strength_plot(ours).savefig(RESULTS / "databases_dsm.png", dpi=90)
    if len(table) == len(rows):
        far = differences(table, rows, options)
        write_table("databases_far", far)
        print_table(far)
