"""The `femcfs` command. Each command lives in the module of its name, which is imported only when it is chosen."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module, util
from typing import Any, NoReturn

from femcfs.cli.parser import parse
from femcfs.cli.terminal import BAD_INPUT, STOPPED_EARLY, tell
from femcfs.errors import AnalysisError, InputError
from femcfs.threads import BLAS_THREADS

_UNUSED_IN_NUMPY = ("f2py", "testing")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    return _run(vars(parse(arguments)))


def _run(options: dict[str, Any]) -> int:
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


def _defer_unused_imports() -> None:
    """SciPy copies all of NumPy's names, which would import these too and take a sixth of a second."""
    import numpy

    for name in _UNUSED_IN_NUMPY:
        spec = util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = vars(numpy)[name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)


def console() -> NoReturn:
    """The entry point of the installed command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Read when NumPy is first imported. `femcfs.threads.single_threaded_blas` gives the reason.
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
    # Importing scipy and numba creates a great many objects and almost no garbage.
    gc.set_threshold(200_000, 20, 20)
    try:
        options = vars(parse(None))
        _defer_unused_imports()
        status = _run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough. Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    gc.freeze()  # Spares the collector a last search of all those objects.
    sys.exit(status)
