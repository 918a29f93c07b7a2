"""The Direct Strength Method for a case."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from femcfs.case import Buckling, Case, read_case
from femcfs.dsm.equations import Kind, Strength, check_method, nominal_strength
from femcfs.errors import AnalysisError, InputError
from femcfs.sections import Profile, Properties, build_profile, net_properties, place_holes, section_properties
from femcfs.strip import simplified_buckling

Factors = dict[str, float | None]


def direct_strength(case: Case | str | Path, shell: bool = False, method: str = "aisi") -> Strength:
    """Nominal strength of a column or a beam, from the simplified buckling methods or from `shell` modes."""
    check_method(method)
    case = case if isinstance(case, Case) else read_case(case)
    kind, reference = _action(case)
    fy = case.material.yield_stress
    if fy is None:
        raise InputError("material.fy: the Direct Strength Method needs a yield stress. Give fy or plastic.")
    profile = build_profile(case.section, case.units)
    gross = section_properties(profile)
    net = net_properties(profile, place_holes(case.holes, profile, case.member.length))
    modulus, net_modulus = (_modulus(case, profile, properties) for properties in (gross, net))

    simplified = simplified_buckling(case)
    factors, warnings = (_shell(case, simplified.critical)) if shell else (simplified.critical, simplified.warnings)
    if kind == "beam" and abs(gross.I_product) > 1e-3 * np.sqrt(gross.I_major * gross.I_minor):
        warnings = [*warnings, "The moment is not about a principal axis; first yield is for unrestrained bending."]
    local, distortional, global_ = (factor and factor * reference for factor in factors.values())
    found = nominal_strength(
        kind,
        fy * modulus,
        fy * min(modulus, net_modulus),
        local=local,
        distortional=distortional,
        global_=global_,
        method=method,
    )
    return replace(found, warnings=(*warnings, *found.warnings))


def _action(case: Case) -> tuple[Kind, float]:
    """Column or beam, and the size of the reference load."""
    if case.section.shape == "plate":
        raise InputError("section.shape: the Direct Strength Method is for members. Run a plate with femcfs run.")
    if case.plates:
        raise InputError("plates: the Direct Strength Method takes one thickness and one steel. Remove [[plates]].")
    axial, *moments = case.load.resultants
    if np.count_nonzero([axial, *moments]) != 1 or axial < 0:
        raise InputError(
            "load: the Direct Strength Method takes concentric compression, or a uniform moment about one axis. "
            "Give just one of axial, moment_major and moment_minor."
        )
    return ("column", axial) if axial else ("beam", abs(sum(moments)))


def _modulus(case: Case, profile: Profile, properties: Properties) -> float:
    """The load per unit of stress at the most stressed face: the area, or the elastic section modulus."""
    if case.load.resultants[0]:
        return properties.area
    inertia = [[properties.I_major, properties.I_product], [properties.I_product, properties.I_minor]]
    gradient = np.linalg.solve(inertia, [1.0, 0.0] if case.load.resultants[1] else [0.0, 1.0])
    strips = profile.discretize(per_flat=1, per_corner=32)
    ends = strips.nodes[strips.strips] - properties.centroid
    normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * (-1, 1)
    to_face = strips.thickness / 2 * np.abs(normals @ gradient) / np.linalg.norm(normals, axis=1)
    return float(1 / (np.abs(ends @ gradient).max(1) + to_face).max())


def _shell(case: Case, estimates: Factors) -> tuple[Factors, list[str]]:
    """A mode that the shell model does not show cannot be taken as absent, so its estimate stands in."""
    from femcfs.runner import run

    result = run(case.for_buckling().model_copy(update={"buckling": Buckling(identify=True)}))
    found = getattr(result.steps[0], "critical", None) if result.steps else None
    if not found:
        raise AnalysisError(f"The shell buckling analysis gave no modes. {' '.join(result.warnings)}")
    missing = [mode for mode, estimate in estimates.items() if estimate and not found[mode]]
    notes = [f"No shell mode is clearly {mode}; the simplified estimate is used instead." for mode in missing]
    return {mode: found[mode] or estimate for mode, estimate in estimates.items()}, [*result.warnings, *notes]
