"""A result in brief: as the JSON object of `femcfs run --json`, and as lines for people."""

from typing import Any

from femcfs.model import StaticStep
from femcfs.results.records import BuckleResult, Result, StaticResult
from femcfs.results.units import Units

FORMAT = 1
"""The version of result files and JSON output."""

_FACTORS_SHOWN = 10


def summarize(result: Result) -> dict[str, Any]:
    """The result's main figures as plain lists and numbers."""
    model = result.model
    return {
        "format": FORMAT,
        "status": result.status,
        "warnings": list(result.warnings),
        "model": {"nodes": len(model.coordinates), "elements": model.element_count, "dofs": int(result.dofs)},
        "steps": [
            _buckle(step) if isinstance(step, BuckleResult) else _static(step, has_gauge(result, index))
            for index, step in enumerate(result.steps)
        ],
    }


def has_gauge(result: Result, index: int) -> bool:
    """Whether a step's `load` and `displacement` have a physical meaning, as they do for a case."""
    planned = result.model.steps[index : index + 1]
    return any(isinstance(step, StaticStep) and step.gauge is not None for step in planned)


def describe(result: Result) -> list[str]:
    """A few lines that say what was solved and found."""
    model = result.model
    size = f"{len(model.coordinates):,} nodes, {model.element_count:,} elements, {result.dofs:,} freedoms"
    lines = [f"Model: {size}" + (f" ({model.units})" if model.units else "")]
    for index, step in enumerate(result.steps):
        lines += _buckle_lines(step) if isinstance(step, BuckleResult) else _static_lines(result, index, step)
    return lines


def _buckle(step: BuckleResult) -> dict[str, Any]:
    entry = {"kind": "buckle", "name": step.name, "factors": step.factors.tolist(), "complete": bool(step.complete)}
    if step.critical is not None:
        entry["critical"] = step.critical
    if step.identities:
        entry["identities"] = step.identities
    return entry


def _static(step: StaticResult, gauged: bool) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": "static", "name": step.name, "factor": step.factor.tolist()}
    if gauged:
        entry |= {"load": step.load.tolist(), "displacement": step.displacement.tolist(), "peak_load": step.peak_load}
    entry |= {
        "passed_peak": bool(step.passed_peak),
        "iterations": int(step.iterations),
        "factorizations": int(step.factorizations),
        "history": step.history,
    }
    if step.increments:
        entry["energies"] = step.increments[-1].energies
    if step.peak_shares:
        entry["peak_shares"] = step.peak_shares
    if step.failure:
        entry["failure"] = step.failure
    return entry


def _buckle_lines(step: BuckleResult) -> list[str]:
    factors = ", ".join(f"{factor:.5g}" for factor in step.factors[:_FACTORS_SHOWN]) or "none"
    if len(step.factors) > _FACTORS_SHOWN:
        factors += f", ... ({len(step.factors)} in all)"
    lines = [f"Buckling factors: {factors}"]
    for name, factor in (step.critical or {}).items():
        lines.append(f"  lowest {name}: " + ("not found" if factor is None else f"{factor:.5g}"))
    return lines


def _static_lines(result: Result, index: int, step: StaticResult) -> list[str]:
    units = Units.of(result)
    if not step.increments:
        head = "no increment converged"
    elif not has_gauge(result, index):
        head = f"last factor {step.factor[-1]:.5g}"
        if step.passed_peak:
            head += f", past a peak at factor {step.factor[step.peak_increment]:.5g}"
    elif step.peak_increment is None:
        head = f"no peak reached; last load {step.load[-1]:.5g} {units.load}".rstrip()
    else:
        at = f"{step.displacement[step.peak_increment]:.4g} {units.displacement}".rstrip()
        head = f"peak load {step.peak_load:.5g} {units.load}".rstrip() + f" at {at}"
    lines = [
        f"Step {index + 1}" + (f" ({step.name})" if step.name else "") + f": {head}",
        f"  {len(step.increments)} increments, {step.iterations} iterations, {step.factorizations} factorizations",
    ]
    if step.peak_shares:
        lines.append("  shape at the peak: " + ", ".join(f"{k} {v:.0%}" for k, v in step.peak_shares.items()))
    return lines
