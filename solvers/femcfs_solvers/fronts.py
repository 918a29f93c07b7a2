"""The dense kernels of the multifrontal L D L^T factorisation (Liu, SIAM Review 34, 1992).

A front of height m with p pivots gives a panel L, (m, p) by columns, and an update matrix U = F22 - L2 D L2^T of order
m - p, which waits until the parent adds it in. While a front is worked on, its columns are padded to whole registers
that start at the same rows in the panel and in U. Only lower triangles have meaning; the rest holds anything. The
arithmetic has the precision of the arrays that it is given to work in.
"""

from typing import Any, NamedTuple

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

_IN_PLACE_OF_ZERO = 1e-30
_BLOCKS_AHEAD, _KEPT_AHEAD = 12, 256
_MOST_TILES = WIDTH // 2
"""As many as there are registers for: 32 with AVX-512, and else 16."""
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
    softening: float  # the share of the matrix's diagonal that is left out


class _Columns(NamedTuple):
    """A matrix within a flat array: row r of column c is `data[origin + c * stride + r]`."""

    data: Array
    origin: int
    stride: int


@inlined
def _floor(row: int, width: int) -> int:
    """The first row of the register that holds this one."""
    return row & -width


@inlined
def _height(fronts: Fronts, front: int) -> int:
    return BLOCK * (fronts.row_start[front + 1] - fronts.row_start[front])


@inlined
def _update_of(fronts: Fronts, front: int, updates: Array) -> _Columns:
    """U, by the front's own rows and columns, which begin at p."""
    p, width = BLOCK * fronts.pivots[front], register_length(updates)
    stride = _floor(_height(fronts, front) + width - 1, width) - _floor(p, width)
    return _Columns(updates, fronts.update_offset[front] - _floor(p, width) - p * stride, stride)


# A tile is a tuple of five registers: the same rows of five columns.


@inlined
def _load_tile(matrix: _Columns, row: int, column: int) -> Any:
    data, at, stride = matrix.data, matrix.origin + column * matrix.stride + row, matrix.stride
    a, b, c = load_register(data, at), load_register(data, at + stride), load_register(data, at + 2 * stride)
    return a, b, c, load_register(data, at + 3 * stride), load_register(data, at + 4 * stride)


@inlined
def _store_tile(matrix: _Columns, row: int, column: int, tile: Any) -> None:
    data, at, stride = matrix.data, matrix.origin + column * matrix.stride + row, matrix.stride
    store(data, at, tile[0]), store(data, at + stride, tile[1]), store(data, at + 2 * stride, tile[2])
    store(data, at + 3 * stride, tile[3]), store(data, at + 4 * stride, tile[4])


