"""A peak load's verification, which a result keeps in its notes, as words and as a table."""

from collections.abc import Mapping
from typing import Any

from femcfs.results.units import in_figures

_CHECKS = {"mesh": "Mesh, refine", "section_points": "Section points", "increments": "Increment scale"}
HEADER = ("Varied", "Setting", "Peak", "Change")


def verification_rows(found: Mapping[str, Any]) -> list[tuple[str, str, float | None, str]]:
    """One for each run, under `HEADER`."""
    checks, runs = found["checks"], []
    for key, name in _CHECKS.items():
        check = checks[key]
        counts = [f" ({count:,} elements)" for count in check.get("elements", ())] or [""] * len(check["peaks"])
        runs += [
            (name, f"{s:g}{n}", peak) for s, n, peak in zip(check["settings"], counts, check["peaks"], strict=True)
        ]
    if signs := checks.get("signs"):
        runs += [("Signs", "weakest", signs["lowest"]), ("Signs", "strongest", signs["highest"])]
    if sizes := checks.get("amplitude"):
        runs += [("Amplitude", f"times {s:g}", peak) for s, peak in zip(sizes["scales"], sizes["peaks"], strict=True)]
    return [(*run, f"{run[2] / found['peak_load'] - 1:+.2%}" if run[2] else "no peak") for run in runs]


def verification_words(found: Mapping[str, Any]) -> list[str]:
    """Sentences that a paper could quote."""
    checks, unit = found["checks"], f" {found['unit']}".rstrip()
    counts, points = checks["mesh"]["elements"], checks["section_points"]["settings"]
    words = [
        f"The peak is {in_figures(found['peak_load'])}{unit}, with a numerical error of at most {found['error']:.1%}. "
        f"Finer analyses tend to {in_figures(found['converged_peak'])}{unit}.",
        f"That is from meshes of {counts[0]:,} to {counts[-1]:,} nine-node shells, {points[0]} and {points[1]} section "
        "points, and increments of full and half length, by Richardson extrapolation. The bound leaves out how well "
        "the steel, supports and imperfections match the real member's.",
    ]
    if signs := checks.get("signs"):
        lowest, highest = in_figures(signs["lowest"]), in_figures(signs["highest"])
        words.append(f"Over the imperfections' signs it runs from {lowest} to {highest}{unit}.")
    if (sizes := checks.get("amplitude")) and all(sizes["peaks"]):
        half, double = (peak / found["peak_load"] - 1 for peak in sizes["peaks"])
        words.append(f"Halving the imperfections changes it by {half:+.1%}, and doubling them by {double:+.1%}.")
    return words
