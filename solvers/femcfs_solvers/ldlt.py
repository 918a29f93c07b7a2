"""Sparse L D L^T factorisation with its inertia."""

import numpy as np

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import in_parallel
from femcfs_solvers.fronts import factor_fronts
from femcfs_solvers.substitution import substitute, substitute_lanes
from femcfs_solvers.symbolic import Plan


class Factor:
    """The factors of one matrix at a time, on the `free` equations; solutions are zero on the others.

    Pivots are taken in order. That is stable for a positive definite matrix and nearly always accurate for one with
    few negative eigenvalues, so callers check their residuals.
    """

    def __init__(self, plan: Plan, free: Array) -> None:
        self.plan = plan
        self.free = free
        self._place = (BLOCK * plan.position[:, None] + np.arange(BLOCK)).ravel()
        self._free_in_order = np.empty(len(free))
        self._free_in_order[self._place] = free
        self._held = np.flatnonzero(~free)
        self._panels = np.empty(plan.fronts.panel_offset[-1])
        self._in_hand = [self._panels] * len(plan.branches)
        self._updates = np.zeros(plan.update_size)
        self._pivots = np.ones(plan.pattern.size)
        self._scratch = np.zeros((len(plan.branches), BLOCK * plan.widest + 16))
        self.negative_pivots = 0
        self.count = 0

    def round_panels(self) -> None:
        """Keep L in single precision from the next factorisation on, which halves what a solve reads from memory.

        The pivots stay as they were. A solution's error becomes 1e-7 times the condition of L, which suits an iteration.
        """
        self._in_hand = list(np.empty((len(self._in_hand), np.diff(self.plan.fronts.panel_offset).max())))
        self._panels = np.empty(len(self._panels), np.float32)

    def factorize(self, values: Array) -> None:
        pivots = np.empty(len(self.free))
        rounded = self._panels if self._panels.dtype == np.float32 else np.empty(0, np.float32)
        shared = (values, self._free_in_order, pivots, self._updates, rounded)
        for groups in (self.plan.branches, [self.plan.trunk]):
            shares = zip(groups, self._in_hand, self._scratch, strict=False)
            in_parallel(factor_fronts, [(self.plan.fronts, group, *shared, *own) for group, *own in shares])
        self._pivots = pivots[self._place]
        self.negative_pivots = int(np.count_nonzero(self._pivots < 0))
        self.count += 1

    def _sweep(self, groups: list[Array], rows: Array, x: Array, forward: bool) -> None:
        calls = [
            (self.plan.fronts, rows, g, self._panels, x, w, forward)
            for g, w in zip(groups, self._scratch, strict=False)
        ]
        in_parallel(substitute if x.ndim == 1 else substitute_lanes, calls)

    def _forward(self, load: Array) -> Array:
        plan, size = self.plan, len(load)
        x = np.empty((size + BLOCK * len(plan.branches) * len(plan.trunk_blocks), *load.shape[1:]))
        x[:size] = load
        x[self._held] = x[size:] = 0.0
        self._sweep(plan.branches, plan.private_rows, x, True)
        if len(plan.trunk):
            private = x[size:].reshape(len(plan.branches), len(plan.trunk_blocks), -1).sum(0)
            x.reshape(-1, private.shape[1])[plan.trunk_blocks] += private
            self._sweep([plan.trunk], plan.vector_rows, x, True)
        return x[:size]

    def _backward(self, x: Array) -> Array:
        if len(self.plan.trunk):
            self._sweep([self.plan.trunk], self.plan.vector_rows, x, False)
        self._sweep(self.plan.branches, self.plan.vector_rows, x, False)
        return x

    def solve(self, load: Array) -> Array:
        return self._backward(self._forward(load) / self._pivots)

    def solve_lower(self, load: Array) -> Array:
        """C^-1 load, where a positive definite matrix is C C^T. Four loads may stand side by side."""
        return self._over_root(self._forward(load))

    def solve_upper(self, vector: Array) -> Array:
        """C^-T vector, or of four side by side."""
        x = self._over_root(vector)
        x[self._held] = 0.0
        return self._backward(x)

    def _over_root(self, x: Array) -> Array:
        return np.divide(x, np.sqrt(self._pivots).reshape(-1, *[1] * (x.ndim - 1)), order="C")

    def unstable_direction(self) -> Array:
        """A vector x with x.A.x < 0, from the most negative pivot."""
        unit = np.zeros(len(self._pivots))
        unit[np.argmin(self._pivots)] = 1.0
        return self._backward(unit)
