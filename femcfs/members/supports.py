"""What holds a member: its ends, a plate's edges, and braces."""

from dataclasses import dataclass, field

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.case import Case
from femcfs.errors import InputError
from femcfs.model import Equation, Platen, Restraint, RigidLink, Spring
from femcfs.sections import Profile, section_properties
from femcfs_meshing import Mesh

FREE_ROTATIONS = {"platens": (), "fixed": (), "pinned-minor": (4,), "pinned-major": (5,), "ball": (4, 5)}
"""The ends that have a rigid plate, and the freedoms in which it turns."""
_FREEDOMS = {"x": 0, "y": 1, "z": 2, "twist": 3}


@dataclass
class Supports:
    """`points` are extra nodes, numbered after the mesh's `count`. `plates` are those of the two rigid ends."""

    count: int
    points: list[Floats] = field(default_factory=list)
    plates: list[int] = field(default_factory=list)
    restraints: list[Restraint] = field(default_factory=list)
    links: list[RigidLink] = field(default_factory=list)
    platens: list[Platen] = field(default_factory=list)
    springs: list[Spring] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)

    def add_node(self, point: Floats) -> int:
        self.points.append(point)
        return self.count + len(self.points) - 1

    def hold(self, nodes: Ints | int, *freedoms: int) -> None:
        self.restraints += [Restraint(np.atleast_1d(nodes), freedom) for freedom in freedoms]


def member_supports(case: Case, profile: Profile, mesh: Mesh) -> Supports:
    supports, ends = Supports(len(mesh.x)), case.member.ends
    is_plate = case.section.shape == "plate"
    if is_plate and (ends not in ("pinned", "platens", "fixed") or case.member.friction):
        raise InputError(
            "member.ends: a plate's ends are pinned, platens or fixed, without friction. Choose one of those."
        )
    if ends in FREE_ROTATIONS:
        _rigid_ends(case, profile, mesh, supports)
    elif ends == "pinned":
        supports.hold(np.concatenate([mesh.node_sets["start"], mesh.node_sets["end"]]), *((2,) if is_plate else (1, 2)))
        braced = any("x" in brace.hold and not brace.stiffness for brace in case.braces)
        if not braced and not any("x" in support.hold for support in case.supports):
            supports.hold(mesh.nearest((case.member.length / 2, *profile.point(0.0))), 0)
    if is_plate:
        _plate_edges(case, mesh, supports)
    _braces(case, profile, mesh, supports)
    return supports


def _rigid_ends(case: Case, profile: Profile, mesh: Mesh, supports: Supports) -> None:
    """Each end follows a node at the point of load. The far one slides along x, and neither twists."""
    ends, friction = case.member.ends, case.member.friction
    point = np.add(section_properties(profile).centroid, case.load.offset)
    linked = [i for i in range(3 if ends == "platens" else 6) if case.section.shape != "plate" or i != 1]
    for name, x, inward in (("start", 0.0, 1.0), ("end", case.member.length, -1.0)):
        nodes, plate = mesh.node_sets[name], supports.add_node(np.array([x, *point]))
        supports.plates.append(plate)
        supports.hold(plate, *(i for i in range(name == "end", 6) if i not in FREE_ROTATIONS[ends]))
        if friction:
            # The penalty is as stiff as a length of the wall equal to its thickness.
            stiffness = np.full(len(nodes), case.material.E * profile.starts[-1] / len(nodes))
            supports.platens.append(Platen(plate, nodes, (inward, 0.0, 0.0), stiffness, friction))
        else:
            supports.links.append(RigidLink(plate, nodes, tuple(linked)))


def _plate_edges(case: Case, mesh: Mesh, supports: Supports) -> None:
    y = mesh.coordinates[:, 1]
    tolerance = 1e-6 * np.ptp(y)
    inside = (mesh.x > tolerance) & (mesh.x < case.member.length - tolerance)
    for edge, at in zip(case.section.edges or ("simple", "simple"), (y.min(), y.max()), strict=True):
        on_edge = np.abs(y - at) < tolerance
        supports.hold(np.flatnonzero(on_edge & inside), *{"free": (), "simple": (2,), "fixed": (2, 3)}[edge])
    middle = (y.min() + y.max()) / 2
    centres = [mesh.nearest((x, middle, 0.0), name) for name, x in (("start", 0.0), ("end", case.member.length))]
    low, high = case.load.edge_stress or (0.0, float(any(case.load.resultants[1:])))
    line = np.flatnonzero((np.abs(y - y[centres[0]]) < tolerance) & (low == high))
    supports.hold(np.union1d(line, centres).astype(int), 1)


def _braces(case: Case, profile: Profile, mesh: Mesh, supports: Supports) -> None:
    for number, brace in enumerate(case.braces):
        centre = profile.point(profile.across(brace.on, key=f"braces.{number}.on"))
        part = profile.segments[profile.indices(brace.on)[0]].name
        if brace.at:
            nodes = np.unique([mesh.nearest((x, *centre), part) for x in brace.at])
        else:
            line = mesh.coordinates[mesh.nearest((0.0, *centre), part), 1:]
            nodes = np.flatnonzero(np.linalg.norm(mesh.coordinates[:, 1:] - line, axis=1) < 1e-6 * profile.starts[-1])
        if supports.links:  # The end plates hold those nodes already.
            nodes = np.setdiff1d(nodes, np.concatenate([link.nodes for link in supports.links]))
        freedoms = [_FREEDOMS[direction] for direction in dict.fromkeys(brace.hold)]
        if brace.stiffness:
            supports.springs += [Spring(int(node), freedom, brace.stiffness) for node in nodes for freedom in freedoms]
        elif len(nodes):
            supports.hold(nodes, *freedoms)
