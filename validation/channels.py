"""Yiu and Peköz's plain channels: worked examples, tested columns, beams and beam-columns, and a random study."""

import femcfs
from femcfs.sections import build_profile, section_properties
from validation import Options, Row, agreement, parity_plot, print_table, read_rows, run_rows, write_table

WEB_AMPLITUDES = {25: "0.14t", 75: "0.66t"}
# The report's own models: the lowest shell mode, at the median flange-tip amplitude in columns and at 0.1 t in beams.
COLUMN_IMPERFECTION = {"modes": [[1, "-yiu-50"]]}
BEAM_IMPERFECTION = {"modes": [[1, "0.1t"]]}
# For comparison: the median local amplitude of Schafer and Peköz, and a bow that compresses the flange tips.
USUAL_IMPERFECTION = {"local": "0.34t", "bow": "-L/1500"}
MOST_INCREMENTS = 80
ENDS = {"fixed": "fixed", "pinned_minor_axis": "pinned-minor", "flat_stub": "platens", "flat": "platens"}
RANDOM_MEMBER = {"web_mm": 81.28, "flange_mm": 50.8, "t_mm": 1.829, "length_mm": 762.0, "fy_mpa": 248.2}


def worked_example(row: Row) -> float:
    """In kN or Nm. The column examples take their mid-line from the coated thickness."""
    web, flange, radius = row["web_mm"], row["flange_mm"], 0.0
    if coated := row["t_coated_mm"]:
        web, flange, radius = web - coated, flange - coated / 2, row["inside_radius_mm"] + coated / 2
    channel = femcfs.PlainChannel(web, flange, row["t_mm"], row["fy_mpa"], row["e_mpa"], radius)
    if row["case"].endswith("column"):
        strength = channel.column if row["case"] == "fixed_column" else channel.pinned_column
        return strength(row["length_mm"], row["kx"], row["ky"], row["kt"]) / 1e3
    if row["case"] == "major":
        return 2 * channel.moment("major") / 1e3
    return channel.moment("tips-compressed" if "tension" in row["case"] else "web-compressed") / 1e3


def channel_case(row: Row, length: float, ends: str, load: Row) -> Row:
    thickness = row["t_mm"]
    extra = thickness if "centreline" in (row.get("dimension_basis") or "") else 0.0
    radius = (row.get("radius_mm") or 0.0) - (thickness if "outside" in (row.get("radius_basis") or "") else 0.0)
    section = {"depth": row["web_mm"] + extra, "flange": row["flange_mm"] + extra / 2, "inside_radius": radius}
    return {
        "units": "N-mm",
        "section": {"shape": "plain-c", "thickness": thickness} | section,
        "member": {"length": length, "ends": ends},
        "material": {"E": row.get("e_mpa") or 205000.0, "fy": row["fy_mpa"]},
        "imperfections": BEAM_IMPERFECTION if "moment_minor" in load else COLUMN_IMPERFECTION,
        "load": load,
        "mesh": _mesh(row, "moment_minor" in load),
        "collapse": {"stop_at": 0.95, "max_increments": MOST_INCREMENTS},
    }


def _mesh(row: Row, is_beam: bool) -> Row:
    """About four elements to a local half-wave, and three across a beam's flange, where the stress changes sign."""
    size = max(row["web_mm"], 2 * row["flange_mm"]) / 4
    return {"size": size * (0.7 if is_beam else 1.0), "along": size, "corner": 1}


def column_case(row: Row) -> Row:
    return channel_case(row, row["length_mm"], ENDS[row["end_condition"]], {"axial": 1000.0})


def beam_column_case(row: Row) -> Row:
    return channel_case(row, row["length_mm"], "ball", {"axial": 1000.0, "eccentricity": [row["ey_mm"], row["ex_mm"]]})


def beam_case(row: Row) -> Row:
    moment = 1000.0 if row["bending"] == "minor_web_in_tension" else -1000.0
    return channel_case(row, row["moment_span_mm"] or row["span_mm"], "pinned-minor", {"moment_minor": moment})


def peak(case: Row) -> Row:
    """In kN or Nm. A stocky beam may stay on its plastic plateau, and then has only a `highest` load."""
    result = femcfs.solve(femcfs.build_model(femcfs.parse_case(case)))
    (path,) = result.steps
    assert isinstance(path, femcfs.StaticResult)
    return {
        "shell": path.peak_load and path.peak_load / 1e3,
        "highest": path.load.max(initial=0.0) / 1e3,
        "elements": result.model.element_count,
        "failure": path.failure,
    }


def tested(row: Row) -> Row:
    found = peak(row["case"])
    if row["group"] == "column-young":
        found["shell_usual"] = peak(row["case"] | {"imperfections": USUAL_IMPERFECTION})["shell"]
    return found


