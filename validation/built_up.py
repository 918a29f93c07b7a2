"""Screwed columns from two free members to one composite, and with --screws a lap joint beside its tested curve."""

import math
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pandas as pd

import femcfs
from femcfs.sections import build_profile, section_properties
from validation import Options, Row, print_table, read_rows, run_rows, write_table

NAME = "built-up"
E, LENGTH, THICKNESS = 203_400.0, 2400.0, 2.5
CHANNEL = {"shape": "plain-c", "depth": 90.0, "flange": 36.0, "thickness": THICKNESS, "inside_radius": 2.5}
SCREW = [[3000.0, 0.5], [6000.0, 3.0], [6500.0, 8.0]]
JOININGS = {"none": 0, "3 rows": 3, "9 rows": 9, "17 rigid rows": 17}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--screws", type=Path, metavar="FILE", help="load-slip curves: test, slip_mm, force_N")
    parser.add_argument("--test", default="3333-08-M1", help="which of those curves (%(default)s)")


def column_case(shape: str, joining: str) -> Row:
    """Pinned, with bare ends, so that nothing but the screws keeps the members from sliding along each other."""
    if shape == "back-to-back":
        members = [{"offset": [0.0, THICKNESS / 2]}, {"offset": [0.0, -THICKNESS / 2], "mirror": True}]
        places = [{"on": "web", "offset": offset} for offset in (-25.0, 25.0)]
    else:
        inner = CHANNEL | {"depth": 90.0 - 2 * THICKNESS}
        members = [{}, {"offset": [0.0, 41.0], "mirror": True, "section": inner}]
        places = [{"on": f"{side}-flange", "offset": 1.25} for side in ("top", "bottom")]
    screws = {"kind": "screw", "at": np.linspace(30.0, LENGTH - 30.0, JOININGS[joining]).tolist()}
    screws |= {} if "rigid" in joining else {"curve": SCREW}
    return {
        "units": "N-mm",
        "section": CHANNEL,
        "member": {"length": LENGTH},
        "members": members,
        "joints": [screws | place for place in places if screws["at"]],
        "contact": {"walls": True},
        "material": {"E": E, "fy": 350.0},
        "imperfections": {"bow": "L/1500"},
        "mesh": {"along": 150.0, "corner": 1},
        "load": {"axial": 1.0},
        "buckling": {},
        "collapse": {"stop_at": 0.97},
    }


def euler_loads(case: femcfs.Case) -> tuple[float, float]:
    """About the minor axis: of the members side by side, and as one section."""
    parts = []
    for placement in case.members:
        own = section_properties(build_profile(placement.section or case.section, case.units))
        parts.append((own.area, placement.offset[1] + (-1 if placement.mirror else 1) * own.centroid[1], own.I_minor))
    area, z, inertia = np.transpose(parts)
    scale = math.pi**2 * E / LENGTH**2
    return scale * inertia.sum(), scale * (inertia.sum() + area @ (z - area @ z / area.sum()) ** 2)


def compute(row: Row) -> Row:
    case = femcfs.parse_case(column_case(row["shape"], row["joining"]))
    result = femcfs.run(case, threads=1)
    path, (free, composite) = result.paths[1], euler_loads(case)
    if not path.passed_peak:
        raise RuntimeError(path.failure or "the load did not pass a peak")
    return {
        "euler_free": free,
        "euler_composite": composite,
        "buckling": result.buckles[0].factors[0],
        "peak": path.peak_load,
        "penetration_ratio": max(increment.measures["penetration_ratio"] for increment in path.increments),
    }


def lap_joint(curve: list[list[float]]) -> tuple[np.ndarray, np.ndarray]:
    """The slips and the loads of two stout channels that are pulled apart on one screw."""
    guides = {"at": [0.0, 120.0]}
    case = {
        "units": "N-mm",
        "section": CHANNEL,
        "member": {"length": 120.0, "ends": "free"},
        "members": [{"offset": [0.0, THICKNESS / 2]}, {"offset": [0.0, -THICKNESS / 2], "mirror": True}],
        "joints": [{"kind": "screw", "at": [60.0], "curve": curve}],
        "supports": [guides, {"at": [0.0], "hold": ["x"], "members": [1]}],
        "loads": [{"at": [120.0], "force": [1.0, 0.0, 0.0], "members": [2]}],
        "mesh": {"size": 45.0, "corner": 1},
        "stages": [{"displacement": slip} for slip in np.linspace(0, curve[-1][1], 9)[1:].tolist()],
    }
    paths = femcfs.run(femcfs.parse_case(case), threads=1).paths.values()
    return np.concatenate([path.displacement for path in paths]), np.concatenate([path.load for path in paths])


def tested_curve(path: Path, test: str) -> list[list[float]]:
    """Rows of [force, slip], without the readings that step back."""
    curve: list[list[float]] = []
    for row in read_rows(path.resolve()):
        if row["test"] == test and row["force_N"] > 0 and row["slip_mm"] > (curve[-1][1] if curve else 0.0):
            curve.append([float(row["force_N"]), float(row["slip_mm"])])
    if not curve:
        raise femcfs.InputError(f"{path} has no curve named {test}. Choose another --test.")
    return curve


def main(options: Options) -> None:
    if options.arguments.screws:
        curve = tested_curve(options.arguments.screws, options.arguments.test)
        (slips, loads), (forces, tested) = lap_joint(curve), np.transpose(curve)
        errors = (loads - np.interp(slips, [0.0, *tested], [0.0, *forces])) / forces.max()
        row = {"points": len(loads), "peak": loads.max(), "tested_peak": forces.max(), "worst_error": abs(errors).max()}
        print_table(pd.DataFrame([row | {"mean_error": abs(errors).mean()}]))
    rows = [
        {"id": f"{shape}, {joining}", "shape": shape, "joining": joining}
        for shape in ("back-to-back", "box")
        for joining in JOININGS
    ]
    table = run_rows(NAME, rows, compute, options)
    write_table(NAME, table)
