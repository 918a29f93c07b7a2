"""What the eigenvalue and path solvers ask of a factorisation, and SuperLU as a second one to check ours by."""

from typing import Protocol

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import Array, BlockPattern


class Factorization(Protocol):
    """A = L D L^T for one symmetric matrix at a time, on its `free` equations; solutions are zero on the others."""

    pattern: BlockPattern
    free: Array  # (n,) of bool
    threads: int
    negative_pivots: int  # of D: by Sylvester's law, the matrix's negative eigenvalues
    count: int  # of the factorisations so far

    def factorize(self, values: Array, others: Array | None = None, multiple: float = 0.0) -> None:
        """Factorise the matrix whose blocks on `pattern` are `values` (blocks, 5, 5) plus a `multiple` of `others`."""

    def make_pivots_exact(self) -> bool:
        """Say whether a short cut may have made one of the pivots negative, and if so take it no more."""

    def make_positive(self) -> None:
        """Solve with L |D| L^T until the next factorisation, so that every solution leads downhill."""

    def solve(self, load: Array) -> Array:
        """A^-1 load, for one load (n,) or four side by side (n, 4)."""

    def solve_lower(self, load: Array) -> Array:
        """C^-1 load, where A = C J C^T and the diagonal J holds the signs of D."""

    def solve_upper(self, vector: Array) -> Array:
        """C^-T vector."""

    def negative_rows(self) -> Array:
        """The equations on which J is -1."""

    def unstable_direction(self) -> Array:
        """A vector x with x . A x < 0, from the most negative pivot."""


class SuperLU:
    """A `Factorization` by SciPy's SuperLU, which shares no code with `LDLT` and is several times slower."""

    def __init__(self, pattern: BlockPattern, free: Array) -> None:
        self.pattern, self.free, self.threads = pattern, free, 1
        self.negative_pivots = self.count = 0

    def factorize(self, values: Array, others: Array | None = None, multiple: float = 0.0) -> None:
        from scipy.sparse.linalg import splu

        whole = self.pattern.to_scipy(values if others is None else values + multiple * others)
        matrix = whole[self.free][:, self.free].tocsc()
        # With pivots on the diagonal alone, U = D L^T.
        self._lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        self._in_order = np.flatnonzero(self.free)[np.argsort(self._lu.perm_c)]
        self._pivots = self._lu.U.diagonal()
        self.negative_pivots = int(np.count_nonzero(self._pivots < 0))
        self.count, self._is_positive = self.count + 1, False

    def make_pivots_exact(self) -> bool:
        """They always are."""
        return False

    def make_positive(self) -> None:
        self._is_positive = True

    def solve(self, load: Array) -> Array:
        if self._is_positive:
            return self.solve_upper(self.solve_lower(load))
        solution = np.zeros(load.shape)
        solution[self.free] = self._lu.solve(load[self.free])
        return solution

    def _solve_triangle(self, pivots: Array, vector: Array, is_lower: bool) -> Array:
        from scipy.sparse.linalg import spsolve_triangular

        triangle = self._lu.L @ sparse.diags(np.sqrt(np.abs(pivots)))
        solution = np.zeros(vector.shape)
        solution[self._in_order] = spsolve_triangular(
            (triangle if is_lower else triangle.T).tocsr(), vector[self._in_order], lower=is_lower
        )
        return solution

    def solve_lower(self, load: Array) -> Array:
        return self._solve_triangle(self._pivots, load, is_lower=True)

    def solve_upper(self, vector: Array) -> Array:
        return self._solve_triangle(self._pivots, vector, is_lower=False)

    def negative_rows(self) -> Array:
        return self._in_order[self._pivots < 0]

    def unstable_direction(self) -> Array:
        unit = np.zeros(len(self.free))
        unit[self._in_order[np.argmin(self._pivots)]] = 1.0
        return self._solve_triangle(np.ones_like(self._pivots), unit, is_lower=False)
