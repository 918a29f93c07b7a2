"""The imperfections of all the members, as movements of the walls' nodes in the case's axes."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Imperfections
from femcfs.errors import InputError
from femcfs.initial import amplitude
from femcfs.initial.imperfections import (
    classical_mode,
    measured_movement,
    rigid_shapes,
    section_amplitudes,
    section_shapes,
)
from femcfs.members.placed import combined_section
from femcfs.rigs.layout import Layout
from femcfs.rigs.places import Places
from femcfs.rigs.specimens import overall_depth

MEASURED = "measured"
"""The name under which `Shapes.total` scales the grids, random fields and flange angles."""
_WEB_OUT_OF_FLAT = 1 / 200
"""Over the depth: the imperfection of a shear test that gives none."""
_TRIGGER = 0.1  # thicknesses
_SKEW = 0.1  # a Z has about 0.5


class Shapes(NamedTuple):
    """`signed` are the shapes (nodes, 3) whose sign is a matter of chance, by name, and `signs` those given to them.
    `measured` (nodes, 3) is the sum of the others, and `lean` (3,) the offset of the far end."""

    signed: dict[str, Floats]
    signs: dict[str, int]
    measured: Floats
    lean: Floats
    share_of_length: Floats | float = 0.0

    def total(self, scales: Mapping[str, float]) -> Floats:
        """Their sum (nodes, 3), with those that `scales` names multiplied."""
        shapes = self.signed | {MEASURED: self.measured}
        return sum(scales.get(name, 1.0) * shape for name, shape in shapes.items()) + self.share_of_length * self.lean


def default_amplitude(layout: Layout) -> float:
    """Of the first buckling mode, in a test that gives no imperfections.

    A corner's radius starts a channel's crippling. But between two interior plates the flanges of a Z, or webs back to
    back, bend it both ways alike, and the buckle that governs would have no start.
    """
    case, member = layout.case, layout.members[0].member
    if case.shear:
        return _WEB_OUT_OF_FLAT * overall_depth(case)
    section = member.properties
    is_z = section.I_product**2 > _SKEW * section.I_major * section.I_minor
    is_balanced = case.bearing and case.bearing.case == "ITF" and (is_z or len(layout.members) > 1)
    return _TRIGGER * member.profile.thickness if is_balanced else 0.0


def imperfection_shapes(layout: Layout, shell_modes: Callable[[int], Floats]) -> Shapes:
    """`shell_modes` gives that many of the perfect rig's lowest modes, (modes, nodes, 3)."""
    case, members = layout.case, [places.member for places in layout.members]
    given, first = case.imperfections or Imperfections(), members[0]
    is_test = bool(case.bearing or case.shear)
    x = np.concatenate([member.mesh.x for member in members])
    signed: dict[str, Floats] = {}
    measured = np.zeros((len(x), 3))

    def add(shapes: Mapping[str, Floats], nodes: slice, turn: Floats) -> None:
        for name, shape in shapes.items():
            signed.setdefault(name, np.zeros((len(x), 3)))[nodes, 1:] = shape @ turn[1:, 1:].T

    for member in members:
        if not is_test:
            add(section_shapes(member.case, member.profile, member.mesh), member.nodes, member.matrix)
        measured[member.nodes, 1:] = (
            measured_movement(member.case, member.profile, member.mesh) @ member.matrix[1:, 1:].T
        )
    if len(members) == 1:
        centre, mode = np.array(first.properties.shear_centre), classical_mode(first.case, first.properties)
        add(rigid_shapes(first.case, first.profile, first.mesh.coordinates, centre, mode), first.nodes, first.matrix)
    else:
        for group in layout.groups:
            centre, mode = _common_movement(layout, group)
            for member in (places.member for places in group):
                add(rigid_shapes(case, first.profile, member.coordinates, centre, mode), member.nodes, np.eye(3))

    sizes = section_amplitudes(first.case, first.profile) | {"twist": given.twist}
    for name, value in (("global", given.global_), ("bow", given.bow), ("camber", given.camber)):
        sizes[name] = amplitude(value or 0.0, case, first.profile)
    if is_test:
        if given.distortional:
            raise InputError("imperfections.distortional: a test has shell modes instead. Give local or modes.")
        if case.imperfections is None:
            sizes["local"] = default_amplitude(layout)
        if sizes["local"]:
            mode = shell_modes(1)[0]
            signed["local"] = sizes["local"] * mode / np.abs(mode).max() * (0.0, 1.0, 1.0)
    modes = shell_modes(max(number for number, _ in given.modes)) if given.modes else np.empty(0)
    for number, value in given.modes:
        if number > len(modes):
            raise InputError(f"imperfections.modes: the member has only {len(modes)} modes. Choose a lower number.")
        name = f"mode {number}"
        sizes[name] = sizes.get(name, 0.0) + amplitude(value, case, first.profile)
        signed[name] = sizes[name] * modes[number - 1] / np.abs(modes[number - 1]).max() * (0.0, 1.0, 1.0)

    signed = {name: shape for name, shape in signed.items() if shape.any()}
    sideways = first.matrix[:, 2] if len(members) == 1 else np.eye(3)[2]
    lean = amplitude(given.lean or 0.0, case, first.profile) * sideways
    signs = {name: 1 if sizes[name] > 0 else -1 for name in signed}
    return Shapes(signed, signs, measured, lean, x[:, None] / case.member.length)


def _common_movement(layout: Layout, group: list[Places]) -> tuple[Floats, Floats]:
    """The point (y, z) that several members twist about, and the (y, z, twist) of their `global` imperfection.

    They bow together. A joined column does so about its weaker axis, if its ends let it.
    """
    case, member = layout.case, group[0].member
    _, centroid, inertia = combined_section([places.member for places in group])
    is_column = member.case.load.axial > 0 and any(len(joined) > 1 for joined in layout.joined)
    ends = case.member.ends
    cambers = ends == "pinned-major" or (is_column and ends != "pinned-minor" and inertia[0, 0] < inertia[1, 1])
    centre = centroid if len(group) > 1 else member.placed(member.properties.shear_centre)
    return centre, np.eye(3)[0 if cambers else 1]
