"""The rigs of [bearing] and [shear]. Each one's reference load is a unit force on every web."""

import math
from dataclasses import replace

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.case.contact import Bearing
from femcfs.errors import InputError
from femcfs.model import NodalLoad, RigidLink, StaticStep
from femcfs.model.contact import ContactPair, Surface
from femcfs.model.fasteners import Fastener, FastenerLaw, Footprint
from femcfs.rigs.fasteners import footprint
from femcfs.rigs.fittings import Fittings, Mark, Measure
from femcfs.rigs.layout import Layout
from femcfs.rigs.places import Places, joined
from femcfs.rigs.specimens import Stretch, overall_depth, zones
from femcfs.rigs.steps import Reference, Steps

_NO_DIRECTIONS = np.zeros((0, 6))
_STOCKY = 60
"""Depth over thickness."""
_FIRST_TRAVEL = 0.04
"""Of a bearing plate, in thicknesses."""
_FURTHEST_CRUSH, _FURTHEST_SHEAR = 0.3, 0.1
"""A test ends when its plate has moved by this share of the depth, once the corners are flat, or its stiffener by that
share of the span."""
_SPENT = (0.3, 0.98)
"""A wall with this plastic strain is folded or crushed, so a fall to that share of the peak ends a crippling test. Any
later rise comes from the fold's bearing on the plates."""


class SpecimenSteps(Steps):
    """Unless [collapse] says how to steer, a bearing plate is driven as in a testing machine, with light damping."""

    def __init__(self, layout: Layout, load: NodalLoad, fittings: Fittings) -> None:
        case, collapse, thickness = layout.case, layout.case.collapse, layout.members[0].profile.thickness
        if case.bearing and collapse and collapse.method == "auto" and collapse.control is None:
            collapse = collapse.model_copy(update={"method": "damped", "control": "displacement"})
        self.reference = Reference((load,), (load,), 1.0, False)
        super().__init__(case.model_copy(update={"collapse": collapse}), self.reference, fittings)
        radius = max((each.radius for each in layout.members[0].profile.segments if each.is_corner), default=0.0)
        crush = min(_FURTHEST_CRUSH * overall_depth(case) + 2 * radius, 2 * _FURTHEST_CRUSH * overall_depth(case))
        furthest = _FURTHEST_SHEAR * case.shear.span if case.shear else crush
        self._spent = _SPENT if case.bearing and collapse and "stop_at" not in collapse.model_fields_set else None
        self._stop = (int(load.nodes[0]), 1, math.copysign(furthest, load.values[0, 1]))
        self._first = None
        if case.bearing and collapse and collapse.is_driven:  # The first tangent, with the flanges stuck, is no guide.
            self._first = _FIRST_TRAVEL * collapse.increment_scale * thickness * abs(load.values[0, 1])

    def paths(self) -> list[StaticStep]:
        return [
            replace(step, stop_displacement=self._stop, first_increment=self._first, stop_when_strained=self._spent)
            for step in super().paths()
        ]


def add_test(layout: Layout, fittings: Fittings) -> NodalLoad:
    """Fit the case's test to its members, and return the reference load."""
    case, key = layout.case, "bearing" if layout.case.bearing else "shear"
    if layout.has_plates:
        raise InputError(f"member.ends: [{key}] brings its own supports. Remove ends.")
    if case.section.shape == "plate":
        raise InputError(f'section.shape: [{key}] needs flanges. Choose a section, or draw one with shape = "points".')
    if case.buckling and (case.buckling.identify or case.buckling.preload):
        raise InputError(f"buckling: under [{key}] modes have no names and no preload. Remove identify and preload.")
    webs = sum(_count_webs(places) for places in layout.members)
    if not webs:
        raise InputError(f"{key}: the section has no web along y to carry the load. Turn it upright.")
    node, sign = _add_bearing(case.bearing, layout, fittings) if case.bearing else _add_shear(layout, fittings)
    force = sign * webs * np.eye(6)[[1]]
    fittings.marks.append(Mark("load", fittings.position(node)[None], force))
    fittings.words.append(f"{key}: the load is the force in y on one web" + (f" of {webs}." if webs > 1 else "."))
    return NodalLoad(np.array([node]), force)


def specimen_warnings(layout: Layout) -> list[str]:
    case = layout.case
    if not (case.bearing and case.collapse and case.bearing.case[0] == "I") or len(case.material.curve) > 1:
        return []
    if overall_depth(case) > _STOCKY * min(places.profile.thickness for places in layout.members):
        return []
    return [
        "A stocky web is crushed under an interior plate, and without hardening that happens in one element and too "
        'early. Give the whole curve of the steel, or add model = "two-stage" to [material].'
    ]


