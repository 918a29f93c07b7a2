"""Sparse L D L^T factorisation with its inertia."""

import ctypes
import sys
from copy import deepcopy
from functools import reduce
from operator import iadd
from typing import Self

import numpy as np

from femcfs_solvers.balance import add_resistances
from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.fronts import Numbers, factor_fronts
from femcfs_solvers.schedule import run_schedule
from femcfs_solvers.simd import QUAD, WIDTH, aligned_zeros
from femcfs_solvers.substitution import BACKWARD, FORWARD, substitute
from femcfs_solvers.symbolic import AXES, Plan
from femcfs_solvers.threads import in_parallel, parts

SOFTENING = 1e-10
"""Of the diagonal: five times the scatter that round-off in single precision leaves in the softest motion."""
_MOST_DOUBTS = 4  # negative pivots that are looked into, at half a solve each
_HUGE = 2**30  # bytes of L


def _return_freed_memory() -> None:
    """The C library of Linux otherwise keeps the holes that setting up has left in its heap."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class LDLT:
    """A multifrontal `Factorization` by the given plan.

    Pivots are taken in order. That is stable for a positive definite matrix and nearly always accurate for one with
    few negative eigenvalues, so callers check their residuals.

    Rows and columns are scaled by seeded factors from 1 to 2. The like elements of a regular mesh would otherwise all
    round the same way, and in single precision their errors would add up.
    """

    def __init__(self, plan: Plan, free: Array) -> None:
        self.plan, self.pattern, self.free, self.threads = plan, plan.pattern, free, len(plan.branches)
        self._place = (BLOCK * plan.position[:, None] + np.arange(BLOCK)).ravel()
        self._scales = np.random.default_rng(0).uniform(1.0, 2.0, len(free)) * free
        self._scales_in_order = np.empty(len(free))
        self._scales_in_order[self._place] = self._scales
        self._diagonal: Array | None = None
        self._shifts = self._softening = np.empty(0)
        self._held = np.flatnonzero(~free)
        self._panels = np.zeros(plan.fronts.panel_offset[-1] + WIDTH)
        self._make_room(np.float64)
        self._pivots = np.ones(plan.pattern.size)
        self._scratch = np.zeros((len(plan.jobs.update_offsets), BLOCK * plan.widest + 16))
        # Other factors may share the plan, and be at work on other threads.
        self._schedule = deepcopy(plan.jobs.schedule)
        self._sweeps = plan.sweeps._replace(schedule=deepcopy(plan.sweeps.schedule))
        self.negative_pivots = 0
        self.count = 0

    def _make_room(self, dtype: type) -> None:
        jobs, panel = self.plan.jobs, self.plan.largest_panel
        self._updates = aligned_zeros(jobs.update_size, dtype)
        self._workspaces = [(aligned_zeros(panel, dtype), aligned_zeros(panel, dtype)) for _ in jobs.update_offsets]

    def on_plan(self, plan: Plan) -> Self:
        """Its successor for another pattern of the same equations, which holds nothing until it has factorised."""
        successor = self._blank_on(plan)
        if self._panels.dtype == np.float32:
            successor.round_panels()
        if self._diagonal is not None:
            successor.work_in_single_precision(self._diagonal)
        successor.count = self.count
        return successor

    def _blank_on(self, plan: Plan) -> Self:
        return type(self)(plan, self.free)

    def round_panels(self) -> None:
        """Keep L in single precision from now on, which halves what a solve reads from memory.

        The pivots keep every digit. A solution's error, 1e-7 times the condition of L, suits an iteration.
        """
        if self.count:
            self._panels = self._panels.astype(np.float32)
        else:  # Reading the empty panels would bring them into memory.
            self._panels = np.zeros(len(self._panels), np.float32)

    def work_in_single_precision(self, diagonal: Array) -> None:
        """Factorise in it too, erring to the soft side: a negative pivot may then be false, but none is missed.

        `diagonal` (n,) is the stiffness of each translation, as the first three of a block's equations, and else 0.
        """
        self.round_panels()
        self._make_room(np.float32)
        self._diagonal = diagonal
        in_order, scales = np.empty(len(diagonal)), self._scales_in_order
        in_order[self._place] = diagonal
        self._shifts = np.divide(1.0, scales, out=np.zeros(len(scales)), where=in_order * scales != 0)
        self._softening = -SOFTENING * in_order.reshape(-1, BLOCK)[:, :AXES, None] * np.eye(AXES, QUAD)

    def make_pivots_exact(self) -> bool:
        """A pivot is in doubt if the softening, twice over, could account for it."""
        diagonal = self._diagonal
        for row in self.negative_rows()[:_MOST_DOUBTS] if diagonal is not None else ():
            motion = self._direction_of(row)
            if -self._pivots[row] < 2 * SOFTENING * (motion @ (diagonal * motion)):
                self._diagonal, self._shifts = None, np.empty(0)
                self._make_room(np.float64)
                return True
        return False

    def _resistances(self, values: Array) -> Array:
        rows, columns = self.pattern.rows, self.pattern.columns

        def share(first: int, last: int) -> Array:
            sums, blocks = np.zeros(self._softening.shape), slice(first, last)
            add_resistances(rows[blocks], columns[blocks], values[blocks], self.plan.position, self._shifts, sums)
            return sums

        return reduce(iadd, [*in_parallel(share, parts(len(rows), self.threads)), self._softening]).ravel()

    def factorize(self, values: Array, others: Array | None = None, multiple: float = 0.0) -> None:
        pivots = np.empty(len(self.free))
        jobs, is_rounded = self.plan.jobs, self._panels.dtype == np.float32
        panels, rounded = (np.empty(0), self._panels) if is_rounded else (self._panels, np.empty(0, np.float32))
        resistances = np.empty(0)
        if self._diagonal is not None:
            resistances = self._resistances(values if others is None else values + multiple * others)
        numbers = Numbers(
            values,
            values if others is None else others,
            float(multiple),
            self._scales_in_order,
            pivots,
            self._updates,
            panels,
            rounded,
            self._shifts,
            resistances,
        )
        calls = [
            (self.plan.fronts._replace(update_offset=offsets), jobs.spans, self._schedule, numbers, *workspace)
            for offsets, workspace in zip(jobs.update_offsets, self._workspaces, strict=True)
        ]
        run_schedule(self._schedule, factor_fronts, calls)
        self._pivots = pivots[self._place]
        self.negative_pivots = int(np.count_nonzero(self._pivots < 0))
        self.count += 1
        if self._panels.nbytes > _HUGE:  # New room takes no memory until it is written to.
            del numbers, calls
            self._make_room(self._updates.dtype.type)
            _return_freed_memory()

    def make_positive(self) -> None:
        self._pivots = np.abs(self._pivots)

    def _substitute(self, vector: Array, divisors: Array, ways: int) -> Array:
        plan, sweeps, size = self.plan, self._sweeps, len(vector)
        x = np.empty((size + BLOCK * len(plan.branches) * len(sweeps.trunk_blocks), *vector.shape[1:]))
        scales = self._scales if vector.ndim == 1 else self._scales[:, None]
        np.multiply(vector, scales if ways & FORWARD else 1.0, out=x[:size])
        x[self._held] = x[size:] = 0.0
        calls = [(plan.fronts, sweeps, self._panels, divisors, ways, x, w) for w in self._scratch[: len(plan.branches)]]
        run_schedule(sweeps.schedule, substitute, calls)
        if ways & BACKWARD:
            x[:size] *= scales
        return x[:size]

    def solve(self, load: Array) -> Array:
        return self._substitute(load, self._pivots, FORWARD | BACKWARD)

    def solve_lower(self, load: Array) -> Array:
        """C^-1 load, where the matrix is C J C^T with J the pivots' signs. Four loads may stand side by side."""
        return self._substitute(load, np.sqrt(np.abs(self._pivots)), FORWARD)

    def solve_upper(self, vector: Array) -> Array:
        """C^-T vector, or of four side by side."""
        return self._substitute(vector, np.sqrt(np.abs(self._pivots)), BACKWARD)

    def negative_rows(self) -> Array:
        return np.flatnonzero(self._pivots < 0)

    def unstable_direction(self) -> Array:
        """A vector x with x.A.x < 0, from the most negative pivot."""
        return self._direction_of(int(np.argmin(self._pivots)))

    def _direction_of(self, row: int) -> Array:
        """The x for which x.A.x is that row's pivot."""
        unit = np.zeros(len(self._pivots))
        unit[row] = 1.0
        return self._substitute(unit, np.ones_like(unit), BACKWARD)
