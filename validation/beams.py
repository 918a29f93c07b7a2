"""Soroori Rad's pairs of lipped channels with web holes, in four-point bending.

Three parts: each channel's strip moments, the few shell moments that the thesis quotes, and each pair's collapse.
"""

import numpy as np

import femcfs
from validation import Options, Row, agreement, parity_plot, print_table, read_rows, run_rows, write_table

LENGTH, MOMENT_SPAN, MODULUS = 4877.0, 1626.0, 203400.0
HOLE_LENGTH, HOLE_PITCH, ANGLE_PITCH, ANGLE_AREA = 152.4, 457.0, 304.8, 110.9
WEB_GAP, STRAP_WIDTH = 100.0, 25.0
KNM = 1e6
QUOTED = [
    {"id": "800S200-33-100-1-1", "local_quoted": 1.52},
    {"id": "800S200-33-95-1-1", "distortional_drop_quoted": 0.22},
    {"id": "1000S162-54-95-1-1", "local_drop_quoted": 0.19},
    {"id": "1000S162-54-85-1-1", "local_quoted": 6.27, "distortional_quoted": 5.68, "global_quoted": 10.37},
    {"id": "1200S162-97-95-1-1", "local_drop_quoted": 0.42},
    {"id": "1200S162-97-90-1-1", "local_drop_quoted": 0.36},
    {"id": "1200S162-97-85-1-1", "local_drop_quoted": 0.23},
]


def section(channel: Row) -> Row:
    """Flange 1 is the bottom one, and the radii are read as outside ones."""
    thickness, zinc = channel["t_bare_mm"], channel["t_zinc_mm"]
    return {
        "shape": "lipped-c",
        "depth": channel["h_mm"] - zinc,
        "flange": [channel["b1_mm"] - zinc, channel["b2_mm"] - zinc],
        "lip": [channel["d1_mm"] - zinc / 2, channel["d2_mm"] - zinc / 2],
        "thickness": thickness,
        "flange_angle": [channel["f1_deg"], channel["f2_deg"]],
        "lip_angle": [90 - channel["s1_deg"], 90 - channel["s2_deg"]],
        "inside_radius": [channel[f"{corner}_mm"] - thickness for corner in ("rb1", "rb2", "rt2", "rt1")],
    }


def holes(channel: Row) -> list[Row]:
    at = [LENGTH / 2 + step * HOLE_PITCH for step in (-1, 0, 1)]
    depth = channel["hole_depth_mm"]
    return [{"shape": "rectangle", "width": depth, "length": HOLE_LENGTH, "at": at}] if depth else []


def channel_case(channel: Row) -> Row:
    """One channel in the rig, under 1 kNm. Elements are long in the shear spans, from one depth beyond the loads."""
    depth = channel["h_mm"]
    fine = MOMENT_SPAN / 2 + depth
    coarse = [[0.0, LENGTH / 2 - fine, 200.0], [LENGTH / 2 + fine, LENGTH, 200.0]]
    return {
        "units": "N-mm",
        "section": section(channel),
        "member": {"length": LENGTH, "ends": "free"},
        "holes": holes(channel),
        "material": {"E": MODULUS, "fy": channel["fy_mpa"]},
        "load": {"moment_major": KNM},
        "four_point": {"span": MOMENT_SPAN},
        "mesh": {"size": depth / 5, "along": depth / 4.5, "corner": 1, "coarse": coarse},
    }


def pair_case(channels: list[Row]) -> Row:
    """Two channels web to web, each leaning towards its own lips, under 1 kNm each."""
    members = [
        {
            "section": section(channel),
            "holes": holes(channel),
            "fy": channel["fy_mpa"],
            "tilt": channel["web_tilt_deg"],
            "mirror": side < 0,
            "offset": [0.0, side * WEB_GAP / 2],
        }
        for channel, side in zip(channels, (1, -1), strict=True)
    ]
    beyond = MOMENT_SPAN / 2 + ANGLE_PITCH * np.arange(1, 6)
    at = [float(x) for x in LENGTH / 2 + np.concatenate([-beyond, beyond])]
    joints = [{"kind": "strap", "on": on, "at": at, "area": ANGLE_AREA} for on in ("top-flange", "bottom-flange")]
    strap = {"kind": "strap", "on": "top-flange", "at": [LENGTH / 2], "area": STRAP_WIDTH * channels[0]["t_bare_mm"]}
    return channel_case(channels[0]) | {
        "members": members,
        "joints": [*joints, strap],
        "load": {"moment_major": 2 * KNM},
        "imperfections": {"local": "0.34t", "distortional": "0.94t", "global": "L/1000"},
        "collapse": {"stop_at": 0.95},
    }


