"""Everything that the database holds about one member."""

import tempfile
import time
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from femcfs import __version__
from femcfs.case import Case
from femcfs.dsm import direct_strength
from femcfs.errors import AnalysisError, InputError
from femcfs.results.records import BuckleResult, Result, StaticResult
from femcfs.runner import run
from femcfs.sections import build_profile, net_properties, place_holes, section_properties
from femcfs.study.jobs import unpack_job
from femcfs.study.journal import Record


@cache
def _libraries() -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))


def solve_member(job: Record) -> Record:
    """Never raises: a failure is an outcome, which keeps whatever was found before it."""
    start = time.process_time()
    outcome: Record = {"version": __version__, "libraries": _libraries()}
    warnings: list[str] = []
    try:
        with tempfile.TemporaryDirectory() as folder:
            case = unpack_job(job, Path(folder))
            outcome |= _properties(case)
            outcome |= _design(case, warnings)
            outcome |= _analyses(run(case, threads=1), warnings)
    except (InputError, AnalysisError) as error:
        outcome |= {"status": "failed", "reason": str(error)}
    except Exception as error:
        outcome |= {"status": "failed", "reason": f"{type(error).__name__}: {error}"}
    return outcome | {"warnings": " ".join(warnings), "cpu_seconds": round(time.process_time() - start, 3)}


def _properties(case: Case) -> Record:
    profile = build_profile(case.section, case.units)
    holes = place_holes(case.holes, profile, case.member.length)
    gross, net = section_properties(profile), net_properties(profile, holes)
    return {
        "units": case.units,
        "hole_width": max((float(hole.width) for hole in holes), default=0.0),
        "area": gross.area,
        "net_area": net.area,
        "i_major": gross.I_major,
        "net_i_major": net.I_major,
        "i_minor": gross.I_minor,
        "j": gross.J,
        "cw": gross.Cw,
    }


def _design(case: Case, warnings: list[str]) -> Record:
    try:
        found = direct_strength(case)
    except InputError:  # Plates, elastic members and combined loads have no direct strength.
        return {}
    except (AnalysisError, ArithmeticError, ValueError) as error:
        warnings.append(f"The direct strength could not be found: {error}")
        return {}
    warnings += found.warnings
    return (
        {"kind": found.kind, "yield": found.yield_gross, "yield_net": found.yield_net}
        | {f"critical_{mode}": load for mode, load in found.critical.items()}
        | {f"dsm_{mode}": load for mode, load in found.nominal.items()}
        | {"dsm_strength": found.strength, "dsm_mode": found.mode}
    )


def _analyses(result: Result, warnings: list[str]) -> Record:
    warnings += result.warnings
    outcome: Record = {"status": result.status, "dofs": result.dofs}
    for step in result.steps:
        if isinstance(step, BuckleResult):
            outcome["buckling_factor"] = float(step.factors[0]) if len(step.factors) else None
            outcome |= {f"{mode}_factor": factor for mode, factor in (step.critical or {}).items()}
        else:
            outcome |= _path(step)
    if result.status != "completed" and not outcome.get("reason"):
        outcome["reason"] = " ".join(result.warnings)
    return outcome


def _path(step: StaticResult) -> Record:
    shares = step.peak_shares or {}
    return {
        "peak_load": step.peak_load,
        "peak_displacement": float(step.displacement[np.argmax(step.load)]) if step.passed_peak else None,
        "failure_mode": max(shares, key=shares.__getitem__, default=None),
        "increments": len(step.increments),
        "load": step.load.tolist(),
        "displacement": step.displacement.tolist(),
        "reason": step.failure,
    }
