"""How kernels are compiled, and the threads that run them."""

import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from threadpoolctl import ThreadpoolController

# Kernels allocate nothing, so they do without reference counts, whose atomic updates would cost more than the work.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_Value = TypeVar("_Value")


class _QuickCache(FunctionCache):
    """Loads compiled code without first starting numba's compiler and its allocator, which takes 0.4 s."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _digest(function: Callable[..., Any]) -> int:
    """A checksum of the files of the routines that a function calls, of `simd` and of this one."""
    pending, files = [function], {__file__, str(Path(__file__).with_name("simd.py"))}
    while pending:
        caller = pending.pop()
        called = (caller.__globals__.get(name) for name in caller.__code__.co_names)
        routines = [callee.py_func for callee in called if isinstance(callee, numba.core.dispatcher.Dispatcher)]
        files |= {callee.__code__.co_filename for callee in routines}
        pending += routines
    return sum(zlib.crc32(Path(file).read_bytes()) for file in files) % 2**32


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. Numba caches it beside the source, or else in the user's cache."""
    # Numba notices edits to the kernel's own file only, so the cache's name carries a digest of the other ones.
    function.__qualname__ += f"_{_digest(function):08x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # Nowhere to write a cache.
        dispatcher._cache = _QuickCache(function)
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function)


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled."""

    class Watcher(event.Listener):
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def single_threaded_blas() -> Any:
    """A context in which BLAS's own threads, which spin while idle, do not compete with ours."""
    return _libraries().limit(limits=1)


def default_threads() -> int:
    """OMP_NUM_THREADS, or else the cores that this process may use, up to eight."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, since threads do not survive a fork."""
    return ThreadPoolExecutor(64)


def in_parallel(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
    """Run `function` on each tuple of arguments at once, the first on this thread."""
    others = []
    try:
        for arguments in calls[1:]:
            others.append(_pool(os.getpid()).submit(function, *arguments))
        return [function(*calls[0]), *(other.result() for other in others)]
    except BaseException:
        wait(others)  # After Ctrl-C the caller goes on to use the arrays that they write to.
        raise


def meanwhile(function: Callable[[], _Value], threads: int) -> Callable[[], _Value]:
    """Start `function` on a spare thread, if there is one. The function that is returned gives its value."""
    return _pool(os.getpid()).submit(function).result if threads > 1 else cache(function)


def parts(size: int, threads: int) -> list[tuple[int, int]]:
    """The start and the end of each thread's even share."""
    return [(size * i // threads, size * (i + 1) // threads) for i in range(threads)]
