"""Positive eigenvalues of K x = lambda G x, for positive definite K, with a pivot count as proof.

By Sylvester's law, K - s G has as many negative pivots as there are eigenvalues between 0 and s.
"""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from femcfs_solvers import lanczos
from femcfs_solvers.blocks import Array
from femcfs_solvers.factorization import Factorization
from femcfs_solvers.simd import QUAD

_WINDOW = 60
"""More roots than this are found a window at a time, as the work grows with their square."""
_TOLERANCE = 1e-6
_RAYLEIGH_TOLERANCE = 1e-4

# The first shift.
_BOUNDING_STEPS = 8
_UNDER_THE_BOUND = 0.88
_LOWERINGS = (0.85, 0.85, *[0.5] * 198)
_MARGINS = (0.04, 0.15)  # of a second shift under the next root's upper bound, as shares of the way from the first

# Roots found beyond those wanted, among which to look for a gap.
_SPARE_ROOTS, _MORE_SPARE_ROOTS, _MOST_WIDENINGS = 2, 4, 5

_FEWEST_FOR_BLOCKS = 4  # equations for each vector of the basis
_SPARE_ARPACK_VECTORS, _MOST_ARPACK_RESTARTS = 12, 300


class Roots(NamedTuple):
    """`complete` says that a pivot count proved that none is missing."""

    values: Array
    vectors: Array  # (roots, equations)
    complete: bool


