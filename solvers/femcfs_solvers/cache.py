"""The cache of compiled kernels, whose files are named by a digest of all that went into them.

Numba's own cache notices edits to a kernel's file only, and numbers its files as they come, so that two unlike
processors which compile at once into a shared folder can take the same number. A name that follows from the content
has neither fault.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_INSTRUCTIONS = "femcfs_solvers.simd_llvm"
"""Its whole text is digested, as operators on packs are registered with numba and no walk would reach them."""
_DIGITS = 20
NUMBA_SETTINGS: Any = numba.config  # Its names are made as it is imported, so no stub has them.


class _MachineCode(CompileResultCacheImpl):
    def rebuild(self, context: Any, payload: Any) -> Any:
        """As numba's, but the bitcode is parsed only if other compiled code calls the kernel.

        That takes longer than loading the machine code. Numba needs it at once only to find the entry point's name.
        """
        (name, kind, (machine_code, bitcode)), description, *rest = payload
        entry = binding.parse_assembly(f'define void @"{description.llvm_cpython_wrapper_name}"() {{ unreachable }}')
        compiled = super().rebuild(context, ((name, kind, (machine_code, entry.as_bitcode())), description, *rest))
        compiled.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
        return compiled


class KernelCache(FunctionCache):
    """One kernel's compiled code, for any arguments and processors. `options` are the compiler's."""

    _impl_class = _MachineCode

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = options

    def load_overload(self, signature: Any, context: Any) -> Any:
        """As numba's, but without first starting its compiler and allocator, which takes 0.4 s."""
        self._choose_file(signature, context.codegen())
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature, compiled.codegen)
        super().save_overload(signature, compiled)

    def _choose_file(self, signature: Any, codegen: Any) -> None:
        settings = (self._options, NUMBA_SETTINGS.BOUNDSCHECK, int(NUMBA_SETTINGS.OPT))
        platform = (numba.__version__, sys.implementation.cache_tag, codegen.magic_tuple())
        name = f"{self._py_func.__name__}-{digest(self._py_func, signature, settings, platform)}"
        self._cache_file = IndexDataCacheFile(NUMBA_SETTINGS.CACHE_DIR or self._cache_path, name, source_stamp=None)

    def _index_key(self, signature: Any, codegen: Any) -> None:
        """A file holds one entry, so its name is the whole key."""


def digest(function: Callable[..., Any], signature: tuple[Any, ...], *circumstances: object) -> str:
    """A checksum of a function's bytecode, every constant and callee that it reaches, and its arguments' types."""
    records = [record for kind in signature for record in _records(kind)]
    contents = _Contents(records)
    for part in (function, [str(kind) for kind in signature], records, circumstances):
        contents.add(part)
    contents.checksum.update(Path(__file__).with_name(_INSTRUCTIONS.rpartition(".")[2] + ".py").read_bytes())
    return contents.checksum.hexdigest()[:_DIGITS]


def _records(kind: Any) -> Iterator[type]:
    """The named tuples within a numba type."""
    if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
        yield kind.instance_class
    for member in getattr(kind, "types", ()):
        yield from _records(member)


class _Contents:
    """A walk through code and values. Of a generic routine it takes the versions for the given `records` alone."""

    def __init__(self, records: list[type]) -> None:
        self.checksum = hashlib.sha256()
        self._records = records
        self._visited: dict[FunctionType, int] = {}

    def _write(self, *values: object) -> None:
        self.checksum.update(repr(values).encode())

    def add(self, value: Any) -> None:
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            value = (value.py_func, value.targetoptions)
        value = getattr(value, "_defn", value)  # An intrinsic's definition.
        if isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, np.ndarray):
            self._write(value.dtype, value.shape, value.tobytes())
        elif isinstance(value, tuple | list):
            self._write(getattr(value, "_fields", len(value)))
            for member in value:
                self.add(member)
        elif isinstance(value, set | frozenset):
            self._write(sorted(map(repr, value)))
        elif isinstance(value, dict):
            self.add(list(value.items()))
        elif isinstance(value, type):
            self._write(value.__module__, value.__qualname__, getattr(value, "_fields", None))
            self.add([getattr(value, "_field_defaults", None), list(getattr(value, "__members__", {}).values())])
        elif isinstance(value, numba.types.Type | ir.Type):
            self._write(str(value))
        elif isinstance(value, ModuleType) or callable(value) or type(value).__repr__ is object.__repr__:
            # Their reprs hold a path or an address, which differ from one process to the next.
            self._write(getattr(value, "__name__", type(value).__name__))
        else:
            self._write(value)

    def _add_function(self, function: FunctionType) -> None:
        is_new = function not in self._visited
        self._write(function.__module__, function.__qualname__, self._visited.setdefault(function, len(self._visited)))
        if not is_new or function.__module__.partition(".")[0] in _LIBRARIES or function.__module__ == _INSTRUCTIONS:
            return
        if hasattr(function, "versions"):
            self.add([function.versions.get(record) for record in self._records])
            return
        self.add([function.__defaults__, [cell.cell_contents for cell in function.__closure__ or ()]])
        self._add_code(function.__code__, function.__globals__, function.__doc__)

    def _add_code(self, code: CodeType, names: dict[str, Any], docstring: str | None = None) -> None:
        """Docstrings, comments and line numbers are left out, so editing them costs no compiling."""
        self._write(code.co_argcount, code.co_varnames, code.co_code, code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._add_code(constant, names)
            else:
                self.add(None if constant is docstring else constant)
        self._add_members(names, code.co_names, set())

    def _add_members(self, members: Mapping[str, Any], wanted: tuple[str, ...], seen: set[object]) -> None:
        """Any of a function's names may be a global, or an attribute of a module or a class among those."""
        for value in (members[name] for name in wanted if name in members):
            self.add(value)
            if isinstance(value, ModuleType | type) and value not in seen:
                seen.add(value)
                for owner in getattr(value, "__mro__", [value]):
                    self._add_members(vars(owner), wanted, seen)
