"""How a static step is shown: as JSON, in words, as rows and as shapes."""

from typing import Any

from femcfs.model.fasteners import Fastener
from femcfs.results.frame import Frame
from femcfs.results.reactions import reaction_lines
from femcfs.results.steps import Solved, StaticResult
from femcfs.results.units import Units, has_gauge, in_figures


def summary(result: Solved, index: int, step: StaticResult) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": "static", "name": step.name, "factor": step.factor.tolist()}
    if has_gauge(result, index):
        entry |= {"load": step.load.tolist(), "displacement": step.displacement.tolist(), "peak_load": step.peak_load}
    entry |= {
        "passed_peak": bool(step.passed_peak),
        "iterations": int(step.iterations),
        "factorizations": int(step.factorizations),
        "history": step.history,
    }
    if step.increments:
        entry["energies"] = step.increments[-1].energies
        if measures := step.increments[step.main_increment].measures:
            entry["measures"] = measures
            entry["largest_measures"] = {
                name: max(point.measures.get(name, 0.0) for point in step.increments) for name in measures
            }
    if found := fasteners(result, step):
        entry["fasteners"] = found
    for key in ("peak_shares", "reactions", "variants", "jumps", "failure_mode", "failure"):
        if value := getattr(step, key):
            entry[key] = value
    if step.failure_x is not None:
        entry["failure_x"] = float(step.failure_x)
    if step.bifurcations:
        entry["bifurcations"] = [{"load": float(point.load)} for point in step.bifurcations]
    return entry


def fasteners(result: Solved, step: StaticResult) -> list[dict[str, Any]]:
    """Each one's name and point, and its six forces and slips at the peak or else the last increment."""
    snapshot = step.peak if step.passed_peak else step.final
    if snapshot is None or "fastener_forces" not in snapshot.fields:
        return []
    names = [part.name for part in result.model.parts if isinstance(part, Fastener)]
    columns = [snapshot.fields[f"fastener_{key}"].tolist() for key in ("points", "forces", "slips")]
    every = zip(names, *columns, strict=True)
    return [{"name": name, "point": point, "force": force, "slip": slip} for name, point, force, slip in every]


def lines(result: Solved, index: int, step: StaticResult) -> list[str]:
    units = Units.of(result) if has_gauge(result, index) else None
    effort = f"{len(step.increments)} increments, {step.iterations} iterations, {step.factorizations} factorizations"
    return [
        f"Step {index + 1}" + (f" ({step.name})" if step.name else "") + f": {_headline(step, units)}",
        f"  {effort}",
        *(f"  {text}" for text in _findings(step, units or Units())),
        *reaction_lines(result, index, _when(step)),
    ]


def rows(result: Solved, index: int, step: StaticResult) -> list[dict[str, Any]]:
    table, jumps = [], step.jumps
    for number, point in enumerate(step.increments, 1):
        row = {"step": index + 1, "increment": number, "factor": point.factor}
        if has_gauge(result, index):
            row |= {"displacement": point.displacement, "load": point.load}
        # Our word leads, so that a spreadsheet cannot take a set's name for a formula.
        row |= {f"{key} {name}": value for name, values in point.history.items() for key, value in values.items()}
        row |= {f"energy {name}": value for name, value in point.energies.items()}
        table.append(row | {"jump": int(number - 1 in jumps)} | point.measures)
    return table


def frames(result: Solved, index: int, step: StaticResult) -> list[Frame]:
    if not step.increments:
        return []
    units, peak, main = Units.of(result), step.peak_increment, step.main_increment
    snapshots = {int(step.load.argmax()): step.peak, len(step.increments) - 1: step.final}
    shapes = []
    for i, point in enumerate(step.increments):
        level = f"factor {point.factor:.4g}"
        if has_gauge(result, index):
            level = f"{'moment' if units.is_moment else 'load'} {in_figures(point.load, 4)} {units.load}".rstrip()
        title = f"Increment {i + 1}: {level}" + (" (peak)" if i == peak else "")
        largest = {"von_mises": point.von_mises, "plastic_strain": point.plastic_strain}
        shapes.append(Frame(title, point.displacements, largest, False, i == main, snapshots.get(i), point.fields))
    return shapes


def _headline(step: StaticResult, units: Units | None) -> str:
    """Without `units` the step has no load of its own, only a factor."""
    peak = step.peak_increment
    if not step.increments:
        return "no increment converged"
    if units is None:
        passed = "" if peak is None else f", past a peak at factor {step.factor[peak]:.5g}"
        return f"last factor {step.factor[-1]:.5g}{passed}"
    if peak is None:
        return f"no peak reached; last load {_amount(step.load[-1], units.load)}"
    at = f"{step.displacement[peak]:.4g} {units.displacement}".rstrip()
    return f"peak load {_amount(step.load[peak], units.load)} at {at}"


def _findings(step: StaticResult, units: Units) -> list[str]:
    found = []
    if step.peak_shares:
        found.append("shape at the peak: " + ", ".join(f"{k} {v:.0%}" for k, v in step.peak_shares.items()))
    if step.failure_mode or step.failure_x is not None:
        place = "" if step.failure_x is None else f"at x = {step.failure_x:.4g} {units.length}".rstrip()
        found.append("failure: " + " ".join(filter(None, (step.failure_mode, place))))
    if step.bifurcations:
        found.append("bifurcation at load " + ", ".join(_amount(each.load, units.load) for each in step.bifurcations))
    for variant in step.variants:
        signs = ", ".join(f"{name} {'+' if sign > 0 else '-'}" for name, sign in variant["signs"].items())
        peak = "no peak" if variant["peak_load"] is None else _amount(variant["peak_load"], units.load)
        found.append(f"with signs {signs}: {'about ' if variant.get('estimated') else ''}{peak}")
    measures = step.increments[step.main_increment].measures if step.increments else {}
    return found + [f"{name.replace('_', ' ')} {_when(step)}: {value:.4g}" for name, value in measures.items() if value]


def _when(step: StaticResult) -> str:
    return "at the peak" if step.passed_peak else "at the last increment"


def _amount(value: float, unit: str) -> str:
    return f"{in_figures(value)} {unit}".rstrip()
