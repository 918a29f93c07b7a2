"""Several numbers as one value, for kernels that must compile to vector instructions.

A *pack* is WIDTH doubles, each a *lane*: eight where the processor has AVX-512, and else four. It supports + - * / with
packs and floats, and negation. A *quad* is always four doubles, and a *register* is as many numbers of an array's own
precision as take the room of a pack; those two have the four operations alone.

The functions here are what runs under NUMBA_DISABLE_JIT=1, with every position checked. Compiled, they are the
instructions of `simd_llvm`, which check nothing and which LLVM maps onto any processor.
"""

from typing import Any

import numpy as np

from femcfs_solvers import simd_llvm as llvm
from femcfs_solvers.compiling import compiled_as

WIDTH, QUAD = llvm.WIDTH, llvm.QUAD
LONGEST_REGISTER = 2 * WIDTH
_LINE = 64  # bytes


class _Pack(np.ndarray):
    """A value, as a float is: `a += b` makes a new one."""

    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__
    __itruediv__: Any = np.ndarray.__truediv__


def _pack(values: Any, width: int = WIDTH, dtype: Any = float) -> _Pack:
    return np.full(width, values, dtype).view(_Pack)


class _Lanes:
    """An array of packs."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def _part(self, index: Any) -> Any:
        if min(index if isinstance(index, tuple) else (index,)) < 0:
            raise IndexError(f"the index {index} is negative")
        return self._array[index]

    def __getitem__(self, index: Any) -> Any:
        part = self._part(index)
        return _pack(part) if part.ndim == 1 else _Lanes(part)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._part(index)[:] = value


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any = float) -> Any:
    """An array that starts on a cache line, so that no pack at a multiple of its width straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + _LINE, dtype)
    return spare[-spare.ctypes.data % _LINE // spare.itemsize :][:size].reshape(shape)


def _span(array: Any, start: int, count: int) -> Any:
    """A view of `count` entries from a flat position of a C-ordered array."""
    if not array.flags.c_contiguous:
        raise ValueError("a flat position needs a C-ordered array")
    if start < 0 or start + count > array.size:
        raise IndexError(f"positions {start} to {start + count - 1} lie outside an array of {array.size} entries")
    return array.reshape(-1)[start : start + count]


@compiled_as(llvm.lanes)
def lanes(array: Any) -> Any:
    """A C-ordered array with a last axis of lanes, as an array of packs. The view does not keep the array alive."""
    return _Lanes(array)


@compiled_as(llvm.load)
def load(array: Any, start: int) -> Any:
    """The quad at a flat position of a C-ordered array of double or single precision."""
    return _pack(_span(array, start, QUAD), QUAD)


@compiled_as(llvm.gather)
def gather(array: Any, start: int, step: int) -> Any:
    """The quad of every `step`th entry from a flat position of a C-ordered array of doubles."""
    return _pack(_span(array, start, (QUAD - 1) * step + 1)[::step], QUAD)


@compiled_as(llvm.load_pack)
def load_pack(array: Any, start: int) -> Any:
    return _pack(_span(array, start, WIDTH))


@compiled_as(llvm.register_length)
def register_length(array: Any) -> int:
    return int(8 * WIDTH // array.itemsize)


@compiled_as(llvm.load_register)
def load_register(array: Any, start: int) -> Any:
    return _pack(_span(array, start, register_length(array)), register_length(array), array.dtype)


@compiled_as(llvm.zero_register)
def zero_register(array: Any) -> Any:
    return _pack(0.0, register_length(array), array.dtype)


@compiled_as(llvm.first_lanes)
def first_lanes(value: Any, count: int) -> Any:
    """With zeros after the first `count` lanes, whatever was there."""
    return _pack(np.where(np.arange(len(value)) < count, value, 0), len(value), value.dtype)


@compiled_as(llvm.store)
def store(array: Any, start: int, value: Any) -> None:
    """Write one number or several, in the array's own precision, at a flat position of a C-ordered array."""
    _span(array, start, np.size(value))[:] = value


@compiled_as(llvm.item)
def item(array: Any, position: int) -> Any:
    """The entry at a flat position, which does not count from the end when negative."""
    return _span(array, position, 1)[0]


@compiled_as(llvm.prefetch)
def prefetch(array: Any, position: int) -> None:
    """Start to fetch the cache line at a flat position, which may lie outside the array."""


@compiled_as(llvm.splat)
def splat(value: Any) -> Any:
    """A float in every lane."""
    return _pack(value)


@compiled_as(llvm.splat_quad)
def splat_quad(value: Any) -> Any:
    return _pack(value, QUAD)


@compiled_as(llvm.root)
def root(value: Any) -> Any:
    """The square root of each lane."""
    return np.sqrt(value)


@compiled_as(llvm.where_above)
def where_above(value: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """Lane by lane, `above if value > limit else otherwise`."""
    return _pack(np.where(value > limit, above, otherwise))


@compiled_as(llvm.any_above)
def any_above(value: Any, limit: Any) -> bool:
    """Whether `value > limit` in any lane."""
    return bool(np.any(value > limit))


@compiled_as(llvm.total)
def total(value: Any) -> Any:
    """The sum of the lanes."""
    half = len(value) // 2
    return total(value[:half] + value[half:]) if half else value[0]


@compiled_as(llvm.flush_subnormals)
def flush_subnormals(wanted: bool) -> bool:
    """Have this thread take subnormal numbers as zero, or not, and say whether it did. On x86 they are very slow."""
    return False
