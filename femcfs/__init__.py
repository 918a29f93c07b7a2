"""Shell finite elements for the buckling and collapse of cold-formed steel."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that a command pays only for what it needs.
_HOMES = {
    "errors": ("AnalysisError", "InputError"),
    "model": ("Model",),
    "case": ("Case", "parse_case", "read_case"),
    "results.records": ("BuckleResult", "Result", "StaticResult"),
    "results.listener": ("Listener",),
    "results.files": ("save",),
    "results.summary": ("summarize",),
    "analysis": ("solve",),
    "strip": ("signature", "simplified_buckling"),
    "abaqus": ("read_deck", "write_deck"),
    "runner": ("build_model", "run"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'femcfs' has no attribute {name!r}")
        return getattr(import_module(f"femcfs.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
