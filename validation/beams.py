"""Soroori Rad's pairs of lipped channels with web holes, in four-point bending.

Each channel's strip moments, and the few shell moments that the thesis quotes. `protocol` has the pairs' collapse.
"""

import numpy as np

import femcfs
from validation import Options, Row, read_rows, run_rows, write_table

LENGTH, MOMENT_SPAN, MODULUS = 4877.0, 1626.0, 203400.0
HOLE_LENGTH, HOLE_PITCH, ANGLE_PITCH, ANGLE_AREA = 152.4, 457.0, 304.8, 110.9
WEB_GAP, STRAP_WIDTH = 100.0, 25.0
KNM = 1e6
QUOTED: list[Row] = [
    {"id": "800S200-33-100-1", "local_quoted": 1.52},
    {"id": "800S200-33-95-1", "distortional_drop_quoted": 0.22},
    {"id": "1000S162-54-95-1", "local_drop_quoted": 0.19},
    {"id": "1000S162-54-85-1", "local_quoted": 6.27, "distortional_quoted": 5.68, "global_quoted": 10.37},
    {"id": "1200S162-97-95-1", "local_drop_quoted": 0.42},
    {"id": "1200S162-97-90-1", "local_drop_quoted": 0.36},
    {"id": "1200S162-97-85-1", "local_drop_quoted": 0.23},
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


def shell_moments(pair: Row) -> Row:
    """The pair's lowest mode of each kind and, where the thesis quotes it, what the holes take from that."""

    def critical(channels: list[Row]) -> Row:
        case = {key: value for key, value in pair_case(channels).items() if key not in ("imperfections", "collapse")}
        step = femcfs.run(femcfs.parse_case(case | {"buckling": {"identify": True}}), threads=1).buckles[0]
        return dict(step.critical or {})

    found = critical(pair["channels"])
    for kind in ("local", "distortional"):
        if pair.get(f"{kind}_drop_quoted"):
            solid = critical([channel | {"hole_depth_mm": 0} for channel in pair["channels"]])[kind]
            found[f"{kind}_drop"] = solid and found[kind] and 1 - found[kind] / solid
    return found


def pairs() -> list[list[Row]]:
    channels = read_rows("soroori2010/beams_tested.csv")
    return [channels[first : first + 2] for first in range(0, len(channels), 2)]


def main(options: Options) -> None:
    channels = [channel for pair in pairs() for channel in pair]
    table = run_rows("beams_strip", channels, strip_moments, options, key="specimen")
    printed = {"local": "fsm_mcrl_knm", "distortional": "fsm_mcrd_knm", "global": "fsm_mcre_knm"}
    write_table(
        "beams_strip", table[["specimen", *(name for pair in printed.items() for name in pair), "code", "error"]]
    )

    by_name = {pair[0]["pair_id"]: pair for pair in pairs()}
    table = run_rows("beams_shell", [row | {"channels": by_name[row["id"]]} for row in QUOTED], shell_moments, options)
    names = ("local", "distortional", "global", "distortional_drop", "local_drop")
    columns = ["id", *(name + end for name in names for end in ("", "_quoted")), "code", "error"]
    write_table("beams_shell", table.reindex(columns=columns))
