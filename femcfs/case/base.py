"""The base of every table in a case file."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)


def keys_of(table: Any) -> Any:
    """The keys that were given to a `Table`; anything else as it is."""
    return table.model_dump(exclude_unset=True) if isinstance(table, Table) else table
