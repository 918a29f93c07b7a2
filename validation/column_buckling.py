"""Identified shell buckling loads of the 24 tested columns against Moen (2008), table 5.15."""

import pandas as pd

import femcfs
from validation import Options, Row, parity_plot, read_rows, run_rows, write_table
from validation.columns import column_case

NAME = "column-buckling"
PRINTED = {"local": "pcrl_kip", "distortional": "pcrd_kip", "global": "pcre_kip"}


def compute(row: Row) -> Row:
    case = column_case(row, measured_angles=True)
    result = femcfs.run(femcfs.parse_case(case | {"buckling": {"identify": True}}))
    step = result.steps[0]
    found: Row = {}
    assert isinstance(step, femcfs.BuckleResult) and step.critical
    for kind in PRINTED:
        warning = next((text for text in result.warnings if text.startswith(f"The {kind} mode")), "")
        call = "pure field" if "too mixed" in warning else "mixed" if warning else "clear"
        found |= {kind: step.critical[kind], f"{kind}_call": call}
    # A diagnosis, not the result: the thesis's local loads do not respond to its measured radii at the web.
    tight = column_case(row | {"rb1_in": row["rt1_in"], "rb2_in": row["rt2_in"]}, measured_angles=True)
    lowest = femcfs.run(femcfs.parse_case(tight | {"buckling": {"modes": 1}})).steps[0]
    assert isinstance(lowest, femcfs.BuckleResult)
    return found | {"local_with_lip_radii": float(lowest.factors[0]), "dofs": result.dofs}


def main(options: Options) -> None:
    runs = run_rows(NAME, read_rows("moen2008/columns_tested.csv"), compute, options, key="specimen")
    table = pd.concat(
        runs.reindex(
            columns=["specimen", field, kind, f"{kind}_call", f"{kind}_with_lip_radii", "dofs", "code", "error"]
        )
        .rename(
            columns={
                field: "thesis",
                kind: "femcfs",
                f"{kind}_call": "call",
                f"{kind}_with_lip_radii": "with_lip_radii",
            }
        )
        .assign(kind=kind)
        for kind, field in PRINTED.items()
    )
    table["thesis"] = pd.to_numeric(table.thesis, errors="coerce")
    table["ratio"] = table.femcfs / table.thesis
    write_table(NAME, table)
    parity_plot(NAME, table, "thesis", "femcfs", ("ABAQUS, picked by eye (kip)", "femcfs (kip)"), by="kind", log=True)