def strip_moments(channel: Row) -> Row:
    case = femcfs.parse_case(channel_case(channel) | {"buckling": {"modes": 1}})
    curve = femcfs.signature(case, [MOMENT_SPAN])
    assert curve.local and curve.distortional
    return {"local": curve.local.factor, "distortional": curve.distortional.factor, "global": curve.factors[0]}


def shell_moments(channel: Row) -> Row:
    """The lowest mode of each kind in the rig, and where the thesis quotes it, what the holes take from that."""

    def critical(channel: Row) -> Row:
        step = femcfs.run(femcfs.parse_case(channel_case(channel) | {"buckling": {"identify": True}})).steps[0]
        assert isinstance(step, femcfs.BuckleResult) and step.critical
        return dict(step.critical)

    found = critical(channel)
    for kind in ("local", "distortional"):
        if channel.get(f"{kind}_drop_quoted"):
            solid = critical(channel | {"hole_depth_mm": 0})[kind]
            found[f"{kind}_drop"] = solid and found[kind] and 1 - found[kind] / solid
    return found


def collapse(pair: Row) -> Row:
    result = femcfs.solve(femcfs.build_model(femcfs.parse_case(pair_case(pair["channels"]))))
    path = result.steps[-1]
    assert isinstance(path, femcfs.StaticResult)
    return {
        "m_shell_knm": path.peak_load and path.peak_load / 2 / KNM,
        "highest_knm": path.load.max(initial=0.0) / 2 / KNM,
        "elements": result.model.element_count,
        "failure": path.failure,
    }


def _strips(channels: list[Row], options: Options) -> None:
    import pandas as pd

    table = run_rows("beams_strip", channels, strip_moments, options, key="specimen")
    printed = {"local": "fsm_mcrl_knm", "distortional": "fsm_mcrd_knm", "global": "fsm_mcre_knm"}
    write_table("beams_strip", table[["specimen", *(name for pair in printed.items() for name in pair), "error"]])
    groups = {"all": table} | {f"channel {n}": table[table.channel_in_pair == n] for n in (1, 2)}
    lines = [
        {"strip": mode, "rows": label} | agreement(group[mode], group[column], 0.03)
        for mode, column in printed.items()
        for label, group in groups.items()
    ]
    print_table(pd.DataFrame(lines))


def _quoted(channels: list[Row], options: Options) -> None:
    by_name = {channel["specimen"]: channel for channel in channels}
    table = run_rows("beams_shell", [by_name[str(row["id"])] | row for row in QUOTED], shell_moments, options)
    names = ("local", "distortional", "global", "distortional_drop", "local_drop")
    table = table.reindex(columns=["id", *(name + end for name in names for end in ("", "_quoted")), "error"])
    write_table("beams_shell", table)
    print_table(table)


def _pairs(channels: list[Row], options: Options) -> None:
    import pandas as pd

    pairs = [
        {key: first[key] for key in ("pair_id", "series", "mtest_knm")}
        | {"half_mtest_ch4_knm": first["mtest_ch4_knm"] / 2, "dsm_knm": (first["mn_knm"] + second["mn_knm"]) / 2}
        | {"channels": [first, second]}
        for first, second in zip(channels[::2], channels[1::2], strict=True)
    ]
    table = run_rows("beams", pairs, collapse, options, key="pair_id").drop(columns="channels")
    write_table("beams", table)
    parity_plot("beams", table, "mtest_knm", "m_shell_knm", ("Test, kNm", "Shell model, kNm"), "series", 0.1, True)
    lines = []
    for label, group in [("all", table), *table.groupby("series")]:
        for test in ("mtest_knm", "half_mtest_ch4_knm"):
            for prediction in ("m_shell_knm", "dsm_knm"):
                ratios = (group[test] / group.get(prediction, np.nan)).dropna()
                statistics = {"n": len(ratios), "mean": ratios.mean(), "cov": ratios.std() / ratios.mean()}
                lines.append({"series": label, "test": test, "over": prediction} | statistics)
    print_table(pd.DataFrame(lines))


def main(options: Options) -> None:
    channels = read_rows("soroori2010/beams_tested.csv")
    for part in (_strips, _pairs, _quoted):
        part(channels, options)
