"""Products with a stack of tall blocks (count, n, 4), whose columns are 4 x count vectors.

BLAS would first copy them, which takes longer than multiplying by so few columns.
"""

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.compiling import kernel
from femcfs_solvers.simd import QUAD, item, load, store
from femcfs_solvers.threads import in_parallel, parts

_STRETCH = 2048
"""Rows of one block that stay in the cache while the whole stack passes."""


def inner(stack: Array, block: Array, threads: int) -> Array:
    """stack^T block, (4 x count, 4)."""
    sums = np.zeros((threads, QUAD * len(stack), QUAD))
    calls = zip(sums, parts(len(block), threads), strict=True)
    in_parallel(_multiply, [(stack, block, own, *part, True) for own, part in calls])
    return np.asarray(sums.sum(0))


def add_mix(block: Array, stack: Array, weights: Array, threads: int) -> None:
    """block += stack weights."""
    weights = np.ascontiguousarray(weights)
    in_parallel(_multiply, [(stack, block, weights, *part, False) for part in parts(len(block), threads)])


@kernel
def _multiply(stack: Array, block: Array, small: Array, first: int, last: int, transposed: bool) -> None:
    """Over rows `first` to `last`: small += stack^T block if `transposed`, else block += stack small."""
    for start in range(first, last, _STRETCH):
        rows = range(4 * start, 4 * min(start + _STRETCH, last), 4)
        for index in range(len(stack)):
            at, to = index * block.size, 16 * index
            a, b, c, d = load(small, to), load(small, to + 4), load(small, to + 8), load(small, to + 12)
            if transposed:
                for row in rows:
                    x = load(block, row)
                    a, b = a + x * item(stack, at + row), b + x * item(stack, at + row + 1)
                    c, d = c + x * item(stack, at + row + 2), d + x * item(stack, at + row + 3)
                store(small, to, a), store(small, to + 4, b), store(small, to + 8, c), store(small, to + 12, d)
            else:
                for row in rows:
                    x = load(block, row) + a * item(stack, at + row) + b * item(stack, at + row + 1)
                    store(block, row, x + c * item(stack, at + row + 2) + d * item(stack, at + row + 3))
