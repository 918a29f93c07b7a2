"""Keeping a factorisation in single precision from resisting rigid translations.

Round-off acts as a spring from each node to the ground, with 1e-7 of the diagonal's stiffness and of either sign. A
slender member's global modes have less than that. But they are nearly a translation from one node to the next, so it
is enough to get translations right, as Grassmann, Taksar and Heyman (Oper. Res. 33, 1985) do for Markov chains.

The three columns of T are the translations. The *resistances* G = A T are found in double precision, and eliminated
along with A. Just before a block's turn, its pivots are set to what makes its forces in A T = G hold again. That
equation is true of any T, so a node with axes of its own only gains less from it. Its moments are taken as round-off
has left them: passed on as errors, they would grow into large forces across narrow elements.

A front's `sums` are the columns of G, then those of T.
"""

from typing import Any

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import inlined, kernel, routine
from femcfs_solvers.simd import (
    QUAD,
    first_lanes,
    gather,
    item,
    load,
    load_register,
    prefetch,
    register_length,
    store,
    total,
    zero_register,
)
from femcfs_solvers.symbolic import AXES, Fronts
from femcfs_solvers.tiles import Columns, floor, load_tile

_ENTRIES_AHEAD = 300


@kernel
def add_resistances(rows: Array, columns: Array, values: Array, place: Array, shifts: Array, out: Array) -> None:
    """Add the forces of A T to `out` (blocks, axes, 4), whose last lane means nothing.

    T is 1 wherever `shifts` (n,) is not 0. Both that and `out` have each of the matrix's blocks at its `place`.
    """
    for block in range(len(rows)):
        row, column, at = item(place, item(rows, block)), item(place, item(columns, block)), BLOCK * BLOCK * block
        prefetch(values, at + _ENTRIES_AHEAD), prefetch(values, at + _ENTRIES_AHEAD + 8)
        for axis in range(AXES):
            if item(shifts, BLOCK * column + axis):
                to = QUAD * (AXES * row + axis)
                store(out, to, load(out, to) + gather(values, at + axis, BLOCK))
            if item(shifts, BLOCK * row + axis) and row != column:
                to = QUAD * (AXES * column + axis)
                store(out, to, load(out, to) + load(values, at + BLOCK * axis))


@routine
def begin(fronts: Fronts, front: int, scales: Array, shifts: Array, resistances: Array, sums: Columns) -> None:
    """Set T on all the front's rows, and G on those of its pivots. `shifts` is the sum of T's columns, as scaled."""
    data, origin, stride = sums
    for at in range(origin, origin + 2 * AXES * stride, register_length(data)):
        store(data, at, zero_register(data))
    first = fronts.row_start[front]
    for i in range(fronts.row_start[front + 1] - first):
        block = item(fronts.rows, first + i)
        for axis in range(AXES):
            to = origin + axis * stride + BLOCK * i
            store(data, to + AXES * stride + axis, item(shifts, BLOCK * block + axis))
            if i < fronts.pivots[front]:
                store(data, to, load(resistances, QUAD * (AXES * block + axis)) * load(scales, BLOCK * block))


@routine
def add_child(fronts: Fronts, child: int, update: Columns, sums: Columns) -> None:
    """Add the part of G that follows the columns of the child's `update`."""
    first, i = fronts.row_start[child], fronts.pivots[child]
    count, width = fronts.row_start[child + 1] - first, register_length(sums.data)
    while i < count:
        run = item(fronts.runs, first + i)
        source = update.origin + BLOCK * (count * update.stride + i)
        row = sums.origin + BLOCK * item(fronts.parent_rows, first + i)
        for r in range(0, BLOCK * run, width):
            for axis in range(AXES):
                added = first_lanes(load_register(update.data, source + axis * update.stride + r), BLOCK * run - r)
                to = row + axis * sums.stride + r
                store(sums.data, to, load_register(sums.data, to) + added)
        i += run


@inlined
def _plus_product(sums: Any, tile: Any, factors: Any) -> Any:
    a, b, c = sums[0] + tile[0] * factors, sums[1] + tile[1] * factors, sums[2] + tile[2] * factors
    return a, b, c, sums[3] + tile[3] * factors, sums[4] + tile[4] * factors