@inlined
def _sum(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


@inlined
def _less_outer(tile: Any, rows: Any, weights: Array, at: int) -> Any:
    """The tile less the outer product of a register and five weights."""
    a, b = tile[0] - rows * item(weights, at), tile[1] - rows * item(weights, at + 1)
    c, d = tile[2] - rows * item(weights, at + 2), tile[3] - rows * item(weights, at + 3)
    return a, b, c, d, tile[4] - rows * item(weights, at + 4)


@inlined
def _put_tile(target: _Columns, row: int, column: int, tile: Any, keep: bool) -> None:
    _store_tile(target, row, column, _sum(tile, _load_tile(target, row, column)) if keep else tile)


@inlined
def _subtract_product(
    target: _Columns, row: int, end: int, column: int, keep: bool, slab: _Columns, depth: int, weights: Array, at: int
) -> int:
    """Set some tiles from `row` on to -L[:, :depth] W, plus what they hold if `keep`; return the next row.

    W is (depth, 5) from `weights[at]`. The sums start from zero, since small terms would be lost against a large
    diagonal, and always to the stiff side.
    """
    zero, width, data, stride = zero_register(slab.data), register_length(slab.data), slab.data, slab.stride
    a = b = c = d = (zero, zero, zero, zero, zero)
    start = slab.origin + row
    if _MOST_TILES == 4 and row + 4 * width <= end:
        for k in range(depth):
            a = _less_outer(a, load_register(data, start + k * stride), weights, at + BLOCK * k)
            b = _less_outer(b, load_register(data, start + k * stride + width), weights, at + BLOCK * k)
            c = _less_outer(c, load_register(data, start + k * stride + 2 * width), weights, at + BLOCK * k)
            d = _less_outer(d, load_register(data, start + k * stride + 3 * width), weights, at + BLOCK * k)
        _put_tile(target, row, column, a, keep), _put_tile(target, row + width, column, b, keep)
        _put_tile(target, row + 2 * width, column, c, keep), _put_tile(target, row + 3 * width, column, d, keep)
        return row + 4 * width
    if row + 2 * width <= end:
        for k in range(depth):
            a = _less_outer(a, load_register(data, start + k * stride), weights, at + BLOCK * k)
            b = _less_outer(b, load_register(data, start + k * stride + width), weights, at + BLOCK * k)
        _put_tile(target, row, column, a, keep), _put_tile(target, row + width, column, b, keep)
        return row + 2 * width
    for k in range(depth):
        a = _less_outer(a, load_register(data, start + k * stride), weights, at + BLOCK * k)
    _put_tile(target, row, column, a, keep)
    return row + width


@inlined
def _weigh(panel: _Columns, row: int, depth: int, pivots: Array, equation: int, weights: Array, at: int) -> None:
    """W = D L[row : row + 5, :depth]^T."""
    for k in range(depth):
        pivot, start = item(pivots, equation + k), panel.origin + k * panel.stride + row
        store(weights, at + BLOCK * k, load(panel.data, start) * pivot)
        store(weights, at + BLOCK * k + QUAD, item(panel.data, start + QUAD) * pivot)


@routine
def _subtract_slab(
    target: _Columns,
    first: int,
    last: int,
    end: int,
    keep: bool,
    slab: _Columns,
    depth: int,
    pivots: Array,
    equation: int,
    weights: Array,
) -> None:
    """`_subtract_product` for the target's columns `first` to `last`, from their diagonal down to the row `end`.

    Rows are outermost, so that a band of L stays in the nearest cache while W streams past.
    """
    width = register_length(slab.data)
    for j in range(first, last, BLOCK):
        _weigh(slab, j, depth, pivots, equation, weights, (j - first) * depth)
    # Bands are counted from the bottom, so that the short one lies where the triangle is narrowest.
    band = _MOST_TILES * width
    for bottom in range(end, _floor(first, width), -band):
        for j in range(first, min(bottom, last), BLOCK):
            row = max(bottom - band, _floor(j, width))
            while row < bottom:
                row = _subtract_product(target, row, bottom, j, keep, slab, depth, weights, (j - first) * depth)


@inlined
def _entry(numbers: Numbers, at: int) -> float:
    return item(numbers.values, at) + (numbers.multiple * item(numbers.others, at) if numbers.multiple else 0.0)


@routine
def _add_entries(fronts: Fronts, front: int, numbers: Numbers, panel: _Columns) -> None:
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
            if row == column:
                value = _entry(numbers, BLOCK * BLOCK * block + (BLOCK + 1) * c)
                store(panel.data, to + c, value * scale * scale * (1.0 - numbers.softening))


@routine
def _add_children(fronts: Fronts, front: int, updates: Array, target: _Columns, to_panel: bool) -> None:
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
def _eliminate_block(panel: _Columns, j: int, end: int, numbers: Numbers, equation: int, w: Array) -> None:
    """Turn columns j to j + 4, from which the earlier ones have been subtracted, into those of L, down to row `end`.

    The diagonal block is factorised in `w`, by rows, and its multipliers then serve all rows in one pass.
    """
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
    for row in range(_floor(j, width), end, width):
        a, b, c, d, e = _load_tile(panel, row, j)
        b = b - a * item(w, 5)
        c = c - a * item(w, 10) - b * item(w, 11)
        d = d - a * item(w, 15) - b * item(w, 16) - c * item(w, 17)
        e = e - a * item(w, 20) - b * item(w, 21) - c * item(w, 22) - d * item(w, 23)
        _store_tile(panel, row, j, (a * item(w, 0), b * item(w, 6), c * item(w, 12), d * item(w, 18), e * item(w, 24)))


@inlined
def kept_columns(origin: int, m: int, j: int) -> tuple[int, int]:
    """Columns j to j + 4 are kept from row j down. This is where row 0 of the first would lie, and their stride."""
    return origin + j * m - j * (j - BLOCK) // 2 - j, m - j


@routine
def _keep(panel: _Columns, m: int, p: int, kept: Array, origin: int) -> None:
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
    end, equation = _floor(m + width - 1, width), BLOCK * fronts.rows[fronts.row_start[front]]
    panel = _Columns(workspace, 0, end | width)  # An odd number of registers spreads a row over the whole cache.
    for i in range(0, p * panel.stride, width):
        store(workspace, i, zero_register(workspace))
    _add_entries(fronts, front, numbers, panel)
    _add_children(fronts, front, numbers.updates, panel, p > 0)

    update = _update_of(fronts, front, numbers.updates)
    slabs = (p + _DEEPEST_SLAB - 1) // _DEEPEST_SLAB
    for index in range(slabs):
        first, last = BLOCK * (index * p // (BLOCK * slabs)), BLOCK * ((index + 1) * p // (BLOCK * slabs))
        slab = _Columns(workspace, first * panel.stride, panel.stride)
        for j in range(first, last, BLOCK):
            if j > first:
                _subtract_slab(
                    panel, j, j + BLOCK, end, j > 0, slab, j - first, numbers.pivots, equation + first, weights
                )
            _eliminate_block(panel, j, end, numbers, equation + j, weights)
        _subtract_slab(panel, last, p, end, p > 0, slab, last - first, numbers.pivots, equation + first, weights)
        _subtract_slab(update, p, m, end, index > 0, slab, last - first, numbers.pivots, equation + first, weights)
    _add_children(fronts, front, numbers.updates, update, p < 0)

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