def tests() -> list[Row]:
    """Every test that has a result, a yield stress and known supports, with the report's own predictions."""

    def entry(kind: str, row: Row, case: Row, test: float, design: float | None) -> Row:
        group = f"{kind}-{row['source']}"
        known = {"test": test, "abaqus": row.get("p_abaqus_kn"), "design": design}
        return {"id": f"{group}-{row['specimen']}", "group": group, **known, "case": case}

    found = [entry("column", r, column_case(r), r["ptest_kn"], r["pns_kn"]) for r in _rows("columns")]
    found += [entry("beam-column", r, beam_column_case(r), r["ptest_kn"], None) for r in _rows("beam_columns")]
    for row in _rows("beams"):
        moment = row["mtest_nm"] or row["mtest_backcalc_nm"]
        if moment and row["bending"] != "major":
            kind = "beam" if row["bending"] == "minor_web_in_tension" else "inverted-beam"
            found.append(entry(kind, row, beam_case(row), moment, moment * row["mns_over_mtest"]))
    return found


def _rows(kind: str) -> list[Row]:
    return read_rows(f"yiu2001/{kind}_tested.csv")


def random_sample(row: Row) -> Row:
    """One random shape at both amplitudes, loaded at a flange tip (Appendix B.1.7, case 3)."""
    member, peaks = RANDOM_MEMBER, read_rows("yiu2001/imperfection_spectra.csv")
    case = channel_case(member, member["length_mm"], "ball", {"axial": 1000.0})
    section = section_properties(build_profile(femcfs.parse_case(case).section, "N-mm"))
    case["load"]["eccentricity"] = [member["web_mm"] / 2, section.z_range[1]]
    found = {}
    for level, web_amplitude in WEB_AMPLITUDES.items():
        fields = [
            {
                "on": on,
                "spectrum": [[p["frequency_per_mm"], p["amplitude_mm"]] for p in peaks if on.endswith(p["element"])],
                "amplitude": web_amplitude if on == "web" else f"yiu-{level}",
                "seed": 3 * row["id"] + number,
            }
            for number, on in enumerate(("web", "top-flange", "bottom-flange"))
        ]
        found[f"cdf{level}_kn"] = peak(case | {"imperfections": {"random": fields}})["shell"]
    return found


def _examples() -> None:
    import pandas as pd

    rows = read_rows("yiu2001/worked_examples.csv")
    table = pd.DataFrame(
        {"case": row["case"], "printed": row["pns_kn"] or row["mns_nm"], "ours": worked_example(row)} for row in rows
    )
    table["ratio"] = table.ours / table.printed
    write_table("channels_examples", table)
    print_table(table)


def _tests(options: Options) -> None:
    import pandas as pd

    table = run_rows("channels", tests(), tested, options).drop(columns="case")
    table = table.reindex(columns=table.columns.union(["shell", "shell_usual"], sort=False))
    write_table("channels", table)
    parity_plot("channels", table, "test", "shell", ("Test, kN or Nm", "Shell model, kN or Nm"), "group", 0.1, True)
    lines = []
    for label, group in table.groupby("group"):
        for prediction in ("shell", "shell_usual", "abaqus", "design"):
            ratios = group[prediction].astype(float) / group.test
            if prediction == "shell" or ratios.notna().any():
                found = agreement(group[prediction], group.test)
                statistics = {key: found.get(key) for key in ("n", "missing", "mean_ratio", "sd")}
                lines.append(
                    {"group": label, "over test": prediction, **statistics, "min": ratios.min(), "max": ratios.max()}
                )
    print_table(pd.DataFrame(lines))


def _random(options: Options) -> None:
    table = run_rows("channels_random", [{"id": seed} for seed in range(30)], random_sample, options)
    table = table.reindex(columns=["id", "cdf25_kn", "cdf75_kn", "cpu_seconds", "error"])
    table["sensitivity_pct"] = 200 * (table.cdf25_kn - table.cdf75_kn) / (table.cdf25_kn + table.cdf75_kn)
    write_table("channels_random", table)
    printed = [row for row in read_rows("yiu2001/monte_carlo_summary.csv") if row["table"] == "B.5"]
    names = [f"{row['imperfection_level']}_kn" for row in printed]
    summary = table[[*names, "sensitivity_pct"]].agg(["count", "mean", "std", "min", "max"]).T
    summary["printed_mean"] = [*(r["pu_mean_kn"] for r in printed), printed[0]["sensitivity_mean_pct"]]
    summary["printed_std"] = [*(row["pu_sd_kn"] for row in printed), None]
    print_table(summary.reset_index(names="quantity"))


def main(options: Options) -> None:
    _examples()
    _tests(options)
    _random(options)
