"""The `femcfs` command. Each command lives in the module of its name, which is imported only when it is chosen."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module, util
from typing import NoReturn

from femcfs.cli.parser import parse
from femcfs.cli.terminal import BAD_INPUT, STOPPED_EARLY, tell
from femcfs.errors import AnalysisError, InputError

_UNUSED_IMPORTS = ("numpy.f2py", "numpy.testing", "yaml")
"""SciPy and numba import these, which would take over a tenth of a second."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    options = vars(parse(arguments))
    for name in _UNUSED_IMPORTS:
        _defer(name)
    try:
        return import_module(f"femcfs.cli.{options.pop('command')}").command(**options)
    except InputError as error:
        tell(f"error: {error}")
        return BAD_INPUT
    except AnalysisError as error:
        tell(f"error: {error}")
        return STOPPED_EARLY
    except MemoryError:
        tell("error: out of memory; use a coarser mesh or a larger machine")
        return STOPPED_EARLY
    except KeyboardInterrupt:
        tell("interrupted")
        return STOPPED_EARLY


def _defer(name: str) -> None:
    """Let a module be imported at no cost, and run it when something in it is first used."""
    if name in sys.modules or not (spec := util.find_spec(name)) or not (loader := spec.loader):
        return
    module = sys.modules[name] = util.module_from_spec(spec)

    def run_then_get(attribute: str) -> object:
        del vars(module)["__getattr__"]
        loader.exec_module(module)
        return getattr(module, attribute)

    vars(module)["__getattr__"] = run_then_get
    package, _, last = name.rpartition(".")
    if package:
        setattr(sys.modules[package], last, module)


def _on_a_roomy_stack() -> int:
    return main()


# CPython maps and unmaps memory whenever calls cross the end of a small block of frames, thousands of times while
# importing. One oversize frame starts a block with room for all.
_on_a_roomy_stack.__code__ = _on_a_roomy_stack.__code__.replace(co_stacksize=2**16)


def console() -> NoReturn:
    """The entry point of the installed command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Importing scipy and numba creates a great many objects and almost no garbage.
    gc.set_threshold(200_000, 20, 20)
    try:
        status = _on_a_roomy_stack()
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os._exit(0)
    if sys.argv[1] == "run":
        # Its files are closed, and tearing the interpreter down would be a noticeable part of a short run.
        os._exit(status)
    sys.exit(status)
