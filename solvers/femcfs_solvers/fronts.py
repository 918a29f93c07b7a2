"""The dense kernels of the multifrontal L D L^T factorisation (Liu, SIAM Review 34, 1992).

A front of height m with p pivots keeps its panel L, (m, p) by columns, in `panels`. Its update matrix
U = F22 - L2 D L2^T, of order m - p, waits in `updates` until the parent adds it in. Only lower triangles have meaning.
"""

import numpy as np

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import kernel, routine
from femcfs_solvers.schedule import NO_JOB, Schedule, finish_job, take_job
from femcfs_solvers.simd import item, load, splat, store
from femcfs_solvers.symbolic import PAD, Fronts


@routine
def _subtract_product(
    target: Array, at: int, stride: int, keep: bool, panels: Array, panel: int, m: int, top: int, depth: int, w: Array
) -> None:
    """Five columns of target (= target if `keep`, else 0) - L[:, :depth] w, for rows `top` to m.

    Row r of column c is `target[at + c * stride + r]`. Tiles run upwards, so the last may overrun by three rows.
    """
    row = m
    while row - top > 4:
        row -= 8
        a0 = a1 = a2 = a3 = a4 = b0 = b1 = b2 = b3 = b4 = splat(0.0)
        to = at + row
        if keep:
            a0, b0 = load(target, to), load(target, to + 4)
            a1, b1 = load(target, to + stride), load(target, to + stride + 4)
            a2, b2 = load(target, to + 2 * stride), load(target, to + 2 * stride + 4)
            a3, b3 = load(target, to + 3 * stride), load(target, to + 3 * stride + 4)
            a4, b4 = load(target, to + 4 * stride), load(target, to + 4 * stride + 4)
        for k in range(depth):
            upper, lower = load(panels, panel + k * m + row), load(panels, panel + k * m + row + 4)
            weight = item(w, 5 * k)
            a0, b0 = a0 - upper * weight, b0 - lower * weight
            weight = item(w, 5 * k + 1)
            a1, b1 = a1 - upper * weight, b1 - lower * weight
            weight = item(w, 5 * k + 2)
            a2, b2 = a2 - upper * weight, b2 - lower * weight
            weight = item(w, 5 * k + 3)
            a3, b3 = a3 - upper * weight, b3 - lower * weight
            weight = item(w, 5 * k + 4)
            a4, b4 = a4 - upper * weight, b4 - lower * weight
        store(target, to, a0), store(target, to + 4, b0)
        store(target, to + stride, a1), store(target, to + stride + 4, b1)
        store(target, to + 2 * stride, a2), store(target, to + 2 * stride + 4, b2)
        store(target, to + 3 * stride, a3), store(target, to + 3 * stride + 4, b3)
        store(target, to + 4 * stride, a4), store(target, to + 4 * stride + 4, b4)
    if row > top:
        row -= 4
        for c in range(BLOCK):
            a0 = load(target, at + c * stride + row) if keep else splat(0.0)
            for k in range(depth):
                a0 -= load(panels, panel + k * m + row) * item(w, 5 * k + c)
            store(target, at + c * stride + row, a0)


@routine
def _combine(values: Array, target: int, own: float, source: int, other: float, count: int) -> None:
    """values[target:] = own * values[target:] + other * values[source:], for `count` entries."""
    whole = count & ~3
    for i in range(0, whole, 4):
        store(values, target + i, load(values, target + i) * own + load(values, source + i) * other)
    for i in range(whole, count):
        store(values, target + i, item(values, target + i) * own + item(values, source + i) * other)