def _count_webs(places: Places) -> int:
    """The walls that cross the section near its mid-height. Lips that stop short of that do not count."""
    strips = places.profile.discretize()
    y = places.member.placed(strips.nodes)[:, 0]
    levels = y.min() + np.ptp(y) * np.array([0.413, 0.487, 0.561])
    above = y[strips.strips][..., None] > levels
    return int((above[:, 0] != above[:, 1]).sum(0).min())


def _row(layout: Layout, x: float, key: str) -> Ints:
    return np.concatenate([places.row(x, None, key) for places in layout.members])


def _add_shear(layout: Layout, fittings: Fittings) -> tuple[int, float]:
    """The two stiffened sections stay parallel, so the span bends in double curvature with the least moment."""
    low, high = zones(layout.case).tested
    for places in layout.members:
        x = places.mesh.x[places.mesh.elements[places.mesh.in_hole_zone, 8]]
        if len(x) and not ((low < x) & (x < high)).any():
            raise InputError(f"shear.span: it runs from x = {low:g} to {high:g}, and misses every hole. Move them in.")
    for name, x, held in (("start", low, range(6)), ("end", high, range(2, 6))):
        nodes, centre = _row(layout, x, "shear.span"), layout.centre(x)
        stiffener = fittings.add_node(centre)
        fittings.links.append(RigidLink(stiffener, nodes, (0, 1, 2)))
        for freedom in held:
            fittings.hold(stiffener, freedom, fittings.seat(f"{name} stiffener", centre))
        fittings.marks += [
            Mark("plate", fittings.coordinates[nodes], _NO_DIRECTIONS),
            Mark("held", centre[None], np.eye(6)[list(held)]),
        ]
    fittings.words.append(
        f"shear: the sections at x = {low:g} and {high:g} are rigid and stay parallel, and the walls may turn on them. "
        "The second slides in x and y."
    )
    return stiffener, -1.0


def _add_bearing(bearing: Bearing, layout: Layout, fittings: Fittings) -> tuple[int, float]:
    """The moving plate presses on the top, except at an end support. Returns its node and its direction in y."""
    tested, stiffened = zones(layout.case)
    grips = bearing.fastened or bearing.friction > 0
    if bearing.pivot and not grips:
        raise InputError("bearing.pivot: a smooth plate that rocks slips out from under the load. Give it friction.")
    pivots = grips and bearing.case[0] == "E" if bearing.pivot is None else bearing.pivot
    sides = {"EOF": (-1.0,), "IOF": (1.0,)}.get(bearing.case, (1.0, -1.0))
    plates = [_add_plate(bearing, layout, fittings, tested, side, side == sides[0], pivots) for side in sides]
    fittings.words.append(
        f"bearing: {'rigid plates press on both flanges' if len(sides) > 1 else 'a rigid plate presses on one flange'} "
        f"from x = {tested[0]:g} to {tested[1]:g}, with a friction of {bearing.friction:g}"
        f"{', bolted' if bearing.fastened else ''}{', free to rock about z' if pivots else ''}."
    )
    for stretch in stiffened:
        _add_block(layout, fittings, stretch)

    length = layout.case.member.length
    free_motions = [(length, 0)] if stiffened else [(length, 0), (0.0, 2), (length, 2)]
    for x, freedom in () if grips else free_motions:
        for group in layout.groups:
            place = joined([places.cut(x, None, "bearing").weights for places in group])
            seat = fittings.seat(f"{'end' if x else 'start'} section", layout.centre(x))
            fittings.hold_measure(Measure.mean(place, freedom), seat)
        fittings.words.append(f"The mean of the section at x = {x:g} is held in {'xyz'[freedom]}. It carries nothing.")
    return plates[0], -sides[0]


