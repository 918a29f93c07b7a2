"""From a case's [section] table to its profile."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from femcfs.case.case import Case
from femcfs.case.geometry import Section
from femcfs.errors import InputError
from femcfs.sections.drawn import branch_segments, cufsm_segments, point_walls
from femcfs.sections.folding import Wall, add_stiffeners, fold, join
from femcfs.sections.profile import Profile
from femcfs.sections.shapes import box_walls, standard_walls, tube_segments
from femcfs.sections.ssma import ssma_section

_CHANNEL = ("depth", "flange", "thickness")
_FOLDED = ("inside_radius", "flange_angle", "stiffeners", "branches")
_LIPPED = ((*_CHANNEL, "lip"), (*_FOLDED, "lip_angle"))
# The keys that each kind of section needs, and those it may have.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "name": ((), (*_FOLDED, "lip_angle")),
    "file": ((), ()),
    "lipped-c": _LIPPED,
    "lipped-z": _LIPPED,
    "hat": _LIPPED,
    "rack": (_LIPPED[0], (*_LIPPED[1], "rear_flange", "rear_lip")),
    "sigma": (_LIPPED[0], (*_LIPPED[1], "inset", "inner_web", "outer_web")),
    "box": (_CHANNEL, ("inside_radius", "stiffeners", "branches")),
    "tube": (("diameter", "thickness"), ()),
    "plain-c": (_CHANNEL, _FOLDED),
    "angle": (_CHANNEL, (*_FOLDED, "lip", "lip_angle")),
    "plate": (("width", "thickness"), ("edges",)),
    "points": (("points", "thickness"), ("inside_radius", "closed", "branches", "stiffeners")),
}


def case_profile(case: Case) -> Profile:
    """The mid-line of the case's section, with the thicknesses that its [[plates]] give."""
    profile = build_profile(case.section, case.units)
    segments = list(profile.segments)
    for number, plate in enumerate(case.plates):
        for index in profile.indices(plate.on, f"plates.{number}.on"):
            segments[index] = replace(segments[index], thickness=plate.thickness or segments[index].thickness)
    return Profile(tuple(segments))


def build_profile(section: Section, units: str) -> Profile:
    """The section's mid-line. `units` ("kip-in" or "N-mm") converts catalogue dimensions."""
    return _profile(section, units) if section.file else _kept_profile(section, units)  # A file may change.


def _profile(section: Section, units: str) -> Profile:
    section = _with_usual_keys(section)
    given = _checked_keys(section)
    if section.shape == "tube":
        return join(tube_segments(section), "section.diameter")
    if section.file is not None:
        return join(cufsm_segments(section.file), "section.file")
    if section.name is not None:
        section = ssma_section(section.name, 25.4 if units == "N-mm" else 1.0).model_copy(
            update={key: getattr(section, key) for key in given}
        )
    if section.lip_angle is not None and not np.any(section.lip):
        raise InputError("section.lip_angle: this section has no lip. Remove the key, or give a lip.")
    closed = False
    if section.shape == "plate":
        assert section.width and section.thickness
        edge = np.array([section.width / 2, 0.0])
        walls = [Wall("web", -edge, edge, section.thickness, 0.0, "section.width")]
    elif section.shape == "points":
        walls, closed = point_walls(section)
    elif section.shape == "box":
        walls, closed = box_walls(section), True
    else:
        walls = standard_walls(section)
    widest = max(wall.length for wall in walls)
    if walls[0].thickness > widest / 2:
        raise InputError(
            f"section.thickness: {walls[0].thickness:g} is too thick for a shell whose widest wall is {widest:.4g}. "
            "Reduce it, or check that all dimensions are in the same units."
        )
    segments = fold(add_stiffeners(walls, section.stiffeners), closed) + branch_segments(section)
    key = "branches" if section.branches else "points" if section.points else "lip" if section.lip else "flange"
    return join(segments, f"section.{key}")


_kept_profile = lru_cache(maxsize=16)(_profile)


def _with_usual_keys(section: Section) -> Section:
    """A box's flange may be called its width, and a tube's diameter its depth."""
    if section.shape == "box" and section.flange is None:
        return section.model_copy(update={"flange": section.width, "width": None})
    if section.shape == "tube" and section.diameter is None:
        return section.model_copy(update={"diameter": section.depth, "depth": None})
    return section


def _checked_keys(section: Section) -> list[str]:
    """The keys given beside name, shape or file, each of which must suit it."""
    sources = [key for key in ("name", "shape", "file") if getattr(section, key) is not None]
    if len(sources) != 1:
        found = f"section.{sources[0]} and section.{sources[1]} clash" if sources else "section: nothing describes it"
        raise InputError(f'{found}. Give exactly one of name (such as "362S162-33"), shape or file.')
    needed, optional = _KEYS[section.shape or sources[0]]
    kind = f'shape "{section.shape}"' if section.shape else f"a section by {sources[0]}"
    fields = Section.model_fields
    given = [key for key in fields if key not in sources and getattr(section, key) != fields[key].default]
    for key in needed:
        if key not in given:
            raise InputError(f"section.{key}: missing. Add it: {kind} needs {', '.join(needed)}.")
    for key in given:
        if key not in needed + optional:
            allowed = ", ".join(needed + optional) or "no other key"
            raise InputError(f"section.{key}: it does not apply here. Remove it: {kind} takes {allowed}.")
    if section.shape == "box" and isinstance(section.flange, tuple):
        raise InputError('section.flange: a box has equal flanges. Give one length, or draw it with shape = "points".')
    if section.shape == "angle" and isinstance(section.flange, tuple):
        raise InputError("section.flange: an angle has one flange. Give one length; depth is the other leg.")
    if section.shape == "angle" and isinstance(section.flange_angle, tuple):
        raise InputError("section.flange_angle: an angle has one flange. Give one value.")
    return given
