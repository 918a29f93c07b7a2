"""Web crippling tests by Beshara and Schuster (2000) and Young and Hancock (2001), from a table given with --data."""

from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

import femcfs
from validation import Options, Row, read_rows, run_rows, write_table

NAME = "crippling"
SIZES = ("t_mm", "depth_mm", "r_mm", "flange_mm", "lip_mm", "length_mm", "bearing_mm", "fy_MPa", "P_test_kN")
LABELS = ("source", "test", "section", "load_case")
BOLTED = "Beshara"
"""That series had its flanges bolted to the plates, and its table gives their flat width."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, required=True, metavar="FILE", help="the tests; see docs/validation")


def read_tests(path: Path) -> list[Row]:
    """One row for each test, with the mean sizes of its one or two members."""
    try:
        table = pd.DataFrame(read_rows(path.resolve()))
    except (OSError, UnicodeError) as error:
        raise femcfs.InputError(f"{path} cannot be read as a CSV table: {error}. Give another --data.") from None
    if missing := [name for name in (*LABELS, *SIZES, "P_aisi_kN") if name not in table]:
        raise femcfs.InputError(f"{path} lacks the columns {', '.join(missing)}. Add them, or give another --data.")
    numbers = [*SIZES, "P_aisi_kN"]
    table[numbers] = table[numbers].apply(pd.to_numeric, errors="coerce")
    table["doubtful"] = table.get("flag", pd.Series("", table.index)).fillna("").str.startswith("doubtful")
    tests = table.groupby(list(LABELS), sort=False).agg(dict.fromkeys(numbers, "mean") | {"doubtful": "any"})
    return tests.fillna({"lip_mm": 0.0}).reset_index().to_dict("records")


def crippling_case(row: Row) -> Row:
    """One perfect member on default settings. Bearing strains reach tens of percent, so the steel hardens."""
    is_bolted, thickness = row["source"].startswith(BOLTED), row["t_mm"]
    section = {
        "shape": "lipped-z" if row["section"] == "Z" else "lipped-c" if row["lip_mm"] else "plain-c",
        "depth": row["depth_mm"],
        "flange": row["flange_mm"] + is_bolted * 2 * (row["r_mm"] + thickness),
        "thickness": thickness,
        "inside_radius": row["r_mm"],
    }
    return {
        "units": "N-mm",
        "section": section | ({"lip": row["lip_mm"]} if row["lip_mm"] else {}),
        "member": {"length": row["length_mm"]},
        "material": {"fy": row["fy_MPa"], "model": "two-stage"},
        "bearing": {"case": row["load_case"], "length": row["bearing_mm"], "fastened": is_bolted},
        "collapse": {},
    }


def compute(row: Row) -> Row:
    path = femcfs.run(femcfs.parse_case(crippling_case(row)), threads=1).paths[0]
    if not path.passed_peak or path.peak_load is None:
        raise RuntimeError(path.failure or "the load did not pass a peak")
    return {
        "P_femcfs_kN": path.peak_load / 1000,
        "penetration_ratio": max(increment.measures["penetration_ratio"] for increment in path.increments),
        "iterations": path.increments[-1].iterations,
        "stopped_early": bool(path.failure),
    }


def statistics(table: pd.DataFrame) -> pd.DataFrame:
    """Test over prediction, by series and load case."""
    ratios = table.assign(ours=table.P_test_kN / table.P_femcfs_kN, aisi=table.P_test_kN / table.P_aisi_kN)
    groups = [*ratios.groupby(["source", "load_case"]), (("all", "all"), ratios)]
    if ratios.doubtful.any():
        groups.append((("not doubtful", "all"), ratios[~ratios.doubtful]))
    return pd.DataFrame(
        {"series": series, "load_case": case, "tests": len(rows), "peaks": rows.ours.count()}
        | {"mean": rows.ours.mean(), "cov": rows.ours.std() / rows.ours.mean()}
        | {"mean_aisi": rows.aisi.mean(), "cov_aisi": rows.aisi.std() / rows.aisi.mean()}
        for (series, case), rows in groups
    )


def main(options: Options) -> None:
    table = run_rows(NAME, read_tests(options.arguments.data), compute, options, key="test")
    table = table.reindex(columns=[*dict.fromkeys([*table, "P_femcfs_kN", "penetration_ratio", "iterations"])])
    # The published table is not ours to copy, so only what was computed is kept.
    own = ["source", "test", "P_femcfs_kN", "penetration_ratio", "iterations", "cpu_seconds", "code", "error"]
    write_table(NAME, table[own])
    write_table(f"{NAME}_summary", statistics(table))
