"""Yiu and Peköz's plain channels: its worked examples, its own shell models, and a random study."""

import femcfs
from femcfs.sections import build_profile, section_properties
from validation import Options, Row, read_rows, run_rows, write_table
from validation.version import code_version

WEB_AMPLITUDES = {25: "0.14t", 75: "0.66t"}
# The report's own models have the lowest shell mode, at the median amplitude of a flange tip.
IMPERFECTION = {"modes": [[1, "-yiu-50"]]}
FRICTION, BEARING = 0.3, 25.0
"""Of a platen; and the length under a beam's load, in mm. The report gives neither."""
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
        "imperfections": IMPERFECTION,
        "load": load,
        "mesh": _mesh(row, "moment_minor" in load),
        "collapse": {"stop_at": 0.95, "max_increments": MOST_INCREMENTS},
    }


def _mesh(row: Row, is_beam: bool) -> Row:
    """About four elements to a local half-wave, and three across a beam's flange, where the stress changes sign."""
    size = max(row["web_mm"], 2 * row["flange_mm"]) / 4
    return {"size": size * (0.7 if is_beam else 1.0), "along": size, "corner": 1}


def column_case(row: Row) -> Row:
    """A long column on bare flat ends may rock on its platens."""
    case = channel_case(row, row["length_mm"], ENDS[row["end_condition"]], {"axial": 1000.0})
    if row["end_condition"] == "flat":
        case["member"]["friction"] = FRICTION
    return case


def beam_column_case(row: Row) -> Row:
    return channel_case(row, row["length_mm"], "ball", {"axial": 1000.0, "eccentricity": [row["ey_mm"], row["ex_mm"]]})


def beam_case(row: Row) -> Row:
    """The constant-moment length between end plates."""
    moment = 1000.0 if row["bending"] == "minor_web_in_tension" else -1000.0
    return channel_case(row, row["moment_span_mm"] or row["span_mm"], "pinned-minor", {"moment_minor": moment})


def four_point_case(row: Row) -> Row:
    """The whole span. With the web uppermost, the loads bear on the two folds, where they may crush the flanges."""
    span, between = float(row["span_mm"]), row["moment_span_mm"]
    case, places = beam_case(row), [(span - between) / 2, (span + between) / 2]
    loads: list[Row] = [{"at": places, "on": "section", "force": [0.0, 0.0, -1.0]}]
    if row["bending"] == "minor_web_in_compression":
        loads = [
            {"over": [x - BEARING / 2, x + BEARING / 2], "offset": side * row["web_mm"] / 2, "force": [0.0, 0.0, 1.0]}
            for x in places
            for side in (-1, 1)
        ]
    del case["load"]
    if (fine := places[0] - 2 * case["mesh"]["along"]) > 0:
        case["mesh"]["coarse"] = [[low, low + fine, 3 * case["mesh"]["along"]] for low in (0.0, span - fine)]
    return case | {"member": {"length": span, "ends": "pinned"}, "loads": loads}


def peak(case: Row) -> float | None:
    """In kN."""
    (path,) = femcfs.run(femcfs.parse_case(case), threads=1).paths.values()
    return path.peak_load and path.peak_load / 1e3


def as_reported(row: Row) -> Row:
    return {"femcfs": peak(row["case"])}


def tests() -> list[Row]:
    """Every test with a result, a yield stress and known supports. `per_load` converts a peak to its kN or Nm."""

    def entry(kind: str, row: Row, case: Row, test: float, per_load: float = 1e-3) -> Row:
        known = {"specimen": row["specimen"], "test": test, "abaqus": row.get("p_abaqus_kn"), "per_load": per_load}
        return {"group": f"{kind}-{row['source']}", **known, "case": case}

    found = [entry("column", row, column_case(row), row["ptest_kn"]) for row in _rows("columns")]
    found += [entry("beam-column", row, beam_column_case(row), row["ptest_kn"]) for row in _rows("beam_columns")]
    for row in _rows("beams"):
        moment = row["mtest_nm"] or row["mtest_backcalc_nm"]
        if not moment or row["bending"] == "major":
            continue
        kind = "beam" if row["bending"] == "minor_web_in_tension" else "inverted-beam"
        if row["source"] == "enjily":
            found.append(entry(kind, row, four_point_case(row), moment, (row["span_mm"] - row["moment_span_mm"]) / 4e3))
        else:
            found.append(entry(kind, row, beam_case(row), moment))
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
        found[f"cdf{level}_kn"] = peak(case | {"imperfections": {"random": fields}})
    return found


def _examples() -> None:
    import pandas as pd

    rows = read_rows("yiu2001/worked_examples.csv")
    table = pd.DataFrame(
        {"case": row["case"], "printed": row["pns_kn"] or row["mns_nm"], "ours": worked_example(row)} for row in rows
    )
    table["ratio"] = table.ours / table.printed
    write_table("channels_examples", table.assign(code=code_version()))


def _shell_models(options: Options) -> None:
    table = run_rows("channels", [row for row in tests() if row["abaqus"]], as_reported, options, key="specimen")
    write_table("channels", table.reindex(columns=["group", "specimen", "test", "abaqus", "femcfs", "code", "error"]))


def _random(options: Options) -> None:
    table = run_rows("channels_random", [{"id": seed} for seed in range(30)], random_sample, options)
    table = table.reindex(columns=["id", "cdf25_kn", "cdf75_kn", "code", "error"])
    table["sensitivity_pct"] = 200 * (table.cdf25_kn - table.cdf75_kn) / (table.cdf25_kn + table.cdf75_kn)
    write_table("channels_random", table)


def main(options: Options) -> None:
    _examples()
    _shell_models(options)
    _random(options)
