"""The largest eigenvalues of a symmetric operator, by block Lanczos with thick restarts (Wu and Simon 2000).

A sparse solve and an orthogonalisation both wait on memory, so a block of four vectors costs little more than one.
"""

from collections.abc import Callable

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.simd import QUAD
from femcfs_solvers.tall import add_mix, inner
from femcfs_solvers.threads import in_parallel, parts

_MOST_RESTARTS = 100
_ROOMY = 2**26  # entries of a basis: half a gigabyte
_EXHAUSTED = 1e-12
_STRETCH = 1024  # rows that are mixed at once
_CLUSTER = 0.8  # eigenvalues whose ratio is above this lie close, and a smaller ratio is a gap
_NO_ROWS = np.empty(0, int)


def basis_size(count: int, size: int) -> int:
    """The vectors kept to find `count` roots of `size` equations. More converge sooner, while memory allows."""
    vectors = 3 * count + 40
    if vectors * size > _ROOMY:
        vectors = 2 * count + 20
    return vectors // QUAD * QUAD


def bound_largest(operator: Callable[[Array], Array], start: Array, steps: int) -> float:
    """A lower bound on the largest eigenvalue, from a few steps on one vector (n,)."""
    vector, previous, coupling = start / np.linalg.norm(start), np.zeros(len(start)), 0.0
    diagonal, couplings = [], []
    for _ in range(steps):
        product = operator(vector)
        diagonal.append(product @ vector)
        product -= diagonal[-1] * vector + coupling * previous
        coupling = float(np.linalg.norm(product))
        couplings.append(coupling)
        if coupling <= _EXHAUSTED * abs(diagonal[-1]):
            break
        vector, previous = product / coupling, vector
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(couplings[:-1], -1))[-1])


def signed_inner(stack: Array, block: Array, negative: Array, threads: int) -> Array:
    """stack^T J block, where the diagonal J is -1 on the `negative` rows and else 1."""
    flipped = stack[:, negative].transpose(0, 2, 1) @ block[negative]
    return inner(stack, block, threads) - 2 * flipped.reshape(-1, QUAD)


def largest(
    operator: Callable[[Array], Array],
    start: Array,
    count: int,
    tolerance: float,
    threads: int,
    negative: Array = _NO_ROWS,
    may_leave_cluster: bool = False,
) -> tuple[Array, Array] | None:
    """Ascending eigenvalues and vectors (count, n), or None if the iteration runs out of directions or of restarts.

    `operator` and `start` are on blocks (n, QUAD). With an orthonormal basis V and the next block Q,
    A V = V T + Q B E^T, so a Ritz pair (theta, V s) has the residual |B s_last|. Lengths and symmetry are those of
    `signed_inner`, which must be positive on the operator's range.

    With `may_leave_cluster`, it returns as soon as all that is left is a cluster, which would take long. Only the
    converged eigenvalues then have vectors, and the others are lower bounds.
    """
    most, size = basis_size(count, len(start)), len(start)
    basis, projected = np.empty((most // QUAD, size, QUAD)), np.zeros((most, most))

    def project_out(first: int, last: int, block: Array) -> Array:
        vectors = basis[first // QUAD : last // QUAD]
        shares = signed_inner(vectors, block, negative, threads)
        add_mix(block, vectors, -shares, threads)
        return shares

    def combine(weights: Array, out: Array) -> None:
        """Set `out` (blocks, lanes, n) to mixes of the basis, a stretch at a time, as it may be the basis."""

        def work(first: int, last: int) -> None:
            for start in range(first, last, _STRETCH):
                rows = slice(start, min(start + _STRETCH, last))
                stretch = basis[: len(weights) // QUAD, rows].transpose(0, 2, 1).reshape(len(weights), -1)
                out[..., rows] = (weights.T @ stretch).reshape(*out.shape[:2], -1)

        in_parallel(work, parts(size, threads))

    following = _orthonormal(np.ascontiguousarray(start), 0.0, negative, threads)
    used = coupled = restarts = 0
    while following is not None and restarts <= _MOST_RESTARTS:
        new = slice(used, used + QUAD)
        basis[used // QUAD], used = following[0], used + QUAD
        block = np.ascontiguousarray(operator(following[0]))
        projected[coupled:used, new] = project_out(coupled, used, block)
        projected[:used, new] += project_out(0, used, block)
        coupled = new.start
        following = _orthonormal(block, float(np.abs(projected).max()), negative, threads)
        if following is None or used <= count + QUAD:
            continue
        values, weights = np.linalg.eigh(projected[:used, :used], "U")
        residuals = np.linalg.norm(following[1] @ weights[new, -count:], axis=0)
        left = np.flatnonzero(residuals > tolerance * np.abs(values[-count:]))
        converged = count - 1 - left.max(initial=-1)
        if converged == count or (may_leave_cluster and _is_cluster_left(values[-count:], converged)):
            vectors = np.empty((converged, size))
            combine(weights[:, -converged:], vectors[None])
            return values[-count:], vectors
        if used == most:
            used, coupled, restarts = QUAD * ((count + (most - count) // 3) // QUAD), 0, restarts + 1
            combine(weights[:, -used:], basis[: used // QUAD].transpose(0, 2, 1))
            projected[:] = 0.0
            projected[:used, :used] = np.diag(values[-used:])
    return None


def _is_cluster_left(values: Array, converged: int) -> bool:
    """Whether the ascending `values` below the `converged` ones lie close together, and beyond a gap."""
    highest_left = values[-converged - 1]
    return bool(converged and values[0] > _CLUSTER * highest_left > 0 and highest_left < _CLUSTER * values[-converged])


def _orthonormal(block: Array, scale: float, negative: Array, threads: int) -> tuple[Array, Array] | None:
    """Q and B with block = Q B, by Cholesky twice; None if a direction is lost in round-off beside `scale`."""
    triangle = np.eye(QUAD)
    for floor in (scale**2, 0.0):
        gram = signed_inner(block[None], block, negative, threads)
        if not np.isfinite(gram).all() or np.linalg.eigvalsh(gram)[0] <= 1e-13 * max(gram.trace(), 1e-5 * floor):
            return None
        factor = np.linalg.cholesky(gram).T
        before, block, triangle = block, np.zeros(block.shape), factor @ triangle
        add_mix(block, before[None], np.linalg.inv(factor), threads)
    return block, triangle
