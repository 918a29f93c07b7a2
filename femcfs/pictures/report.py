"""The HTML report of a run or a study: one file that needs no network to read and no OpenGL to make."""

import math
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from femcfs import __version__
from femcfs.pictures.parts import Table
from femcfs.results.description import describe
from femcfs.results.files import replacing
from femcfs.results.records import BuckleResult, Result, StaticResult

if TYPE_CHECKING:
    from pandas import DataFrame

_KINDS = ("local", "distortional", "global", "other")


def write_report(result: "Result | DataFrame", path: str | Path, title: str | None = None) -> None:
    """Write the page for what `femcfs.load` returns. Its title defaults to the file's name."""
    content = _result_content(result) if isinstance(result, Result) else _study_content(result)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("femcfs.pictures", "page"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pages.filters["cell"] = _cell
    page = pages.get_template("base.html").render(title=title or Path(path).stem, version=__version__, **content)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _result_content(result: Result) -> dict[str, Any]:
    from plotly.offline import get_plotlyjs

    from femcfs.pictures.member import member_parts, with_named_modes
    from femcfs.pictures.viewer import viewer_data

    result = with_named_modes(result)
    failures = [step.failure for step in result.steps if isinstance(step, StaticResult) and step.failure]
    return {
        "body": "result.html",
        "summary": "\n".join(filter(None, [result.model.title, f"Status: {result.status}", *describe(result)])),
        "warnings": failures + result.warnings,
        "viewer": viewer_data(result),
        "modes": _mode_table(result),
        "parts": member_parts(result),
        "source": result.source,
        "plotly": get_plotlyjs(),
    }


def _mode_table(result: Result) -> Table:
    """A row for each of the viewer's mode frames, in their order."""
    rows: list[list[object]] = []
    for step in result.steps:
        if not isinstance(step, BuckleResult):
            continue
        for index, factor in enumerate(step.factors):
            rows.append([index + 1, factor])
            if step.identities:
                identity = step.identities[index]
                shares = [f"{identity['shares'][kind]:.0%}" for kind in _KINDS]
                rows[-1] += [identity["label"], identity["half_wavelength"], *shares]
        rows += [[f"lowest {name}", (step.critical or {})[name]] for name in step.critical_modes]
    header = ["Mode", "Factor", "Name", "Half-wavelength", *(kind.capitalize() for kind in _KINDS)]
    return Table(header[: max(map(len, rows), default=0)], rows)


def _study_content(study: "DataFrame") -> dict[str, Any]:
    from femcfs.pictures.study import study_parts

    statuses = ", ".join(f"{count} {status}" for status, count in study["status"].value_counts().items())
    units = " and ".join(study["units"].dropna().unique())
    return {
        "body": "parts.html",
        "summary": f"{len(study)} members: {statuses}" + (f"\nUnits: {units}" if units else ""),
        "warnings": [],
        "parts": study_parts(study),
        "source": "",
    }


def _cell(value: object) -> object:
    if isinstance(value, Real) and not isinstance(value, int):
        return "" if math.isnan(value) else f"{float(value):.5g}"
    return "" if value is None else value
