"""The triangular solves on the panels that `fronts` leaves."""

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import kernel, routine
from femcfs_solvers.schedule import NO_JOB, finish_job, take_job
from femcfs_solvers.simd import item, load, prefetch, splat, store, total
from femcfs_solvers.symbolic import Fronts, Sweeps

FORWARD, BACKWARD = 1, 2
_LEAD = 600
"""Entries by which a prefetch runs ahead, at least: the processor does not foresee five short columns read abreast."""


@routine
def _substitute(fronts: Fronts, rows: Array, order: Array, panels: Array, x: Array, w: Array, forward: bool) -> None:
    """Overwrite x with the part of L^-1 x (`forward`) or L^-T x that belongs to the fronts in `order`."""
    for index in range(len(order)):
        front = order[index if forward else len(order) - 1 - index]
        first = fronts.row_start[front]
        height = fronts.row_start[front + 1] - first
        m, p, panel = BLOCK * height, BLOCK * fronts.pivots[front], fronts.panel_offset[front]
        for i in range(height):
            row = BLOCK * item(rows, first + i)
            store(w, BLOCK * i, load(x, row)), store(w, BLOCK * i + 4, item(x, row + 4))
        for step in range(0, p, BLOCK):
            j = step if forward else p - BLOCK - step
            at = panel + j * m
            ragged = j + BLOCK + ((m - j - BLOCK) & 3)
            ahead = at + max(BLOCK * m, _LEAD) * (1 if forward else -1)
            if forward:
                for c in range(BLOCK):
                    for r in range(j + c + 1, ragged):
                        store(w, r, item(w, r) - item(panels, at + c * m + r) * item(w, j + c))
                x0, x1, x2, x3, x4 = item(w, j), item(w, j + 1), item(w, j + 2), item(w, j + 3), item(w, j + 4)
                for r in range(ragged, m, 4):
                    prefetch(panels, ahead + BLOCK * r), prefetch(panels, ahead + BLOCK * r + 10)
                    value = load(w, r) - load(panels, at + r) * x0 - load(panels, at + m + r) * x1
                    value = value - load(panels, at + 2 * m + r) * x2 - load(panels, at + 3 * m + r) * x3
                    store(w, r, value - load(panels, at + 4 * m + r) * x4)
                continue
            s0 = s1 = s2 = s3 = s4 = splat(0.0)
            for r in range(ragged, m, 4):
                prefetch(panels, ahead + BLOCK * r), prefetch(panels, ahead + BLOCK * r + 10)
                value = load(w, r)
                s0 += load(panels, at + r) * value
                s1 += load(panels, at + m + r) * value
                s2 += load(panels, at + 2 * m + r) * value
                s3 += load(panels, at + 3 * m + r) * value
                s4 += load(panels, at + 4 * m + r) * value
            sums = (total(s0), total(s1), total(s2), total(s3), total(s4))
            for c in range(BLOCK - 1, -1, -1):
                remainder = item(w, j + c) - sums[c]
                for r in range(j + c + 1, ragged):
                    remainder -= item(panels, at + c * m + r) * item(w, r)
                store(w, j + c, remainder)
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
            at = panel + j * m
            ahead = at + max(BLOCK * m, _LEAD) * (1 if forward else -1)
            if forward:
                for c in range(BLOCK):
                    for r in range(j + c + 1, j + BLOCK):
                        store(w, 4 * r, load(w, 4 * r) - load(w, 4 * (j + c)) * item(panels, at + c * m + r))
                x0, x1, x2 = load(w, 4 * j), load(w, 4 * j + 4), load(w, 4 * j + 8)
                x3, x4 = load(w, 4 * j + 12), load(w, 4 * j + 16)
                for r in range(j + BLOCK, m):
                    prefetch(panels, ahead + BLOCK * r)
                    value = load(w, 4 * r) - x0 * item(panels, at + r) - x1 * item(panels, at + m + r)
                    value = value - x2 * item(panels, at + 2 * m + r) - x3 * item(panels, at + 3 * m + r)
                    store(w, 4 * r, value - x4 * item(panels, at + 4 * m + r))
                continue
            s0 = s1 = s2 = s3 = s4 = splat(0.0)
            for r in range(j + BLOCK, m):
                prefetch(panels, ahead + BLOCK * r)
                value = load(w, 4 * r)
                s0 += value * item(panels, at + r)
                s1 += value * item(panels, at + m + r)
                s2 += value * item(panels, at + 2 * m + r)
                s3 += value * item(panels, at + 3 * m + r)
                s4 += value * item(panels, at + 4 * m + r)
            sums = (s0, s1, s2, s3, s4)
            for c in range(BLOCK - 1, -1, -1):
                value = load(w, 4 * (j + c)) - sums[c]
                for r in range(j + c + 1, j + BLOCK):
                    value -= load(w, 4 * r) * item(panels, at + c * m + r)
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
