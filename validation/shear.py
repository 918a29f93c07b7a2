"""Seeded lipped channels in shear, beside a plate's buckling load and the curve of AISI S100 G2.2."""

import math

import numpy as np

import femcfs
from femcfs.dsm import shear_buckling, shear_strength, shear_yield
from validation import Options, Row, parity_plot, run_rows, write_table

NAME = "shear"
MEMBERS, SEED = 20, 1
E, NU = 203_400.0, 0.3


def seeded_members() -> list[Row]:
    """Spans are kept short, so that the flanges carry the end moments with ease."""
    random, rows = np.random.default_rng(SEED), []
    for number in range(MEMBERS):
        depth = round(random.uniform(120, 300))
        sizes: Row = {"depth": depth, "flange": round(depth * random.uniform(0.3, 0.42)), "lip": round(depth * 0.09)}
        sizes |= {"thickness": round(depth / random.uniform(60, 200), 2), "fy": round(random.uniform(250, 550))}
        rows.append({"id": f"S{number + 1:02}", **sizes, "span": round(depth * random.uniform(0.9, 1.5))})
    return rows


def compute(row: Row) -> Row:
    thickness, span = row["thickness"], row["span"]
    section = {name: row[name] for name in ("depth", "flange", "lip", "thickness")}
    case = {
        "units": "N-mm",
        "section": section | {"shape": "lipped-c", "inside_radius": 2 * thickness},
        "member": {"length": span},
        "material": {"E": E, "fy": row["fy"]},
        "shear": {"span": span},
        "buckling": {},
        "collapse": {},
    }
    result = femcfs.run(femcfs.parse_case(case), threads=1)
    critical, path = float(result.buckles[0].factors[0]), result.paths[1]
    if not path.passed_peak:
        raise RuntimeError(path.failure or f"the load reached {path.load.max():.5g} and passed no peak")
    flat = row["depth"] - 6 * thickness
    short, long = sorted((flat, span))
    plate = math.pi**2 * E * thickness**3 * flat / (12 * (1 - NU**2) * short**2)
    yielding = shear_yield(flat, thickness, row["fy"])
    return {
        "critical": critical,
        "simple": shear_buckling(flat, thickness, E, span),
        "clamped": (8.98 + 5.6 * (short / long) ** 2) * plate,
        "slenderness": math.sqrt(yielding / critical),
        "peak": path.peak_load,
        "G2": shear_strength(yielding, critical, stiffened=True),
    }


def main(options: Options) -> None:
    table = run_rows(NAME, seeded_members(), compute, options)
    write_table(NAME, table)
    if "peak" not in table:
        return
    parity_plot(NAME, table, "G2", "peak", ("AISI S100 G2.2 (N)", "femcfs (N)"), band=0.1, log=True)
