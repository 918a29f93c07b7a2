"""How far a default peak is from a converged one, whether `verify` bounds that, and the search for the weakest signs.

60 seeded members run on default and on fine settings, and 30 of them with every choice of signs.
"""

import itertools
import time
from argparse import ArgumentParser

import numpy as np
import pandas as pd

import femcfs
from femcfs.initial import LEVELS
from femcfs.members import mesh_member
from femcfs.rigs import BuiltCase
from femcfs.runner.verification import verify
from validation import Options, Row, run_rows, write_table
from validation.ordinary import ordinary_members

MEMBERS, SEARCHED, SEED = 60, 30, 2008
PARTS = ("converged", "default", "choices", "signs")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--part", choices=PARTS, help="run this part alone, and write no table")


def _peak(case: Row) -> float | None:
    return femcfs.run(femcfs.parse_case(case), threads=1).paths[0].peak_load


def converged(row: Row) -> Row:
    """One run with everything finer at once, and a finer mesh than `verify` starts with."""
    case = row["case"]
    finer = {"mesh": {"refine": 2.0}, "collapse": {"stop_at": 0.98, "increment_scale": 0.7}}
    return {"converged_peak": _peak(case | finer | {"material": case["material"] | {"points": 9}})}


def default(row: Row) -> Row:
    found = verify(femcfs.parse_case(row["case"]), threads=1, imperfections=False)
    figures = {"peak_load": found.peak_load, "extrapolated": found.converged_peak, "bound": found.error}
    return figures | {"elements": found.checks["mesh"]["elements"][0]}


def choices(row: Row) -> Row:
    """Every choice of signs as a case of its own, so that nothing of the search is used to check it."""
    case, given = row["case"], row["case"]["imperfections"]
    local, distortional = LEVELS[given["level"]]
    sizes = {"local": f"{local}t", "distortional": f"{distortional}t", "global": given["global"]}
    names = list(BuiltCase(femcfs.parse_case(case)).shapes.signed)
    peaks = [
        _peak(case | {"imperfections": {name: sign + sizes[name] for name, sign in zip(names, choice, strict=True)}})
        for choice in itertools.product("+-", repeat=len(names))
    ]
    return {"choices": len(peaks), "lowest": np.array(peaks, float).min(), "highest": np.array(peaks, float).max()}


def signs(row: Row) -> Row:
    """The search's peak, and its CPU time over that of one run."""
    case, times = row["case"], [time.process_time()]
    for how in ("given", "worst"):
        # Another title keeps the second run from finding the first one's strip modes in the cache.
        peak = _peak(case | {"title": how, "imperfections": case["imperfections"] | {"signs": how}})
        times.append(time.process_time())
    return {"worst": peak, "cost": (times[2] - times[1]) / (times[1] - times[0])}


def _described(number: int, case: Row) -> Row:
    action = "eccentric" if "eccentricity" in case["load"] else next(iter(case["load"]))
    member = {"shape": case["section"]["shape"], "ends": case["member"]["ends"], "load": action}
    return {"id": number} | member | {"holes": len(case.get("holes", ()))}


def _mesh_table(runs: dict[str, pd.DataFrame], described: pd.DataFrame) -> None:
    table = described.merge(runs["default"][["id", "elements", "peak_load", "extrapolated", "bound", "code"]])
    table = table.merge(runs["converged"][["id", "converged_peak"]])
    write_table("convergence", table)


def _signs_table(runs: dict[str, pd.DataFrame], described: pd.DataFrame) -> None:
    table = described.merge(runs["choices"][["id", "choices", "lowest", "highest"]])
    table = table.merge(runs["signs"][["id", "worst", "cost", "code"]])
    write_table("convergence_signs", table)


def main(options: Options) -> None:
    members: list[Row] = [{"id": number, "case": case} for number, case in enumerate(ordinary_members(MEMBERS, SEED))]
    smallest = sorted(members, key=lambda row: len(mesh_member(femcfs.parse_case(row["case"])).elements))[:SEARCHED]
    jobs = {
        "converged": (members, converged),
        "default": (members, default),
        "choices": (smallest, choices),
        "signs": (smallest, signs),
    }
    chosen = getattr(options.arguments, "part", None)
    runs = {
        part: run_rows(f"convergence_{part}", rows, compute, options)
        for part, (rows, compute) in jobs.items()
        if chosen in (None, part)
    }
    if chosen:
        return
    described = pd.DataFrame(_described(row["id"], row["case"]) for row in members)
    _mesh_table(runs, described)
    _signs_table(runs, described)
