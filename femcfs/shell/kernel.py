"""The loop over batches of elements: gather, evaluate, scatter."""

from typing import NamedTuple

from femcfs.arrays import Bools, Floats, Ints
from femcfs.materials import Mode
from femcfs.materials.through_thickness import (
    LARGEST_STRAIN,
    MISES_SQUARED,
    STORED,
    SectionData,
    elastic_section,
    larger,
    layered_section,
)
from femcfs.shell.element import (
    DIRECTOR,
    FIRST_TANGENT,
    MOVE,
    NODAL_VECTORS,
    POSITION,
    SECOND_TANGENT,
    Work,
    at_point,
    from_point,
    hourglass_forces,
    local_mapping,
    mix_rows,
    nodal_forces,
    sample_strains,
    shear_forces,
)
from femcfs.shell.geometry import Geometry
from femcfs.shell.stiffness import add_geometric_stiffness, covariant_moduli, material_stiffness
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.compiling import kernel, routine
from femcfs_solvers.schedule import NO_JOB, Schedule, finish_job, take_job
from femcfs_solvers.simd import WIDTH, any_above, item, lanes, prefetch, store

# Bits of a task.
FINITE = 1  # Green's strain, not the linear one
MATERIAL = 2  # assemble B^T C B
GEOMETRIC = 4  # assemble the stiffness of the stress
COMMIT = 8  # make this the converged state, and assemble nothing
ELASTIC = 16  # let nothing yield further
STATELESS = 32  # and ignore the initial and plastic strain
EXTRAPOLATED = 64  # take the stress of the geometric stiffness from the converged states, not the trial one
GUESSED = 128  # take the membrane strain from them too, and reach the trial one by the tangent moduli
TREND = 256  # let the way to this state, scaled, stand for the last increment, and assemble nothing

# A target is a block of the matrix, shifted left past two flags.
TRANSPOSED = 1  # the block is stored the other way round
FIRST = 2  # nothing writes to it earlier, so it is overwritten and need not be cleared
TARGET_FLAGS = 2

# What else a job sums: the step's plastic work, and the squares of the elements' nodal forces and moments.
PLASTIC_WORK, FORCE_SQUARES, MOMENT_SQUARES, SUM_COUNT = range(4)


class Connection(NamedTuple):
    """Where a block's elements read and write. A *slot* is a node with one of its directors."""

    elements: int  # the lanes beyond them repeat the last
    slots: Ints  # (elements, nodes)
    signs: Floats  # (elements, nodes): -1 where the element's normal opposes the slot's director
    targets: Ints  # (elements, pairs): for each pair of nodes a >= b
    layout: Ints  # (pairs, 2, 25): where that block's entries lie in the element's matrix, plain and transposed
    slabs: Ints  # (jobs, 2): the range of batches in each job of `schedule`
    schedule: Schedule


class State(NamedTuple):
    """The converged state of a block."""

    points: Floats  # (batches, g, section points, state, lanes), in the order of the law's `state_names`
    layered: Bools  # (batches, g): False while all its sections are free of initial and plastic strain
    strain: Floats  # (batches, g, 6, lanes)
    summary: Floats  # (batches, 4, lanes)
    stress: Floats  # (batches, 2, rows, lanes): that of `Work`, and its change over the last increment
    stretching: Floats  # (batches, g, 3, lanes): the change of the membrane strain over it


