"""What each of the rig's tables adds to the model."""

from collections.abc import Sequence

import numpy as np

from femcfs.arrays import Floats
from femcfs.case.rig import MOST_POSITIONS, Fasteners, Joint, Sheathing, SpanLoad, Support
from femcfs.errors import InputError
from femcfs.model import NodalLoad, Restraint, Spring
from femcfs.rigs.fittings import Fittings
from femcfs.rigs.places import Member


def chosen(members: Sequence[Member], numbers: Sequence[int] | None, key: str) -> list[Member]:
    if numbers and max(numbers) > len(members):
        raise InputError(
            f"{key}: there is no member {max(numbers)}. The case has {len(members)}; list them all as [[members]]."
        )
    return [members[number - 1] for number in dict.fromkeys(numbers)] if numbers else list(members)


def within(positions: Sequence[float], length: float, key: str) -> list[float]:
    for x in positions:
        if not 0 <= x <= length:
            raise InputError(f"{key}: {x:g} is off the member. Give positions from 0 to {length:g}.")
    return list(positions)


def row_positions(row: Fasteners, length: float, key: str) -> list[float]:
    if row.spacing is None:
        return within(row.at or (), length, f"{key}.at")
    count = int(length / row.spacing + 1e-9)
    if not 1 <= count <= MOST_POSITIONS:
        raise InputError(
            f"{key}.spacing: it gives {count:,} fasteners on a length of {length:g}. "
            f"Choose one that gives from 1 to {MOST_POSITIONS:,}."
        )
    return [(index + 0.5) * row.spacing for index in range(count)]


def span_loads(load: SpanLoad, member: Member, key: str) -> list[NodalLoad]:
    """One for each position, or for the whole stretch."""
    scale = 1.0
    if load.over is not None:
        scale = load.over[1] - load.over[0]
        if load.offset is None:
            places = [member.band(*load.over, load.on, key)]
        else:
            places = [member.line(*load.over, load.on, load.offset, key)]
    elif load.offset is None:
        places = [member.cut(x, load.on, key) for x in load.at or ()]
    else:
        spots = [member.spot(x, load.on, load.offset, key) for x in load.at or ()]
        places = [(spot.nodes, spot.shares) for spot in spots]
    return [NodalLoad(nodes, scale * np.outer(shares, [*load.force, 0, 0, 0])) for nodes, shares in places]


def add_support(support: Support, member: Member, fittings: Fittings, key: str) -> list[Restraint]:
    restraints = []
    for x in support.at:
        if support.on is not None and support.offset is not None:
            spot = member.spot(x, support.on, support.offset, key)
            nodes, shares = spot.nodes, spot.shares
        else:
            nodes, shares = member.cut(x, support.on, key)
        for freedom in sorted({"xyz".index(direction) for direction in support.hold}):
            if support.offset is not None or (freedom == 0 and not support.clamped):
                fittings.hold_mean((nodes, shares), freedom)
            else:
                restraints.append(Restraint(np.unique(nodes), freedom))
    return restraints


def add_sheathing(sheathing: Sheathing, member: Member, x: float, fittings: Fittings, key: str) -> None:
    spot = member.spot(x, sheathing.on, sheathing.offset, key)
    axes = member.wall_axes(sheathing.on, sheathing.offset, key)
    node = fittings.follower(spot, axes=axes, turns=1)
    for freedom, stiffness in ((0, sheathing.lateral), (1, sheathing.normal), (3, sheathing.rotational)):
        if stiffness:
            fittings.springs.append(Spring(node, freedom, stiffness))


def add_joint(joint: Joint, pair: Sequence[Member], x: float, fittings: Fittings, modulus: float, key: str) -> None:
    """Screws and ties act half-way between the walls, so that turning the pair as a whole strains nothing."""
    offset = joint.offset if joint.to_offset is None else joint.to_offset
    spots = pair[0].spot(x, joint.on, joint.offset, key), pair[1].spot(x, joint.to or joint.on, offset, key)
    ends: list[Floats] = [fittings.position(spot) for spot in spots]
    if joint.kind == "strap":
        length = float(np.linalg.norm(ends[1] - ends[0]))
        if length < 0.5 * pair[0].profile.thickness:
            raise InputError(f'{key}: the strap\'s ends are at the same place. Use kind = "screw", or move a member.')
        stiffness = joint.stiffness or (modulus * joint.area / length if joint.area else fittings.rigid)
        fittings.springs.append(Spring(fittings.follower(spots[0]), None, stiffness, fittings.follower(spots[1])))
        return
    turns = 3 if joint.kind == "tie" else 0
    first, second = (fittings.follower(spot, (ends[0] + ends[1]) / 2, turns=turns) for spot in spots)
    for freedom in range(3 + turns):
        stiffness = (joint.stiffness or fittings.rigid) if freedom < 3 else fittings.rigid_in_rotation
        fittings.springs.append(Spring(first, freedom, stiffness, second))
