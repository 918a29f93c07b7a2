"""The simplified buckling methods against Moen (2008): its own estimates for members, and ABAQUS for plates."""

import pandas as pd

import femcfs
from validation import Options, Row, parity_plot, read_rows, run_rows, write_table
from validation.databases import member_case
from validation.plates import plate_case

NAME = "simplified"
PRINTED = {
    "column": {"local": "pcrl_kip", "distortional": "pcrd_kip", "global": "pcre_kip"},
    "beam": {"local": "mcrl_kipin", "distortional": "mcrd_kipin"},
    "plate": {"local": "fcr_ksi"},
}


def compute(row: Row) -> Row:
    case = plate_case(row) if row["kind"] == "plate" else member_case(row | {"level": 25, "bow": ""})
    loads = femcfs.simplified_buckling(femcfs.parse_case(case))
    return {**loads.critical, "warned": bool(loads.warnings)}


def main(options: Options) -> None:
    files = {"column": "columns_simulated", "beam": "beams_simulated", "plate": "plates"}
    rows = [
        row | {"kind": kind, "run": f"{kind}-{row['id']}"}
        for kind, file in files.items()
        for row in read_rows(f"moen2008/{file}.csv")
    ]
    runs = run_rows(NAME, rows, compute, options, key="run")
    table = pd.concat(
        runs[runs.kind == kind]
        .reindex(columns=["run", "kind", "section", "quality", "warned", field, mode, "code", "error"])
        .rename(columns={field: "thesis", mode: "femcfs"})
        .assign(load=field)
        for kind, fields in PRINTED.items()
        for mode, field in fields.items()
    )
    table["thesis"] = pd.to_numeric(table.thesis, errors="coerce")
    write_table(NAME, table)

    members = table[(table.quality != "doubtful") & (table.kind != "plate")]
    parity_plot(NAME, members, "thesis", "femcfs", ("Thesis (kip, kip·in)", "femcfs"), by="load", log=True)