def _add_block(layout: Layout, fittings: Fittings, stretch: Stretch) -> None:
    """As a web that is bolted to a block on a roller."""
    (low, high), slack = stretch, 1e-6 * layout.case.member.length
    middle = (low + high) / 2
    seat, row = fittings.seat(f"block at {middle:g}", layout.centre(middle)), _row(layout, middle, "bearing")
    fittings.hold(row, 1, seat)
    fittings.hold(row, 2, seat)
    for places in layout.members:
        mesh = places.mesh
        webs = [nodes for name, nodes in mesh.node_sets.items() if name.endswith("web")]
        nodes = np.concatenate(webs) if webs else np.arange(len(mesh.x))
        fittings.hold(
            nodes[(low - slack < mesh.x[nodes]) & (mesh.x[nodes] < high + slack)] + places.member.first, 2, seat
        )
    fittings.marks.append(Mark("held", fittings.coordinates[row], np.eye(6)[[1, 2]]))
    over = f", and the web in z from {low:g} to {high:g}" if high > low else ""
    fittings.words.append(f"bearing: the section at x = {middle:g} is held in y and z{over}.")


def _outline(places: Places) -> tuple[Floats, Ints]:
    """Points (n, 2) as (y, z) on both faces of the perfect section, and the segment of each."""
    points, owners = [], []
    for index, segment in enumerate(places.profile.segments):
        along = np.linspace(0.0, segment.length, 2 if segment.is_flat else 181)
        for face in (-0.5, 0.5):
            points.append(segment.point(along) + face * segment.thickness * segment.normal(along))
            owners += [index] * len(along)
    return places.member.placed(np.vstack(points)), np.array(owners)


def _add_plate(
    bearing: Bearing, layout: Layout, fittings: Fittings, stretch: Stretch, side: float, moves: bool, pivots: bool
) -> int:
    """A plate on the top (`side` 1) or the bottom (-1) that is wider than the members can ever spread."""
    outlines = [_outline(places) for places in layout.members]
    y, z = np.vstack([points for points, _ in outlines]).T
    level, (low, high) = side * (side * y).max(), stretch
    near, far = z.min() - np.ptp(y) / 2, z.max() + np.ptp(y) / 2
    corners = np.array([(low, level, near), (high, level, near), (high, level, far), (low, level, far)])
    plate, nodes = fittings.add_node(corners.mean(0)), np.array([fittings.add_node(corner) for corner in corners])
    fittings.links.append(RigidLink(plate, nodes))
    name = f"{'top' if side > 0 else 'bottom'} plate"
    held = [freedom for freedom in range(6) if not (freedom == 1 and moves) and not (freedom == 5 and pivots)]
    for freedom in held:
        fittings.hold(plate, freedom, fittings.seat(name, corners.mean(0)))
    drawn = np.column_stack([corners[:, :2], np.clip(corners[:, 2], z.min(), z.max())])
    fittings.marks += [Mark("plate", drawn, _NO_DIRECTIONS), Mark("held", corners.mean(0)[None], np.eye(6)[held])]

    # Blocks list their elements in an order of their own.
    elements = np.vstack([block.nodes for places in layout.members for block in places.member.blocks(perfect=True)])
    x, heights = fittings.coordinates[elements, 0], side * (level - fittings.coordinates[elements, 1])
    reach = np.ptp(y) / 2
    may_touch = (x.max(1) > low - reach) & (x.min(1) < high + reach) & (heights.min(1) < reach)
    surfaces = Surface(np.flatnonzero(may_touch)), Surface(rigid=nodes[None])
    fittings.parts.append(ContactPair(*surfaces, bearing.friction, name=f"bearing: {name}"))
    if bearing.fastened:
        bolts = [
            grip
            for places, (points, owners) in zip(layout.members, outlines, strict=True)
            for grip in _bolts(places, owners[np.abs(points[:, 0] - level) < 0.01 * places.profile.thickness], stretch)
        ]
        if not bolts:
            raise InputError(f"bearing.fastened: no flat flange lies on the {name} to take a bolt. Remove the key.")
        laws = (FastenerLaw((0, 1, 2), math.inf), FastenerLaw((3, 4, 5), math.inf))
        on_plate = Footprint(np.array([plate]), np.ones(1))
        fittings.parts += [Fastener(on_plate, grip, laws, name=f"bolt of the {name}") for grip in bolts]
    return plate


def _bolts(places: Places, touching: Ints, stretch: Stretch) -> list[Footprint]:
    """One in the middle of each flat that lies on the plate, under a washer half as wide as that flat."""
    profile, (low, high), found = places.profile, stretch, []
    for index in np.flatnonzero(np.bincount(touching) == 2):
        flat = profile.segments[index]
        if flat.is_flat and flat.length > 2 * flat.thickness and abs(math.sin(flat.heading)) > 0.5:
            middle = float(profile.starts[index]) + flat.length / 2
            found.append(footprint(places, (low + high) / 2, middle, min(flat.length / 2, high - low)))
    return [grip for grip in found if grip is not None]
