"""Elastic buckling of 530 perforated plates against ABAQUS: Moen (2008), Appendix B."""

from typing import Any

import pandas as pd

import femcfs
from validation import Options, Row, parity_plot, read_rows, run_rows, write_table

# Stress at the low and the high edge, by the id's letters: BY has its neutral axis 3/4 of the width from the high edge.
EDGE_STRESS = {"BC": [-1.0, 1.0], "BO": [-1.0, 1.0], "BY": [-1 / 3, 1.0]}
# The thesis prints two decimals, which is too coarse below this stress.
LEAST_STRESS = 0.3


def plate_case(row: Row) -> dict[str, Any]:
    """The supported edge of an unstiffened plate, like the compressed edge of a bent one, is at high y."""
    edges = ["simple" if row["support"] == "stiffened" else "free", "simple"]
    shape = "rectangle" if row["hole_shape"] == "square" else row["hole_shape"]
    hole = {"shape": shape, "width": row["h_hole_in"], "length": row["l_hole_in"]}
    return {
        "units": "kip-in",
        "section": {"shape": "plate", "width": row["h_in"], "thickness": row["t_in"], "edges": edges},
        "member": {"length": row["length_in"], "ends": "pinned"},
        "holes": [hole | {"spacing": row["spacing_in"], "offset": row["offset_in"]}],
        "load": {"edge_stress": EDGE_STRESS.get(row["id"][:2], [1.0, 1.0])},
        "buckling": {"modes": 1},
    }


def compute(row: Row) -> Row:
    result = femcfs.run(femcfs.parse_case(plate_case(row)))
    [step] = result.steps
    assert isinstance(step, femcfs.BuckleResult)
    return {"femcfs_ksi": step.factors[0], "dofs": result.dofs}


def main(options: Options) -> None:
    table = run_rows("plates", read_rows("moen2008/plates.csv"), compute, options)
    published = pd.to_numeric(table.fcr_ksi, errors="coerce")
    table = table.assign(series=table.id.str[:2], abaqus_ksi=published, ratio=table.femcfs_ksi / published)
    table["counted"] = (table.quality != "doubtful") & (table.series != "UO") & (published >= LEAST_STRESS)
    write_table(
        "plates", table[["id", "quality", "counted", "abaqus_ksi", "femcfs_ksi", "ratio", "dofs", "code", "error"]]
    )
    labels = ("ABAQUS buckling stress (ksi)", "femcfs buckling stress (ksi)")
    parity_plot("plates", table, "abaqus_ksi", "femcfs_ksi", labels, by="series", band=0.03, log=True)
