"""The dense kernels of the multifrontal L D L^T factorisation (Liu, SIAM Review 34, 1992).

A front of height m with p pivots gives a panel L, (m, p) by columns, and an update matrix U = F22 - L2 D L2^T of order
m - p, which waits until the parent adds it in. While a front is worked on, its columns are padded to whole registers
that start at the same rows in the panel and in U. Only lower triangles have meaning; the rest holds anything. The
arithmetic has the precision of the arrays that it is given to work in.
"""

from typing import NamedTuple

from femcfs_solvers import balance
from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import inlined, kernel, routine
from femcfs_solvers.schedule import NO_JOB, Schedule, finish_job, take_job
from femcfs_solvers.simd import (
    QUAD,
    WIDTH,
    first_lanes,
    flush_subnormals,
    gather,
    item,
    load,
    load_pack,
    load_register,
    prefetch,
    register_length,
    store,
    zero_register,
)
from femcfs_solvers.symbolic import Fronts
from femcfs_solvers.tiles import SCRATCH, Columns, floor, load_tile, store_tile, subtract_slab

_IN_PLACE_OF_ZERO = 1e-30
_BLOCKS_AHEAD, _KEPT_AHEAD = 12, 256
_DEEPEST_SLAB = 60
"""The most columns of L that are subtracted in one pass, so that they stay in the cache."""


class Numbers(NamedTuple):
    """A matrix and its factors. Equations are in the order of elimination."""

    values: Array  # (blocks, 5, 5)
    others: Array  # the same, to be added `multiple` times
    multiple: float
    scales: Array  # of each row and column; 0 where the equation is to become x = b
    pivots: Array  # D
    updates: Array
    panels: Array  # L in double precision, or empty
    rounded: Array  # L in single precision, or empty
    shifts: Array  # T and A T of `balance`, or empty
    resistances: Array


@inlined
def _height(fronts: Fronts, front: int) -> int:
    return BLOCK * (fronts.row_start[front + 1] - fronts.row_start[front])


@inlined
def _update_of(fronts: Fronts, front: int, updates: Array) -> Columns:
    """U, by the front's own rows and columns, which begin at p."""
    p, width = BLOCK * fronts.pivots[front], register_length(updates)
    stride = floor(_height(fronts, front) + width - 1, width) - floor(p, width)
    return Columns(updates, fronts.update_offset[front] - floor(p, width) - p * stride, stride)


@inlined
def _entry(numbers: Numbers, at: int) -> float:
    return item(numbers.values, at) + (numbers.multiple * item(numbers.others, at) if numbers.multiple else 0.0)


@routine
def _add_entries(fronts: Fronts, front: int, numbers: Numbers, panel: Columns) -> None:
    """Put the matrix's own blocks into the panel, with their rows and columns scaled."""
    first, scales = fronts.row_start[front], numbers.scales
    for entry in range(fronts.entry_start[front], fronts.entry_start[front + 1]):
        coming = BLOCK * BLOCK * fronts.entries[min(entry + _BLOCKS_AHEAD, len(fronts.entries) - 1), 0]
        for offset in range(0, BLOCK * BLOCK, 8):
            prefetch(numbers.values, coming + offset), prefetch(numbers.others, coming + offset)
        block, row, column = fronts.entries[entry, 0], fronts.entries[entry, 1], fronts.entries[entry, 2]
        row_step, column_step = (1, BLOCK) if fronts.entries[entry, 3] else (BLOCK, 1)
        row_equation, column_equation = BLOCK * fronts.rows[first + row], BLOCK * (fronts.rows[first] + column)
        top, last = load(scales, row_equation), item(scales, row_equation + QUAD)
        for c in range(BLOCK):
            to, scale = (BLOCK * column + c) * panel.stride + BLOCK * row, item(scales, column_equation + c)
            at = BLOCK * BLOCK * block + c * column_step
            quad = gather(numbers.values, at, row_step)
            if numbers.multiple:
                quad = quad + gather(numbers.others, at, row_step) * numbers.multiple
            store(panel.data, to, quad * top * scale)
            store(panel.data, to + QUAD, _entry(numbers, at + QUAD * row_step) * last * scale)


@routine
def _add_children(fronts: Fronts, front: int, updates: Array, target: Columns, to_panel: bool) -> None:
    """Add the children's updates to the front's pivot columns, or else to its other columns."""
    places, width = fronts.parent_rows, register_length(updates)
    for index in range(fronts.child_start[front], fronts.child_start[front + 1]):
        child = fronts.children[index]
        source, first = _update_of(fronts, child, updates), fronts.row_start[child]
        count = fronts.row_start[child + 1] - first
        for j in range(fronts.pivots[child], count):
            if (item(places, first + j) < fronts.pivots[front]) != to_panel:
                continue
            source_column = source.origin + BLOCK * j * source.stride
            column = target.origin + BLOCK * item(places, first + j) * target.stride
            i = j
            while i < count:
                run = item(fronts.runs, first + i)
                row, source_row = column + BLOCK * item(places, first + i), source_column + BLOCK * i
                for r in range(0, BLOCK * run, width):
                    for c in range(BLOCK):
                        added = first_lanes(load_register(updates, source_row + c * source.stride + r), BLOCK * run - r)
                        to = row + c * target.stride + r
                        store(target.data, to, load_register(target.data, to) + added)
                i += run


