"""Older beams and stub columns with holes, as Moen (2008) tabulates them, against the Direct Strength Method."""

import numpy as np
import pandas as pd

import femcfs
from validation import Options, Row, read_rows, run_rows, write_table

NAME = "older_dsm"
HOLE_PITCH = 24.0
ANGLE_PITCH = {1: 12.0, 2: 6.0, 3: 12.0}
"""By test sequence."""
SCREW_SLIP = 35.0
"""Kip/in: the median of steel on steel in the tests of Tao, Chatterjee, Cole and Moen (2016)."""
ANGLE_BENDING = 60.0
"""Kip-in/rad: 2 E I / L of a 3/4 x 3/4 x 1/8 in aluminium angle, 3 in long."""


def stub_case(row: Row) -> Row:
    section = {"depth": row["h_in"], "flange": row["b_in"], "lip": row["d_in"], "inside_radius": row["r_in"]}
    hole = {"shape": row["hole_shape"], "width": row["hole_depth_in"], "at": [row["length_in"] / 2]}
    return {
        "units": "kip-in",
        "section": section | {"shape": "lipped-c", "thickness": row["t_in"]},
        "member": {"length": row["length_in"], "ends": "platens"},
        "holes": [hole if row["hole_shape"] == "circle" else hole | {"length": row["hole_length_in"]}],
        "material": {"fy": row["fy_ksi"]},
        "load": {"axial": 1.0},
    }


def channel_case(row: Row) -> Row:
    """Channel 1 under a uniform moment, with the one lip that is known. A tri-slot is taken as a slot."""
    flanges = [row[name] for name in ("b11_in", "b21_in") if row[name]]
    section = {"depth": row["h1_in"], "flange": float(np.mean(flanges)), "lip": row["d22_in"]}
    hole = {"shape": "slot", "length": row["hole_length_in"], "width": row["hole_depth_in"]}
    return {
        "units": "kip-in",
        "section": section | {"shape": "lipped-c", "thickness": row["t_in"], "inside_radius": 2 * row["t_in"]},
        "member": {"length": row["length_in"]},
        "holes": [hole | {"at": _about_the_middle(row["length_in"], HOLE_PITCH, 0.0)}] if hole["width"] else [],
        "material": {"fy": row["fy_ksi"]},
        "load": {"moment_major": 1.0},
    }


def rig_case(row: Row) -> Row:
    """One of the two channels, toe to toe with its mirror image, in four-point bending.

    The angles across both flanges, between the holes, are then springs to the plane of symmetry.
    """
    case, length, pitch = channel_case(row), row["length_in"], ANGLE_PITCH[row["sequence"]]
    depth, thickness, span = row["h1_in"], row["t_in"], length - 2 * row["shear_span_in"]
    angles = {"at": _about_the_middle(length, pitch, pitch / 2), "lateral": SCREW_SLIP, "rotational": ANGLE_BENDING}
    fine = (length - span) / 2 - depth
    return case | {
        "member": {"length": length, "ends": "free"},
        "sheathing": [angles | {"on": on} for on in ("top-flange", "bottom-flange")],
        "four_point": {"span": span},
        # Walls under fifty thicknesses wide yield before they buckle, and need no shorter elements.
        "mesh": {
            "size": max(depth / 5, 15 * thickness),
            "along": max(depth / 4.5, 20 * thickness),
            "corner": 1,
            "coarse": [[0.0, fine, 6.0], [length - fine, length, 6.0]],
        },
    }


def _about_the_middle(length: float, pitch: float, first: float) -> list[float]:
    ahead = np.arange(first, length / 2 - 4, pitch)
    return (length / 2 + np.union1d(-ahead, ahead)).tolist()


def design(row: Row) -> Row:
    """The angles rule out a beam's global mode. What they add to its distortional moment is not counted."""
    is_beam = row["series"] == "beams"
    found = femcfs.direct_strength(femcfs.parse_case(channel_case(row) if is_beam else stub_case(row)))
    local, distortional, overall = (found.critical[mode] for mode in ("local", "distortional", "global"))
    strength = femcfs.nominal_strength(
        "beam" if is_beam else "column",
        found.yield_gross,
        found.yield_net,
        local=local,
        distortional=distortional,
        global_=None if is_beam else overall,
    )
    return {"dsm": strength.strength}


def tests() -> list[Row]:
    """Every row whose holes are known."""
    beams = [row | {"series": "beams", "test": row["mtest_kipin"]} for row in read_rows("moen2008/beams_older.csv")]
    stubs = [row | {"series": "stubs", "test": row["ptest_kip"]} for row in read_rows("moen2008/stubs_older.csv")]
    return [row for row in beams + stubs if row["hole_depth_in"]]


def main(options: Options) -> None:
    table = run_rows(NAME, tests(), design, options, key="specimen")
    table = table.reindex(columns=["series", "specimen", "test", "dsm", "code", "error"])
    table["test_over_prediction"] = table.test / pd.to_numeric(table.dsm)
    write_table(NAME, table)
