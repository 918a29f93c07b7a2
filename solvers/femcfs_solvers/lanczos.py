"""The largest eigenvalues of a symmetric operator, by block Lanczos with thick restarts (Wu and Simon 2000).

A sparse solve and an orthogonalisation both wait on memory, so a block of four vectors costs little more than one.
"""

from collections.abc import Callable

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.compiling import in_parallel
from femcfs_solvers.simd import WIDTH

_MOST_RESTARTS = 100


def basis_size(count: int) -> int:
    return WIDTH * ((3 * count + 40) // WIDTH)


def largest(
    operator: Callable[[Array], Array], start: Array, count: int, tolerance: float, threads: int
) -> tuple[Array, Array] | None:
    """Eigenvalues and vectors (count, n), or None if the iteration runs out of directions or does not converge.

    `operator` and `start` are on blocks (n, WIDTH). With an orthonormal basis V and the next block Q,
    A V = V T + Q B E^T, so a Ritz pair (theta, V s) has the residual |B s_last|.
    """
    most, size = basis_size(count), len(start)
    parts = [(slice(size * i // threads, size * (i + 1) // threads),) for i in range(threads)]
    basis, projected = np.empty((most, size)), np.zeros((most, most))

    def project_out(vectors: Array, block: Array) -> Array:
        shares = sum(in_parallel(lambda part: vectors[:, part] @ block[part], parts))
        in_parallel(lambda part: np.subtract(block[part], vectors[:, part].T @ shares, out=block[part]), parts)
        return np.asarray(shares)

    def combine(weights: Array) -> None:
        """Overwrite the first rows of the basis, a stretch at a time so that no second basis is needed."""

        def work(part: slice) -> None:
            for first in range(part.start, part.stop, 4096):
                stretch = basis[:, first : min(first + 4096, part.stop)]
                stretch[: len(weights)] = weights @ stretch[: weights.shape[1]]

        in_parallel(work, parts)

    following = _orthonormal(start, 0.0)
    used = coupled = restarts = 0
    while following is not None and restarts <= _MOST_RESTARTS:
        new = slice(used, used + WIDTH)
        basis[new], used = following[0].T, used + WIDTH
        block = operator(following[0])
        projected[coupled:used, new] = project_out(basis[coupled:used], block)
        projected[:used, new] += project_out(basis[:used], block)
        coupled = new.start
        following = _orthonormal(block, float(np.abs(projected).max()))
        if following is None or used <= count + WIDTH:
            continue
        values, weights = np.linalg.eigh(projected[:used, :used], "U")
        residuals = np.linalg.norm(following[1] @ weights[new, -count:], axis=0)
        if (residuals <= tolerance * np.abs(values[-count:])).all():
            combine(weights[:, -count:].T)
            return values[-count:], basis[:count].copy()
        if used == most:
            used, coupled, restarts = WIDTH * ((count + (most - count) // 3) // WIDTH), 0, restarts + 1
            combine(weights[:, -used:].T)
            projected[:] = 0.0
            projected[:used, :used] = np.diag(values[-used:])
    return None


def _orthonormal(block: Array, scale: float) -> tuple[Array, Array] | None:
    """Q and B with block = Q B, by Cholesky twice; None if a direction is lost in round-off beside `scale`."""
    triangle = np.eye(WIDTH)
    for floor in (scale**2, 0.0):
        gram = block.T @ block
        if not np.isfinite(gram).all() or np.linalg.eigvalsh(gram)[0] <= 1e-13 * max(gram.trace(), 1e-5 * floor):
            return None
        factor = np.linalg.cholesky(gram).T
        block, triangle = block @ np.linalg.inv(factor), factor @ triangle
    return block, triangle