@routine
def _eliminate_block(panel: Columns, j: int, end: int, numbers: Numbers, equation: int, weighted: Columns) -> None:
    """Turn columns j to j + 4, from which the earlier ones have been subtracted, into those of L, down to row `end`.

    The same columns of `weighted` become those of L D. The diagonal block is factorised at the start of its array, by
    rows, and its multipliers then serve all rows in one pass.
    """
    w = weighted.data
    for c in range(BLOCK):
        for r in range(c, BLOCK):
            store(w, BLOCK * r + c, item(panel.data, (j + c) * panel.stride + j + r))
    for c in range(BLOCK):
        pivot = item(w, BLOCK * c + c) + (0.0 if item(numbers.scales, equation + c) else 1.0)
        if pivot == 0.0:
            pivot = _IN_PLACE_OF_ZERO
        store(numbers.pivots, equation + c, pivot)
        store(w, BLOCK * c + c, 1.0 / pivot)
        for k in range(c + 1, BLOCK):
            multiplier = item(w, BLOCK * k + c) * item(w, BLOCK * c + c)
            for r in range(k, BLOCK):
                store(w, BLOCK * r + k, item(w, BLOCK * r + k) - item(w, BLOCK * r + c) * multiplier)
            store(w, BLOCK * k + c, multiplier)
    width = register_length(panel.data)
    for row in range(floor(j, width), end, width):
        a, b, c, d, e = load_tile(panel, row, j)
        b = b - a * item(w, 5)
        c = c - a * item(w, 10) - b * item(w, 11)
        d = d - a * item(w, 15) - b * item(w, 16) - c * item(w, 17)
        e = e - a * item(w, 20) - b * item(w, 21) - c * item(w, 22) - d * item(w, 23)
        store_tile(weighted, row, j, (a, b, c, d, e))
        store_tile(panel, row, j, (a * item(w, 0), b * item(w, 6), c * item(w, 12), d * item(w, 18), e * item(w, 24)))


@inlined
def kept_columns(origin: int, m: int, j: int) -> tuple[int, int]:
    """Columns j to j + 4 are kept from row j down. This is where row 0 of the first would lie, and their stride."""
    return origin + j * m - j * (j - BLOCK) // 2 - j, m - j


@routine
def _keep(panel: Columns, m: int, p: int, kept: Array, origin: int) -> None:
    """Copy L without its padding, and nothing from above its diagonal. A column's last pack overlaps the one before."""
    for column in range(p):
        at, stride = kept_columns(origin, m, column - column % BLOCK)
        source, to = column * panel.stride, at + column % BLOCK * stride
        for row in range(column, m - WIDTH, WIDTH):
            prefetch(kept, to + row + _KEPT_AHEAD)
            store(kept, to + row, load_pack(panel.data, source + row))
        if m - column >= WIDTH:
            store(kept, to + m - WIDTH, load_pack(panel.data, source + m - WIDTH))
        else:
            for row in range(column, m):
                store(kept, to + row, item(panel.data, source + row))


@routine
def _eliminate(fronts: Fronts, front: int, numbers: Numbers, workspace: Array, weights: Array) -> None:
    m, p, width = _height(fronts, front), BLOCK * fronts.pivots[front], register_length(workspace)
    end, equation = floor(m + width - 1, width), BLOCK * fronts.rows[fronts.row_start[front]]
    panel = Columns(workspace, 0, end | width)  # An odd number of registers spreads a row over the whole cache.
    for i in range(0, p * panel.stride, width):
        store(workspace, i, zero_register(workspace))
    _add_entries(fronts, front, numbers, panel)
    _add_children(fronts, front, numbers.updates, panel, p > 0)

    update, is_balanced = _update_of(fronts, front, numbers.updates), len(numbers.shifts) > 0
    sums = Columns(workspace, p * panel.stride, panel.stride)
    if is_balanced:
        balance.begin(fronts, front, numbers.scales, numbers.shifts, numbers.resistances, sums)
        for index in range(fronts.child_start[front], fronts.child_start[front + 1]):
            child = fronts.children[index]
            balance.add_child(fronts, child, _update_of(fronts, child, numbers.updates), sums)
    slabs = (p + _DEEPEST_SLAB - 1) // _DEEPEST_SLAB
    for index in range(slabs):
        first, last = BLOCK * (index * p // (BLOCK * slabs)), BLOCK * ((index + 1) * p // (BLOCK * slabs))
        slab = Columns(workspace, first * panel.stride, panel.stride)
        weighted = Columns(weights, SCRATCH - slab.origin, panel.stride)
        for j in range(first, last, BLOCK):
            if j > first:
                subtract_slab(panel, j, j + BLOCK, end, j > 0, slab, j - first, weights)
            if is_balanced:
                balance.restore_pivots(panel, j, end, sums, weights)
            _eliminate_block(panel, j, end, numbers, equation + j, weighted)
            if is_balanced:
                balance.eliminate(panel, j, end, sums, weights)
        subtract_slab(panel, last, p, end, p > 0, slab, last - first, weights)
        subtract_slab(update, p, m, end, index > 0, slab, last - first, weights)
    _add_children(fronts, front, numbers.updates, update, p < 0)
    if is_balanced:
        balance.pass_on(sums, p, m, end, update)

    if len(numbers.rounded):
        _keep(panel, m, p, numbers.rounded, fronts.panel_offset[front])
    else:
        _keep(panel, m, p, numbers.panels, fronts.panel_offset[front])


@kernel
def factor_fronts(
    fronts: Fronts, spans: Array, schedule: Schedule, numbers: Numbers, workspace: Array, weights: Array
) -> None:
    """Eliminate the `spans` (jobs, 2) of fronts. `workspace` and `weights` each have room for the largest panel."""
    # Couplings fade with distance, and in single precision their products soon fall below the normal numbers.
    was_flushing = flush_subnormals(True)
    job = take_job(schedule)
    while job != NO_JOB:
        for front in range(spans[job, 0], spans[job, 1]):
            _eliminate(fronts, front, numbers, workspace, weights)
        finish_job(schedule, job)
        job = take_job(schedule)
    flush_subnormals(was_flushing)
