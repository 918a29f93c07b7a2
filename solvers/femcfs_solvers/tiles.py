"""Dense products within a front, by tiles. A *tile* is a tuple of five registers: the same rows of five columns."""

from typing import Any, NamedTuple

from femcfs_solvers.blocks import BLOCK, Array
from femcfs_solvers.compiling import inlined, routine
from femcfs_solvers.simd import WIDTH, item, load_register, register_length, store, zero_register

SCRATCH = 32
"""Entries at the start of `weights` that are left for a diagonal block."""
_MOST_TILES = WIDTH // 2
"""As many as there are registers for: 32 with AVX-512, and else 16."""


class Columns(NamedTuple):
    """A matrix within a flat array: row r of column c is `data[origin + c * stride + r]`."""

    data: Array
    origin: int
    stride: int


@inlined
def floor(row: int, width: int) -> int:
    """The first row of the register that holds this one."""
    return row & -width


@inlined
def load_tile(matrix: Columns, row: int, column: int) -> Any:
    data, at, stride = matrix.data, matrix.origin + column * matrix.stride + row, matrix.stride
    a, b, c = load_register(data, at), load_register(data, at + stride), load_register(data, at + 2 * stride)
    return a, b, c, load_register(data, at + 3 * stride), load_register(data, at + 4 * stride)


@inlined
def store_tile(matrix: Columns, row: int, column: int, tile: Any) -> None:
    data, at, stride = matrix.data, matrix.origin + column * matrix.stride + row, matrix.stride
    store(data, at, tile[0]), store(data, at + stride, tile[1]), store(data, at + 2 * stride, tile[2])
    store(data, at + 3 * stride, tile[3]), store(data, at + 4 * stride, tile[4])


@inlined
def _sum(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


@inlined
def _less_outer(tile: Any, rows: Any, weights: Array, at: int) -> Any:
    """The tile less the outer product of a register and five weights."""
    a, b = tile[0] - rows * item(weights, at), tile[1] - rows * item(weights, at + 1)
    c, d = tile[2] - rows * item(weights, at + 2), tile[3] - rows * item(weights, at + 3)
    return a, b, c, d, tile[4] - rows * item(weights, at + 4)


@inlined
def _put_tile(target: Columns, row: int, column: int, tile: Any, keep: bool) -> None:
    store_tile(target, row, column, _sum(tile, load_tile(target, row, column)) if keep else tile)


@inlined
def _subtract_product(
    target: Columns, row: int, end: int, column: int, keep: bool, slab: Columns, depth: int, weights: Array
) -> int:
    """Set some tiles from `row` on to -L (L D)^T, plus what they hold if `keep`; return the next row.

    L is `depth` columns of the slab, and `weights` holds L D alike, after its SCRATCH. The sums start from zero, since
    small terms would be lost against a large diagonal, and always to the stiff side.
    """
    zero, width, data, stride = zero_register(slab.data), register_length(slab.data), slab.data, slab.stride
    a = b = c = d = (zero, zero, zero, zero, zero)
    start, at = slab.origin + row, SCRATCH + column
    if _MOST_TILES == 4 and row + 4 * width <= end:
        for k in range(depth):
            a = _less_outer(a, load_register(data, start + k * stride), weights, at + k * stride)
            b = _less_outer(b, load_register(data, start + k * stride + width), weights, at + k * stride)
            c = _less_outer(c, load_register(data, start + k * stride + 2 * width), weights, at + k * stride)
            d = _less_outer(d, load_register(data, start + k * stride + 3 * width), weights, at + k * stride)
        _put_tile(target, row, column, a, keep), _put_tile(target, row + width, column, b, keep)
        _put_tile(target, row + 2 * width, column, c, keep), _put_tile(target, row + 3 * width, column, d, keep)
        return row + 4 * width
    if row + 2 * width <= end:
        for k in range(depth):
            a = _less_outer(a, load_register(data, start + k * stride), weights, at + k * stride)
            b = _less_outer(b, load_register(data, start + k * stride + width), weights, at + k * stride)
        _put_tile(target, row, column, a, keep), _put_tile(target, row + width, column, b, keep)
        return row + 2 * width
    for k in range(depth):
        a = _less_outer(a, load_register(data, start + k * stride), weights, at + k * stride)
    _put_tile(target, row, column, a, keep)
    return row + width


@routine
def subtract_slab(
    target: Columns, first: int, last: int, end: int, keep: bool, slab: Columns, depth: int, weights: Array
) -> None:
    """`_subtract_product` for the target's columns `first` to `last`, from their diagonal down to the row `end`.

    Rows are outermost, so that a band of L stays in the nearest cache while L D streams past.
    """
    width = register_length(slab.data)
    # Bands are counted from the bottom, so that the short one lies where the triangle is narrowest.
    band = _MOST_TILES * width
    for bottom in range(end, floor(first, width), -band):
        for j in range(first, min(bottom, last), BLOCK):
            row = max(bottom - band, floor(j, width))
            while row < bottom:
                row = _subtract_product(target, row, bottom, j, keep, slab, depth, weights)
