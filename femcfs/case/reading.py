"""From a file or a dictionary to a case, with mistakes put in plain words."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from femcfs.case.base import Table
from femcfs.case.case import Case
from femcfs.case.rig import Rig
from femcfs.errors import InputError
from femcfs.readers.text import read_text

FILE_KEYS = ("file", "coupon_file")
"""The keys, in any table, whose values are paths."""
_MOST_REPORTED = 5


def read_case(path: str | Path) -> Case:
    """Files that the case names are found from its own folder."""
    try:
        tables = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. "
            "Check that line: text needs straight quotes, and numbers a decimal point."
        ) from None
    return parse_case(tables, Path(path).parent)


def parse_case(tables: Mapping[str, Any], folder: str | Path = ".") -> Case:
    try:
        return Case.model_validate(_with_paths(dict(tables), Path(folder)))
    except ValidationError as error:
        messages: dict[str, str] = {}
        # A misspelt key also shows as a missing one, so unknown keys come first.
        for item in sorted(
            error.errors(), key=lambda item: (item["type"] != "extra_forbidden", "_type" in item["type"])
        ):
            place, table = _locate(item["loc"])
            if isinstance(item["input"], dict) and any(str(part).startswith("literal[") for part in item["loc"]):
                continue  # A key that takes a word or a table was given a table, whose own fault is listed too.
            if item["type"] == "missing" and f"Did you mean {item['loc'][-1]!r}" in "".join(messages.values()):
                continue
            if not any(known.startswith(place) or place.startswith(known + ".") for known in messages):
                messages[place] = _explain(item, place, table)
        raise InputError("\n".join(list(messages.values())[:_MOST_REPORTED])) from None


def _with_paths(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {
            key: str((folder / item).absolute())
            if key in FILE_KEYS and isinstance(item, str)
            else _with_paths(item, folder)
            for key, item in value.items()
        }
    return [_with_paths(item, folder) for item in value] if isinstance(value, list) else value


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)


def _locate(location: tuple[int | str, ...]) -> tuple[str, dict[str, Any]]:
    """The dotted key, less pydantic's names for the members of a union, and the keys allowed beside its last part."""
    table: type[Table] | None = Case
    parts: list[str] = []
    keys: dict[str, Any] = {}
    for part in location:
        if isinstance(part, str):
            if table is None:
                break
            if part.startswith(("function-", "literal[")):
                continue
            keys = {
                field.alias or name: field.annotation for name, field in table.model_fields.items() if not field.exclude
            }
            table = _table_in(keys.get(part))
        parts.append(str(part))
    return ".".join(parts), keys


def _suggest(word: object, choices: list[str]) -> str:
    lowered = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), lowered, n=1)
    return f"Did you mean {lowered[close[0]]!r}?" if close else f"Use one of: {', '.join(choices)}."


def _home_of(key: str, siblings: dict[str, Any]) -> str:
    """Where a key belongs that is spelt right but misplaced, as after a forgotten heading."""
    if difflib.get_close_matches(key, siblings, cutoff=0.85):
        return ""
    if key in ("units", "title", "protocol"):
        return "Move it above the first table."
    tables = {name: _table_in(field.annotation) for name, field in Case.model_fields.items()}
    homes = [
        name for name, table in tables.items() if table and key in table.model_fields and name not in Rig.model_fields
    ]
    if len(homes) != 1:
        return ""
    is_list = typing.get_origin(Case.model_fields[homes[0]].annotation) is tuple
    return f"It belongs under [[{homes[0]}]]." if is_list else f"It belongs under [{homes[0]}]."


def _explain(item: Any, place: str, keys: dict[str, Any]) -> str:
    kind, given = item["type"], item["input"]
    if kind == "extra_forbidden":
        key = item["loc"][-1]
        return f"{place}: unknown key. {_home_of(key, keys) or _suggest(key, list(keys))}"
    if kind == "missing":
        return f"{place}: it is missing. Add it."
    if kind == "value_error":
        return f"{place}: {item['ctx']['error']}.".removeprefix(": ")
    if kind == "literal_error":
        choices = re.findall(r"[\w-]+", item["ctx"]["expected"].replace(" or ", " "))
        return f"{place}: {repr(given)[:60]} is not known. {_suggest(given, choices)}"
    if kind == "tuple_type":
        cure = (
            f"Write [[{place}]], with double brackets" if isinstance(given, dict) else "Give a list in square brackets"
        )
        return f"{place}: it must be a list. {cure}."
    if kind == "model_type":
        return f"{place}: it must be one table. Write [{place}] with its keys below."
    wanted = item["msg"].removeprefix("Input should be ")
    cure = f"Make it {wanted}" if wanted != item["msg"] else wanted
    return f"{place}: {repr(given)[:60]} is not allowed. {cure}."