class Pencil:
    """K and G as block values on the pattern of `ldlt`, which it factorises with. Roots above `ceiling` do not count.

    `solver` is arpack, or else lanczos or auto for the block Lanczos, which is the quicker but leaves tiny problems,
    ranges and later windows to ARPACK. Say if `ldlt` `holds_stiffness` already.
    """

    def __init__(
        self,
        ldlt: Factorization,
        stiffness: Array,
        geometric: Array,
        ceiling: float,
        solver: str = "auto",
        holds_stiffness: bool = False,
    ) -> None:
        self._ldlt, self._stiffness, self._geometric, self._ceiling = ldlt, stiffness, geometric, ceiling
        self._pattern, self._solver, self._sign = ldlt.pattern, solver, 1.0
        self._count_at_zero = ldlt.count if holds_stiffness else None
        self._random = np.random.default_rng(0)
        self._most = max(1, int(ldlt.free.sum()) - 2)

    def reversed(self) -> "Pencil":
        """The pencil of K and -G, whose roots are the sizes of this one's negative eigenvalues."""
        other = copy(self)
        other._sign = -self._sign
        return other

    def lowest(self, count: int) -> Roots:
        shift = self._shift_below_lowest() if count else None
        return self._sweep(self._ceiling if shift is None else shift, 0, count)

    def between(self, low: float, high: float, limit: int | None = None) -> Roots:
        """The roots from `low` to `high`, or the lowest `limit` of them."""
        if high <= 0:
            return self.lowest(0)
        if low <= 0 and high >= self._ceiling and limit is not None:
            return self.lowest(limit)
        above = self.count_below(min(high, self._ceiling))
        below = self.count_below(low) if low > 0 else 0
        count = max(0, above - below if limit is None else min(limit, above - below))
        return self._sweep(low, below, count) if below else self.lowest(count)

    def near(self, shift: float, count: int) -> Roots:
        """The `count` roots nearest to the shift in ratio. Nothing is counted, so they are not proved complete."""
        return Roots(*self._arpack(shift, count, "LM" if self.count_below(shift) else "LA"), False)

    def count_below(self, shift: float) -> int:
        """Factorise K - shift G and count its negative pivots."""
        if shift or self._ldlt.count != self._count_at_zero:
            self._ldlt.factorize(self._stiffness, self._geometric, -self._sign * shift)
            self._count_at_zero = None if shift else self._ldlt.count
        return self._ldlt.negative_pivots

    def _sweep(self, shift: float, below: int, count: int) -> Roots:
        """`count` roots above the factorised shift, which has `below` under it."""
        parts = [Roots(np.empty(0), np.empty((0, self._pattern.size)), True)]
        found = 0
        while found < count and shift < self._ceiling and parts[-1].complete:
            windows = np.ceil((count - found) / _WINDOW)
            roots, shift = self._next(shift, below + found, int(np.ceil((count - found) / windows)))
            parts.append(roots)
            found += len(roots.values)
        values, vectors, complete = zip(*parts, strict=True)
        return Roots(np.concatenate(values)[:count], np.concatenate(vectors)[:count], all(complete))

    def _next(self, shift: float, below: int, count: int) -> tuple[Roots, float]:
        """At least `count` roots above the factorised shift, unless fewer exist, and a new such shift above them."""
        spare = _SPARE_ROOTS
        for _ in range(_MOST_WIDENINGS):
            values, vectors = self._above(shift, count + spare)
            above = values > shift
            values, vectors = values[above], vectors[above]
            if len(values) < count + spare:
                kept, edge = len(values), self._ceiling
            else:  # Count in the widest gap, clear of any cluster.
                kept = count + int(np.argmax(np.diff(values[count - 1 :])))
                edge = (values[kept - 1] + values[kept]) / 2
            missed = self.count_below(edge) - below - kept
            if missed == 0:
                break
            spare += min(abs(missed), _WINDOW) + _MORE_SPARE_ROOTS
            self.count_below(shift)
        return Roots(values[:kept], vectors[:kept], missed == 0), edge

    def _reduced(self, vector: Array) -> Array:
        """C^-1 G C^-T, where K - shift G = C C^T. Its eigenvalues are 1 / (lambda - shift)."""
        forces = self._pattern.multiply(self._geometric, self._ldlt.solve_upper(vector), self._ldlt.threads)
        forces *= self._sign
        return self._ldlt.solve_lower(forces)

    def _shift_below_lowest(self) -> float | None:
        """Leave K - shift G factorised for a shift just under the lowest root; None if there is no root."""
        self.count_below(0.0)
        start = self._random.standard_normal(self._pattern.size)
        largest = lanczos.bound_largest(self._reduced, start, min(_BOUNDING_STEPS, self._most))
        if largest * self._ceiling <= 1 and not self.count_below(self._ceiling):
            return None
        shift = _UNDER_THE_BOUND / max(largest, 1 / self._ceiling)
        for lowering in _LOWERINGS:
            if not self.count_below(shift):
                return float(shift)
            shift *= lowering
        return None

    def _above(self, shift: float, count: int) -> tuple[Array, Array]:
        """The roots just above the shift that is now factorised."""
        ldlt = self._ldlt
        is_tiny = self._most < _FEWEST_FOR_BLOCKS * lanczos.basis_size(count, self._pattern.size)
        found = None
        if self._solver != "arpack" and not is_tiny and not ldlt.negative_pivots:
            found = self._lanczos(shift, count, may_reshift=True)
        if found is None:
            return self._arpack(shift, count, "LA")
        values, vectors = found
        kept = (values > 0) & (values <= self._ceiling)
        return (values, vectors) if kept.all() else (values[kept], vectors[kept])

    def _lanczos(self, shift: float, count: int, may_reshift: bool) -> tuple[Array, Array] | None:
        """The lowest roots, from a definite shift. A cluster far above it is found from a nearer one.

        That is a long member's case: a few global modes, and then a host of local ones.
        """
        start = self._reduced(self._random.standard_normal((self._pattern.size, QUAD)))
        found = lanczos.largest(
            self._reduced, start, count, _TOLERANCE, self._ldlt.threads, may_leave_cluster=may_reshift
        )
        if found is None:
            return None
        values, vectors = self._roots(shift, *found)
        if len(vectors) == count:
            return values, vectors
        known, estimate = len(vectors), values[len(vectors)]
        shifts = (estimate - margin * (estimate - shift) for margin in _MARGINS)
        nearer = next((each for each in shifts if self.count_below(each) == known), None)
        rest = None if nearer is None else self._beyond(vectors, nearer, count - known)
        if rest is not None:
            return np.concatenate([values[:known], rest[0]]), np.concatenate([vectors, rest[1]])
        self.count_below(shift)
        return self._lanczos(shift, count, may_reshift=False)

    def _beyond(self, lower: Array, shift: float, count: int) -> tuple[Array, Array] | None:
        """The roots just above the factorised shift, given the vectors of all those below it.

        Now K - shift G = C J C^T, where the signs J are negative for as many rows as there are `lower` vectors.
        J C^-1 G C^-T is symmetric in the product y^T J z, and that is positive once those vectors are projected out.
        """
        ldlt, negative = self._ldlt, self._ldlt.negative_rows()

        def signed(block: Array) -> Array:
            block[negative] *= -1.0
            return block

        known = np.array([signed(ldlt.solve_lower(self._times(self._geometric, vector))) for vector in lower]).T
        dual = signed(known.copy()).T
        dual = np.linalg.solve(dual @ known, dual)

        def operator(block: Array) -> Array:
            product = signed(self._reduced(block))
            product -= known @ (dual @ product)
            return product

        start = operator(self._random.standard_normal((self._pattern.size, QUAD)))
        found = lanczos.largest(operator, start, count, _TOLERANCE, ldlt.threads, negative)
        if found is None:
            return None
        values, vectors = self._roots(shift, *found)
        return (values, vectors) if all(map(self._satisfies, values, vectors)) else None

    def _roots(self, shift: float, inverses: Array, reduced: Array) -> tuple[Array, Array]:
        """Ascending roots and their vectors, from the eigenpairs of `_reduced`, whose vectors are overwritten."""
        vectors = reduced[::-1]
        for first in range(0, len(vectors), QUAD):
            rows = np.arange(first, first + QUAD).clip(max=len(vectors) - 1)
            vectors[rows] = self._ldlt.solve_upper(vectors[rows].T).T
        return shift + 1 / inverses[::-1], vectors

    def _arpack(self, shift: float, count: int, which: str) -> tuple[Array, Array]:
        """Roots just above (LA) or round (LM) the shift that is now factorised."""
        from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh  # Slow to load, and seldom needed.

        ldlt, size = self._ldlt, self._pattern.size
        count = min(count, self._most)
        start = self._random.standard_normal(size) * ldlt.free
        basis = min(2 * count + _SPARE_ARPACK_VECTORS, self._most + 2)
        options = {"which": which, "ncv": basis, "tol": _TOLERANCE, "maxiter": _MOST_ARPACK_RESTARTS}

        def operator(function: Callable[[Array], Array]) -> LinearOperator:
            return LinearOperator((size, size), function, dtype=float)

        definite = ldlt.negative_pivots == 0
        try:
            if definite:
                values, vectors = eigsh(operator(self._reduced), count, v0=self._reduced(start), **options)
            else:
                stiffness = operator(lambda x: self._times(self._stiffness, x))
                values, vectors = eigsh(
                    stiffness, count, sigma=shift, mode="buckling", OPinv=operator(ldlt.solve), v0=start, **options
                )
        except ArpackNoConvergence as partial:
            values, vectors = partial.eigenvalues, partial.eigenvectors
        vectors = vectors.T
        if definite:
            values, vectors = shift + 1 / values, np.array([ldlt.solve_upper(v) for v in vectors]).reshape(-1, size)
        order = [i for i in np.argsort(values) if 0 < values[i] <= self._ceiling]
        if not definite:  # Unpivoted indefinite factors can lose digits; a root that did is dropped, and so missed.
            order = [i for i in order if self._satisfies(values[i], vectors[i])]
        return values[order], vectors[order]

    def _times(self, values: Array, vector: Array) -> Array:
        return self._pattern.multiply(values, vector * self._ldlt.free) * self._ldlt.free

    def _satisfies(self, value: float, vector: Array) -> bool:
        energy = vector @ self._times(self._stiffness, vector)
        work = self._sign * value * (vector @ self._times(self._geometric, vector))
        return bool(abs(energy - work) <= _RAYLEIGH_TOLERANCE * energy)
