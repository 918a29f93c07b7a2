"""The standard shapes, from out-to-out dimensions."""

from typing import NamedTuple

import numpy as np

from femcfs.case.geometry import Section
from femcfs.errors import InputError
from femcfs.sections.folding import Wall, midline_radius


class _Leg(NamedTuple):
    """A wall met on the way out from the web: `turn`, in degrees, is positive when it curls as a C does."""

    name: str
    length: float
    turn: float


def corner_radii(section: Section, count: int) -> list[float]:
    """The mid-line radius of each of `count` corners."""
    given = section.inside_radius or 0.0
    radii = given if isinstance(given, tuple) else (given,) * count
    if len(radii) != count:
        raise InputError(
            f"section.inside_radius: this section has {count} corners, not {len(radii)}. "
            "Give one radius, or one for each corner from the bottom free edge to the top one."
        )
    return [midline_radius(radius, section.thickness or 0.0) for radius in radii]


def standard_walls(section: Section) -> list[Wall]:
    """Each dimension runs between the apexes of the outer faces, which lie t/2 tan(turn/2) beyond the mid-line's."""
    assert section.thickness and section.depth
    thickness = section.thickness
    bottom, top = _legs(section, 0), _legs(section, 1)
    legs = [*reversed(bottom), _Leg("web", section.depth, 0.0), *top]
    names = [*(f"bottom-{leg.name}" for leg in reversed(bottom)), "web", *(f"top-{leg.name}" for leg in top)]
    turns = np.radians([0.0, *(leg.turn for leg in legs if leg.name != "web"), 0.0])
    overhangs = thickness / 2 * np.tan(np.abs(turns) / 2)
    lengths = np.array([leg.length for leg in legs]) - overhangs[:-1] - overhangs[1:]
    keys = ["section." + ("depth" if leg.name == "web" else leg.name.replace("-", "_")) for leg in legs]
    for key, length in zip(keys, lengths, strict=True):
        if length <= 0:
            raise InputError(
                f"{key}: it is no longer than the sheet is thick. Lengthen it or reduce section.thickness."
            )
    web = len(bottom)
    headings = np.cumsum(turns[:-1]) - turns[: web + 1].sum()
    steps = lengths[:, None] * np.column_stack([np.cos(headings), np.sin(headings)]).round(15)
    apexes = np.vstack([[0.0, 0.0], np.cumsum(steps, 0)])
    apexes -= apexes[web : web + 2].mean(0)
    radii = [*corner_radii(section, len(legs) - 1), 0.0]
    return [Wall(names[i], apexes[i], apexes[i + 1], thickness, radii[i], keys[i]) for i in range(len(legs))]


def _legs(section: Section, side: int) -> list[_Leg]:
    """The walls beyond the web at the bottom (0) or the top (1)."""

    def value(given: float | tuple[float, float] | None, default: float = 0.0) -> float:
        return default if given is None else given[side] if isinstance(given, tuple) else given

    flange, lip, lip_turn = value(section.flange), value(section.lip), value(section.lip_angle, 90.0)
    if section.shape == "angle" and side == 1:
        return [_Leg("lip", lip, lip_turn)] if lip else []
    legs = [_Leg("flange", flange, 180.0 - value(section.flange_angle, 90.0))]
    if lip:
        legs.append(_Leg("lip", lip, -lip_turn if section.shape == "hat" else lip_turn))
    if section.shape == "rack":
        if not lip:
            raise InputError("section.lip: a rack needs a lip to carry its rear flange. Give a positive length.")
        legs.append(_Leg("rear-flange", value(section.rear_flange, flange / 2), -lip_turn))
        if section.rear_lip:
            legs.append(_Leg("rear-lip", value(section.rear_lip), -90.0))
    mirror = -1.0 if section.shape == "lipped-z" and side == 0 else 1.0
    return [leg._replace(turn=mirror * leg.turn) for leg in legs]
