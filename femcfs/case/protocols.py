"""Named protocols, which fill in what a case leaves out in order to predict a test.

A protocol never changes once it is published, so that a paper can cite it by name.
"""

from typing import Any, Literal, NamedTuple

from femcfs.case.base import keys_of

Tables = dict[str, Any]
ProtocolName = Literal["predict-1"]


class Protocol(NamedTuple):
    """The levels of imperfection with and without axial load. The steel is left as the case gives it."""

    column_level: int
    beam_level: int


PROTOCOLS = {"predict-1": Protocol(25, 75)}
_BOW = "L/1500"
_OWN_SECTION_SHAPES = {"level", "modes", "grids", "random", "flange_angles"}
_OWN_BOW = {"global", "global_", "bow", "camber"}


def completed(tables: Tables, protocol: Protocol) -> Tables:
    """A case's tables with the protocol's choices. What the case gives is kept, mistakes included."""
    given = keys_of(tables.get("imperfections") or {})
    if not isinstance(given, dict):
        return tables
    is_loaded = tables.get("collapse") is not None or tables.get("stages")
    if not is_loaded or tables.get("bearing") or tables.get("shear"):  # Those tests bring their own shapes.
        return tables
    is_column = bool(_value(tables, "load", "axial"))
    shapes: Tables = {"signs": "worst" if is_column else "given"}
    if not _OWN_SECTION_SHAPES & given.keys():
        shapes["level"] = protocol.column_level if is_column else protocol.beam_level
    if not _OWN_BOW & given.keys() and _value(tables, "section", "shape") != "plate":
        shapes["global"] = _BOW
    return tables | {"imperfections": shapes | given}


def _value(tables: Tables, table: str, key: str) -> Any:
    keys = keys_of(tables.get(table))
    return keys.get(key) if isinstance(keys, dict) else None
