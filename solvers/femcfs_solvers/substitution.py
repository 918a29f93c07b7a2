"""The triangular solves on the panels that `fronts` leaves."""

from typing import Any

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import inlined, kernel, routine
from femcfs_solvers.fronts import kept_columns
from femcfs_solvers.schedule import NO_JOB, finish_job, take_job
from femcfs_solvers.simd import WIDTH, first_lanes, item, load, load_pack, prefetch, splat, splat_quad, store, total
from femcfs_solvers.symbolic import Fronts, Sweeps

FORWARD, BACKWARD = 1, 2
_LINE_OF_FLOATS = 14  # under a cache line of 16, so that a loop over the entries touches every line
_LEAD = 600
"""Entries by which a prefetch runs ahead, at least: the processor does not foresee five short columns read abreast."""


@inlined
def _five_columns(panels: Array, at: int, stride: int, coming: int) -> Any:
    """A pack of each. Past a column's end lies the top of the next, which must be finite."""
    for offset in range(0, BLOCK * WIDTH, _LINE_OF_FLOATS):
        prefetch(panels, coming + offset)
    first, second, third = load_pack(panels, at), load_pack(panels, at + stride), load_pack(panels, at + 2 * stride)
    return first, second, third, load_pack(panels, at + 3 * stride), load_pack(panels, at + 4 * stride)