@inlined
def _store_totals(w: Array, at: int, tile: Any) -> None:
    store(w, at, total(tile[0])), store(w, at + 1, total(tile[1])), store(w, at + 2, total(tile[2]))
    store(w, at + 3, total(tile[3])), store(w, at + 4, total(tile[4]))


@inlined
def restore_pivots(panel: Columns, j: int, end: int, sums: Columns, w: Array) -> None:
    """Set the 3 x 3 block from row and column `j`, and the moments in G. `w` gets the rows below it, times T."""
    data, stride, width = panel.data, panel.stride, register_length(panel.data)
    shifts, own = sums.origin + AXES * stride, AXES * BLOCK
    for axis in range(AXES):
        store(w, own + axis, item(data, shifts + axis * stride + j + axis))
        store(data, shifts + axis * stride + j + axis, 0.0)  # So T is zero down to the next block.
    zero = zero_register(data)
    x = y = z = (zero, zero, zero, zero, zero)
    for row in range(floor(j + BLOCK, width), end, width):
        tile = load_tile(panel, row, j)
        x = _plus_product(x, tile, load_register(data, shifts + row))
        y = _plus_product(y, tile, load_register(data, shifts + stride + row))
        z = _plus_product(z, tile, load_register(data, shifts + 2 * stride + row))
    _store_totals(w, 0, x), _store_totals(w, BLOCK, y), _store_totals(w, 2 * BLOCK, z)
    for c in range(AXES):
        for r in range(c, AXES):
            if item(w, own + r) and item(w, own + c):
                first = (item(data, sums.origin + r * stride + j + c) - item(w, BLOCK * r + c)) / item(w, own + r)
                second = (item(data, sums.origin + c * stride + j + r) - item(w, BLOCK * c + r)) / item(w, own + c)
                store(data, (j + c) * stride + j + r, 0.5 * (first + second))
    for c in range(AXES):
        for r in range(AXES, BLOCK):
            moment = item(w, BLOCK * c + r) + item(data, (j + c) * stride + j + r) * item(w, own + c)
            store(data, sums.origin + c * stride + j + r, moment)


@inlined
def _forward(data: Array, at: int, w: Array) -> Any:
    """The five entries from `at`, solved with the diagonal block of L."""
    a = item(data, at)
    b = item(data, at + 1) - a * item(w, 5)
    c = item(data, at + 2) - a * item(w, 10) - b * item(w, 11)
    d = item(data, at + 3) - a * item(w, 15) - b * item(w, 16) - c * item(w, 17)
    return a, b, c, d, item(data, at + 4) - a * item(w, 20) - b * item(w, 21) - c * item(w, 22) - d * item(w, 23)


@inlined
def _subtract_mix(data: Array, at: int, tile: Any, shares: Any) -> None:
    mix = tile[0] * shares[0] + tile[1] * shares[1] + tile[2] * shares[2] + tile[3] * shares[3] + tile[4] * shares[4]
    store(data, at, load_register(data, at) - mix)


@inlined
def eliminate(panel: Columns, j: int, end: int, sums: Columns, w: Array) -> None:
    """Subtract from G what columns j to j + 4 of L take from the rows below. `w` is their diagonal block, by rows."""
    data, origin, stride = sums
    x, y, z = (
        _forward(data, origin + j, w),
        _forward(data, origin + stride + j, w),
        _forward(data, origin + 2 * stride + j, w),
    )
    for row in range(floor(j + BLOCK, register_length(data)), end, register_length(data)):
        tile = load_tile(panel, row, j)
        _subtract_mix(data, origin + row, tile, x)
        _subtract_mix(data, origin + stride + row, tile, y)
        _subtract_mix(data, origin + 2 * stride + row, tile, z)


@routine
def pass_on(sums: Columns, p: int, m: int, end: int, update: Columns) -> None:
    """Copy the rows of G that are left to the columns after the last of the `update`."""
    width = register_length(sums.data)
    for axis in range(AXES):
        for row in range(floor(p, width), end, width):
            value = load_register(sums.data, sums.origin + axis * sums.stride + row)
            store(update.data, update.origin + (m + axis) * update.stride + row, value)
