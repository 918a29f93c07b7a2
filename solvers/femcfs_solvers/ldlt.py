"""Sparse L D L^T factorisation with its inertia."""

import numpy as np

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import in_parallel
from femcfs_solvers.fronts import factor_fronts, substitute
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
        self._source = np.argsort(self._place)
        self._free = free[self._source].astype(float)
        self._panels = np.empty(plan.fronts.panel_offset[-1])
        self._updates = np.zeros(plan.update_size)
        self._pivots = np.ones(plan.pattern.size)
        self._scratch = np.zeros((len(plan.branches), BLOCK * plan.widest + 16))
        self.negative_pivots = 0
        self.count = 0

    def factorize(self, values: Array) -> None:
        shared = (values, self._free, self._panels, self._pivots, self._updates)
        for groups in (self.plan.branches, [self.plan.trunk]):
            calls = [(self.plan.fronts, group, *shared, w) for group, w in zip(groups, self._scratch, strict=False)]
            in_parallel(factor_fronts, calls)
        self.negative_pivots = int(np.count_nonzero(self._pivots < 0))
        self.count += 1

    def _sweep(self, groups: list[Array], rows: Array, x: Array, forward: bool) -> None:
        pairs = zip(groups, self._scratch, strict=False)
        in_parallel(substitute, [(self.plan.fronts, rows, group, self._panels, x, w, forward) for group, w in pairs])

    def _forward(self, load: Array) -> Array:
        plan, size = self.plan, len(load)
        x = np.zeros(size + BLOCK * len(plan.branches) * len(plan.trunk_blocks))
        np.multiply(load[self._source], self._free, out=x[:size])
        self._sweep(plan.branches, plan.private_rows, x, True)
        if len(plan.trunk):
            x.reshape(-1, BLOCK)[plan.trunk_blocks] += x[size:].reshape(len(plan.branches), -1, BLOCK).sum(0)
            self._sweep([plan.trunk], plan.fronts.rows, x, True)
        return x[:size]

    def _backward(self, x: Array) -> Array:
        if len(self.plan.trunk):
            self._sweep([self.plan.trunk], self.plan.fronts.rows, x, False)
        self._sweep(self.plan.branches, self.plan.fronts.rows, x, False)
        return x[self._place]

    def solve(self, load: Array) -> Array:
        return self._backward(self._forward(load) / self._pivots)

    def solve_lower(self, load: Array) -> Array:
        """C^-1 load, where a positive definite matrix is C C^T."""
        return self._forward(load) / np.sqrt(self._pivots)

    def solve_upper(self, vector: Array) -> Array:
        """C^-T vector."""
        return self._backward(vector * self._free / np.sqrt(self._pivots))

    def unstable_direction(self) -> Array:
        """A vector x with x.A.x < 0, from the most negative pivot."""
        unit = np.zeros(len(self._pivots))
        unit[np.argmin(self._pivots)] = 1.0
        return self._backward(unit)
