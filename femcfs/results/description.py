"""A result in a few lines, for people."""

from femcfs.results.curve import curve_of
from femcfs.results.records import BuckleResult, Result, StaticResult
from femcfs.results.summary import has_gauge
from femcfs.results.units import Units

_FACTORS_SHOWN = 10


def describe(result: Result) -> list[str]:
    model = result.model
    size = f"{len(model.coordinates):,} nodes, {model.element_count:,} elements, {result.dofs:,} freedoms"
    lines = [f"Model: {size}" + (f" ({model.units})" if model.units else "")]
    for index, step in enumerate(result.steps):
        lines += _buckle_lines(step) if isinstance(step, BuckleResult) else _static_lines(result, index, step)
    curve = curve_of(result)
    if curve and curve.peak is not None and curve.recorded:
        lines.append(f"Peak: {curve.y_label} = {curve.y[curve.peak]:.5g}")
    return lines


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
