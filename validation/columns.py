"""The 24 column tests of Moen (2008), chapters 5 and 7, loaded to collapse."""

from fnmatch import fnmatchcase

import pandas as pd

import femcfs
from validation import Options, Row, parity_plot, read_rows, run_rows, write_table
from validation.summaries import mean_over_signs

NAME = "columns"
LEVELS = ("25", "75", "measured")
SIGNS = {"+ +": (1, 1), "- +": (-1, 1), "+ -": (1, -1), "- -": (-1, -1)}
SENSES = {"web read outwards": 1, "web read inwards": -1}
GRID_LINES = 0.3
"""The outer lines' distance from the web's centre, over the depth. Only a figure of the thesis gives it."""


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


def _steel(row: Row, starts: str = "yield") -> Row:
    points = [point for point in read_rows("moen2008/stress_strain.csv") if point["specimen"] == row["specimen"]]
    curve = [[point["true_stress_ksi"], point["true_plastic_strain"]] for point in points]
    material = {"plastic": curve, "fy": row["fy_ksi"], "plasticity_starts": starts}
    return {"material": material, "residual_stress": {"model": "moen"}, "collapse": {}}


def thesis_case(row: Row, level: str = "25", signs: tuple[int, int] = (1, 1), starts: str = "yield") -> Row:
    """As in section 7.2.1. `signs` are those of the local and the distortional shape."""
    imperfections = {
        "local": signs[0] * row[f"imp_local_{level}_in"],
        "distortional": signs[1] * row[f"imp_dist_{level}_in"],
        "lean": row["imp_global_in"],  # Table 5.11 measures it from one end to the other.
    }
    return column_case(row) | _steel(row, starts) | {"imperfections": imperfections}


def measured_case(row: Row, sense: int) -> Row:
    """With the measured angles and web, and no buckling mode. `sense` is 1 if the web's readings point outwards."""
    lines = pd.DataFrame(line for line in read_rows("moen2008/web_grids.csv") if line["specimen"] == row["specimen"])
    x = [float(at) for at in range(0, round(row["length_in"]) + 1, 6)]
    values = lines[[f"x{at:g}_in" for at in x]].T.astype(float).interpolate(limit_direction="both")
    offsets = [side * GRID_LINES * row["h_in"] for side in (-1, 0, 1)]
    grid = {"x": x, "offsets": offsets, "values": (sense * values).to_numpy().tolist()}
    imperfections = {"grids": [grid], "lean": row["imp_global_in"]}
    return column_case(row, measured_angles=True) | _steel(row) | {"imperfections": imperfections}


def compute(row: Row) -> Row:
    """A collapse `opens` if the top lip's largest movement is away from the bottom one."""
    result = femcfs.run(femcfs.parse_case(row["case"]), threads=1)
    path = result.paths[0]
    rises = path.increments[-1].displacements[result.model.node_sets["top-lip"], 1]
    return {"femcfs_kip": path.peak_load, "opens": bool(rises[abs(rises).argmax()] > 0)}


def _run(name: str, rows: list[Row], options: Options) -> pd.DataFrame:
    """Each row is a specimen with a `model`'s name, its `signs` if it has any, and its `case`."""
    rows = [row | {"id": "/".join(row[key] for key in ("specimen", "model", "signs") if key in row)} for row in rows]
    shown = ["specimen", "model", "signs", "ptest_kip", "abaqus_kip", "femcfs_kip", "opens", "code", "error"]
    table = run_rows(name, rows, compute, options).reindex(columns=shown)
    table["abaqus_kip"] = pd.to_numeric(table.abaqus_kip, errors="coerce")
    write_table(name, table)
    return table


def _as_in_thesis(row: Row, level: str, signs: str) -> Row:
    case = thesis_case(row, level, SIGNS[signs])
    return row | {"model": level, "signs": signs, "case": case, "abaqus_kip": row[f"p_abaqus_{level}_kip"]}


def reported_signs(specimens: list[Row], options: Options) -> dict[str, list[str]]:
    """By length, all the `SIGNS` with which slotted 362 column number 1 opens, as section 7.2.2.1 reports."""
    slotted = [row for row in specimens if fnmatchcase(row["specimen"], "362-1-*-H")]
    table = _run(f"{NAME}_signs", [_as_in_thesis(row, "25", signs) for row in slotted for signs in SIGNS], options)
    opening = table.query("opens == True")
    return {specimen.split("-")[2]: list(rows.signs) for specimen, rows in opening.groupby("specimen")}


def main(options: Options) -> None:
    specimens = read_rows("moen2008/columns_tested.csv")
    by_length, rows = reported_signs(specimens, options), []
    for row in specimens:
        section, number, length, _ = row["specimen"].split("-")
        # The thesis gives columns with and without holes the same shapes, and says nothing of how the 600s failed.
        choices = by_length.get(length, ["+ +"]) if section == "362" else ["+ +"]
        rows += [_as_in_thesis(row, level, signs) for level in LEVELS for signs in choices]
        rows += [row | {"model": name, "case": measured_case(row, sense)} for name, sense in SENSES.items()]
        if number == "1":
            case = thesis_case(row, "25", SIGNS[choices[0]], "proportional-limit")
            rows.append(row | {"model": "25, whole curve", "signs": choices[0], "case": case})
    thesis = mean_over_signs(_run(NAME, rows, options)).query("model in @LEVELS")
    parity_plot(NAME, thesis, "abaqus_kip", "femcfs_kip", ("ABAQUS peak (kip)", "femcfs peak (kip)"), by="model")
