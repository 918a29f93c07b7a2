"""From a case with a rig to its model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from femcfs.case import Case
from femcfs.case.rig import Placement, SpanLoad, Support
from femcfs.errors import InputError
from femcfs.model import BuckleStep, Gauge, Model, NodalLoad, Restraint, StaticStep
from femcfs.rigs.fittings import Fittings
from femcfs.rigs.places import Member
from femcfs.rigs.placing import merge, orientation, place
from femcfs.rigs.single import four_point_tables, single_case
from femcfs.rigs.tables import add_joint, add_sheathing, add_support, chosen, row_positions, span_loads, within
from femcfs.sections import build_profile
from femcfs_meshing import Mesh


class MemberBuilder(Protocol):
    def __call__(self, case: Case, stations: Sequence[float] = (), end_loads: bool = True) -> tuple[Model, Mesh]: ...


def build_rig(case: Case, build_member: MemberBuilder) -> Model:
    """Build each member alone, place them, then load, support and join them."""
    if case.section.shape == "plate":
        raise InputError(
            'section.shape: a plate takes no rig. Draw it with shape = "points" to load it along its span.'
        )
    if case.members and case.buckling and case.buckling.identify:
        raise InputError("buckling.identify: modes are named for one upright member only. Remove it or [[members]].")
    loads = {f"loads.{index}": load for index, load in enumerate(case.loads)}
    supports = {f"supports.{index}": support for index, support in enumerate(case.supports)}
    if case.four_point:
        load, held = four_point_tables(case, case.four_point)
        loads["four_point"] = load
        supports |= {f"four_point.{name}": support for name, support in held.items()}
    has_end_loads = not case.four_point and any(case.load.resultants)
    model, members = _place_members(case, build_member, _stations(case, loads, supports), has_end_loads)

    fittings = Fittings(model.coordinates, case.material.E, max(member.profile.thickness for member in members))
    restraints = [
        restraint
        for key, support in supports.items()
        for member in chosen(members, support.members, f"{key}.members")
        for restraint in add_support(support, member, fittings, key)
    ]
    forces = [
        force
        for key, load in loads.items()
        for member in chosen(members, load.members, f"{key}.members")
        for force in span_loads(load, member, key)
    ]
    _add_fasteners(case, members, fittings)

    steps = [_with_rig(step, restraints, forces) for step in model.steps]
    if not has_end_loads:
        total = sum(float(np.linalg.norm(force.values.sum(0))) for force in forces)
        reference = abs(case.load.moment_major) if case.four_point else total
        steps = [replace(s, gauge=_gauge(s, forces, reference)) if isinstance(s, StaticStep) else s for s in steps]
    return replace(
        model,
        coordinates=np.vstack([model.coordinates, *fittings.points]),
        steps=tuple(steps),
        springs=(*model.springs, *fittings.springs),
        equations=(*model.equations, *fittings.equations),
    )


def _stations(case: Case, loads: dict[str, SpanLoad], supports: dict[str, Support]) -> list[float]:
    """Where the mesh needs a row of nodes."""
    stations = []
    tables: dict[str, SpanLoad | Support] = {**loads, **supports}
    for key, table in tables.items():
        over = table.over if isinstance(table, SpanLoad) else None
        positions = within(table.at or over or (), case.member.length, f"{key}.{'over' if over else 'at'}")
        stations += positions if table.offset is None else []
    return stations


def _place_members(
    case: Case, build_member: MemberBuilder, stations: list[float], end_loads: bool
) -> tuple[Model, list[Member]]:
    placements = case.members or (Placement(),)
    places = [(p.offset, p.mirror, p.tilt, p.section or case.section) for p in placements]
    models, members, first = [], [], 0
    for index, placement in enumerate(placements):
        if places[index] in places[:index]:
            raise InputError(f"members.{index}: it lies on top of an earlier member. Give it an offset.")
        single = single_case(case, placement, end_loads)
        try:
            model, mesh = build_member(single, stations, end_loads)
        except InputError as error:
            raise InputError(f"members.{index}: {error}") if case.members else error from None
        models.append(place(model, placement, first, f"member-{index + 1}-" if len(placements) > 1 else ""))
        members.append(Member(mesh, build_profile(single.section, single.units), first, orientation(placement)))
        first += len(model.coordinates)
    return merge(models), members


def _add_fasteners(case: Case, members: list[Member], fittings: Fittings) -> None:
    for index, sheathing in enumerate(case.sheathing):
        key = f"sheathing.{index}"
        for member in chosen(members, sheathing.members, f"{key}.members"):
            for x in row_positions(sheathing, case.member.length, key):
                add_sheathing(sheathing, member, x, fittings, key)
    for index, joint in enumerate(case.joints):
        key = f"joints.{index}"
        pair = chosen(members, joint.between, f"{key}.between")
        for x in row_positions(joint, case.member.length, key):
            add_joint(joint, pair, x, fittings, case.material.E, key)


def _with_rig(
    step: BuckleStep | StaticStep, restraints: list[Restraint], forces: list[NodalLoad]
) -> BuckleStep | StaticStep:
    if isinstance(step, BuckleStep) and step.mode_restraints is not None:
        step = replace(step, mode_restraints=(*step.mode_restraints, *restraints))
    return replace(step, restraints=(*step.restraints, *restraints), loads=(*step.loads, *forces))


def _gauge(step: StaticStep, forces: list[NodalLoad], reference: float) -> Gauge:
    """The pattern of `forces` for a unit of `reference`, less what goes straight into supports."""
    nodes, repeats = np.unique(np.concatenate([force.nodes for force in forces]), return_inverse=True)
    weights = np.zeros((len(nodes), 6))
    np.add.at(weights, repeats, np.vstack([force.values for force in forces]) / reference)
    for restraint in step.restraints:
        weights[np.isin(nodes, restraint.nodes), restraint.freedom] = 0.0
    if not weights.any():
        raise InputError("loads: every force goes straight into a support. Move a load into the span.")
    return Gauge(nodes, weights)