@routine
def _add_children(fronts: Fronts, front: int, updates: Array, target: Array, at: int, stride: int, panel: bool) -> None:
    """Add the children's updates to the front's pivot columns (`panel`), or to its other columns."""
    places = fronts.parent_rows
    for index in range(fronts.child_start[front], fronts.child_start[front + 1]):
        child = fronts.children[index]
        first = fronts.row_start[child] + fronts.pivots[child]
        count = fronts.row_start[child + 1] - first
        child_stride = BLOCK * count + PAD
        for j in range(count):
            if (item(places, first + j) < fronts.pivots[front]) != panel:
                continue
            source = fronts.update_offset[child] + PAD + BLOCK * j * child_stride
            column = at + BLOCK * item(places, first + j) * stride
            for i in range(j, count):
                row = column + BLOCK * item(places, first + i)
                for c in range(BLOCK):
                    to, start = row + c * stride, source + c * child_stride + BLOCK * i
                    store(target, to, load(target, to) + load(updates, start))
                    store(target, to + 4, item(target, to + 4) + item(updates, start + 4))


@routine
def _eliminate(
    fronts: Fronts,
    front: int,
    values: Array,
    free: Array,
    pivots: Array,
    updates: Array,
    rounded: Array,
    panels: Array,
    w: Array,
) -> None:
    first = fronts.row_start[front]
    m, p = BLOCK * (fronts.row_start[front + 1] - first), BLOCK * fronts.pivots[front]
    panel, equation = 0 if len(rounded) else fronts.panel_offset[front], BLOCK * fronts.rows[first]
    for i in range(m * p):
        store(panels, panel + i, 0.0)
    for entry in range(fronts.entry_start[front], fronts.entry_start[front + 1]):
        block, row, column = fronts.entries[entry, 0], fronts.entries[entry, 1], fronts.entries[entry, 2]
        row_step, column_step = (1, BLOCK) if fronts.entries[entry, 3] else (BLOCK, 1)
        row_equation = BLOCK * fronts.rows[first + row]
        for c in range(BLOCK):
            to = panel + (BLOCK * column + c) * m + BLOCK * row
            kept = item(free, equation + BLOCK * column + c)
            for r in range(BLOCK):
                value = item(values, 25 * block + r * row_step + c * column_step)
                store(panels, to + r, value * kept * item(free, row_equation + r))
    _add_children(fronts, front, updates, panels, panel, m, p > 0)

    stride = m - p + PAD
    update = fronts.update_offset[front] + PAD - p - p * stride
    for j in range(0, m, BLOCK):
        depth = min(j, p)
        for k in range(depth):
            store(w, 5 * k, load(panels, panel + k * m + j) * item(pivots, equation + k))
            store(w, 5 * k + 4, item(panels, panel + k * m + j + 4) * item(pivots, equation + k))
        if j >= p:
            _subtract_product(updates, update + j * stride, stride, j < p, panels, panel, m, j, depth, w)
            continue
        if j:
            _subtract_product(panels, panel + j * m, m, j < p, panels, panel, m, j, depth, w)
        for c in range(j, j + BLOCK):
            column = panel + c * m
            pivot = item(panels, column + c) + (1.0 - item(free, equation + c))
            if pivot == 0.0:
                pivot = 1e-30
            store(pivots, equation + c, pivot)
            for k in range(c + 1, j + BLOCK):
                _combine(panels, panel + k * m + k, 1.0, column + k, -item(panels, column + k) / pivot, m - k)
            _combine(panels, column + c + 1, 1.0 / pivot, column + c + 1, 0.0, m - c - 1)
    _add_children(fronts, front, updates, updates, update, stride, p < 0)
    start = fronts.panel_offset[front]
    for i in range(m * p if len(rounded) else 0):
        store(rounded, start + i, np.float32(item(panels, i)))


@kernel
def factor_fronts(
    fronts: Fronts,
    spans: Array,
    schedule: Schedule,
    values: Array,
    free: Array,
    pivots: Array,
    updates: Array,
    rounded: Array,
    panels: Array,
    w: Array,
) -> None:
    """Eliminate the `spans` of fronts. Where `free` (in elimination order) is 0 the equation becomes x = b.

    Unless it is empty, `rounded` keeps the panels in single precision, and `panels` holds only the one in hand.
    """
    job = take_job(schedule)
    while job != NO_JOB:
        for front in range(spans[job, 0], spans[job, 1]):
            _eliminate(fronts, front, values, free, pivots, updates, rounded, panels, w)
        finish_job(schedule, job)
        job = take_job(schedule)
