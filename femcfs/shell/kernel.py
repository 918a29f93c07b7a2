"""The loop over batches of elements: gather, evaluate, scatter."""

from typing import NamedTuple

from femcfs.arrays import Bools, Floats, Ints
from femcfs.shell.element import Work, at_point, from_point, local_mapping, nodal_forces, sample_strains, shear_forces
from femcfs.shell.geometry import Geometry
from femcfs.shell.plasticity import LARGEST_STRAIN, MISES_SQUARED, STORED, Wall, elastic_section, layered_section
from femcfs.shell.stiffness import add_geometric_stiffness, covariant_moduli, material_stiffness
from femcfs_solvers.compiling import kernel, routine
from femcfs_solvers.schedule import NO_JOB, Schedule, finish_job, take_job
from femcfs_solvers.simd import WIDTH, any_above, item, lanes, store, where_above

# Bits of a task. FINITE: Green's strain. ELASTIC: no yielding. STATELESS: no initial or plastic strain either.
# FORESEEN: the geometric stiffness takes its stress from the converged states instead of the trial one.
FINITE, MATERIAL, GEOMETRIC, COMMIT, ELASTIC, STATELESS, FORESEEN = 1, 2, 4, 8, 16, 32, 64
# Bits of a target. FIRST: nothing writes to the block earlier, so it is overwritten and need not be cleared.
TRANSPOSED, FIRST = 1, 2


class Connection(NamedTuple):
    """Where a block's elements read and write. A *slot* is a node with one of its directors."""

    elements: int  # the lanes beyond them repeat the last
    slots: Ints  # (elements, nodes)
    signs: Floats  # (elements, nodes): -1 where the element's normal opposes the slot's director
    targets: Ints  # (elements, pairs): 4 x the matrix block of each node pair a >= b, plus TRANSPOSED and FIRST
    layout: Ints  # (pairs, 2, 25): where that block's entries lie in the element's matrix, plain and transposed
    slabs: Ints  # (jobs, 2): the range of batches in each job of `schedule`
    schedule: Schedule


class State(NamedTuple):
    """The converged state of a block."""

    points: Floats  # (batches, g, section points, 8, 4)
    layered: Bools  # (batches, g): False while all four sections are free of initial and plastic strain
    strain: Floats  # (batches, g, 6, 4)
    summary: Floats  # (batches, 4, 4)
    stress: Floats  # (batches, 2, rows, 4): that of `Work`, and its change over the last increment


@routine
def _sections(geometry: Geometry, wall: Wall, state: State, batch: int, work: Work, task: int) -> float:
    """Turn `strain` into `stress` and `moduli`; return the plastic work."""
    g, m = geometry.membrane_weights.shape
    strain, stress, mapping = lanes(work.strain), lanes(work.stress), lanes(work.mapping)[0]
    local, resultant, summary = lanes(work.local)[0], lanes(work.local)[1], lanes(state.summary)[batch]
    with_tangent, commit, dissipated = task & MATERIAL > 0, task & COMMIT > 0, 0.0
    for k in range(m):
        stress[k] = 0.0
    shear_forces(geometry, batch, strain, stress)
    if commit:
        summary[MISES_SQUARED] = summary[LARGEST_STRAIN] = summary[STORED] = 0.0
        for k in range(m + 3 * g, len(work.strain)):
            summary[STORED] += 0.5 * strain[k] * stress[k]
    for point in range(g):
        area, moduli = lanes(geometry.area)[batch, point], lanes(work.moduli)[point]
        local_mapping(geometry, batch, point, mapping)
        e0, e1, e2, e3, e4, e5 = at_point(geometry, point, strain)
        for i in range(6):
            local[i] = mapping[i, 0] * e0 + mapping[i, 1] * e1 + mapping[i, 2] * e2
            local[i] += mapping[i, 3] * e3 + mapping[i, 4] * e4 + mapping[i, 5] * e5
            if commit:
                lanes(state.strain)[batch, point, i] = local[i]
        layered = state.layered[batch, point] and not task & STATELESS
        if not layered:
            mises = elastic_section(wall, local, resultant, moduli, with_tangent)
            layered = not task & ELASTIC and any_above(mises, wall.yield_stress**2)
            if commit and not layered:
                summary[MISES_SQUARED] = where_above(mises, summary[MISES_SQUARED], mises, summary[MISES_SQUARED])
                for i in range(6):
                    summary[STORED] += 0.5 * area * local[i] * resultant[i]
        if layered:
            points = lanes(state.points)[batch, point]
            dissipated += layered_section(wall, local, points, resultant, moduli, summary, area, (with_tangent, commit))
            state.layered[batch, point] |= commit
        r = resultant
        forces = (area * r[0], area * r[1], area * r[2], area * r[3], area * r[4], area * r[5])
        from_point(geometry, point, mapping, forces, stress, g > 0)
        if with_tangent:
            covariant_moduli(work, moduli, area)
    return dissipated


