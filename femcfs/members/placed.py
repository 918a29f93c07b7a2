"""The members of a case, each meshed in its own axes and put in its place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case, Load, Placement
from femcfs.errors import InputError
from femcfs.members.mesh import Adapter, mesh_member
from femcfs.members.walls import shell_blocks
from femcfs.model import ShellBlock
from femcfs.sections import Profile, Properties, case_profile, section_properties
from femcfs_meshing import Mesh
from femcfs_meshing.sheet import REVERSED


@dataclass(frozen=True, eq=False)
class PlacedMember:
    """One member of a case. Its `case`, `profile` and `mesh` are in its own axes, as if it stood alone.

    The mesh's nodes are those of the model from `first` on. `matrix` (3, 3) turns its axes into the case's, and
    `offset` (3,) then moves it. `prefix` starts the names of its blocks and sets.
    """

    case: Case
    profile: Profile
    mesh: Mesh
    first: int
    matrix: Floats
    offset: Floats
    prefix: str

    @property
    def nodes(self) -> slice:
        """Its nodes among the model's."""
        return slice(self.first, self.first + len(self.mesh.x))

    @cached_property
    def coordinates(self) -> Floats:
        """(nodes, 3) of the perfect member, in the case's axes."""
        return self.mesh.coordinates @ self.matrix.T + self.offset

    @cached_property
    def properties(self) -> Properties:
        return section_properties(self.profile)

    def placed(self, points: Floats | tuple[float, float]) -> Floats:
        """Points (..., 2) of its section as (y, z) in the case's axes."""
        return np.asarray(points) @ self.matrix[1:, 1:].T + self.offset[1:]

    def blocks(self, perfect: bool = False) -> tuple[ShellBlock, ...]:
        """Its elements in the model; without residual stress if it is to be `perfect`."""
        case = self.case.for_buckling() if perfect else self.case
        return tuple(self._placed_block(block) for block in shell_blocks(case, self.profile, self.mesh))

    def _placed_block(self, block: ShellBlock) -> ShellBlock:
        """A mirrored element is listed the other way round, so that its inner face stays the positive one."""
        is_mirrored = np.linalg.det(self.matrix) < 0
        order = REVERSED if is_mirrored else list(range(9))
        shear = np.array([1.0, 1.0, -1.0 if is_mirrored else 1.0])
        return replace(
            block,
            name=self.prefix + block.name,
            nodes=block.nodes[:, order] + self.first,
            stress=None if block.stress is None else block.stress * shear,
            backstress=None if block.backstress is None else block.backstress * shear,
        )


def place_members(case: Case, stations: Sequence[float] = (), adapt: Adapter | None = None) -> list[PlacedMember]:
    """Mesh each of the case's [[members]], or its only one, with rows of nodes at the x of `stations`.

    `adapt` may change each member's element sizes.
    """
    placements = case.members or (Placement(),)
    places = [(p.offset, p.mirror, p.tilt, p.section or case.section) for p in placements]
    members, first = [], 0
    for index, placement in enumerate(placements):
        if places[index] in places[:index]:
            raise InputError(f"members.{index}: it lies on top of an earlier member. Give it an offset.")
        try:
            own = own_case(case, placement)
            profile, mesh = case_profile(own), mesh_member(own, stations, adapt)
        except InputError as error:
            raise InputError(f"members.{index}: {error}") if case.members else error from None
        offset, prefix = np.array([0.0, *placement.offset]), f"member-{index + 1}-" if len(placements) > 1 else ""
        members.append(PlacedMember(own, profile, mesh, first, orientation(placement), offset, prefix))
        first += len(mesh.x)
    return members


def combined_section(members: Sequence[PlacedMember]) -> tuple[float, Floats, Floats]:
    """The area, the centroid (y, z) and the second moments [[∫yy, ∫yz], [∫yz, ∫zz]] about it, in the case's axes."""
    areas = np.array([member.properties.area for member in members])
    centroids = np.array([member.placed(member.properties.centroid) for member in members])
    centroid = areas @ centroids / areas.sum()
    arms = centroids - centroid
    inertia = arms.T @ (areas[:, None] * arms)
    for member in members:
        own, turn = member.properties, member.matrix[1:, 1:]
        inertia += turn @ np.array([[own.I_major, own.I_product], [own.I_product, own.I_minor]]) @ turn.T
    return float(areas.sum()), centroid, inertia


def orientation(placement: Placement) -> Floats:
    """The matrix (3, 3) from a member's own axes to the case's."""
    cos, sin = math.cos(math.radians(placement.tilt)), math.sin(math.radians(placement.tilt))
    side = -1.0 if placement.mirror else 1.0
    return np.array([[1.0, 0.0, 0.0], [0.0, cos, -sin], [0.0, side * sin, side * cos]])


def own_case(case: Case, placement: Placement) -> Case:
    """The case of one member, in its own axes. Its load only shapes its mesh and its imperfections."""
    changes: dict[str, Any] = {"section": placement.section or case.section, "members": ()}
    if placement.holes is not None:
        changes["holes"] = placement.holes
    if placement.fy:
        changes["material"] = case.material.with_yield(placement.fy)
    if case.loads and case.load.is_zero:
        changes["load"] = _main_action(case, placement)
    elif case.members:
        changes["load"] = _share(case, placement)
    return case.model_copy(update=changes)


def _share(case: Case, placement: Placement) -> Load:
    load, count, turn = case.load, len(case.members), orientation(placement)[1:, 1:]
    major, minor = (np.array([load.moment_major, load.moment_minor]) @ turn / count).tolist()
    if case.four_point:  # The rig holds a member that leans a little, so it does not bend sideways.
        major, minor = (major, 0.0) if abs(major) >= abs(minor) else (0.0, minor)
    y, z = (np.array(load.offset) @ turn).tolist()
    share = {"axial": load.axial / count, "moment_major": major, "moment_minor": minor, "eccentricity": (y, z)}
    return load.model_copy(update=share)


def _main_action(case: Case, placement: Placement) -> Load:
    """What the span loads do most: bend the member about one axis, or compress it."""
    forces = [np.multiply(k.force, k.over[1] - k.over[0] if k.over else len(k.at or ())) for k in case.loads]
    own = np.array(forces) @ orientation(placement)
    direction = int(np.abs(own).sum(0).argmax())
    if direction == 0:
        return case.load.model_copy(update={"axial": 1.0})
    sags = -1.0 if own[:, direction].sum() > 0 else 1.0
    sign = -sags if _is_cantilever(case, "xyz"[direction]) else sags
    return case.load.model_copy(update={"moment_major" if direction == 1 else "moment_minor": sign})


def _is_cantilever(case: Case, direction: str) -> bool:
    """Whether one support alone holds the member in that direction, so that its loads bend it the other way."""
    places = {x for s in case.supports if direction in s.hold for x in s.at or (s.over or ())[:1]}
    braced = any(direction in brace.hold for brace in case.braces)
    return case.member.ends == "free" and len(places) == 1 and not braced