@inlined
def _is_unloaded(rows: Array, first: int, pivots: int, x: Array) -> bool:
    """Then the forward sweep has nothing to do in a front, as in most under a load at a few nodes."""
    for i in range(BLOCK * pivots):  # noqa: SIM110  (A kernel has no generators.)
        if item(x, BLOCK * item(rows, first + i // BLOCK) + i % BLOCK) != 0.0:
            return False
    return True


@routine
def _substitute(fronts: Fronts, rows: Array, order: Array, panels: Array, x: Array, w: Array, forward: bool) -> None:
    """Overwrite x with the part of L^-1 x (`forward`) or L^-T x that belongs to the fronts in `order`."""
    for index in range(len(order)):
        front = order[index if forward else len(order) - 1 - index]
        first = fronts.row_start[front]
        height = fronts.row_start[front + 1] - first
        m, p, panel = BLOCK * height, BLOCK * fronts.pivots[front], fronts.panel_offset[front]
        if forward and _is_unloaded(rows, first, fronts.pivots[front], x):
            continue
        for i in range(height):
            row = BLOCK * item(rows, first + i)
            store(w, BLOCK * i, load(x, row)), store(w, BLOCK * i + 4, item(x, row + 4))
        for step in range(0, p, BLOCK):
            j = step if forward else p - BLOCK - step
            at, stride = kept_columns(panel, m, j)
            ahead = at + max(BLOCK * stride, _LEAD) * (1 if forward else -1)
            if forward:
                for c in range(BLOCK):
                    for r in range(c + 1, BLOCK):
                        store(w, j + r, item(w, j + r) - item(panels, at + c * stride + j + r) * item(w, j + c))
                x0, x1, x2, x3, x4 = item(w, j), item(w, j + 1), item(w, j + 2), item(w, j + 3), item(w, j + 4)
                for r in range(j + BLOCK, m, WIDTH):  # The last pack runs on into the spare end of w.
                    l0, l1, l2, l3, l4 = _five_columns(panels, at + r, stride, ahead + j + BLOCK * (r - j))
                    store(w, r, load_pack(w, r) - l0 * x0 - l1 * x1 - l2 * x2 - l3 * x3 - l4 * x4)
                continue
            s0 = s1 = s2 = s3 = s4 = splat(0.0)
            for r in range(j + BLOCK, m, WIDTH):
                l0, l1, l2, l3, l4 = _five_columns(panels, at + r, stride, ahead + j + BLOCK * (r - j))
                value = first_lanes(load_pack(w, r), m - r)
                s0, s1, s2, s3, s4 = s0 + l0 * value, s1 + l1 * value, s2 + l2 * value, s3 + l3 * value, s4 + l4 * value
            sums = (total(s0), total(s1), total(s2), total(s3), total(s4))
            for column in range(BLOCK - 1, -1, -1):
                remainder = item(w, j + column) - sums[column]
                for r in range(column + 1, BLOCK):
                    remainder -= item(panels, at + column * stride + j + r) * item(w, j + r)
                store(w, j + column, remainder)
        for i in range(height if forward else fronts.pivots[front]):
            row = BLOCK * item(rows, first + i)
            store(x, row, load(w, BLOCK * i)), store(x, row + 4, item(w, BLOCK * i + 4))


@routine
def _substitute_lanes(
    fronts: Fronts, rows: Array, order: Array, panels: Array, x: Array, w: Array, forward: bool
) -> None:
    """`_substitute` for x (equations, 4): the lanes hold four right-hand sides instead of four rows."""
    for index in range(len(order)):
        front = order[index if forward else len(order) - 1 - index]
        first = fronts.row_start[front]
        height = fronts.row_start[front + 1] - first
        m, p, panel = BLOCK * height, BLOCK * fronts.pivots[front], fronts.panel_offset[front]
        for i in range(height):
            for r in range(BLOCK):
                store(w, 4 * (BLOCK * i + r), load(x, 4 * (BLOCK * item(rows, first + i) + r)))
        for step in range(0, p, BLOCK):
            j = step if forward else p - BLOCK - step
            at, stride = kept_columns(panel, m, j)
            ahead = at + max(BLOCK * stride, _LEAD) * (1 if forward else -1)
            if forward:
                for c in range(BLOCK):
                    for r in range(j + c + 1, j + BLOCK):
                        store(w, 4 * r, load(w, 4 * r) - load(w, 4 * (j + c)) * item(panels, at + c * stride + r))
                x0, x1, x2 = load(w, 4 * j), load(w, 4 * j + 4), load(w, 4 * j + 8)
                x3, x4 = load(w, 4 * j + 12), load(w, 4 * j + 16)
                for r in range(j + BLOCK, m):
                    prefetch(panels, ahead + j + BLOCK * (r - j))
                    value = load(w, 4 * r) - x0 * item(panels, at + r) - x1 * item(panels, at + stride + r)
                    value = value - x2 * item(panels, at + 2 * stride + r) - x3 * item(panels, at + 3 * stride + r)
                    store(w, 4 * r, value - x4 * item(panels, at + 4 * stride + r))
                continue
            s0 = s1 = s2 = s3 = s4 = splat_quad(0.0)
            for r in range(j + BLOCK, m):
                prefetch(panels, ahead + j + BLOCK * (r - j))
                value = load(w, 4 * r)
                s0 += value * item(panels, at + r)
                s1 += value * item(panels, at + stride + r)
                s2 += value * item(panels, at + 2 * stride + r)
                s3 += value * item(panels, at + 3 * stride + r)
                s4 += value * item(panels, at + 4 * stride + r)
            sums = (s0, s1, s2, s3, s4)
            for c in range(BLOCK - 1, -1, -1):
                value = load(w, 4 * (j + c)) - sums[c]
                for r in range(j + c + 1, j + BLOCK):
                    value -= load(w, 4 * r) * item(panels, at + c * stride + r)
                store(w, 4 * (j + c), value)
        for i in range(height if forward else fronts.pivots[front]):
            for r in range(BLOCK):
                store(x, 4 * (BLOCK * item(rows, first + i) + r), load(w, 4 * (BLOCK * i + r)))


@routine
def _sweep(fronts: Fronts, sweeps: Sweeps, part: int, panels: Array, x: Array, w: Array, forward: bool) -> None:
    order = sweeps.fronts[sweeps.start[part] : sweeps.start[part + 1]]
    rows = sweeps.private_rows if forward else sweeps.rows
    if x.ndim == 1:
        _substitute(fronts, rows, order, panels, x, w, forward)
    else:
        _substitute_lanes(fronts, rows, order, panels, x, w, forward)


@kernel
def substitute(fronts: Fronts, sweeps: Sweeps, panels: Array, divisors: Array, ways: int, x: Array, w: Array) -> None:
    """Overwrite x with L^-T (L^-1 x / divisors), leaving out the sweep that is not in `ways`.

    x is one vector or four side by side, followed by zeros for the branches' copies of the trunk.
    """
    trunk, lanes = len(sweeps.start) - 2, x.size // len(x)
    job = take_job(sweeps.schedule)
    while job != NO_JOB:
        if job == trunk:
            copy = lanes * len(divisors)
            for _ in range(trunk):
                for block in sweeps.trunk_blocks:
                    for at in range(lanes * BLOCK * block, lanes * BLOCK * (block + 1)):
                        store(x, at, item(x, at) + item(x, copy))
                        copy += 1
        if job <= trunk and ways & FORWARD:
            _sweep(fronts, sweeps, job, panels, x, w, job <= trunk)
        if job == trunk:
            for row in range(len(divisors)):
                if x.ndim == 1:
                    store(x, row, item(x, row) / item(divisors, row))
                else:
                    store(x, 4 * row, load(x, 4 * row) / item(divisors, row))
        if job >= trunk and ways & BACKWARD:
            _sweep(fronts, sweeps, 2 * trunk - job, panels, x, w, job < trunk)
        finish_job(sweeps.schedule, job)
        job = take_job(sweeps.schedule)