@routine
def _sections(
    geometry: Geometry, section: SectionData, state: State, batch: int, work: Work, task: int, extrapolation: float
) -> float:
    """Turn `strain` into `stress` and `moduli`; return the plastic work.

    A section with no state is linear through its thickness, so its points are skipped until one of them would yield.
    """
    g, m = geometry.membrane_weights.shape
    strain, stress, mapping = lanes(work.strain), lanes(work.stress), lanes(work.mapping)[0]
    local, resultant, summary = lanes(work.local)[0], lanes(work.local)[1], lanes(state.summary)[batch]
    false_strain = lanes(work.local)[2]
    with_tangent, commit, dissipated = task & MATERIAL > 0, task & COMMIT > 0, 0.0
    mode = Mode(with_tangent, commit, task & ELASTIC > 0)
    hourglass_forces(geometry, batch, strain, stress)
    shear_forces(geometry, batch, strain, stress)
    if commit:
        summary[MISES_SQUARED] = summary[LARGEST_STRAIN] = summary[STORED] = 0.0
        for k in range(len(work.strain)):
            if not m <= k < m + 3 * g:
                summary[STORED] += 0.5 * strain[k] * stress[k]
    for point in range(g):
        area, moduli = lanes(geometry.area)[batch, point], lanes(work.moduli)[point]
        local_mapping(geometry, batch, point, mapping)
        e0, e1, e2, e3, e4, e5 = at_point(geometry, point, strain)
        for i in range(6):
            local[i] = mapping[i, 0] * e0 + mapping[i, 1] * e1 + mapping[i, 2] * e2
            local[i] += mapping[i, 3] * e3 + mapping[i, 4] * e4 + mapping[i, 5] * e5
        converged, stretching = lanes(state.strain)[batch, point], lanes(state.stretching)[batch, point]
        for i in range(3 if task & (COMMIT | TREND) else 0):
            stretching[i] = (local[i] - converged[i]) * extrapolation
        for i in range(6 if commit else 0):
            converged[i] = local[i]
        for i in range(3 if task & GUESSED else 0):
            guess = converged[i] + extrapolation * stretching[i]
            local[i], false_strain[i] = guess, local[i] - guess
        layered = state.layered[batch, point] and not task & STATELESS
        if not layered:
            mises = elastic_section(section, local, resultant, moduli, with_tangent)
            layered = not mode.elastic and any_above(mises, section.yield_stress**2)
            if commit and not layered:
                summary[MISES_SQUARED] = larger(mises, summary[MISES_SQUARED])
                for i in range(6):
                    summary[STORED] += 0.5 * area * local[i] * resultant[i]
        if layered:
            points = lanes(state.points)[batch, point]
            dissipated += layered_section(section, local, points, resultant, moduli, summary, area, mode)
            state.layered[batch, point] |= commit
        for i in range(6 if task & GUESSED else 0):
            resultant[i] += (
                moduli[i, 0] * false_strain[0] + moduli[i, 1] * false_strain[1] + moduli[i, 2] * false_strain[2]
            )
        r = resultant
        forces = (area * r[0], area * r[1], area * r[2], area * r[3], area * r[4], area * r[5])
        from_point(geometry, point, mapping, forces, stress)
        if with_tangent:
            covariant_moduli(work, moduli, area)
    return dissipated


@routine
def _gather(connection: Connection, batch: int, nodal: Floats, work: Work) -> None:
    """Copy a batch's vectors from the slots into the lanes, turning the director's over where `signs` says so."""
    n = connection.slots.shape[1]
    for lane in range(WIDTH):
        for node in range(n):
            at = (WIDTH * batch + lane) * n + node
            slot, sign = item(connection.slots, at), item(connection.signs, at)
            for vector in range(NODAL_VECTORS):
                scale = 1.0 if vector == POSITION or vector == MOVE else sign  # noqa: SIM109  (`in` compiles to a loop.)
                source, to = 3 * (NODAL_VECTORS * slot + vector), 3 * (NODAL_VECTORS * node + vector)
                for i in range(3):
                    store(work.nodal, (to + i) * WIDTH + lane, scale * item(nodal, source + i))


@routine
def _respond(
    geometry: Geometry, section: SectionData, state: State, batch: int, work: Work, task: int, extrapolation: float
) -> float:
    """Turn `nodal` into `force` and, if asked, `stiffness`; return the plastic work."""
    nonlinear, is_mixed = task & FINITE > 0, len(geometry.mixed_rows) > 0
    sample_strains(geometry, batch, work, nonlinear)
    if is_mixed:
        mix_rows(geometry, batch, work, lanes(work.strain), False)
    dissipated = _sections(geometry, section, state, batch, work, task, extrapolation)
    stress, kept = lanes(work.stress), lanes(state.stress)[batch]
    if is_mixed:
        mix_rows(geometry, batch, work, stress, True)
    if task & (COMMIT | TREND):
        for row in range(len(work.stress)):
            kept[1, row] = (stress[row] - kept[0, row]) * extrapolation
            if task & COMMIT:
                kept[0, row] = stress[row]
        return dissipated
    if task & MATERIAL:
        material_stiffness(geometry, batch, work)
    elif task & GEOMETRIC:
        for i in range(work.stiffness.size):
            store(work.stiffness, i, 0.0)
    if task & GEOMETRIC:
        saved = lanes(work.spare_rows)
        for row in range(len(work.stress)):
            saved[row] = stress[row]
            if task & EXTRAPOLATED:
                stress[row] = kept[0, row] + extrapolation * kept[1, row]
        nodal_forces(geometry, batch, work)
        add_geometric_stiffness(geometry, batch, work, nonlinear)
        for row in range(len(work.stress)):
            stress[row] = saved[row]
    if task & EXTRAPOLATED or not task & GEOMETRIC:
        nodal_forces(geometry, batch, work)
    return dissipated


