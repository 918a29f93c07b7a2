"""The pieces that a report is put together from."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Part:
    """A headed part of a page. `drawings` are trusted SVG; everything else is escaped."""

    title: str
    drawings: Sequence[str] = ()
    table: Table | None = None
    notes: Sequence[str] = ()
