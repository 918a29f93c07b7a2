"""The 24 column tests of Moen (2008), chapters 5 and 7, loaded to collapse."""

from dataclasses import replace

import pandas as pd

import femcfs
from validation import Options, Row, agreement, parity_plot, print_table, read_rows, run_rows, write_table

NAME = "columns"
LEVELS = ("25", "75", "measured")
AS_BUILT: dict[str, Row] = {
    "as-built": {"curve": "yield", "distortional": 0.0},
    "as-built-whole-curve": {"curve": "proportional-limit", "distortional": 0.0},
    "as-built-inward": {"curve": "yield", "distortional": "-0.64t"},
}
"""Protocols with the measured angles. One is chosen on the specimens numbered 1, and only that one runs on the rest."""
WHOLE_CURVE, REVERSED = "25-whole-curve", "25-reversed"


def column_case(row: Row, measured_angles: bool = False) -> Row:
    """The specimen between its platens, with no analysis. The west flange is the bottom one.

    A flange angle under 90 degrees is an opened section, as the thesis reports of the 362 series; lips are taken to
    have sprung open too.
    """
    thickness = row["t_in"]
    section = {
        "shape": "lipped-c",
        "depth": row["h_in"],
        "flange": [row["b1_in"], row["b2_in"]],
        "lip": [row["d1_in"], row["d2_in"]],
        "thickness": thickness,
        "inside_radius": [row[f"{corner}_in"] - thickness for corner in ("rt1", "rb1", "rb2", "rt2")],
    }
    if measured_angles:
        section["flange_angle"] = [180 - row[f"f{side}_deg"] for side in (1, 2)]
        section["lip_angle"] = [90 - row[f"s{side}_deg"] for side in (1, 2)]
    holes = [
        {
            "shape": "slot",
            "length": row[f"hole{i}_l_in"],
            "width": row[f"hole{i}_h_in"],
            "at": [row[f"hole{i}_x_in"]],
            "offset": (row[f"hole{i}_w1_in"] - row[f"hole{i}_w2_in"]) / 2,
        }
        for i in range(1, int(row["n_holes"]) + 1)
    ]
    member = {"length": row["length_in"], "ends": "platens"}
    return {"units": "kip-in", "section": section, "member": member, "holes": holes, "load": {"axial": 1.0}}


def collapse_case(row: Row) -> Row:
    protocol = row["protocol"]
    built, level = AS_BUILT.get(protocol, {}), protocol if protocol in LEVELS else "25"
    sign = -1 if protocol == REVERSED else 1
    points = [point for point in read_rows("moen2008/stress_strain.csv") if point["specimen"] == row["specimen"]]
    return column_case(row, measured_angles=bool(built)) | {
        "material": {
            "plastic": [[point["true_stress_ksi"], point["true_plastic_strain"]] for point in points],
            "fy": row["fy_ksi"],
            "plasticity_starts": "proportional-limit" if protocol == WHOLE_CURVE else built.get("curve", "yield"),
        },
        "imperfections": {
            "local": sign * row[f"imp_local_{level}_in"],
            "distortional": built.get("distortional", sign * row[f"imp_dist_{level}_in"]),
            "lean": row["imp_global_in"],  # Table 5.11 measures it from one end to the other.
        },
        "residual_stress": {"model": "moen"},
        "collapse": {},
    }


def compute(row: Row) -> Row:
    result = femcfs.solve(femcfs.build_model(femcfs.parse_case(collapse_case(row))))
    path = result.steps[-1]
    assert isinstance(path, femcfs.StaticResult)
    return {"femcfs_kip": path.peak_load, "status": result.status, "iterations": path.iterations}


def _run(specimens: list[Row], protocols: list[str], options: Options) -> pd.DataFrame:
    rows = [
        row | {"id": f"{row['specimen']}/{name}", "protocol": name, "abaqus_kip": row.get(f"p_abaqus_{name}_kip")}
        for row in specimens
        for name in protocols
    ]
    columns = ["specimen", "protocol", "ptest_kip", "abaqus_kip", "femcfs_kip", "status", "iterations", "cpu_seconds"]
    table = run_rows(NAME, rows, compute, options).reindex(columns=[*columns, "error"])
    return table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in columns[2:5]})


def main(options: Options) -> None:
    specimens = read_rows("moen2008/columns_tested.csv")
    first = [row for row in specimens if row["specimen"].split("-")[1] == "1"]
    thesis = _run(specimens, list(LEVELS), options)
    if len(thesis) < len(specimens) * len(LEVELS) and not options.only:
        options = replace(options, limit=0)  # Stopped early: only tabulate the rest.
    options = replace(options, fresh=False)
    trials = _run(first, [*AS_BUILT, WHOLE_CURVE, REVERSED], options)
    misses = ((trials.ptest_kip / trials.femcfs_kip - 1) ** 2).groupby(trials.protocol).mean()
    chosen = list(misses.reindex(list(AS_BUILT)).dropna().sort_values().index[:1])
    held_out = _run([row for row in specimens if row not in first], chosen, options) if chosen else trials[:0]

    table = pd.concat([thesis, trials, held_out])
    groups = [(name, "all", thesis[thesis.protocol == name]) for name in LEVELS]
    groups += [(str(name), "1", rows) for name, rows in trials.groupby("protocol")]
    groups += [(name, "2 and 3", held_out) for name in chosen]
    summary = pd.DataFrame(
        {"protocol": name, "specimens": which, "runs": len(rows), "peaks": rows.femcfs_kip.count()}
        | {
            "test_over_femcfs": (rows.ptest_kip / rows.femcfs_kip).mean(),
            "its_sd": (rows.ptest_kip / rows.femcfs_kip).std(),
        }
        | agreement(rows.femcfs_kip, rows.abaqus_kip, 0.07)
        for name, which, rows in groups
    )
    print_table(summary)
    write_table(NAME, table)
    write_table(f"{NAME}_summary", summary)
    parity_plot(NAME, thesis, "abaqus_kip", "femcfs_kip", ("ABAQUS peak (kip)", "femcfs peak (kip)"), by="protocol")
