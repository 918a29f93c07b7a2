"""Curves and buckling factors as CSV."""

import csv
from pathlib import Path
from typing import Any

from femcfs.results.files import replacing
from femcfs.results.frames import step_index
from femcfs.results.records import BuckleResult, Result, StaticResult
from femcfs.results.summary import has_gauge


def write_csv(result: Result, target: Path, step: int | None) -> None:
    """One step, or by default every increment of every static step; without those, the last step's modes."""
    chosen = [step_index(result, step)]
    if step is None:
        chosen = [
            i for i, each in enumerate(result.steps) if isinstance(each, StaticResult) and each.increments
        ] or chosen
    rows = [row for index in chosen for row in _rows(result, index)]
    with replacing(target) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def _rows(result: Result, index: int) -> list[dict[str, Any]]:
    step = result.steps[index]
    rows: list[dict[str, Any]] = []
    if isinstance(step, BuckleResult):
        rows = [{"step": index + 1, "mode": i + 1, "factor": factor} for i, factor in enumerate(step.factors.tolist())]
        for row, identity in zip(rows, step.identities, strict=False):
            row |= {"kind": identity["kind"], "half_wavelength": identity["half_wavelength"], **identity["shares"]}
        return rows
    for number, point in enumerate(step.increments, 1):
        row = {"step": index + 1, "increment": number, "factor": point.factor}
        if has_gauge(result, index):
            row |= {"displacement": point.displacement, "load": point.load}
        # Our word leads, so that a spreadsheet cannot take a set's name for a formula.
        row |= {f"{key} {name}": value for name, values in point.history.items() for key, value in values.items()}
        rows.append(row | {f"energy {name}": value for name, value in point.energies.items()})
    return rows
