"""Identified shell loads against the finite strips, for pinned members a whole number of half-waves long."""

import femcfs
from validation import Options, Row, parity_plot, run_rows, write_table

NAME = "strips"
ZED = {"shape": "lipped-z", "depth": 8.0, "flange": 2.5, "lip": 0.9, "lip_angle": 50.0, "thickness": 0.07}
RACK = {"shape": "rack", "depth": 3.0, "flange": 1.8, "lip": 0.5, "rear_flange": 1.0, "thickness": 0.07}
MEMBERS = {
    "362S162-33": ({"name": "362S162-33"}, "axial"),
    "250S137-68": ({"name": "250S137-68"}, "axial"),
    "800S162-68": ({"name": "800S162-68"}, "axial"),
    "600S200-54": ({"name": "600S200-54"}, "moment_major"),
    "zed": (ZED | {"inside_radius": 0.19}, "moment_major"),
    "rack": (RACK | {"inside_radius": 0.1}, "axial"),
}
WAVES = (("local", 3), ("local", 8), ("distortional", 2))


def compute(row: Row) -> Row:
    section, load = MEMBERS[row["section"]]
    case = {"units": "kip-in", "section": section, "load": {load: 1.0}, "member": {"length": 100.0}}
    strip = getattr(femcfs.signature(femcfs.parse_case(case), [1.0]), row["kind"])
    case |= {"member": {"length": row["waves"] * strip.half_wavelength}, "buckling": {"identify": True}}
    step = femcfs.run(femcfs.parse_case(case)).steps[0]
    assert isinstance(step, femcfs.BuckleResult) and step.critical
    return {"distinct": strip.distinct, "strip": strip.factor, "shell": step.critical[row["kind"]]}


def main(options: Options) -> None:
    rows = [
        {"id": f"{name}-{kind}-{waves}", "section": name, "kind": kind, "waves": waves}
        for name in MEMBERS
        for kind, waves in WAVES
    ]
    table = run_rows(NAME, rows, compute, options)
    table["ratio"] = table.shell / table.strip
    write_table(NAME, table)
    parity_plot(NAME, table, "strip", "shell", ("Strips (kip, kip·in)", "Shells"), by="kind", band=0.03, log=True)
