"""Through-fastened girts under suction by Gao and Moen (2011), from a folder given with --data."""

from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

import femcfs
from femcfs.sections import case_profile
from validation import Options, Row, run_rows, write_table

NAME = "girts"
SPAN, SCREW_PITCH = 294.0, 12.0
PANEL_SHEAR = 10.0
"""Kip/in for each screw. It is not given, and is stiff enough to hold the flange."""
GIRT_FAILED = "4"
MODELS = ("plain", "pivoting")


def add_arguments(parser: ArgumentParser) -> None:
    text = "with tests.csv and rotational_stiffness.csv; see docs/validation"
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER", help=text)


def read_tests(folder: Path) -> list[Row]:
    """The girts without insulation that failed themselves, with the mean rotational stiffness of their size."""
    try:
        tests, springs = (pd.read_csv(folder / f"{name}.csv") for name in ("tests", "rotational_stiffness"))
        stiffness = springs.k_phi_kip_in_per_rad_per_in.groupby(springs.specimen.str.partition("-")[0]).mean()
        tests = tests[(tests["mode"].astype(str) == GIRT_FAILED) & (tests.insulation_in == 0)].dropna(axis=1)
        return tests.assign(k_phi=(tests.section + tests.depth_in.map("{:g}".format)).map(stiffness)).to_dict("records")
    except (OSError, ValueError, AttributeError, KeyError) as error:
        raise femcfs.InputError(f"{folder} does not hold the two tables: {error}. Give another --data.") from None


def girt_case(row: Row, model: str) -> Row:
    """Under 1 kip/in. The plain `model` has the load at the flange's centre, and the spring as it was measured."""
    is_z = row["section"] == "Z"
    section = {
        "shape": "lipped-z" if is_z else "lipped-c",
        "depth": float(row["depth_in"]),
        "flange": [row["b_free_in"], row["b_fastened_in"]],
        "lip": [row["lip_free_in"], row["lip_fastened_in"]],
        "lip_angle": [float(row["theta_free_deg"]), float(row["theta_fastened_deg"])],
        "thickness": row["t_in"],
        "inside_radius": row["r_in"],
    }
    load = {"over": [0.0, SPAN], "on": "top-flange", "offset": 0.0, "force": [0.0, 1.0, 0.0]}
    screws = {"spacing": SCREW_PITCH, "lateral": PANEL_SHEAR, "rotational": row["k_phi"] * SCREW_PITCH}
    case = {
        "units": "kip-in",
        "section": section,
        "member": {"length": SPAN, "ends": "pinned"},
        "protocol": "predict-1",
        "material": {"fy": row["fy_ksi"]},
        "loads": [load],
        "sheathing": [screws],
        "mesh": {"size": 1.6, "along": 1.7, "corner": 1, "coarse": [[0.0, 108.0, 12.0], [186.0, SPAN, 12.0]]},
        "collapse": {"stop_at": 0.97},
    }
    if model == "pivoting":
        profile = case_profile(femcfs.parse_case(case))
        (flange,) = profile.indices("top-flange")
        load["offset"] = (-0.5 if is_z else 0.5) * profile.segments[flange].length
        # A screw's stiffness acts on the square of its arm, and the measured ones are taken to have been at the centre.
        screws["rotational"] *= (2 * row["screw_c_in"] / row["b_fastened_in"]) ** 2
    return case


def compute(row: Row) -> Row:
    path = femcfs.run(femcfs.parse_case(girt_case(row, row["model"])), threads=1).paths[0]
    return {"m_femcfs_kipin": path.peak_load and path.peak_load * SPAN / 8}


def main(options: Options) -> None:
    tests = read_tests(options.arguments.data)
    rows = [row | {"id": f"{row['specimen']}/{model}", "model": model} for row in tests for model in MODELS]
    table = run_rows(NAME, rows, compute, options)
    table["test_over_prediction"] = table.M_test_kip_in / table.get("m_femcfs_kipin")
    # The published table is not ours to copy, so only what was computed is kept.
    table = table.reindex(columns=["specimen", "model", "m_femcfs_kipin", "test_over_prediction", "code", "error"])
    write_table(NAME, table)
