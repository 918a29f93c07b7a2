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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    options = vars(parse(arguments))
    _defer_numpy_tools()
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


def _defer_numpy_tools() -> None:
    """SciPy's import touches every part of NumPy; these two would take a tenth of a second, and nothing uses them."""
    import numpy

    for name in ("f2py", "testing"):
        if f"numpy.{name}" not in sys.modules and (spec := util.find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


def console() -> NoReturn:
    """The entry point of the installed command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Importing scipy and numba creates a great many objects and almost no garbage.
    gc.set_threshold(200_000, 20, 20)
    try:
        status = main()
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os._exit(0)
    if sys.argv[1] == "run":
        # Its files are closed, and tearing the interpreter down would be a noticeable part of a short run.
        os._exit(status)
    sys.exit(status)