@routine
def _scatter_forces(connection: Connection, batch: int, work: Work, forces: Floats) -> tuple[float, float]:
    """Add to `forces`, and return the sums of squares of the forces and of the moments."""
    n = connection.slots.shape[1]
    force_squares = moment_squares = 0.0
    for node in range(n):
        # The force on the director becomes two moments, which then follow the three forces in memory.
        f, vectors = lanes(work.force)[node, DIRECTOR], lanes(work.nodal)[node]
        t1, t2 = vectors[FIRST_TANGENT], vectors[SECOND_TANGENT]
        f[0], f[1] = f[0] * t1[0] + f[1] * t1[1] + f[2] * t1[2], f[0] * t2[0] + f[1] * t2[1] + f[2] * t2[2]
    for lane in range(min(WIDTH, connection.elements - WIDTH * batch)):
        for node in range(n):
            slot = item(connection.slots, (WIDTH * batch + lane) * n + node)
            for i in range(BLOCK):
                value = item(work.force, (6 * node + i) * WIDTH + lane)
                store(forces, BLOCK * slot + i, item(forces, BLOCK * slot + i) + value)
                force_squares += value * value if i < 3 else 0.0
                moment_squares += 0.0 if i < 3 else value * value
    return force_squares, moment_squares


@routine
def _scatter_stiffness(connection: Connection, batch: int, work: Work, matrix: Floats) -> None:
    pairs, entries = len(connection.layout), BLOCK * BLOCK
    for lane in range(min(WIDTH, connection.elements - WIDTH * batch)):
        for pair in range(pairs):
            target = item(connection.targets, (WIDTH * batch + lane) * pairs + pair)
            coming = item(
                connection.targets, min((WIDTH * batch + lane + 1) * pairs + pair, connection.targets.size - 1)
            )
            for offset in range(0, entries, 8):
                prefetch(matrix, entries * (coming >> TARGET_FLAGS) + offset)
            to, source = entries * (target >> TARGET_FLAGS), entries * (2 * pair + (target & TRANSPOSED))
            for i in range(entries):
                value = item(work.stiffness, item(connection.layout, source + i) + lane)
                store(matrix, to + i, value if target & FIRST else item(matrix, to + i) + value)


@kernel
def evaluate(
    geometry: Geometry,
    section: SectionData,
    connection: Connection,
    state: State,
    work: Work,
    task: int,
    extrapolation: float,
    nodal: Floats,
    forces: Floats,
    matrix: Floats,
    sums: Floats,
) -> None:
    """Assemble slabs into `forces` (slots, 5) and `matrix` (blocks, 5, 5), given `nodal` (slots, 6, 3) as in `Work`.

    Each thread calls this with its own `work`, and takes jobs until none is left. An EXTRAPOLATED stress lies
    `extrapolation` times the last increment beyond the converged one, and under COMMIT or TREND that is the increment's
    scale. `sums` is (jobs, SUM_COUNT).
    """
    job = take_job(connection.schedule)
    while job != NO_JOB:
        for batch in range(connection.slabs[job, 0], connection.slabs[job, 1]):
            _gather(connection, batch, nodal, work)
            sums[job, PLASTIC_WORK] += _respond(geometry, section, state, batch, work, task, extrapolation)
            if task & (COMMIT | TREND):
                continue
            force_squares, moment_squares = _scatter_forces(connection, batch, work, forces)
            sums[job, FORCE_SQUARES] += force_squares
            sums[job, MOMENT_SQUARES] += moment_squares
            if task & (MATERIAL | GEOMETRIC):
                _scatter_stiffness(connection, batch, work, matrix)
        finish_job(connection.schedule, job)
        job = take_job(connection.schedule)