@routine
def _gather(connection: Connection, batch: int, nodal: Floats, work: Work) -> None:
    n = connection.slots.shape[1]
    for lane in range(WIDTH):
        for node in range(n):
            at = (WIDTH * batch + lane) * n + node
            slot, sign = item(connection.slots, at), item(connection.signs, at)
            for i in range(18):
                scale = 1.0 if i < 3 or 6 <= i < 9 else sign
                store(work.nodal, (18 * node + i) * WIDTH + lane, scale * item(nodal, 18 * slot + i))


@routine
def _respond(geometry: Geometry, wall: Wall, state: State, batch: int, work: Work, task: int, ahead: float) -> float:
    """Turn `nodal` into `force` and, if asked, `stiffness`; return the plastic work."""
    half = 0.5 if task & FINITE else 0.0
    sample_strains(geometry, batch, work, half)
    dissipated = _sections(geometry, wall, state, batch, work, task)
    stress, kept = lanes(work.stress), lanes(state.stress)[batch]
    if task & COMMIT:
        for row in range(len(work.stress)):
            kept[0, row], kept[1, row] = stress[row], stress[row] - kept[0, row]
    if task & MATERIAL:
        material_stiffness(geometry, batch, work)
    elif task & GEOMETRIC:
        for i in range(work.stiffness.size):
            store(work.stiffness, i, 0.0)
    if task & GEOMETRIC:
        saved = lanes(work.strain)
        for row in range(len(work.stress)):
            saved[row] = stress[row]
            if task & FORESEEN:
                stress[row] = kept[0, row] + ahead * kept[1, row]
        nodal_forces(geometry, batch, work)
        add_geometric_stiffness(geometry, batch, work, half)
        for row in range(len(work.stress)):
            stress[row] = saved[row]
    if task & FORESEEN or not task & GEOMETRIC:
        nodal_forces(geometry, batch, work)
    return dissipated


@routine
def _scatter_forces(connection: Connection, batch: int, work: Work, forces: Floats) -> tuple[float, float]:
    """Return the sums of squares of the forces and of the moments."""
    n = connection.slots.shape[1]
    force_squares = moment_squares = 0.0
    for node in range(n):
        f, t1, t2 = lanes(work.force)[node, 1], lanes(work.nodal)[node, 4], lanes(work.nodal)[node, 5]
        f[0], f[1] = f[0] * t1[0] + f[1] * t1[1] + f[2] * t1[2], f[0] * t2[0] + f[1] * t2[1] + f[2] * t2[2]
    for lane in range(min(WIDTH, connection.elements - WIDTH * batch)):
        for node in range(n):
            slot = item(connection.slots, (WIDTH * batch + lane) * n + node)
            for i in range(5):
                value = item(work.force, (6 * node + i) * WIDTH + lane)
                store(forces, 5 * slot + i, item(forces, 5 * slot + i) + value)
                force_squares += value * value if i < 3 else 0.0
                moment_squares += 0.0 if i < 3 else value * value
    return force_squares, moment_squares


@routine
def _scatter_stiffness(connection: Connection, batch: int, work: Work, matrix: Floats) -> None:
    pairs = len(connection.layout)
    for lane in range(min(WIDTH, connection.elements - WIDTH * batch)):
        for pair in range(pairs):
            target = item(connection.targets, (WIDTH * batch + lane) * pairs + pair)
            to, source = 25 * (target >> 2), 25 * (2 * pair + (target & TRANSPOSED))
            for i in range(25):
                value = item(work.stiffness, item(connection.layout, source + i) + lane)
                store(matrix, to + i, value if target & FIRST else item(matrix, to + i) + value)


@kernel
def evaluate(
    geometry: Geometry,
    wall: Wall,
    connection: Connection,
    state: State,
    work: Work,
    task: int,
    ahead: float,
    nodal: Floats,
    forces: Floats,
    matrix: Floats,
    sums: Floats,
) -> None:
    """Assemble slabs into `forces` (slots, 5) and `matrix` (blocks, 5, 5), given `nodal` (slots, 6, 3) as in `Work`.

    A FORESEEN stress lies `ahead` times the last increment beyond the converged one. `sums` (jobs, 3) gains the plastic
    work of the step, and the sums of squares of the elements' nodal forces and moments.
    """
    job = take_job(connection.schedule)
    while job != NO_JOB:
        for batch in range(connection.slabs[job, 0], connection.slabs[job, 1]):
            _gather(connection, batch, nodal, work)
            sums[job, 0] += _respond(geometry, wall, state, batch, work, task, ahead)
            force_squares, moment_squares = _scatter_forces(connection, batch, work, forces)
            sums[job, 1] += force_squares
            sums[job, 2] += moment_squares
            if task & (MATERIAL | GEOMETRIC):
                _scatter_stiffness(connection, batch, work, matrix)
        finish_job(connection.schedule, job)
        job = take_job(connection.schedule)
