"""Identifying the shell modes of a case's members."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from femcfs.analysis import BucklingProblem
from femcfs.arrays import Floats
from femcfs.case import Case
from femcfs.errors import InputError
from femcfs.members import PlacedMember
from femcfs.model import BuckleStep, Model
from femcfs.modes.members import Projections
from femcfs.modes.naming import CLEAR, describe
from femcfs.modes.search import TOO_MIXED, Candidate, ModeSearch
from femcfs.results.records import BuckleResult
from femcfs.rigs.beams import case_groups
from femcfs.strip.curve import SectionCurves, SectionMode, StripModes
from femcfs.strip.fields import KINDS
from femcfs.strip.member import case_modes, section_curves, with_section_load
from femcfs.threads import single_threaded_blas

_MOST_WAVES = 16
_FARTHEST = 1.5


@single_threaded_blas()
def modal_shares(case: Case, model: Model, displacements: Floats) -> dict[str, float]:
    """The global, distortional, local and other shares of `displacements` (nodes, 3 or 6) of the case's `model`."""
    return Projections.of(case, model).shares(np.asarray(displacements, dtype=float))


@single_threaded_blas()
def name_modes(case: Case, model: Model, modes: Floats) -> list[dict[str, Any]]:
    """The kind, label, shares, half-wavelength and `at_hole` of each of `modes` (modes, nodes, 6).

    With several members, `member` is the number of the one that moves most, and all but the shares are its own.
    """
    return _identities(Projections.of(case, model), modes)


@single_threaded_blas()
def identify(
    case: Case, model: Model, step: BuckleStep, result: BuckleResult, members: Sequence[PlacedMember] | None = None
) -> list[str]:
    """Fill in the `identities`, `critical` factors and `critical_modes` of `result`, and return the warnings."""
    projection = Projections.of(case, model, members)
    search = ModeSearch(BucklingProblem(model, step), projection)
    result.identities = _identities(projection, result.modes)
    search.add(result, [identity["shares"] for identity in result.identities], from_lowest=step.range is None)

    own_cases, is_to_scale = _section_cases(case, projection)
    solved = [(curves := section_curves(own), case_modes(own, curves)) for own in own_cases]
    local = min((modes.local for _, modes in solved if modes.local), key=lambda mode: mode.factor, default=None)
    curves, strips = min(solved, key=lambda one: one[1].distortional.factor if one[1].distortional else np.inf)
    # Without a minimum the web bows so much that the pure field ranks its numbers of half-waves wrongly.
    natural = strips.distortional.half_wavelength if strips.distortional and not strips.distortional.distinct else None
    pure = {} if case.section.shape == "plate" else search.pure_modes(_waves(case, strips), natural)
    # Braces can leave a field next to no work to do, and a stress beyond the modulus is no buckling load.
    highest = case.material.E / np.abs(curves.section.stress).max() if is_to_scale else np.inf
    pure = {kind: fields for kind, fields in pure.items() if fields[0].factor < highest}
    if "global" in pure and is_to_scale and _is_fully_braced(case):
        del pure["global"]
    found = {"local": search.lowest_local(local.factor if local and is_to_scale else None)}
    for kind, fields in pure.items():
        strip = strips.distortional if kind == "distortional" else None
        estimate = fields[0].factor * _softening(curves, strip)
        if strip is None or strip.distinct:
            matches = [search.lowest_like(fields, estimate), search.lowest_clear(kind, fields[0])]
        else:
            # Without a minimum every shorter wave is lower, so the mode is defined by the pure field's own wave.
            wave = projection.half_wavelength(fields[0].shape)
            fits = case.member.ends == "pinned" and not case.loads and abs(wave / strip.half_wavelength - 1) < 0.05
            matches = [search.lowest_like(fields[:1] if fits else fields, estimate)]
            matches += [search.lowest_clear(kind, fields[0], shortest=0.95)] if fits else []
        # The pure field errs high, so a mode far above it is a later one of that kind, met while seeking another.
        near = [mode for mode in matches if mode and mode.factor < _FARTHEST * fields[0].factor]
        found[kind] = min(near, key=lambda mode: mode.factor, default=None)

    warnings = []
    result.critical = dict.fromkeys(KINDS)
    for kind in KINDS:
        mode, warning = _call(kind, found.get(kind), pure[kind][0] if kind in pure else None)
        warnings += [warning] if warning else []
        if mode:
            result.critical[kind], result.critical_modes[kind] = mode.factor, mode.shape
    return warnings


