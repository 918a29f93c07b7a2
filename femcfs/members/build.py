"""The model of one member."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case, Collapse, Stage
from femcfs.errors import InputError
from femcfs.initial import amplitude, imperfection
from femcfs.members import loads
from femcfs.members.mesh import mesh_member
from femcfs.members.supports import Supports, member_supports
from femcfs.members.walls import element_thickness, shell_blocks
from femcfs.model import BuckleStep, Equation, Gauge, Model, NodalLoad, Restraint, StaticStep
from femcfs.sections import Profile
from femcfs.strip.member import member_profile
from femcfs_meshing import Mesh


def build_member(case: Case, stations: Sequence[float] = (), end_loads: bool = True) -> tuple[Model, Mesh]:
    """The mesh's nodes come first, in its order, with rows at `stations`. The case's rig is left to the caller."""
    profile, mesh = member_profile(case), mesh_member(case, stations)
    supports, thickness = member_supports(case, profile, mesh), element_thickness(profile, mesh)
    reference = loads.end_loads(case, case.load, profile, mesh, thickness, supports) if end_loads else None
    gauge = None
    if reference is not None:
        size = next(abs(total) for total in loads.resultants(case.load, profile) if total)
        gauge = Gauge(reference.nodes, reference.values / size)
    is_driven = (case.collapse and case.collapse.is_driven) or any(stage.load is None for stage in case.stages)
    drive = _drive(gauge, supports) if gauge and is_driven else None

    restraints = tuple(supports.restraints)
    buckle = BuckleStep(restraints, (reference,) if reference else (), name="buckling")
    if case.section.shape == "plate":
        taken = [link.nodes for link in supports.links] + [np.array([e.terms[0][0]]) for e in supports.equations]
        nodes = np.arange(len(mesh.x))
        along = np.append(
            np.setdiff1d(nodes, np.concatenate([[], *taken])), np.arange(len(supports.points)) + len(nodes)
        )
        buckle = replace(buckle, mode_restraints=(*restraints, Restraint(along, 0), Restraint(nodes, 1)))
    steps: list[BuckleStep | StaticStep] = []
    if case.buckling:
        if case.buckling.preload:
            preload = loads.end_loads(case, case.buckling.preload, profile, mesh, thickness, supports)
            steps.append(StaticStep(restraints, (preload,), nlgeom=False, name="preload"))
        modes = case.buckling.modes or (None if case.buckling.range else 1)
        steps.append(replace(buckle, modes=modes, range=case.buckling.range))
    plain = StaticStep(restraints, buckle.loads, gauge=gauge)
    steps += [_stage(stage, number, plain, drive) for number, stage in enumerate(case.stages)]
    if case.collapse:
        steps.append(_collapse(case.collapse, plain, drive, case.stages[-1] if case.stages else None))

    model = Model(
        np.vstack([mesh.coordinates, *supports.points]),
        shell_blocks(case, profile, mesh),
        tuple(steps),
        springs=tuple(supports.springs),
        equations=tuple(supports.equations),
        rigid_links=tuple(supports.links),
        platens=tuple(supports.platens),
        node_sets=mesh.node_sets,
        units=case.units,
        title=case.title,
    )
    if case.imperfections and (case.collapse or case.stages):
        moves = _shell_modes(case, profile, model, buckle)
        moves[: len(mesh.x)] += imperfection(case, profile, mesh)
        lean = amplitude(case.imperfections.lean or 0.0, case, profile) / case.member.length
        moves[:, 2] += lean * model.coordinates[:, 0]
        model = replace(model, coordinates=model.coordinates + moves)
    return model, mesh


def _drive(gauge: Gauge, supports: Supports) -> Restraint:
    """The restraint that sets the gauge's displacement to 1, on an extra node if that is a sum over several."""
    terms = [(int(gauge.nodes[i]), int(j), float(gauge.weights[i, j])) for i, j in np.argwhere(gauge.weights)]
    if len(terms) == 1:
        return Restraint(np.array([terms[0][0]]), terms[0][1], 1 / terms[0][2])
    node = supports.add_node(np.zeros(3))
    supports.equations.append(Equation((*sorted(terms, key=lambda term: -abs(term[2])), (node, 0, -1.0))))
    return Restraint(np.array([node]), 0, 1.0)


def _reaching(target: Stage, plain: StaticStep, drive: Restraint | None) -> StaticStep:
    assert plain.gauge is not None
    if target.displacement is None:
        return replace(plain, loads=(NodalLoad(plain.gauge.nodes, plain.gauge.weights * target.load),))
    assert drive is not None and isinstance(drive.value, float)
    weights = np.eye(6)[None, drive.freedom] / drive.value
    moved = replace(drive, value=drive.value * target.displacement)
    return replace(plain, restraints=(*plain.restraints, moved), loads=(), gauge=Gauge(drive.nodes, weights))


def _stage(stage: Stage, number: int, plain: StaticStep, drive: Restraint | None) -> StaticStep:
    return replace(_reaching(stage, plain, drive), name=f"stage {number + 1}")


def _collapse(table: Collapse, plain: StaticStep, drive: Restraint | None, before: Stage | None) -> StaticStep:
    """Only the direction of the reference matters, so after other stages it is put far beyond them."""
    step = plain
    if table.is_driven or (before and before.load is None):
        step = _reaching(Stage(displacement=1e6 if before else 1.0), plain, drive)
    elif before:
        step = _reaching(Stage(load=1e12), plain, drive)
    options = table.model_dump(exclude={"control"})
    return replace(step, end_factor=None, name="collapse", **options)


def _shell_modes(case: Case, profile: Profile, model: Model, step: BuckleStep) -> Floats:
    """Buckling modes of the perfect member itself, holes and supports included."""
    assert case.imperfections is not None
    wanted, moves = case.imperfections.modes, np.zeros_like(model.coordinates)
    if not wanted:
        return moves
    if case.has_rig or not step.loads:
        raise InputError("imperfections.modes: shell modes are for a member without a rig. Use local and distortional.")
    from femcfs.analysis import BucklingProblem

    unstressed = tuple(replace(block, stress=None) for block in model.shells)
    modes = BucklingProblem(replace(model, shells=unstressed), step).lowest(max(number for number, _ in wanted)).modes
    for number, value in wanted:
        if number > len(modes):
            raise InputError(f"imperfections.modes: the member has only {len(modes)} modes. Choose a lower number.")
        moves[:, 1:] += amplitude(value, case, profile) * modes[number - 1, :, 1:3]
    return moves
