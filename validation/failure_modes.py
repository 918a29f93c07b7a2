"""The name of the collapse, for seeded members that are plainly local, distortional or global."""

import math
from typing import Any

import numpy as np

import femcfs
from femcfs.strip import strip_modes
from validation import Options, Row, run_rows, write_table

NAME = "failure-modes"
MEMBERS_OF_EACH_KIND = 20
PLAINLY = 3.0
# For each kind: the shapes that can be plainly so, and ranges of depth / thickness, flange / depth and lip / flange.
FAMILIES = {
    "local": (("lipped-c", "plain-c", "lipped-z", "box", "hat"), (120, 260), (0.35, 0.7), (0.25, 0.45)),
    "distortional": (("sigma", "rack"), (35, 90), (0.35, 0.75), (0.1, 0.2)),
    "global": (("lipped-c", "plain-c", "lipped-z", "box", "hat", "rack", "sigma"), (25, 60), (0.3, 0.6), (0.25, 0.4)),
}


def draw(kind: str, number: int, rng: np.random.Generator) -> dict[str, Any]:
    """A case's tables, with a length that is still to be chosen."""
    shapes, *ranges = FAMILIES[kind]
    shape, depth = shapes[number % len(shapes)], rng.uniform(3, 8)
    slenderness, flange, lip = (rng.uniform(*bounds) for bounds in ranges)
    thickness = depth / slenderness
    section = {"shape": shape, "depth": depth, "flange": flange * depth, "thickness": thickness}
    section["inside_radius"] = 1.5 * thickness * rng.integers(2)
    if shape not in ("plain-c", "box"):
        section["lip"] = max(lip * flange * depth, 4.2 * thickness)
    is_beam = rng.uniform() < 0.4
    return {
        "units": "kip-in",
        "section": section,
        "member": {
            "length": 20 * depth,
            "ends": "pinned" if is_beam else str(rng.choice(["pinned", "fixed", "pinned-minor"])),
        },
        "material": {"fy": rng.uniform(33, 80)},
        "load": {"moment_major": 1.0, "restrained": True} if is_beam else {"axial": 1.0},
        "imperfections": {"level": int(rng.choice([25, 50])), "global": str(rng.choice(["L/1000", "-L/1500"]))},
        "mesh": {"size": depth / 3.5, "along": depth / (3.5 if kind == "local" else 2), "corner": 1},
        "collapse": {},
    }


def critical_loads(tables: dict[str, Any]) -> dict[str, float]:
    found = femcfs.simplified_buckling(femcfs.parse_case(tables)).critical
    return {kind: load or math.inf for kind, load in found.items()}


def plain_member(kind: str, number: int) -> tuple[dict[str, Any], dict[str, float]]:
    """The first seeded member whose other two critical loads are over `PLAINLY` times that of `kind`."""
    rng = np.random.default_rng([list(FAMILIES).index(kind), number])
    for _ in range(100):
        tables = draw(kind, number, rng)
        try:
            modes = strip_modes(femcfs.parse_case(tables))
            of_section = {
                name: getattr(modes, name).factor if getattr(modes, name) else math.inf
                for name in ("local", "distortional")
            }
            if kind != "global" and max(of_section.values()) < PLAINLY * of_section[kind]:
                continue
            # The length brings the global load near the edge of what is plain, where naming is hardest.
            ratio, lowest, depth = rng.uniform(3.3, 8), min(of_section.values()), tables["section"]["depth"]
            wanted = lowest / ratio if kind == "global" else lowest * ratio
            length = 20 * depth * math.sqrt(critical_loads(tables)["global"] / wanted)
            length = min(length, {"local": 12, "distortional": 20, "global": 45}[kind] * depth)
            waves = 1 if tables["member"]["ends"] == "pinned" else 2
            if kind == "distortional" and modes.distortional and length < waves * modes.distortional.half_wavelength:
                continue
            tables["member"]["length"] = length
            if rng.uniform() < 0.3:
                tables["holes"] = [
                    {"shape": "circle", "width": depth * rng.uniform(0.15, 0.3), "at": [length * rng.uniform(0.3, 0.6)]}
                ]
            loads = critical_loads(tables)
        except femcfs.InputError:
            continue
        if all(load > PLAINLY * loads[kind] for name, load in loads.items() if name != kind):
            return tables, loads
    raise RuntimeError("no plain member was drawn")


def compute(row: Row) -> Row:
    tables, loads = plain_member(row["kind"], row["number"])
    path = femcfs.run(femcfs.parse_case(tables), threads=1).paths[0]
    return {
        "shape": tables["section"]["shape"],
        "action": next(iter(tables["load"])),
        "ends": tables["member"]["ends"],
        "holes": "holes" in tables,
        **{f"critical_{name}": load if math.isfinite(load) else None for name, load in loads.items()},
        "peak_load": path.peak_load,
        **{f"share_{name}": share for name, share in (path.peak_shares or {}).items()},
        "failure_mode": path.failure_mode,
    }


def main(options: Options) -> None:
    rows = [
        {"id": f"{kind}-{number}", "kind": kind, "number": number}
        for kind in FAMILIES
        for number in range(MEMBERS_OF_EACH_KIND)
    ]
    table = run_rows(NAME, rows, compute, options)
    write_table(NAME, table)