def _call(kind: str, mode: Candidate | None, pure: Candidate | None) -> tuple[Candidate | None, str]:
    """The mode to report for `kind`, and what the user should know about it."""
    if mode is None and pure:
        return pure, (
            f"The {kind} mode is too mixed to call: it is spread over many shell modes. "
            f"The factor given, {pure.factor:.4g}, is that of the pure {kind} field and errs high."
        )
    if mode is None or mode.shares[kind] >= CLEAR:
        return mode, ""
    shares = ", ".join(f"{share:.0%} {name}" for name, share in mode.shares.items())
    if pure is None and mode.shares[kind] < TOO_MIXED:
        return None, f"The {kind} mode is too mixed to call: the nearest, at factor {mode.factor:.4g}, is {shares}."
    return mode, f"The {kind} mode at factor {mode.factor:.4g} is mixed: {shares}."


def _identities(projection: Projections, modes: Floats) -> list[dict[str, Any]]:
    openings = [projection.openings(index) for index in range(len(projection.members))]
    identities = []
    for mode in modes:
        splits = [member.split(mode) for member in projection.members]
        index = int(np.argmax([sum(split.sizes.values()) for split in splits]))
        identity = describe(projection.members[index], splits[index], openings[index])
        identities.append(
            identity if len(splits) == 1 else identity | {"shares": projection.shares(mode), "member": index + 1}
        )
    return identities


def _section_cases(case: Case, projection: Projections) -> tuple[list[Case], bool]:
    """Each member under what its worst cross-section carries, and True. Where beam theory cannot say what that is,
    each under a load of the right sense only, and False.
    """
    if not (case.members or case.loads or case.bearing or case.shear):
        return [case], True
    if not any(load.force[0] for load in case.loads):
        with suppress(InputError):
            found = [own for group in case_groups(case) for own in group.member_cases(group.worst_actions)]
            if found := [own for own in found if not own.load.is_zero]:
                return found, True
    return [with_section_load(own) for own in projection.cases], False


def _is_fully_braced(case: Case) -> bool:
    """Whether continuous braces leave no member a way to buckle with its section rigid."""
    if all(brace.at for brace in case.braces):
        return False
    try:
        return all(group.beam.factor() is None for group in case_groups(case))
    except InputError:
        return False


def _waves(case: Case, strips: StripModes) -> Floats:
    """The numbers of half-waves in which the lowest global and distortional modes can lie."""
    braces = len(
        {x for table in (*case.braces, *case.supports, *case.sheathing) for x in getattr(table, "at", None) or ()}
    )
    waves = np.arange(1, min(braces + 5, _MOST_WAVES) + 1)
    if strips.distortional:
        natural = case.member.length / strips.distortional.half_wavelength
        low, high = max(1, int(0.5 * natural)), int(1.6 * natural) + 3
        middle = int(np.clip(natural - _MOST_WAVES // 2, low, max(low, high - _MOST_WAVES)))
        waves = np.union1d(waves, np.arange(middle, min(high, middle + _MOST_WAVES) + 1))
    return waves


def _softening(curves: SectionCurves, mode: SectionMode | None) -> float:
    """How far the strip mode lies under its pure field, which the shell mode is expected to repeat."""
    return min(mode.factor / curves.pure_buckle("distortional", mode.half_wavelength).factor, 1.0) if mode else 1.0
