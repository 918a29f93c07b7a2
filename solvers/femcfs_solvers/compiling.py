"""How kernels are compiled. With NUMBA_DISABLE_JIT=1 the same source runs as plain Python, to be debugged."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any

import numba
from numba import extending
from numba.core import event

from femcfs_solvers.cache import NUMBA_SETTINGS, KernelCache, digest
from femcfs_solvers.threads import in_parallel as in_parallel

# Kernels allocate nothing, so they do without reference counts, whose atomic updates would cost more than the work.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. The code is cached beside the source, or else in the user's cache."""
    if NUMBA_SETTINGS.DISABLE_JIT:
        return function
    dispatcher = _compiled(function)
    # Numba would search every installed package for extensions, even to load from the cache. Compiling still does.
    dispatcher._compilation_chain_init_hook = lambda: None
    with suppress(RuntimeError):  # Nowhere to write a cache.
        dispatcher._cache = KernelCache(function, _OPTIONS)
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels and other routines call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Callable[..., Any]) -> Any:
    """As `routine`, for one so brief that a call would cost as much as its work."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    if function.__closure__:  # Compiled code is linked by name, which all the closures of one function would share.
        function.__qualname__ += f"_{digest(function, ())}"
    options = {**_OPTIONS, "no_cfunc_wrapper": True, **options}
    return numba.njit(**options)(function)


def generic(declaration: Callable[..., Any]) -> Any:
    """Declare a routine that has a version for each type of its first argument, a named tuple given to the kernel.

    `@name.register(Record)` adds a version, which is a plain function with the declaration's arguments. The choice is
    made when the kernel is compiled, and so costs nothing when it runs.
    """
    versions: dict[type, Callable[..., Any]] = {}

    @wraps(declaration)
    def call(record: Any, *arguments: Any) -> Any:
        return versions[type(record)](record, *arguments)

    def choose(*kinds: Any) -> Callable[..., Any] | None:
        return versions.get(getattr(kinds[0], "instance_class", object))

    def register(record: type) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        return lambda version: versions.setdefault(record, version)

    options: Any = _OPTIONS | {"forceinline": True}
    extending.overload(call, jit_options=options, strict=False)(choose)
    vars(call).update(versions=versions, register=register)
    return call


def compiled_as(definition: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make a plain function stand for a numba intrinsic: `definition` is what compiled code does in its place."""
    return lambda function: function if NUMBA_SETTINGS.DISABLE_JIT else extending.intrinsic(definition)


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
